//! One structure in one position: its out-of-balance forces and its tangent stiffness.

use nalgebra::Vector6;

use super::assembly::Rates;
use super::edges::Edges;
use super::elements::Lot;
use super::spring::Connection;
use super::{Grip, Numbering, Spring, Tendon, Topology};
use crate::element::{Element, Pose, Vec3};
use crate::material::Flow;
use crate::section::{BarSet, Modal, State};
use crate::simd::Isa;

/// A force and a moment, or a displacement and a rotation.
pub type Wrench = Vector6<f64>;

pub fn wrench(force: Vec3, moment: Vec3) -> Wrench {
    Wrench::new(force.x, force.y, force.z, moment.x, moment.y, moment.z)
}

#[derive(Debug, Default)]
pub struct Position {
    pub poses: Vec<Pose>,
    /// For each element.
    pub(super) inner: Vec<f64>,
}

impl Position {
    pub fn copy_from(&mut self, source: &Self) {
        self.poses.clone_from(&source.poses);
        self.inner.clone_from(&source.inner);
    }
}

/// A state to return to.
#[derive(Default)]
pub struct Saved {
    pub position: Position,
    history: Vec<State>,
    internal: Vec<Wrench>,
    pub factor: f64,
    ground: Vec<Wrench>,
}

pub struct System<'a> {
    pub topology: &'a Topology,
    pub numbering: &'a Numbering,
    pub nodes: Vec<Vec3>,
    pub elements: Vec<Element>,
    pub tendons: Vec<Tendon>,
    /// Those of the topology's joints come first.
    pub connections: Vec<Connection>,
    pub large_rotations: bool,
    pub flow: Flow,
    /// Whether an evaluation without the tangent only estimates the forces.
    pub(super) estimates: bool,
    /// For each element: whether it is part of the structure, and the share of its prestrain that has come on.
    pub present: Vec<bool>,
    pub prestrains: Vec<f64>,
    /// For each element, or else for none: its deformation that causes no stress.
    pub(super) offsets: Vec<Modal>,
    /// How far the ground has moved under each node.
    pub ground: Vec<Wrench>,
    /// For each carrier, whether it is part of the structure; and the equations that nothing stiffens for now.
    pub(super) built: Vec<bool>,
    pub(super) dormant: Vec<usize>,
    /// Keeps bearings from lifting off.
    pub(super) bearings_hold: bool,
    /// The nodal loads are `held + factor * growing`.
    pub held: Vec<Wrench>,
    pub growing: Vec<Wrench>,
    pub factor: f64,
    pub position: Position,
    /// Of each owner of a history: the elements, then the tendons.
    pub converged: Vec<State>,
    pub trial: Vec<State>,
    /// By equation, from the last evaluation: the loads less the internal forces, all loads, and the growing loads.
    pub(super) residual: Vec<f64>,
    pub(super) load: Vec<f64>,
    pub(super) reference: Vec<f64>,
    /// The tangent is this sparse matrix, plus the outer square of each of these vectors.
    pub(super) stiffness: Vec<f64>,
    pub(super) sliding: Vec<Vec<f64>>,
    pub(super) internal: Vec<Wrench>,
    pub isa: Isa,
    pub threaded: bool,
    pub(super) lots: Vec<Lot>,
    /// Found whenever stock is taken.
    pub(super) edges: Edges,
    pub(super) rates: Rates,
}

impl<'a> System<'a> {
    /// All elements and springs are present, and no tendon.
    pub fn new(
        (topology, numbering): (&'a Topology, &'a Numbering),
        nodes: Vec<Vec3>,
        elements: Vec<Element>,
        springs: &[Spring],
        tendons: Vec<Tendon>,
        large_rotations: bool,
    ) -> Self {
        let (unloaded, zero) = (vec![Wrench::zeros(); nodes.len()], vec![0.0; numbering.pattern.size()]);
        let mut system = Self {
            topology,
            numbering,
            tendons,
            connections: Vec::new(),
            large_rotations,
            flow: Flow::Free,
            estimates: false,
            present: vec![true; elements.len()],
            prestrains: vec![0.0; elements.len()],
            offsets: Vec::new(),
            ground: unloaded.clone(),
            built: vec![true; nodes.len()],
            dormant: Vec::new(),
            bearings_hold: false,
            held: unloaded.clone(),
            growing: unloaded.clone(),
            factor: 0.0,
            position: Position::default(),
            converged: Vec::new(),
            trial: Vec::new(),
            residual: zero.clone(),
            load: zero.clone(),
            reference: zero,
            stiffness: vec![0.0; numbering.pattern.entries()],
            sliding: Vec::new(),
            internal: unloaded,
            isa: Isa::widest(),
            threaded: crate::threads::has_crew(),
            lots: Vec::new(),
            edges: Edges::default(),
            rates: Vec::new(),
            nodes,
            elements,
        };
        system.come_to_rest();
        (system.converged, system.trial) = (system.virgin(), system.virgin());
        system.connect(springs);
        system
    }

    pub(super) fn virgin(&self) -> Vec<State> {
        self.elements
            .iter()
            .map(Element::virgin)
            .chain(self.tendons.iter().map(|tendon| tendon.bars.virgin()))
            .collect()
    }

    /// Returns where it stood.
    pub(super) fn come_to_rest(&mut self) -> Position {
        let rest = Position { poses: vec![Pose::default(); self.nodes.len()], inner: vec![0.0; self.elements.len()] };
        std::mem::replace(&mut self.position, rest)
    }

    pub fn bars(&self, owner: usize) -> &BarSet {
        self.elements.get(owner).map_or_else(|| &self.tendons[owner - self.elements.len()].bars, Element::bars)
    }

    pub fn bars_mut(&mut self, owner: usize) -> &mut BarSet {
        match owner.checked_sub(self.elements.len()) {
            Some(tendon) => &mut self.tendons[tendon].bars,
            None => self.elements[owner].bars_mut(),
        }
    }

    pub fn is_in_place(&self, owner: usize) -> bool {
        self.present
            .get(owner)
            .copied()
            .unwrap_or_else(|| self.tendons[owner - self.elements.len()].grip != Grip::Absent)
    }

    /// The element in which one of an owner's bars lies.
    pub fn host(&self, owner: usize, bar: usize) -> usize {
        owner.checked_sub(self.elements.len()).map_or(owner, |tendon| self.topology.tendons[tendon][bar].host)
    }

    /// Whether the forces depend on the position alone, and smoothly.
    pub(super) fn is_elastic(&self) -> bool {
        self.tendons.is_empty()
            && self.elements.iter().all(Element::is_elastic)
            && self.connections.iter().all(Connection::is_linear)
    }

    /// From a node's carrier to the node.
    pub(super) fn arm(&self, node: usize) -> Vec3 {
        let carrier = self.numbering.carrier[node];
        let arm = self.nodes[node] - self.nodes[carrier];
        if self.large_rotations { self.position.poses[carrier].rotation * arm } else { arm }
    }

    /// Stands at `base`, moved by `scale` times `increment`.
    pub fn place(&mut self, base: &Position, scale: f64, increment: &[f64]) {
        let amount = |equation: Option<u32>| equation.map_or(0.0, |equation| scale * increment[equation as usize]);
        for ((pose, base), equations) in self.position.poses.iter_mut().zip(&base.poses).zip(&self.numbering.equations)
        {
            *pose = base.moved(&Wrench::from_fn(|dof, _| amount(equations[dof])), self.large_rotations);
        }
        for ((inner, base), scatter) in self.position.inner.iter_mut().zip(&base.inner).zip(&self.numbering.scatters) {
            *inner = base + amount(scatter.inner);
        }
        self.carry_links();
    }

    /// What an increment holds for a node's own freedoms.
    #[inline]
    pub(super) fn own_motion(&self, node: usize, increment: &[f64]) -> Wrench {
        Wrench::from_fn(|dof, _| {
            self.numbering.equations[node][dof].map_or(0.0, |equation| increment[equation as usize])
        })
    }

    /// Moves the nodes of rigid links with their carriers.
    pub fn carry_links(&mut self) {
        for &node in &self.numbering.carried {
            let carrier = self.numbering.carrier[node];
            let (mut pose, arm) = (self.position.poses[carrier], self.nodes[node] - self.nodes[carrier]);
            pose.displacement += if self.large_rotations { self.arm(node) - arm } else { pose.spin.cross(&arm) };
            self.position.poses[node] = pose;
        }
    }

    /// Accepts the trial histories, and says whether that may have changed the forces.
    pub(super) fn commit(&mut self) -> bool {
        std::mem::swap(&mut self.converged, &mut self.trial);
        self.converged.iter().zip(&self.trial).any(|(new, old)| new.acts_once_accepted(old))
    }

    pub(super) fn forget_sketches(&mut self) {
        self.trial.iter_mut().for_each(State::forget_sketches);
    }

    pub fn breaks_bars(&self) -> bool {
        self.trial.iter().zip(&self.converged).any(|(trial, converged)| trial.breaks_bars(converged))
    }

    /// Accepts the trial histories of the concrete in shells, and no others.
    pub(super) fn commit_layers(&mut self) {
        self.converged.iter_mut().zip(&mut self.trial).for_each(|(converged, trial)| converged.take_layers(trial));
    }

    pub fn save(&self, saved: &mut Saved) {
        saved.position.copy_from(&self.position);
        copy_states(self.threaded, &mut saved.history, &self.converged);
        saved.internal.clone_from(&self.internal);
        saved.ground.clone_from(&self.ground);
        saved.factor = self.factor;
    }

    pub fn restore(&mut self, saved: &Saved) {
        self.position.copy_from(&saved.position);
        copy_states(self.threaded, &mut self.converged, &saved.history);
        self.internal.clone_from(&saved.internal);
        self.ground.clone_from(&saved.ground);
        self.factor = saved.factor;
    }
}

fn copy_states(threaded: bool, to: &mut Vec<State>, from: &[State]) {
    to.extend_from_slice(&from[to.len()..]);
    crate::threads::update(threaded, to, |index, state| state.clone_from(&from[index]));
}
