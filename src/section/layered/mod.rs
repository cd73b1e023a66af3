//! The section of a shell. A layer at the height z has the strains ε + z κ.

mod estimate;
mod inspect;

use std::f64::consts::PI;

use arrayvec::ArrayVec;

use super::rules::ShearResistance;
use super::spalling::{Pieces, Whole};
use super::{BarSet, Loading, ShellSection, State, bars, times};
use crate::material::concrete::ConcreteLaw;
use crate::material::plane_stress::{self, Band, Circle, Principal, Symmetric};
use crate::material::{Concrete, Flow, Material, steel};
use crate::simd::{Isa, LANES, Lanes, Pack, Simd};

/// Integration points over an element. The lower lanes hold one layer and the upper lanes the next.
pub const POINTS: usize = 4;

/// The packs of layers that go through the concrete law together.
const ABREAST: usize = 6;
const SIDES: Pack = Pack([-1.0, -1.0, -1.0, -1.0, 1.0, 1.0, 1.0, 1.0]);

#[derive(Clone, Debug)]
pub struct LayeredSection {
    pub thickness: f64,
    pub material: Material,
    elasticity: Symmetric<f64>,
    concrete: Option<ConcreteLayers>,
    pub bars: BarSet,
    /// For each pack of concrete, the three components of its creep and shrinkage; empty if there are none.
    pub free: Vec<Pack>,
    pub shear: Option<ShearResistance>,
}

#[derive(Clone, Debug)]
struct ConcreteLayers {
    law: ConcreteLaw,
    band: Band,
    /// Height and thickness of the layers, from the bottom up. Neighbours share a pack, as they take the same branches.
    layers: Vec<[Pack; 2]>,
    virgin: Box<plane_stress::History>,
    whole: Whole,
}

impl ConcreteLayers {
    #[inline(always)]
    fn history<'a>(&'a self, state: &'a State, pack: usize) -> &'a plane_stress::History {
        if state.inelastic { &state.layers[pack] } else { &self.virgin }
    }
}

/// Iterates each point until it is done.
#[inline(always)]
fn settle<S: Simd>(points: &mut [Principal<S>], law: &ConcreteLaw, flow: Flow) {
    let mut open = (1u32 << points.len()) - 1;
    while open != 0 {
        for (k, point) in points.iter_mut().enumerate() {
            if open >> k & 1 == 1 {
                open ^= u32::from(point.iterate(law, flow)) << k;
            }
        }
    }
}

/// Each lane holds a part of the sum at its integration point.
pub struct Response<S: Simd> {
    /// Membrane forces and moments.
    pub forces: [[Lanes<S>; 3]; 2],
    /// Membrane, coupling and bending stiffness.
    pub tangent: [Symmetric<Lanes<S>>; 3],
}

impl<S: Simd> Response<S> {
    #[inline(always)]
    fn zero(simd: S) -> Self {
        let zero = Lanes::splat(simd, 0.0);
        Self { forces: [[zero; 3]; 2], tangent: [[zero; 6]; 3] }
    }

    #[inline(always)]
    fn add_stress(&mut self, stress: &[Lanes<S>; 3], weight: Lanes<S>, z: Lanes<S>) {
        for (sums, weight) in self.forces.iter_mut().zip([weight, weight * z]) {
            for (sum, stress) in sums.iter_mut().zip(stress) {
                *sum = stress.mul_add(weight, *sum);
            }
        }
    }

    #[inline(always)]
    fn add_bars(
        &mut self,
        pack: &bars::BarPack,
        strain: &[[Lanes<S>; 3]; 2],
        loading: Loading,
        converged: &steel::History,
        trial: &mut steel::History,
    ) {
        let simd = strain[0][0].simd();
        let z = pack.z.load(simd);
        let (a, b, c) = (pack.direction[0].load(simd), pack.direction[1].load(simd), pack.direction[2].load(simd));
        let [xx, yy, xy] = strain_at(strain, z);
        let (force, k) = pack.respond(a.mul_add(xx, b.mul_add(yy, c * xy)), loading, converged, trial);
        self.add_stress(&[a, b, c], force, z);
        if loading.complete {
            self.add_tangent(&[a * a, a * b, a * c, b * b, b * c, c * c], k, z);
        }
    }

    #[inline(always)]
    fn add_tangent(&mut self, tangent: &Symmetric<Lanes<S>>, weight: Lanes<S>, z: Lanes<S>) {
        for (sums, weight) in self.tangent.iter_mut().zip([weight, weight * z, weight * z * z]) {
            for (sum, entry) in sums.iter_mut().zip(tangent) {
                *sum = entry.mul_add(weight, *sum);
            }
        }
    }
}

#[inline(always)]
fn strain_at<S: Simd>([membrane, curvature]: &[[Lanes<S>; 3]; 2], z: Lanes<S>) -> [Lanes<S>; 3] {
    [z.mul_add(curvature[0], membrane[0]), z.mul_add(curvature[1], membrane[1]), z.mul_add(curvature[2], membrane[2])]
}

/// Gauss and Legendre's rule on [-1, 1]. These points give the exact elastic stiffness, and crowd towards the surfaces,
/// where a cracked section has its thin compression zone.
fn gauss_points(count: usize) -> impl Iterator<Item = [f64; 2]> {
    let n = count as f64;
    (0..count).map(move |k| {
        let mut x = -(PI * (k as f64 + 0.75) / (n + 0.5)).cos();
        let mut slope = 0.0;
        for _ in 0..6 {
            let (mut lower, mut legendre) = (1.0, x);
            for degree in (2..=count).map(|degree| degree as f64) {
                (lower, legendre) = (legendre, ((2.0 * degree - 1.0) * x * legendre - (degree - 1.0) * lower) / degree);
            }
            slope = n * (x * legendre - lower) / (x * x - 1.0);
            x -= legendre / slope;
        }
        [x, 2.0 / ((1.0 - x * x) * slope * slope)]
    })
}

fn layers(count: usize, thickness: f64) -> Vec<[Pack; 2]> {
    let points: Vec<[f64; 2]> = gauss_points(count).map(|point| point.map(|x| 0.5 * thickness * x)).collect();
    let pack = |pair: &[[f64; 2]]| {
        // Spare lanes repeat the last layer, without thickness.
        let layer = |lane: usize| *pair.get(lane / POINTS).unwrap_or(&[pair[0][0], 0.0]);
        [0, 1].map(|k| Pack::from_fn(|lane| layer(lane)[k]))
    };
    points.chunks(LANES / POINTS).map(pack).collect()
}

impl LayeredSection {
    /// `first_direction` is the angle from the element's x axis to that from which the bars' angles are measured.
    pub fn new(section: &ShellSection, band: Band, first_direction: f64) -> Self {
        let ShellSection { material, thickness, .. } = *section;
        let concrete = match material {
            Material::Concrete(concrete) => Some(ConcreteLayers {
                law: ConcreteLaw::new(concrete, bars::reserve(&section.bars), concrete.poisson),
                band,
                layers: layers(section.layers.max(2), thickness),
                virgin: plane_stress::History::virgin(concrete.modulus).into(),
                whole: Whole::default(),
            }),
            _ => None,
        };
        let elasticity = plane_stress::elasticity(material.modulus(), material.poisson());
        let maturing = concrete.as_ref().filter(|layers| layers.law.concrete.maturing.is_some());
        let free = vec![Pack::ZERO; maturing.map_or(0, |concrete| 3 * concrete.layers.len())];
        let (bars, shear) = (BarSet::new(&section.bars, POINTS, first_direction), ShearResistance::of_shell(section));
        Self { thickness, material, elasticity, concrete, bars, free, shear }
    }

    pub fn virgin(&self) -> State {
        let layers = self.concrete.as_ref().map(|c| vec![*c.virgin; c.layers.len()]);
        State { layers: layers.unwrap_or_default(), ..self.bars.virgin() }
    }

    /// The concrete, if there is any, with its number of packs.
    pub fn concretes(&self) -> Vec<(Concrete, usize)> {
        self.concrete.iter().map(|concrete| (concrete.law.concrete, concrete.layers.len())).collect()
    }

    /// Replaces it, and carries the damage of a state over.
    pub fn set_concrete(&mut self, concrete: Concrete, state: Option<&mut State>) {
        let Some(ConcreteLayers { law, virgin, .. }) = &mut self.concrete else { return };
        for history in state.into_iter().flat_map(|state| &mut state.layers).flat_map(|layer| &mut layer.directions) {
            history.stiffen(law.concrete.modulus, concrete.modulus);
        }
        self.elasticity = plane_stress::elasticity(concrete.modulus, concrete.poisson);
        (*law, **virgin) = (law.with(concrete), plane_stress::History::virgin(concrete.modulus));
    }

    /// Leaves the concrete whole but for these pieces.
    pub fn spall(&mut self, pieces: Pieces) {
        let Some(ConcreteLayers { layers, whole, .. }) = &mut self.concrete else { return };
        let packs = layers.iter_mut().map(|[z, thickness]| {
            let z = *z;
            (thickness, move |lane: usize, at: [f64; 2]| (z.0[lane] - at[1]).abs())
        });
        whole.spall(packs.collect(), POINTS, pieces);
    }

    pub fn has_concrete(&self) -> bool {
        self.concrete.is_some()
    }

    /// Of what its next response, or estimate, will read.
    #[inline]
    pub fn prefetch(&self, isa: Isa, is_estimate: bool, converged: &State, trial: &State) {
        if is_estimate && !trial.sketches.is_empty() {
            isa.prefetch(&trial.sketches);
        } else if converged.inelastic {
            isa.prefetch(&converged.layers);
        }
        isa.prefetch(&converged.bars);
        isa.prefetch(&self.bars.packs);
    }

    /// `strain` holds the membrane strains and the curvatures.
    #[inline(always)]
    pub fn respond<S: Simd>(
        &self,
        strain: &[[Lanes<S>; 3]; 2],
        loading: Loading,
        converged: &State,
        trial: &mut State,
    ) -> Response<S> {
        let mut response = Response::zero(strain[0][0].simd());
        (trial.inelastic, trial.damaged, trial.cracked_share) = (false, 0, 0.0);
        match self.inelastic_concrete(strain, converged) {
            Some(concrete) => self.add_layers(concrete, strain, loading, converged, trial, &mut response),
            None => self.add_linear(strain, loading.complete, &mut response),
        }
        for ((pack, converged), trial) in self.bars.packs.iter().zip(&converged.bars).zip(&mut trial.bars) {
            response.add_bars(pack, strain, loading, converged, trial);
        }
        response
    }

    #[inline(always)]
    fn inelastic_concrete<S: Simd>(&self, strain: &[[Lanes<S>; 3]; 2], converged: &State) -> Option<&ConcreteLayers> {
        let concrete @ ConcreteLayers { law, layers, whole, .. } = self.concrete.as_ref()?;
        let is_inelastic = converged.inelastic
            || whole.is_spalled
            || !self.free.is_empty()
            || !plane_stress::is_linear(law, &strain_at(strain, SIDES.load(strain[0][0].simd()) * layers[0][0].0[0]));
        is_inelastic.then_some(concrete)
    }

    /// Two Gauss points are exact for a linear section.
    #[inline(always)]
    fn add_linear<S: Simd>(&self, strain: &[[Lanes<S>; 3]; 2], with_tangent: bool, response: &mut Response<S>) {
        let simd = strain[0][0].simd();
        let (z, elasticity) = (SIDES.load(simd) * (self.thickness / 12f64.sqrt()), self.elasticity(simd));
        let half = Lanes::splat(simd, 0.5 * self.thickness);
        response.add_stress(&times(&elasticity, &strain_at(strain, z)), half, z);
        if with_tangent {
            response.add_tangent(&elasticity, half, z);
        }
    }

    /// Adds the forces of a pack of layers that is linear. Of any other it gives the strain.
    #[inline(always)]
    fn add_if_linear<S: Simd>(
        &self,
        ConcreteLayers { law, layers, .. }: &ConcreteLayers,
        index: usize,
        may_be_linear: bool,
        strain: &[[Lanes<S>; 3]; 2],
        response: &mut Response<S>,
    ) -> Option<[Lanes<S>; 3]> {
        let (simd, [z, thickness]) = (strain[0][0].simd(), &layers[index]);
        let strain = self.less_free(strain_at(strain, z.load(simd)), index);
        if may_be_linear && plane_stress::is_linear(law, &strain) {
            response.add_stress(&times(&self.elasticity(simd), &strain), thickness.load(simd), z.load(simd));
            return None;
        }
        Some(strain)
    }

    #[inline(always)]
    fn add_layers<S: Simd>(
        &self,
        concrete @ ConcreteLayers { law, band, layers, .. }: &ConcreteLayers,
        strain: &[[Lanes<S>; 3]; 2],
        loading: Loading,
        converged: &State,
        trial: &mut State,
        response: &mut Response<S>,
    ) {
        let simd = strain[0][0].simd();
        let mut stiffness = Lanes::splat(simd, 0.0);
        for first in (0..layers.len()).step_by(ABREAST) {
            let (mut circles, mut points) = (ArrayVec::<_, ABREAST>::new(), ArrayVec::<_, ABREAST>::new());
            for index in (first..layers.len()).take(ABREAST) {
                let may_be_linear = !loading.complete && converged.is_undamaged(index);
                if let Some(strain) = self.add_if_linear(concrete, index, may_be_linear, strain, response) {
                    circles.push((index, Circle::new(&strain, &concrete.history(converged, index).plastic)));
                }
            }
            for &(index, ref circle) in &circles {
                let memory = concrete.history(converged, index).memory(simd, band);
                points.push(Principal::new(law, circle, &memory, None));
            }
            settle(&mut points, law, loading.flow);
            for (point, &(index, _)) in points.iter().zip(&circles) {
                let (z, thickness) = (layers[index][0].load(simd), layers[index][1].load(simd));
                if loading.complete {
                    let next = &mut trial.layers[index];
                    let layer = point.finish(law, loading.flow, concrete.history(converged, index), next);
                    stiffness += next.directions[0].tension.load(simd).min(next.directions[1].tension) * thickness;
                    trial.damaged |= u32::from(next.is_damaged(simd, law.concrete.modulus)) << index;
                    response.add_stress(&layer.stress, thickness, z);
                    response.add_tangent(&layer.tangent, thickness, z);
                } else {
                    response.add_stress(&point.stress(law), thickness, z);
                }
            }
        }
        let stiffness = stiffness.pack().0;
        let mut weakest = f64::INFINITY;
        for point in 0..POINTS {
            weakest = weakest.min(stiffness[point] + stiffness[point + POINTS]);
        }
        trial.inelastic = true;
        trial.cracked_share = 1.0 - weakest / (law.concrete.modulus * self.thickness);
    }

    #[inline(always)]
    fn elasticity<S: Simd>(&self, simd: S) -> Symmetric<Lanes<S>> {
        let mut elasticity = [Lanes::splat(simd, 0.0); 6];
        for (entry, &value) in elasticity.iter_mut().zip(&self.elasticity) {
            *entry = Lanes::splat(simd, value);
        }
        elasticity
    }

    #[inline(always)]
    fn less_free<S: Simd>(&self, strain: [Lanes<S>; 3], pack: usize) -> [Lanes<S>; 3] {
        match self.free.get(3 * pack..3 * pack + 3) {
            Some(free) => [strain[0] - free[0], strain[1] - free[1], strain[2] - free[2]],
            None => strain,
        }
    }
}
