//! The scales of a structure, which make every tolerance independent of its size and units.

use super::{Position, System, greater, reduce};
use crate::element::{Element, Vec3};

/// The out-of-balance forces over the loads: for elastic structures, where more digits are cheap, and for the others.
const TOLERANCE: [f64; 2] = [1e-7, 1e-4];

/// A movement by this share of the structure's size, or a turn by this angle, is a travel of 1: a collapse, if one
/// small step causes it.
const RUNAWAY_SHARE: f64 = 0.05;
const RUNAWAY_TURN: f64 = 0.5;

pub struct Measure {
    /// The diagonal of the box around the structure.
    pub size: f64,
    pub(super) element_size: f64,
    pub(super) tolerance: f64,
    /// By equation: what turns its force or moment into a force, and its movement into travel.
    pub(super) force_weights: Vec<f64>,
    travel_weights: Vec<f64>,
    /// The largest load that has been in equilibrium, or that stands for a prestrain or another imposed strain.
    largest_load: f64,
    /// Whether supports have settled, so that their forces count as loads.
    pub has_settled: bool,
    /// The rounding error of the internal forces for a unit of displacement, and that of the elements alone.
    noise: [f64; 2],
}

impl Measure {
    pub(super) fn new(system: &System, is_elastic: bool) -> Self {
        let (numbering, count) = (system.numbering, system.residual.len());
        let corner = |pick: fn(&Vec3, &Vec3) -> Vec3| system.nodes.iter().copied().reduce(|a, b| pick(&a, &b));
        let size = (corner(Vec3::sup).unwrap_or_default() - corner(Vec3::inf).unwrap_or_default()).norm();
        let element_size = system.elements.iter().map(Element::size).sum::<f64>() / system.elements.len() as f64;
        let mut measure = Self {
            size,
            element_size,
            tolerance: TOLERANCE[usize::from(!is_elastic)],
            force_weights: vec![1.0; count],
            travel_weights: vec![1.0 / (RUNAWAY_SHARE * size); count],
            largest_load: 0.0,
            has_settled: false,
            noise: [0.0; 2],
        };
        for &equation in numbering.equations.iter().flat_map(|equations| &equations[3..]).flatten() {
            measure.force_weights[equation as usize] = 1.0 / element_size;
            measure.travel_weights[equation as usize] = 1.0 / RUNAWAY_TURN;
        }
        measure
    }

    /// The system has been evaluated with its elastic stiffness.
    pub(super) fn note_stiffness(&mut self, system: &System) {
        let numbering = system.numbering;
        let square =
            |k: usize| (system.stiffness[numbering.pattern.diagonal(k)] * self.force_weights[k].powi(2)).powi(2);
        let mut squares: Vec<f64> = (0..system.residual.len()).map(square).collect();
        let all: f64 = squares.iter().sum();
        for node in system.connections.iter().flat_map(|connection| connection.joint.nodes()) {
            numbering.equations[numbering.carrier[node]].iter().flatten().for_each(|&k| squares[k as usize] = 0.0);
        }
        self.noise = [all, squares.iter().sum()].map(|sum| 1e-14 * sum.sqrt());
    }

    /// Takes note of the force with which an imposed strain would press on a rigid neighbour. That sets the tolerance
    /// where there are no loads.
    pub fn note_imposed(&mut self, force: f64) {
        self.largest_load = self.largest_load.max(0.1 * force);
    }

    pub(super) fn product(&self, a: &[f64], b: &[f64]) -> f64 {
        reduce([a, b, &self.force_weights], |a, b, weight| a * b * (weight * weight), |sum, term| sum + term)
    }

    pub(super) fn norm(&self, forces: &[f64]) -> f64 {
        self.product(forces, forces).sqrt()
    }

    /// The largest movement of a node, over that which counts as running away.
    pub fn travel(&self, increment: &[f64]) -> f64 {
        reduce([increment, &self.travel_weights, increment], |amount, weight, _| (amount * weight).abs(), greater)
    }

    /// From the unloaded structure, by the shifts alone.
    pub fn travel_to(&self, position: &Position) -> f64 {
        position.poses.iter().fold(0.0, |most, pose| pose.displacement.amax().max(most)) / (RUNAWAY_SHARE * self.size)
    }

    pub fn travel_between(&self, from: &Position, to: &Position) -> f64 {
        from.poses.iter().zip(&to.poses).fold(0.0, |most, (from, to)| {
            let shift = (to.displacement - from.displacement).amax() / (RUNAWAY_SHARE * self.size);
            most.max(shift).max((to.spin - from.spin).amax() / RUNAWAY_TURN)
        })
    }

    pub(super) fn note_load(&mut self, system: &System) {
        self.largest_load = self.largest_load.max(self.norm(&system.load));
    }

    /// The out-of-balance forces of the last evaluation over what is tolerated.
    pub(super) fn misfit(&self, system: &System) -> f64 {
        self.norm(&system.residual) / self.tolerated(system)
    }

    pub(super) fn tolerated(&self, system: &System) -> f64 {
        let mut loads = self.norm(&system.load).max(self.largest_load);
        if self.has_settled {
            loads = system.reactions().iter().fold(loads, |most, reaction| most.max(reaction.xyz().norm()));
        }
        let farthest = system.position.poses.iter().fold(0.0, |most, pose| {
            greater(most, pose.displacement.iter().fold(0.0, |most, x| greater(most, x.abs())))
        });
        let noise =
            self.noise[0] * farthest + if system.large_rotations { self.noise[1] * self.element_size } else { 0.0 };
        self.tolerance * loads + noise + f64::MIN_POSITIVE
    }
}
