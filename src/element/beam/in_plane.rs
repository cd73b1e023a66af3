//! Large rotations of a beam that stays in a plane, and the forces of any truss.
//!
//! They are those of the general beam at less cost, but for second-order terms in the moments that the plane takes.

use super::{Beam, COUPLED, MODES};
use crate::element::corotation::{ARCSINE, ModalResponse, Workspace};
use crate::element::row::set_lane;
use crate::element::{INNER, Request, TURN, Vec3};
use crate::section::State;
use crate::simd::{Kernel, Lanes, Pack, Simd};

/// The modes that work in the plane.
pub(super) const FLAT: usize = 4;
/// The second end's shift less the first's; and the lanes of the inner freedom and of each end's turn.
const APART: Pack = Pack([-1.0, 1.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0]);
const OWN: [Pack; 3] = [Pack::unit(INNER), Pack::unit(TURN), Pack::unit(TURN + 1)];

/// How those modes grow with the global freedoms, and last how the chord swings.
#[inline(always)]
fn rates<S: Simd>(simd: S, [x, y, z]: [Vec3; 3], reciprocal_length: f64) -> [[Lanes<S>; 3]; FLAT + 1] {
    let (apart, mut rates) = (APART.load(simd), [[Lanes::splat(simd, 0.0); 3]; FLAT + 1]);
    rates[1][0] = OWN[0].load(simd);
    for axis in 0..3 {
        let swing = apart * (z[axis] * reciprocal_length);
        (rates[0][axis], rates[FLAT][axis]) = (apart * x[axis], swing);
        rates[2][axis] = OWN[1].load(simd).mul_add(y[axis], swing);
        rates[3][axis] = OWN[2].load(simd).mul_add(y[axis], swing);
    }
    rates
}

/// Their stiffness, with what the axial and the shear force add as the chord swings.
#[inline(always)]
fn with_swing(response: &ModalResponse<MODES, COUPLED>, reciprocal_length: f64) -> [[f64; FLAT + 1]; FLAT + 1] {
    let mut stiffness = [[0.0; FLAT + 1]; FLAT + 1];
    for (row, coupled) in stiffness.iter_mut().zip(&response.coupled[..FLAT]) {
        row[..FLAT].copy_from_slice(&coupled[..FLAT]);
    }
    let shear = (response.forces[2] + response.forces[3]) * reciprocal_length;
    (stiffness[0][FLAT], stiffness[FLAT][0]) = (-shear, -shear);
    stiffness[FLAT][FLAT] = response.forces[0] / reciprocal_length;
    stiffness
}

/// `USED` is [`FLAT`] for the tangent too, and 0 for the forces alone.
pub(super) struct InPlane<'a, const USED: usize> {
    pub beam: &'a Beam,
    pub request: &'a Request<'a>,
    pub converged: &'a State,
    pub trial: &'a mut State,
    pub work: &'a mut Workspace,
}

impl<const USED: usize> Kernel for InPlane<'_, USED> {
    type Output = ();

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) {
        let Self { beam, request, converged, trial, work } = self;
        let (axis, y) = (beam.frame().column(0), Vec3::from(beam.frame().column(1)));
        let (rest, stretch) = (beam.length * axis, request.poses[1].displacement - request.poses[0].displacement);
        let length = (rest + stretch).norm();
        let reciprocal_length = length.recip();
        let x = (rest + stretch) * reciprocal_length;
        let (z, mut q) = (x.cross(&y), [0.0; MODES]);
        q[0] = stretch.dot(&(2.0 * rest + stretch)) / (length + beam.length);
        if !beam.is_truss {
            q[1] = request.inner;
            for end in 0..2 {
                let tangent = request.poses[end].rotation * axis;
                let (sine, cosine) = (-tangent.dot(&z), tangent.dot(&x));
                let square = sine * sine;
                let series = ARCSINE.iter().fold(0.0, |sum, term| sum * square + term);
                q[2 + end] = if square < 1e-3 && cosine > 0.0 { sine * series } else { sine.atan2(cosine) };
            }
        }
        q.iter_mut().zip(request.offset.into_iter().flatten()).for_each(|(amount, offset)| *amount -= offset);
        let resistance = beam.resist(simd, &q, request, converged, trial);
        let response = beam.modal_response::<S, USED>(&resistance, &q, request, trial);
        if USED > 0 {
            let stiffness = with_swing(&response, reciprocal_length);
            work.set_tangent(request, &rates(simd, [x, y, z], reciprocal_length), &stiffness);
        }
        let forces = response.forces;
        let [_, inner, my1, my2, mz1, mz2, torque] = if beam.is_truss { [0.0; MODES] } else { forces };
        let pull = forces[0] * x + ((my1 + my2) * z - (mz1 + mz2) * y) * reciprocal_length;
        let lanes = [(0, -pull), (1, pull), (INNER, inner * Vec3::x())];
        let turns = [(TURN, my1 * y + mz1 * z - torque * x), (TURN + 1, my2 * y + mz2 * z + torque * x)];
        lanes.into_iter().for_each(|(lane, force)| set_lane(&mut work.force, lane, force));
        turns.into_iter().for_each(|(lane, moment)| set_lane(&mut work.force, lane, moment));
    }
}
