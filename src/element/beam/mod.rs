//! The fibre beam and the truss.
//!
//! The beam is Bernoulli's, with two Gauss points. An inner freedom lets the axial strain differ between them, so both
//! sections are in equilibrium with the end forces, as in a force-based element, also when cracks shift the neutral axis.

mod in_plane;

use in_plane::{FLAT, InPlane};
use nalgebra::Matrix3;

use super::corotation::{ModalResponse, Moved, Rest, Workspace};
use super::row::{Row, ZERO_ROW, inner, lane, set_lane};
use super::{INNER, Modal, Request, TURN, Vec3};
use crate::material::plane_stress::Symmetric;
use crate::section::fibre::{Action, FibreSection};
use crate::section::{BeamSection, Reading, State};
use crate::simd::{Isa, Kernel, Lanes, Pack, Simd};

/// Stretch, the inner freedom, both ends' rotations against the chord about y, the same about z, and twist.
const MODES: usize = 7;
const COUPLED: usize = 6;
/// A bent axis is longer than its chord. This term makes buckling loads right on coarse meshes.
const BOWING: f64 = 1.0 / 30.0;
/// -1 at the first Gauss point and 1 at the second.
const SIDES: Pack = Pack([-1.0, 1.0, -1.0, 1.0, -1.0, 1.0, -1.0, 1.0]);

#[derive(Clone, Debug)]
pub struct Beam {
    pub section: FibreSection,
    pub length: f64,
    pub is_truss: bool,
    /// Whether it can only turn about its local y axis.
    is_flat: bool,
    rest: Rest<2>,
    modes: [Row; MODES],
}

/// Local axes with x along `axis` and z as near to `up` as can be; none if the two are parallel.
pub fn frame(axis: Vec3, up: Option<Vec3>) -> Option<Matrix3<f64>> {
    let x = axis.normalize();
    let across = |up: Vec3| up.normalize().cross(&x).try_normalize(1e-6).filter(|y| y.x.is_finite());
    let y = match up {
        Some(up) => across(up)?,
        None => across(Vec3::z()).or_else(|| across(Vec3::x()))?,
    };
    Some(Matrix3::from_columns(&[x, y, x.cross(&y)]))
}

impl Beam {
    /// `plane_normal` is given if the structure is held in a plane.
    pub fn new(
        nodes: [Vec3; 2],
        section: &BeamSection,
        up: Option<Vec3>,
        plane_normal: Option<Vec3>,
    ) -> Result<Self, &'static str> {
        let is_flat =
            |frame: &Matrix3<f64>| plane_normal.is_some_and(|normal| frame.column(1).cross(&normal).norm() < 1e-9);
        let beam = Self::build(nodes, up, false, |frame, length| {
            FibreSection::new(
                section,
                if is_flat(frame) { Action::BendingAboutY } else { Action::Spatial },
                0.5 * length,
            )
        })?;
        Ok(Self { is_flat: is_flat(beam.frame()), ..beam })
    }

    pub fn truss(nodes: [Vec3; 2], section: &BeamSection) -> Result<Self, &'static str> {
        Self::build(nodes, None, true, |_, length| FibreSection::new(section, Action::Axial, length))
    }

    fn build(
        nodes: [Vec3; 2],
        up: Option<Vec3>,
        is_truss: bool,
        section: impl FnOnce(&Matrix3<f64>, f64) -> FibreSection,
    ) -> Result<Self, &'static str> {
        let axis = nodes[1] - nodes[0];
        let length = axis.norm();
        if !length.is_normal() {
            return Err("has no length");
        }
        let frame = frame(axis, up).ok_or("runs along its `up` direction")?;
        let mut modes = [ZERO_ROW; MODES];
        let mut difference = |mode: usize, first_lane: usize, along: Vec3| {
            set_lane(&mut modes[mode], first_lane, -along);
            set_lane(&mut modes[mode], first_lane + 1, along);
        };
        difference(0, 0, Vec3::x());
        if !is_truss {
            difference(6, TURN, Vec3::x());
            for end in 0..2 {
                difference(2 + end, 0, Vec3::z() / length);
                difference(4 + end, 0, -Vec3::y() / length);
            }
            for end in 0..2 {
                set_lane(&mut modes[2 + end], TURN + end, Vec3::y());
                set_lane(&mut modes[4 + end], TURN + end, Vec3::z());
            }
            set_lane(&mut modes[1], INNER, Vec3::x());
        }
        let rest = Rest::new(&nodes, frame);
        Ok(Self { section: section(&frame, length), length, is_truss, is_flat: false, rest, modes })
    }

    /// The local axes at rest, as columns.
    pub fn frame(&self) -> &Matrix3<f64> {
        &self.rest.frame
    }

    /// The amounts of the modes for a strain of the axis, and for its slope along local z.
    pub(super) fn swelling(&self, strain: f64, slope: f64) -> Modal {
        let (mut amounts, turn) = (Modal::default(), if self.is_truss { 0.0 } else { 0.5 * slope * self.length });
        amounts[..4].copy_from_slice(&[strain * self.length, 0.0, -turn, turn]);
        amounts
    }

    /// The angle between its ends that causes stress.
    pub fn elastic_twist(&self, state: &State) -> f64 {
        state.amounts[6] - self.section.free_twist
    }

    /// The force and the moment that the first node exerts on the element, in the local axes.
    pub fn start_forces(&self, state: &State) -> [Vec3; 2] {
        [0, TURN].map(|k| self.modes.iter().zip(state.forces).map(|(mode, force)| lane(mode, k) * force).sum())
    }

    pub(super) fn read(&self, isa: Isa, state: &State, large_rotations: bool, readings: &mut Vec<Reading>) {
        isa.run(Probe { beam: self, state, large_rotations, readings });
    }

    #[inline(always)]
    fn deform<S: Simd>(&self, simd: S, q: &[f64], large_rotations: bool) -> Deformation<S> {
        let reciprocal = self.length.recip();
        let mut bow = [0.0; COUPLED];
        let mut axial = q[0] * reciprocal;
        for k in (2..COUPLED).filter(|_| large_rotations) {
            bow[k] = BOWING * (4.0 * q[k] - q[k ^ 1]);
            axial += 0.5 * bow[k] * q[k];
        }
        let sides = SIDES.load(simd);
        let ends = [sides.mul_add(3f64.sqrt(), -1.0) * reciprocal, sides.mul_add(3f64.sqrt(), 1.0) * reciprocal];
        let strain = [
            sides.mul_add(q[1] * reciprocal, axial),
            ends[0].mul_add(q[2], ends[1] * q[3]),
            ends[0].mul_add(q[4], ends[1] * q[5]),
        ];
        Deformation { strain, bow, ends }
    }

    pub(super) fn respond(
        &self,
        isa: Isa,
        request: &Request,
        converged: &State,
        trial: &mut State,
        work: &mut Workspace,
    ) {
        if request.large_rotations && request.freedoms == 0 && (self.is_flat || self.is_truss) {
            return isa.run(InPlane::<0> { beam: self, request, converged, trial, work });
        } else if request.large_rotations && self.is_flat {
            return isa.run(InPlane::<FLAT> { beam: self, request, converged, trial, work });
        }
        let moved = request.large_rotations.then(|| self.follow(request, work));
        isa.run(Evaluation { beam: self, moved: moved.as_ref(), request, converged, trial, work });
    }

    /// The forces on the modes, and the section's response and the strains' rates that they come from.
    #[inline(always)]
    fn resist<S: Simd>(
        &self,
        simd: S,
        q: &[f64; MODES],
        request: &Request,
        converged: &State,
        trial: &mut State,
    ) -> Resistance<S> {
        let (Deformation { strain, bow, ends }, sides) =
            (self.deform(simd, q, request.large_rotations), SIDES.load(simd));
        let section = self.section.respond(&strain, request.loading, converged, trial);
        let (zero, reciprocal) = (Lanes::splat(simd, 0.0), self.length.recip());
        let rates = [
            [zero + reciprocal, zero, zero],
            [sides * reciprocal, zero, zero],
            [zero + bow[2], ends[0], zero],
            [zero + bow[3], ends[1], zero],
            [zero + bow[4], zero, ends[0]],
            [zero + bow[5], zero, ends[1]],
        ];
        let mut forces = [self.section.torsional_stiffness * reciprocal * (q[6] - self.section.free_twist); MODES];
        for (force, rate) in forces.iter_mut().zip(&rates) {
            *force = 0.5 * self.length * inner(rate, &section.forces).sum();
        }
        Resistance { forces, rates, tangent: section.tangent }
    }

    /// With the stiffness of the first `USED` modes, if a tangent is wanted.
    #[inline(always)]
    fn modal_response<S: Simd, const USED: usize>(
        &self,
        Resistance { forces, rates, tangent }: &Resistance<S>,
        q: &[f64; MODES],
        request: &Request,
        trial: &mut State,
    ) -> ModalResponse<MODES, COUPLED> {
        let (length, weight) = (self.length, 0.5 * self.length);
        let uncoupled = [self.section.torsional_stiffness / length; MODES];
        let mut response = ModalResponse { forces: *forces, coupled: [[0.0; COUPLED]; COUPLED], uncoupled };
        if request.freedoms != 0 {
            for i in 0..USED {
                let stress_rate = crate::section::times(tangent, &rates[i]);
                for (j, rate) in rates[..=i].iter().enumerate() {
                    let entry = weight * inner(rate, &stress_rate).sum();
                    (response.coupled[i][j], response.coupled[j][i]) = (entry, entry);
                }
            }
        }
        response.record(q, request, trial);
        if request.large_rotations {
            let geometric = BOWING * response.forces[0] * length;
            for k in 2..COUPLED {
                response.coupled[k][k] += 4.0 * geometric;
                response.coupled[k][k ^ 1] -= geometric;
            }
        }
        response
    }

    /// The frame follows the chord, and twists with the mean of the nodes' y axes (Battini and Pacoste 2002).
    fn follow(&self, request: &Request, work: &mut Workspace) -> Moved<2> {
        let offsets = self.rest.moved(request.poses);
        let chord = offsets[1] - offsets[0];
        let reciprocal_length = chord.norm().recip();
        let x = chord * reciprocal_length;
        work.clear_frame_spin();
        if self.is_truss {
            work.set_frame_spin(0, &(-x * reciprocal_length).cross_matrix());
            work.set_frame_spin(1, &(x * reciprocal_length).cross_matrix());
            return Moved { frame: frame(x, None).unwrap_or(self.rest.frame), offsets, turning: false };
        }
        let across = [0, 1].map(|end| request.poses[end].rotation * self.rest.frame.column(1));
        let mean = 0.5 * (across[0] + across[1]);
        let normal = x.cross(&mean);
        let secant = normal.norm().recip();
        let z = normal * secant;
        let swing = (x.cross_matrix() - x * z.transpose() * (mean.dot(&x) * secant)) * reciprocal_length;
        work.set_frame_spin(0, &-swing);
        work.set_frame_spin(1, &swing);
        for (end, across) in across.iter().enumerate() {
            work.set_frame_spin(TURN + end, &(x * across.cross(&z).transpose() * (0.5 * secant)));
        }
        Moved { frame: Matrix3::from_columns(&[x, z.cross(&x), z]), offsets, turning: true }
    }
}

struct Deformation<S: Simd> {
    /// ε, κy and κz.
    strain: [Lanes<S>; 3],
    /// The axial strain for a unit of each mode, from bowing.
    bow: [f64; COUPLED],
    /// The curvature for a unit rotation of the first and of the second end.
    ends: [Lanes<S>; 2],
}

struct Resistance<S: Simd> {
    forces: [f64; MODES],
    /// The strains for a unit of each coupled mode.
    rates: [[Lanes<S>; 3]; COUPLED],
    tangent: Symmetric<Lanes<S>>,
}

struct Probe<'a> {
    beam: &'a Beam,
    state: &'a State,
    large_rotations: bool,
    readings: &'a mut Vec<Reading>,
}

impl Kernel for Probe<'_> {
    type Output = ();

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) {
        let strain = self.beam.deform(simd, &self.state.amounts, self.large_rotations).strain;
        self.beam.section.read(&strain, self.state, self.readings);
    }
}

struct Evaluation<'a> {
    beam: &'a Beam,
    moved: Option<&'a Moved<2>>,
    request: &'a Request<'a>,
    converged: &'a State,
    trial: &'a mut State,
    work: &'a mut Workspace,
}

impl Kernel for Evaluation<'_> {
    type Output = ();

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) {
        let Self { beam, moved, request, converged, trial, work } = self;
        work.place(simd, &beam.rest, moved, request);
        let q = work.amounts(simd, &beam.modes, request);
        let resistance = beam.resist(simd, &q, request, converged, trial);
        let response = beam.modal_response::<S, COUPLED>(&resistance, &q, request, trial);
        work.finish(simd, request, &beam.modes, &response);
    }
}
