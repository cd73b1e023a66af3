//! Large rotations for any small-strain element (Rankin and Nour-Omid 1988; Felippa and Haugen 2005).
//!
//! An element states its modes of deformation as rows over its local freedoms. This module measures those freedoms in
//! the element's moving frame, and turns the modes' forces and stiffness into global ones. The forces are the exact
//! gradient of the energy. The tangent is symmetric, and leaves out only terms of the order of strain times stress.

use nalgebra::Matrix3;

use super::row::{Row, Tangent, ZERO_ROW, combine, cross, dot, inner, insert, lane, load, set_lane, splat, store};
use super::{INNER, Pose, Request, TURN, Vec3};
use crate::section::State;
use crate::simd::{LANES, Lanes, Pack, Simd};

/// The 18 modes of a shell, and six rows of geometric stiffness.
const MOST_ROWS: usize = 24;
/// A small angle over its sine, as a series in the squared sine, the highest power first.
pub const ARCSINE: [f64; 5] = [35.0 / 1152.0, 15.0 / 336.0, 3.0 / 40.0, 1.0 / 6.0, 1.0];
pub const MOVING: Pack = Pack([1.0, 1.0, 1.0, 1.0, 0.0, 0.0, 0.0, 0.0]);

/// Scratch space and results of an element's evaluation.
#[derive(Clone, Debug, Default)]
pub struct Workspace {
    /// Nodal forces and moments.
    pub force: Row,
    /// Valid for the freedoms that were asked for.
    pub tangent: Tangent,
    /// Displacements and rotations within the element's frame.
    local: Row,
    /// Global from local forces, lane by lane.
    to_global: [Row; 3],
    /// The nodes' positions about their centre.
    lever: Row,
    /// The turning of the frame about the global axes, for each global freedom.
    frame_spin: [Row; 3],
    /// The tangent is the sum of the outer products of these rows.
    left: [Row; MOST_ROWS],
    right: [Row; MOST_ROWS],
}

/// An element as it was built.
#[derive(Clone, Debug)]
pub struct Rest<const NODES: usize> {
    /// The local axes, as columns.
    pub frame: Matrix3<f64>,
    /// The nodes about their centre, in global axes.
    offsets: [Vec3; NODES],
    /// The same in local axes.
    local: Row,
}

impl<const NODES: usize> Rest<NODES> {
    pub fn new(nodes: &[Vec3; NODES], frame: Matrix3<f64>) -> Self {
        let (offsets, mut local) = (Self::offsets(nodes), ZERO_ROW);
        for (k, offset) in offsets.iter().enumerate() {
            set_lane(&mut local, k, frame.tr_mul(offset));
        }
        Self { frame, offsets, local }
    }

    pub fn offsets(nodes: &[Vec3; NODES]) -> [Vec3; NODES] {
        let centre = nodes.iter().sum::<Vec3>() / NODES as f64;
        nodes.map(|node| node - centre)
    }

    /// The moved nodes about their centre. Going through displacements keeps the digits far from the origin.
    #[inline(always)]
    pub fn moved(&self, poses: &[&Pose]) -> [Vec3; NODES] {
        let (poses, mut sum, mut offsets) = (&poses[..NODES], Vec3::zeros(), self.offsets);
        for pose in poses {
            sum += pose.displacement;
        }
        for (offset, pose) in offsets.iter_mut().zip(poses) {
            *offset += pose.displacement - sum / NODES as f64;
        }
        offsets
    }
}

/// The element as it stands now, for large rotations.
pub struct Moved<const NODES: usize> {
    pub frame: Matrix3<f64>,
    /// The nodes about their centre.
    pub offsets: [Vec3; NODES],
    /// Whether the nodes' rotations matter.
    pub turning: bool,
}

/// 1 in the lanes that are directions in space, which a beam's inner freedom is not.
#[inline(always)]
fn spatial<S: Simd>(simd: S, request: &Request) -> Lanes<S> {
    const OF_BEAM: Pack = Pack([1.0, 1.0, 0.0, 1.0, 1.0, 1.0, 1.0, 1.0]);
    if request.poses.len() == 2 { OF_BEAM.load(simd) } else { Lanes::splat(simd, 1.0) }
}

/// For rotations with this squared sine and this cosine: the angle over the sine, and the factor of the second-order
/// term in the map from moments on a rotation vector to those on a spin.
#[inline(always)]
fn rotation_factors<S: Simd>(square: Lanes<S>, cosine: Lanes<S>) -> (Lanes<S>, Lanes<S>) {
    const SMALL: f64 = 1e-3;
    let mut stretch = Lanes::splat(square.simd(), ARCSINE[0]);
    for term in &ARCSINE[1..] {
        stretch = stretch.mul_add(square, *term);
    }
    let angle_squared = square * stretch * stretch;
    let second_order = angle_squared.mul_add(1.0 / 30240.0, 1.0 / 720.0).mul_add(angle_squared, 1.0 / 12.0);
    if !square.gt(SMALL).any() {
        return (stretch, second_order);
    }
    let (square, cosine, mut stretch, mut second_order) =
        (square.pack().0, cosine.pack().0, stretch.pack(), second_order.pack());
    for lane in 0..LANES {
        if square[lane] > SMALL {
            let angle = square[lane].sqrt().atan2(cosine[lane]);
            stretch.0[lane] = angle / square[lane].sqrt();
            second_order.0[lane] = (1.0 - 0.5 * angle / (0.5 * angle).tan()) / (angle * angle);
        }
    }
    (stretch.load(angle_squared.simd()), second_order.load(angle_squared.simd()))
}

impl Workspace {
    /// Measures the nodes' displacements and rotations in the element's frame, which is that at rest unless `moved`.
    #[inline(always)]
    pub(super) fn place<S: Simd, const NODES: usize>(
        &mut self,
        simd: S,
        rest: &Rest<NODES>,
        moved: Option<&Moved<NODES>>,
        request: &Request,
    ) {
        let zero = [Lanes::splat(simd, 0.0); 3];
        let frame = moved.map_or(&rest.frame, |moved| &moved.frame);
        let mut axes = [splat(simd, frame, 0), splat(simd, frame, 1), splat(simd, frame, 2)];
        let (mut global, mut local) = (zero, zero);
        if let Some(moved) = moved {
            for (k, offset) in moved.offsets.iter().enumerate() {
                insert(&mut global, k, offset.as_ref());
            }
            self.lever = store(&global);
            for (axis, local) in local.iter_mut().enumerate() {
                *local = inner(&axes[axis], &global) - rest.local[axis];
            }
            if moved.turning {
                turn(rest, request.poses, &mut axes, &mut local);
            }
        } else {
            let (poses, mut motions) = (&request.poses[..NODES], ZERO_ROW);
            for (k, pose) in poses.iter().enumerate() {
                set_lane(&mut motions, k, pose.displacement - poses[0].displacement);
                set_lane(&mut motions, TURN + k, pose.spin);
            }
            global = load(simd, &motions);
            for (axis, local) in local.iter_mut().enumerate() {
                *local = inner(&axes[axis], &global);
            }
        }
        if NODES == 2 {
            // The inner freedom belongs to no direction in space.
            insert(&mut local, INNER, &[request.inner, 0.0, 0.0]);
            insert(&mut axes[0], INNER, &[1.0, 0.0, 0.0]);
        }
        self.local = store(&local);
        for (i, row) in self.to_global.iter_mut().enumerate() {
            *row = store(&[axes[0][i], axes[1][i], axes[2][i]]);
        }
    }

    pub(super) fn clear_frame_spin(&mut self) {
        self.frame_spin = [ZERO_ROW; 3];
    }

    /// States how the frame turns when this lane's freedoms change.
    #[inline]
    pub(super) fn set_frame_spin(&mut self, lane: usize, rate: &Matrix3<f64>) {
        for (i, row) in self.frame_spin.iter_mut().enumerate() {
            set_lane(row, lane, rate.row(i).transpose());
        }
    }

    /// The same for all lanes at once: about each global axis, for each direction.
    #[inline(always)]
    pub(super) fn set_frame_spins<S: Simd>(&mut self, rates: &[[Lanes<S>; 3]; 3]) {
        self.frame_spin = [store(&rates[0]), store(&rates[1]), store(&rates[2])];
    }

    /// The amount of each mode that causes stress.
    #[inline(always)]
    pub(super) fn amounts<S: Simd, const MODES: usize>(
        &self,
        simd: S,
        modes: &[Row; MODES],
        request: &Request,
    ) -> [f64; MODES] {
        let local = load(simd, &self.local);
        let mut amounts = [0.0; MODES];
        for (amounts, [a, b, c, d]) in amounts.as_chunks_mut().0.iter_mut().zip(modes.as_chunks().0) {
            *amounts = Lanes::sums(&[dot(&local, a), dot(&local, b), dot(&local, c), dot(&local, d)]);
        }
        for k in MODES / 4 * 4..MODES {
            amounts[k] = dot(&local, &modes[k]).sum();
        }
        if let Some(offset) = request.offset {
            for k in 0..MODES {
                amounts[k] -= offset[k];
            }
        }
        amounts
    }

    /// Takes from a row what it would give for the turning of the element as a whole.
    #[inline(always)]
    fn project<S: Simd>(&self, simd: S, row: [Lanes<S>; 3], spatial: Lanes<S>) -> [Lanes<S>; 3] {
        let moment = cross(&load(simd, &self.lever), &row);
        let turning = spatial - MOVING.load(simd) * spatial;
        let mut projected = row;
        for axis in 0..3 {
            let total = -row[axis].mul_add(turning, moment[axis]).sum();
            for (entry, spin) in projected.iter_mut().zip(&self.frame_spin[axis]) {
                *entry = spin.load(simd).mul_add(total, *entry);
            }
        }
        projected
    }

    #[inline(always)]
    fn globalise<S: Simd>(&self, simd: S, row: &[Lanes<S>; 3], spatial: Lanes<S>, large: bool) -> [Lanes<S>; 3] {
        let row = [dot(row, &self.to_global[0]), dot(row, &self.to_global[1]), dot(row, &self.to_global[2])];
        if large { self.project(simd, row, spatial) } else { row }
    }

    /// The nodal forces from those of the modes.
    #[inline(always)]
    pub(super) fn set_forces<S: Simd>(&mut self, simd: S, request: &Request, modes: &[Row], forces: &[f64]) {
        let force = combine(simd, modes, forces);
        self.force = store(&self.globalise(simd, &force, spatial(simd, request), request.large_rotations));
    }

    /// Nodal forces and tangent from those of the modes.
    #[inline(always)]
    pub(super) fn finish<S: Simd, const MODES: usize, const COUPLED: usize>(
        &mut self,
        simd: S,
        request: &Request,
        modes: &[Row; MODES],
        response: &ModalResponse<MODES, COUPLED>,
    ) {
        self.set_forces(simd, request, modes, &response.forces);
        if request.freedoms == 0 {
            return;
        }

        let (zero, spatial, force) = (Lanes::splat(simd, 0.0), spatial(simd, request), load(simd, &self.force));
        for (k, mode) in modes.iter().enumerate() {
            self.left[k] = store(&self.globalise(simd, &load(simd, mode), spatial, request.large_rotations));
        }
        for (k, stiffness) in response.coupled.iter().enumerate() {
            self.right[k] = store(&combine(simd, &self.left, stiffness));
        }
        for k in COUPLED..MODES {
            self.right[k] = store(&combine(simd, &self.left[k..], &response.uncoupled[k..=k]));
        }
        let mut rows = MODES;
        if request.large_rotations {
            let [x, y, z] = [force[0] * spatial * -0.5, force[1] * spatial * -0.5, force[2] * spatial * -0.5];
            for (axis, turned) in [[zero, z, -y], [-z, zero, x], [y, -x, zero]].into_iter().enumerate() {
                let moving = self.project(simd, [turned[0] * MOVING, turned[1] * MOVING, turned[2] * MOVING], spatial);
                let stress = store(&[turned[0] + moving[0], turned[1] + moving[1], turned[2] + moving[2]]);
                (self.left[rows], self.right[rows]) = (self.frame_spin[axis], stress);
                (self.left[rows + 1], self.right[rows + 1]) = (stress, self.frame_spin[axis]);
                rows += 2;
            }
        }
        self.sum_tangent(simd, request, rows);
    }

    /// The tangent from the global rates of some modes, and their stiffness.
    #[inline(always)]
    pub(super) fn set_tangent<S: Simd, const N: usize>(
        &mut self,
        request: &Request,
        rates: &[[Lanes<S>; 3]; N],
        stiffness: &[[f64; N]; N],
    ) {
        let simd = rates[0][0].simd();
        for (left, rate) in self.left.iter_mut().zip(rates) {
            *left = store(rate);
        }
        for (right, stiffness) in self.right.iter_mut().zip(stiffness) {
            *right = store(&combine(simd, &self.left, stiffness));
        }
        self.sum_tangent(simd, request, N);
    }

    #[inline(always)]
    fn sum_tangent<S: Simd>(&mut self, simd: S, request: &Request, rows: usize) {
        if let Some(arms) = request.arms {
            self.carry(arms, rows);
        }
        for direction in 0..3 {
            for axis in direction..3 {
                self.sum_products::<S, 0>(simd, request, rows, direction, axis);
                self.sum_products::<S, TURN>(simd, request, rows, direction, axis);
            }
        }
    }

    /// One pack of four columns of the tangent, which keeps enough independent sums in flight.
    #[inline(always)]
    fn sum_products<S: Simd, const FIRST: usize>(
        &mut self,
        simd: S,
        request: &Request,
        rows: usize,
        direction: usize,
        axis: usize,
    ) {
        let first = LANES * direction + FIRST;
        if request.freedoms >> first & 0b1111 == 0 {
            return;
        }
        let mut sums = [Lanes::splat(simd, 0.0); TURN];
        for (left, right) in self.left[..rows].iter().zip(&self.right) {
            let left = left[axis].load(simd);
            for (k, sum) in sums.iter_mut().enumerate() {
                *sum = left.mul_add(right[direction].0[FIRST + k], *sum);
            }
        }
        for (k, sum) in sums.into_iter().enumerate() {
            self.tangent.0[first + k][axis] = sum.pack();
        }
    }

    /// Refers the rows to the far ends of rigid arms.
    fn carry(&mut self, arms: &[Vec3], rows: usize) {
        for row in self.left[..rows].iter_mut().chain(&mut self.right[..rows]) {
            for (k, arm) in arms.iter().enumerate() {
                set_lane(row, TURN + k, lane(row, TURN + k) + arm.cross(&lane(row, k)));
            }
        }
    }
}

/// Adds the nodes' rotation vectors against the frame to `local`. In their lanes, `axes` become the map from the moments
/// that work on those vectors to global moments.
#[inline(always)]
fn turn<S: Simd, const NODES: usize>(
    rest: &Rest<NODES>,
    poses: &[&Pose],
    axes: &mut [[Lanes<S>; 3]; 3],
    local: &mut [Lanes<S>; 3],
) {
    let zero = Lanes::splat(local[0].simd(), 0.0);
    let mut rotation = [[zero; 3]; 3];
    for (k, pose) in poses[..NODES].iter().enumerate() {
        for (column, values) in rotation.iter_mut().zip(&pose.rotation.data.0) {
            insert(column, TURN + k, values);
        }
    }
    let (mut sine, mut trace) = ([zero; 3], zero);
    for (axis, &[x, y, z]) in axes.iter().zip(&rest.frame.data.0) {
        let mut turned = [zero; 3];
        for i in 0..3 {
            turned[i] = rotation[0][i].mul_add(x, rotation[1][i].mul_add(y, rotation[2][i] * z));
        }
        trace += inner(axis, &turned);
        for (sum, term) in sine.iter_mut().zip(cross(axis, &turned)) {
            *sum = term.mul_add(0.5, *sum);
        }
    }
    let (stretch, second_order) = rotation_factors(inner(&sine, &sine), trace.mul_add(0.5, -0.5));
    let vector = [sine[0] * stretch, sine[1] * stretch, sine[2] * stretch];
    let straight = 1.0 - second_order * inner(&vector, &vector);
    for (axis, local) in axes.iter_mut().zip(local) {
        let (along, across) = (inner(axis, &vector), cross(&vector, axis));
        *local += along;
        for i in 0..3 {
            axis[i] = axis[i].mul_add(straight, across[i].mul_add(0.5, vector[i] * along * second_order));
        }
    }
}

/// Forces and stiffness of an element's modes, of which the first `COUPLED` act on each other.
pub struct ModalResponse<const MODES: usize, const COUPLED: usize> {
    pub forces: [f64; MODES],
    pub coupled: [[f64; COUPLED]; COUPLED],
    /// The stiffness of each remaining mode, at its own index.
    pub uncoupled: [f64; MODES],
}

impl<const MODES: usize, const COUPLED: usize> ModalResponse<MODES, COUPLED> {
    /// With the uncoupled modes filled in. These have unit stiffness, of which those from `drilling` on keep a share.
    #[inline(always)]
    pub fn of_shell(amounts: [f64; MODES], drilling: usize, share: f64) -> Self {
        let mut response = Self { forces: amounts, coupled: [[0.0; COUPLED]; COUPLED], uncoupled: [1.0; MODES] };
        for mode in drilling..MODES {
            response.forces[mode] *= share;
            response.uncoupled[mode] = share;
        }
        response
    }

    /// Notes the amounts and the forces in the trial state, and makes way for those that the request gives.
    #[inline(always)]
    pub fn record(&mut self, amounts: &[f64; MODES], request: &Request, trial: &mut State) {
        trial.amounts[..MODES].copy_from_slice(amounts);
        trial.forces[..MODES].copy_from_slice(&self.forces);
        if let Some(forces) = request.forces {
            self.forces.copy_from_slice(&forces[..MODES]);
            (self.coupled, self.uncoupled) = ([[0.0; COUPLED]; COUPLED], [0.0; MODES]);
        }
    }
}
