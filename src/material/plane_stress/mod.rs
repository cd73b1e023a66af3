//! Concrete in plane stress: the uniaxial law along each principal direction, joined by Poisson's effect.
//!
//! Cracks follow Rankine's criterion and turn with the strain. Each direction keeps its own damage. The compressive
//! strength follows Drucker and Prager's criterion, and falls beside an open crack; both factors are taken from the
//! converged state, which keeps the tangent symmetric.

mod band;
mod history;

pub use band::Band;
use history::{FAINTEST_AXIS, is_virgin};
pub use history::{History, Memory, Sketch};

use super::concrete::{self, ConcreteLaw, Softening};
use super::{Concrete, Flow};
use crate::simd::{Lanes, Mask, Operand, Simd, SinglePack};

/// The least strength of a strut between wide cracks, over fc.
const WEAKEST_STRUT: f64 = 0.2;
/// A correction below this share of the cracking strain is made along the tangent, which leaves about its square: for
/// exact stresses, and for estimates.
const LAST_CORRECTION: [f64; 2] = [1e-4, 0.1];
/// Nearly equal principal strains have no steady directions, and two histories would make the stress jump as these
/// turn. So they share one while their half difference is below the first of these shares of their mean, and keep their
/// own above the second.
const ISOTROPIC: [f64; 2] = [0.15, 0.35];

/// A symmetric 3 x 3 matrix as `[11, 12, 13, 22, 23, 33]`.
pub type Symmetric<T> = [T; 6];

pub struct Response<S: Simd> {
    pub stress: [Lanes<S>; 3],
    pub tangent: Symmetric<Lanes<S>>,
}

/// Linear elasticity in plane stress.
pub fn elasticity(modulus: f64, poisson: f64) -> Symmetric<f64> {
    let stiff = modulus / (1.0 - poisson * poisson);
    [stiff, poisson * stiff, 0.0, stiff, 0.0, 0.5 * (1.0 - poisson) * stiff]
}

/// Whether virgin concrete stays linear at these strains, in every lane.
#[inline(always)]
pub fn is_linear<S: Simd>(law: &ConcreteLaw, strain: &[Lanes<S>; 3]) -> bool {
    let [to_centre, to_radius] = law.circle;
    let (centre, difference) = ((strain[0] + strain[1]) * to_centre, strain[0] - strain[1]);
    let square = difference.mul_add(difference, strain[2] * strain[2]) * (to_radius * to_radius);
    let [least, most] = law.linear_range();
    let room = (most - centre).min(centre - least);
    !square.gt(room * room.abs()).any()
}

/// Mohr's circle of the strain that is not plastic.
#[derive(Clone, Copy)]
pub struct Circle<S: Simd> {
    centre: Lanes<S>,
    radius: Lanes<S>,
    /// Of twice the angle of the greater strain.
    cos: Lanes<S>,
    sin: Lanes<S>,
}

/// A point on its way from a strain to a stress. Each step is one long chain of dependent operations, so a section takes
/// several points through it in turn, which the processor can overlap.
#[derive(Clone, Copy)]
pub struct Principal<S: Simd> {
    circle: Circle<S>,
    /// The share that each direction takes of the other's history.
    swapped: Lanes<S>,
    history: [concrete::History<Lanes<S>>; 2],
    strength: [Lanes<S>; 2],
    softening: [Softening<S>; 2],
    /// The uniaxial strain x1 = ε1 + ν σ2 / E as far as it is known, and what Newton's method would add to it.
    x1: Lanes<S>,
    correction: Lanes<S>,
    /// To x1, and to x2 = ε2 + ν σ1 / E.
    responses: [concrete::Response<S>; 2],
    iterations: u32,
}

/// The tangent is valid only if a trial history is asked for.
#[inline(always)]
pub fn respond<S: Simd>(
    law: &ConcreteLaw,
    band: &Band,
    strain: &[Lanes<S>; 3],
    flow: Flow,
    converged: &History,
    trial: Option<&mut History>,
) -> Response<S> {
    let circle = Circle::new(strain, &converged.plastic);
    let mut point = Principal::new(law, &circle, &converged.memory(circle.cos.simd(), band), None);
    while !point.iterate(law, flow) {}
    match trial {
        Some(trial) => point.finish(law, flow, converged, trial),
        None => Response { stress: point.stress(law), tangent: [point.x1; 6] },
    }
}

#[inline(always)]
fn is_distinct<S: Simd>(centre: Lanes<S>, radius: Lanes<S>) -> Mask<S> {
    radius.gt(centre.abs().mul_add(1e-9, 1e-20))
}

impl<S: Simd> Circle<S> {
    #[inline(always)]
    pub fn new(strain: &[Lanes<S>; 3], plastic: &[impl Operand<S>; 3]) -> Self {
        let (xx, yy) = (strain[0] - plastic[0], strain[1] - plastic[1]);
        let (centre, half_difference, half_shear) = ((xx + yy) * 0.5, (xx - yy) * 0.5, (strain[2] - plastic[2]) * 0.5);
        let radius = half_difference.mul_add(half_difference, half_shear * half_shear).sqrt();
        let (distinct, reciprocal_radius) = (is_distinct(centre, radius), 1.0 / radius.max(1e-20));
        let cos = distinct.select(half_difference * reciprocal_radius, 1.0);
        Self { centre, radius, cos, sin: distinct.select(half_shear * reciprocal_radius, 0.0) }
    }
}

impl<S: Simd> Principal<S> {
    /// Starts from a guess of the second principal stress, or else from the secant solution.
    #[inline(always)]
    pub fn new(law: &ConcreteLaw, circle: &Circle<S>, memory: &Memory<Lanes<S>>, lateral: Option<&SinglePack>) -> Self {
        let (Circle { centre, radius, cos, sin }, [axis_cos, axis_sin]) = (*circle, memory.axis);
        let virgin = is_virgin(memory.axis);

        // A principal direction within 30° of a stored one takes over its history. In between, the two are mixed.
        let swapped = virgin.select(0.0, (0.5 - cos.mul_add(axis_cos, sin * axis_sin)).max(0.0).min(1.0));
        let [mut first, mut second] = memory.directions;
        for (first, second) in first.iter_mut().zip(&mut second) {
            (*first, *second) = (first.blend(*second, swapped), second.blend(*first, swapped));
        }
        let history = [
            concrete::History { tension: first[0], compression: first[1], plastic: first[2] },
            concrete::History { tension: second[0], compression: second[1], plastic: second[2] },
        ];
        let (strength, softening) = ([first[3], second[3]], [law.softening(first[4]), law.softening(second[4])]);

        let (major, minor, coupling) = (centre + radius, centre - radius, law.coupling);
        let x1 = if let Some(lateral) = lateral {
            lateral.load(centre.simd()).mul_add(coupling, major)
        } else {
            let first_guess = minor.mul_add(law.concrete.poisson, major);
            let secant_1 = first_guess.gt(0.0).select(history[0].tension, history[0].compression) * coupling;
            let second_guess = first_guess.mul_add(secant_1, minor);
            let secant_2 = second_guess.gt(0.0).select(history[1].tension, history[1].compression) * coupling;
            minor.mul_add(secant_2, major) / (1.0 - secant_1 * secant_2)
        };
        let responses = [concrete::Response { stress: x1, tangent: x1, loading: virgin }; 2];
        Self { circle: *circle, swapped, history, strength, softening, x1, correction: x1, responses, iterations: 0 }
    }

    /// One step of Newton's method. Says whether it was the last.
    #[inline(always)]
    pub fn iterate(&mut self, law: &ConcreteLaw, flow: Flow) -> bool {
        let (Circle { centre, radius, .. }, coupling) = (self.circle, law.coupling);
        let first = law.respond(self.x1, &self.history[0], &self.softening[0], self.strength[0], flow);
        let x2 = first.stress.mul_add(coupling, centre - radius);
        let second = law.respond(x2, &self.history[1], &self.softening[1], self.strength[1], flow);
        let misfit = second.stress.mul_add(coupling, centre + radius) - self.x1;
        self.correction = misfit / (1.0 - (first.tangent * coupling) * (second.tangent * coupling));
        self.responses = [first, second];
        self.iterations += 1;
        // Newton's method may hop across a kink for ever; plain substitution is slower but always contracts.
        self.x1 += if self.iterations < 6 { self.correction } else { misfit };
        let share = LAST_CORRECTION[usize::from(S::IS_SINGLE)];
        let tolerance = Lanes::splat(misfit.simd(), share) * law.cracking_strain;
        (self.iterations == 30) | !misfit.abs().gt(tolerance).any()
    }

    /// With the last correction made along the tangents.
    #[inline(always)]
    fn corrected(&self, law: &ConcreteLaw) -> [concrete::Response<S>; 2] {
        let [mut first, mut second] = self.responses;
        let rise = self.correction * first.tangent;
        first.stress += rise;
        second.stress = (rise * law.coupling).mul_add(second.tangent, second.stress);
        [first, second]
    }

    /// The second principal stress.
    #[inline(always)]
    pub fn lateral(&self, law: &ConcreteLaw) -> SinglePack {
        self.corrected(law)[1].stress.pack_single()
    }

    #[inline(always)]
    pub fn stress(&self, law: &ConcreteLaw) -> [Lanes<S>; 3] {
        let [first, second] = self.corrected(law);
        let (mean, radius) = ((first.stress + second.stress) * 0.5, (first.stress - second.stress) * 0.5);
        let Circle { cos, sin, .. } = self.circle;
        [radius.mul_add(cos, mean), radius.mul_add(-cos, mean), radius * sin]
    }

    /// Also finds the tangent and the trial history.
    #[inline(always)]
    pub fn finish(&self, law: &ConcreteLaw, flow: Flow, converged: &History, trial: &mut History) -> Response<S> {
        let Self { circle: Circle { centre, radius, cos, sin }, swapped, history, x1, .. } = *self;
        let (simd, modulus, coupling) = (centre.simd(), law.concrete.modulus, law.coupling);
        let ([mut first, mut second], stress) = (self.corrected(law), self.stress(law));
        let x2 = first.stress.mul_add(coupling, centre - radius);
        let stored = [converged.directions[0].load(simd), converged.directions[1].load(simd)];
        let (distinct, reciprocal_radius) = (is_distinct(centre, radius), 1.0 / radius.max(1e-20));
        let mut least_shear = -1e3 * modulus;
        if flow == Flow::Convex {
            first.tangent = ConcreteLaw::convex(first.tangent, first.stress, x1);
            second.tangent = ConcreteLaw::convex(second.tangent, second.stress, x2);
            least_shear = 0.0;
        }
        let reciprocal_determinant = 1.0 / (1.0 - (first.tangent * coupling) * (second.tangent * coupling));
        let (t11, t22) = (first.tangent * reciprocal_determinant, second.tangent * reciprocal_determinant);
        let t12 = t11 * second.tangent * coupling;
        let turning = (first.stress - second.stress) * reciprocal_radius * 0.25;
        let shear = distinct.select(turning.max(least_shear).min(1e3 * modulus), (t11 + t22 - 2.0 * t12) * 0.25);

        let advanced = [law.advance(x1, &first, &history[0]), law.advance(x2, &second, &history[1])];
        let open_1 = x1.gt(0.0) & history[0].tension.lt(modulus);
        let open_2 = x2.gt(0.0) & history[1].tension.lt(modulus);
        let least_secant =
            stored[0].tension.min(stored[1].tension).min(stored[0].compression).min(stored[1].compression);
        let turns = first.loading | second.loading | open_1 | open_2 | least_secant.gt(modulus * (1.0 - 1e-12));
        let turns = if flow == Flow::Turning { turns | swapped.gt(0.0) & swapped.lt(1.0) } else { turns };
        let (flow_1, flow_2) = (advanced[0].plastic - history[0].plastic, advanced[1].plastic - history[1].plastic);
        let (mean_flow, flow_radius) = ((flow_1 + flow_2) * -0.5, (flow_1 - flow_2) * -0.5);
        trial.plastic = [
            (flow_radius.mul_add(cos, mean_flow) + converged.plastic[0]).pack(),
            (flow_radius.mul_add(-cos, mean_flow) + converged.plastic[1]).pack(),
            (flow_radius * 2.0).mul_add(sin, converged.plastic[2]).pack(),
        ];
        let contrast = radius / centre.abs().max(1e-20);
        let length = ((contrast - ISOTROPIC[0]) * (1.0 / (ISOTROPIC[1] - ISOTROPIC[0]))).max(FAINTEST_AXIS).min(1.0);
        trial.axis = [
            turns.select(cos * length, converged.axis[0]).pack(),
            turns.select(sin * length, converged.axis[1]).pack(),
        ];
        let confinement = confinement(&law.concrete, first.stress, second.stress);
        let strength = [confinement * strut(law, x2), confinement * strut(law, x1)];
        let unturned = [strength[0].blend(strength[1], swapped), strength[1].blend(strength[0], swapped)];
        for k in 0..2 {
            trial.directions[k] = concrete::History {
                tension: turns.select(advanced[k].tension, stored[k].tension).pack(),
                compression: turns.select(advanced[k].compression, stored[k].compression).pack(),
                plastic: turns.select(advanced[k].plastic, stored[k].plastic).pack(),
            };
            trial.strength[k] = turns.select(strength[k], unturned[k]).pack();
        }

        // The tangent in terms of the centre and the radius of Mohr's circle, and of its turning.
        let (volume, mixed, deviator) =
            ((t11 + t22 + 2.0 * t12) * 0.25, (t11 - t22) * 0.25, (t11 + t22 - 2.0 * t12) * 0.25);
        let normal = (deviator * cos).mul_add(cos, shear * sin * sin);
        let (skew, twice_mixed) = ((deviator - shear) * cos * sin, 2.0 * mixed * cos);
        Response {
            stress,
            tangent: [
                volume + normal + twice_mixed,
                volume - normal,
                mixed.mul_add(sin, skew),
                volume + normal - twice_mixed,
                mixed.mul_add(sin, -skew),
                deviator + shear - normal,
            ],
        }
    }
}

/// Drucker and Prager's strength over fc at the ratio of these principal stresses.
#[inline(always)]
fn confinement<S: Simd>(concrete: &Concrete, first: Lanes<S>, second: Lanes<S>) -> Lanes<S> {
    let lesser = -first.max(second);
    if !lesser.gt(0.0).any() {
        return Lanes::splat(first.simd(), 1.0);
    }
    let ratio = lesser.max(0.0) / (-first.min(second)).max(0.01 * concrete.fc);
    let friction = concrete.friction * 3f64.sqrt();
    (1.0 - friction) / (ratio.mul_add(ratio - 1.0, 1.0).sqrt() - (ratio + 1.0) * friction)
}

/// The strength over fc of a strut beside a crack: 1 / ((0.4 + 30 ε) ∛fc) with fc in MPa (Kaufmann and Marti 1998). That
/// is below 1 for any crack, so it is blended in over about the first per mille of opening.
#[inline(always)]
fn strut<S: Simd>(law: &ConcreteLaw, lateral_strain: Lanes<S>) -> Lanes<S> {
    let cracked = lateral_strain.mul_add(30.0, 0.4) * law.brittleness;
    let onset = (lateral_strain - law.linear_range()[1]).mul_add(1e3, 1.0);
    1.0 / cracked.min(onset).max(1.0).min(1.0 / WEAKEST_STRUT)
}
