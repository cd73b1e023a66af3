//! The four-node shell.
//!
//! Membrane strains and curvatures are each a constant plus two pure bending modes, which is the hybrid element of Pian
//! and Sumihara (1984) written for strains: it does not lock when bent in its plane. Transverse shear is elastic and
//! tied at the edges (MITC4; Dvorkin and Bathe 1984). Each drilling rotation is tied to the membrane's own rotation at
//! that corner. The corners of a warped element hang on rigid arms from its mean plane.

use nalgebra::{Matrix2, Matrix2x4, Matrix3, Matrix4, Vector4};

use super::{Outline, Vec2, drilling, elastic_stiffness, resist, tilt};
use crate::element::corotation::{MOVING, ModalResponse, Moved, Rest, Workspace};
use crate::element::row::{Row, ZERO_ROW, cross, dot, inner, lane, load, set_lane, splat};
use crate::element::{Request, TURN, Vec3};
use crate::material::plane_stress::{Band, Symmetric};
use crate::section::layered::{LayeredSection, POINTS};
use crate::section::{ShellSection, State, times};
use crate::simd::{Isa, Kernel, Lanes, Pack, Simd};

/// Five modes of the membrane and five of bending, then four of transverse shear and four of drilling.
const MODES: usize = 18;
pub const PLANE: usize = 5;
const COUPLED: usize = 2 * PLANE;
const DRILLING: usize = 14;

/// Natural coordinates of the corners. The Gauss points lie in the same order.
const CORNERS: [[f64; 2]; 4] = [[-1.0, -1.0], [1.0, -1.0], [1.0, 1.0], [-1.0, 1.0]];

/// The shares of the two diagonals in that which ends at each corner. The lanes of the rotations repeat those.
const DIAGONALS: [Pack; 2] =
    [Pack([-1.0, 0.0, 1.0, 0.0, -1.0, 0.0, 1.0, 0.0]), Pack([0.0, -1.0, 0.0, 1.0, 0.0, -1.0, 0.0, 1.0])];

#[derive(Clone, Debug)]
pub struct Quad {
    rest: Rest<4>,
    /// The last eight are scaled to unit stiffness.
    pub modes: [Row; MODES],
    /// The strains of the two bending modes at each Gauss point.
    bending: [Row; 2],
    /// The area that each Gauss point stands for.
    weights: Pack,
}

pub fn shape_functions([xi, eta]: [f64; 2]) -> [f64; 4] {
    CORNERS.map(|[a, b]| 0.25 * (1.0 + a * xi) * (1.0 + b * eta))
}

fn gauss_point(point: usize) -> [f64; 2] {
    CORNERS[point].map(|sign| sign / 3f64.sqrt())
}

/// The columns are the tangents along ξ and η.
fn jacobian(corners: &[Vec2; 4], [xi, eta]: [f64; 2]) -> Matrix2<f64> {
    let term =
        |(corner, [a, b]): (&Vec2, [f64; 2])| corner * Vec2::new(a * (1.0 + b * eta), b * (1.0 + a * xi)).transpose();
    0.25 * corners.iter().zip(CORNERS).map(term).sum::<Matrix2<f64>>()
}

/// The frame that halves the angles between the diagonals, and so does not depend on which corner comes first.
#[inline(always)]
fn frame(nodes: &[Vec3; 4]) -> Matrix3<f64> {
    let (first, second) = (nodes[2] - nodes[0], nodes[3] - nodes[1]);
    let (first, second) = (first * second.norm(), second * first.norm());
    let (x, y) = (first - second, first + second);
    let (x, y) = (x * x.norm().recip(), y * y.norm().recip());
    Matrix3::from_columns(&[x, y, x.cross(&y)])
}

/// The element projected on its mean plane.
struct Flat {
    corners: [Vec2; 4],
    /// The nodes' heights above that plane.
    warp: [f64; 4],
    centre: Matrix2<f64>,
    /// Its rows are the gradients of ξ and η.
    inverse: Matrix2<f64>,
}

impl Flat {
    /// The gradient of a corner's shape function at the centre.
    fn gradient(&self, corner: usize) -> Vec2 {
        self.inverse.tr_mul(&Vec2::from(CORNERS[corner])) / 4.0
    }

    /// For each corner's displacement: εxx, εyy, γxy, and the two bending modes, which are the part of the displacement
    /// that is not linear (Flanagan and Belytschko 1981), along each side.
    fn plane_modes(&self) -> [[Vec2; 4]; PLANE] {
        let pattern = |corner: usize| CORNERS[corner][0] * CORNERS[corner][1];
        let skew: Vec2 = (0..4).map(|corner| pattern(corner) * self.corners[corner]).sum();
        let by_corner: [_; 4] = std::array::from_fn(|corner| {
            let gradient = self.gradient(corner);
            let hourglass = 0.25 * (pattern(corner) - skew.dot(&gradient));
            [
                Vec2::new(gradient.x, 0.0),
                Vec2::new(0.0, gradient.y),
                gradient.yx(),
                hourglass * self.centre.column(0),
                hourglass * self.centre.column(1),
            ]
        });
        std::array::from_fn(|mode| by_corner.map(|corner| corner[mode]))
    }

    fn membrane_row(&self, factors: &[Vec2; 4]) -> Row {
        let mut row = ZERO_ROW;
        for (corner, factor) in factors.iter().enumerate() {
            set_lane(&mut row, corner, factor.push(0.0));
            set_lane(&mut row, TURN + corner, -self.warp[corner] * tilt(factor));
        }
        row
    }

    /// Pure bending along one side, with the lateral strain that leaves no lateral stress.
    fn bending_strain(&self, side: usize, poisson: f64) -> Row {
        let tangent = self.centre.column(side);
        let (t, scale) = (tangent.normalize(), tangent.norm_squared().recip());
        let shape =
            (1.0 + poisson) * Vec3::new(t.x * t.x, t.y * t.y, 2.0 * t.x * t.y) - poisson * Vec3::new(1.0, 1.0, 0.0);
        let mut row = ZERO_ROW;
        for lane in 0..2 * POINTS {
            let at = gauss_point(lane % POINTS);
            // The ratio of areas makes the mode do no work on a constant stress, as the patch test demands.
            let ratio = self.centre.determinant() / jacobian(&self.corners, at).determinant();
            set_lane(&mut row, lane, shape * (scale * ratio * at[1 - side]));
        }
        row
    }

    fn shear_rows(&self, stiffness: f64) -> Option<[Row; 4]> {
        let edges = [[0, 1], [3, 2], [0, 3], [1, 2]];
        let mut matrix = Matrix4::zeros();
        for [xi, eta] in (0..POINTS).map(gauss_point) {
            let jacobian = jacobian(&self.corners, [xi, eta]);
            let tying = 0.5 * Matrix2x4::new(1.0 - eta, 1.0 + eta, 0.0, 0.0, 0.0, 0.0, 1.0 - xi, 1.0 + xi);
            let strain = jacobian.try_inverse()?.tr_mul(&tying);
            matrix += strain.tr_mul(&strain) * (stiffness * jacobian.determinant());
        }
        let root = matrix.cholesky()?.unpack();
        Some(std::array::from_fn(|mode| {
            let shares: Vector4<f64> = root.column(mode).into();
            let mut row = ZERO_ROW;
            for ([from, to], &share) in edges.into_iter().zip(shares.iter()) {
                let turn = tilt(&(0.25 * share * (self.corners[to] - self.corners[from])));
                for (corner, sign) in [(from, -0.5), (to, 0.5)] {
                    row[2].0[corner] += sign * share;
                    let sum = lane(&row, TURN + corner) + turn;
                    set_lane(&mut row, TURN + corner, sum);
                }
            }
            row
        }))
    }

    /// The drilling rotation of a corner less the membrane's rotation there, which pure bending leaves at zero.
    fn drilling_row(&self, at: usize, plane_modes: &[[Vec2; 4]; PLANE], stiffness: f64) -> Row {
        let turn = |side: usize| {
            let tangent = self.centre.column(side);
            self.inverse.row(1 - side).norm() * tangent.dot(&self.corners[at]) / tangent.norm().powi(3)
        };
        let factors = std::array::from_fn(|corner| {
            let gradient = self.gradient(corner);
            let mean = 0.5 * Vec2::new(-gradient.y, gradient.x);
            -stiffness.sqrt() * (mean - turn(0) * plane_modes[3][corner] + turn(1) * plane_modes[4][corner])
        });
        let mut row = self.membrane_row(&factors);
        row[2].0[TURN + at] = stiffness.sqrt();
        row
    }
}

impl Quad {
    pub(super) fn new(nodes: [Vec3; 4], section: &ShellSection) -> Option<(Self, Outline)> {
        let offsets = Rest::offsets(&nodes);
        let frame = frame(&offsets);
        let local = offsets.map(|offset| frame.tr_mul(&offset));
        let corners = local.map(|node| node.xy());
        let centre = jacobian(&corners, [0.0; 2]);
        let weights = Pack::from_fn(|lane| jacobian(&corners, gauss_point(lane % POINTS)).determinant());
        if !weights.0.iter().all(|&weight| weight > 1e-9 * centre.norm_squared()) {
            return None;
        }
        let inverse = centre.try_inverse()?;
        let flat = Flat { corners, warp: local.map(|node| node.z), centre, inverse };
        let area = 4.0 * centre.determinant();
        let band = Band::new(&[[inverse.m11, inverse.m12], [inverse.m21, inverse.m22]]);
        let [shear, drilling] = elastic_stiffness(section, area);
        let plane_modes = flat.plane_modes();
        let mut modes = [ZERO_ROW; MODES];
        for (mode, factors) in plane_modes.iter().enumerate() {
            modes[mode] = flat.membrane_row(factors);
            for (corner, factor) in factors.iter().enumerate() {
                set_lane(&mut modes[PLANE + mode], TURN + corner, tilt(factor));
            }
        }
        modes[COUPLED..DRILLING].copy_from_slice(&flat.shear_rows(shear)?);
        for corner in 0..4 {
            modes[DRILLING + corner] = flat.drilling_row(corner, &plane_modes, drilling);
        }
        // A crack opens without lateral strain, so concrete must not be given one.
        let lateral = if section.material.concrete().is_some() { 0.0 } else { section.material.poisson() };
        let bending = [0, 1].map(|side| flat.bending_strain(side, lateral));
        let outline = Outline { area, frame, band, corners: corners.into(), tangent: centre.column(0).into() };
        Some((Self { rest: Rest::new(&nodes, frame), modes, bending, weights }, outline))
    }

    /// The area that each node stands for.
    pub fn nodal_areas(&self) -> [f64; 4] {
        let share = |node: usize, point: usize| shape_functions(gauss_point(point))[node] * self.weights.0[point];
        std::array::from_fn(|node| (0..POINTS).map(|point| share(node, point)).sum())
    }

    pub fn respond(
        &self,
        isa: Isa,
        section: &LayeredSection,
        request: &Request,
        converged: &State,
        trial: &mut State,
        work: &mut Workspace,
    ) {
        if request.is_estimate {
            isa.run(Evaluation::<true> { shell: self, section, request, converged, trial, work });
        } else {
            isa.run(Evaluation::<false> { shell: self, section, request, converged, trial, work });
        }
    }

    /// The frame turns with each corner as it does with the diagonal that ends there.
    #[inline(always)]
    fn follow<S: Simd>(&self, simd: S, request: &Request, work: &mut Workspace) -> Moved<4> {
        let offsets = self.rest.moved(request.poses);
        let frame = frame(&offsets);
        let (x, y, normal) = (splat(simd, &frame, 0), splat(simd, &frame, 1), splat(simd, &frame, 2));
        let (first, second) = (offsets[2] - offsets[0], offsets[3] - offsets[1]);
        let mut diagonal = x;
        for (axis, diagonal) in diagonal.iter_mut().enumerate() {
            *diagonal = Lanes::splat(simd, first[axis]).mul_add(DIAGONALS[0], DIAGONALS[1].load(simd) * second[axis]);
        }
        let (along, across, square) = (inner(&diagonal, &x), inner(&diagonal, &y), inner(&diagonal, &diagonal));
        let (scale, swing) = (0.5 * MOVING.load(simd) / (along * across * square), cross(&normal, &diagonal));
        let (tilting, swinging) = (scale * square, scale * along * across);
        let mut spin = [swing; 3];
        for i in 0..3 {
            let (tilt, normal_part) = ((x[i] * along - y[i] * across) * tilting, normal[i] * swinging);
            for axis in 0..3 {
                spin[i][axis] = tilt.mul_add(normal[axis], normal_part * swing[axis]);
            }
        }
        work.set_frame_spins(&spin);
        Moved { frame, offsets, turning: true }
    }

    /// Membrane strains and curvatures.
    #[inline(always)]
    pub fn strain<S: Simd>(&self, simd: S, amounts: &[f64]) -> [[Lanes<S>; 3]; 2] {
        let (first, second) = (load(simd, &self.bending[0]), load(simd, &self.bending[1]));
        let mut strain = [first; 2];
        for (strain, q) in strain.iter_mut().zip(amounts.chunks(PLANE)) {
            for k in 0..3 {
                strain[k] = first[k].mul_add(q[3], second[k].mul_add(q[4], q[k]));
            }
        }
        strain
    }

    /// Integrates one of the section's three stiffness matrices over the element, for the five plane modes.
    #[inline(always)]
    fn integrate<S: Simd>(&self, simd: S, stiffness: &Symmetric<Lanes<S>>) -> [[f64; PLANE]; PLANE] {
        let mut weighted = *stiffness;
        for entry in &mut weighted {
            *entry = *entry * self.weights;
        }
        let [xx, xy, xg, yy, yg, gg] = Lanes::sums(&weighted);
        let first = times(&weighted, &load(simd, &self.bending[0]));
        let second = times(&weighted, &load(simd, &self.bending[1]));
        let a = self.modal(&first);
        let b = self.modal(&second);
        [[xx, xy, xg, a[0], b[0]], [xy, yy, yg, a[1], b[1]], [xg, yg, gg, a[2], b[2]], a, b]
    }

    /// The work of weighted section forces on the five plane modes.
    #[inline(always)]
    fn modal<S: Simd>(&self, forces: &[Lanes<S>; 3]) -> [f64; PLANE] {
        let [first, second] = &self.bending;
        Lanes::sums(&[forces[0], forces[1], forces[2], dot(forces, first), dot(forces, second)])
    }
}

struct Evaluation<'a, const IS_ESTIMATE: bool> {
    shell: &'a Quad,
    section: &'a LayeredSection,
    request: &'a Request<'a>,
    converged: &'a State,
    trial: &'a mut State,
    work: &'a mut Workspace,
}

impl<const IS_ESTIMATE: bool> Kernel for Evaluation<'_, IS_ESTIMATE> {
    type Output = ();

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) {
        let Self { shell, section, request, converged, trial, work } = self;
        if request.large_rotations {
            let moved = shell.follow(simd, request, work);
            work.place(simd, &shell.rest, Some(&moved), request);
        } else {
            work.place(simd, &shell.rest, None, request);
        }
        let amounts = work.amounts(simd, &shell.modes, request);
        let strain = shell.strain(simd, &amounts);
        let section = resist::<S, IS_ESTIMATE>(section, &strain, request, converged, trial);
        let mut response = ModalResponse::<MODES, COUPLED>::of_shell(amounts, DRILLING, drilling(converged));
        for (modal, [a, b, c]) in response.forces.chunks_mut(PLANE).zip(section.forces) {
            modal.copy_from_slice(&shell.modal(&[a * shell.weights, b * shell.weights, c * shell.weights]));
        }
        if !IS_ESTIMATE && request.freedoms != 0 {
            for (stiffness, [rows, columns]) in section.tangent.iter().zip([[0, 0], [0, PLANE], [PLANE, PLANE]]) {
                for (i, row) in shell.integrate(simd, stiffness).iter().enumerate() {
                    response.coupled[rows + i][columns..columns + PLANE].copy_from_slice(row);
                    response.coupled[columns + i][rows..rows + PLANE].copy_from_slice(row);
                }
            }
        }
        if IS_ESTIMATE {
            work.set_forces(simd, request, &shell.modes, &response.forces);
            return;
        }
        response.record(&amounts, request, trial);
        work.finish(simd, request, &shell.modes, &response);
    }
}
