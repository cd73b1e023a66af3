//! Sums the forces and the stiffness of elements, springs and tendons into the equations.

use nalgebra::Matrix3;

use super::{System, Wrench, wrench};
use crate::element::Vec3;
use crate::section::Modal;

/// How a point moves or turns for a unit of each of some equations.
pub(super) type Rates = Vec<(u32, Vec3)>;

/// The forces within a structure, on which its geometric stiffness depends.
pub struct Stresses {
    elements: Vec<Modal>,
    tendons: Vec<Vec<f64>>,
    /// What each node passes on to a rigid link.
    unbalanced: Vec<Vec3>,
}

impl Stresses {
    /// `(self - other) * scale`
    pub fn difference(mut self, other: &Self, scale: f64) -> Self {
        let own = self.elements.iter_mut().flatten().chain(self.tendons.iter_mut().flatten());
        let others = other.elements.iter().flatten().chain(other.tendons.iter().flatten());
        own.zip(others).for_each(|(own, other)| *own = (*own - other) * scale);
        self.unbalanced.iter_mut().zip(&other.unbalanced).for_each(|(own, other)| *own = (*own - other) * scale);
        self
    }
}

impl System<'_> {
    /// Updates the out-of-balance forces; if `with_tangent`, also the stiffness and the trial histories.
    pub fn evaluate(&mut self, with_tangent: bool) {
        self.internal.fill(Wrench::zeros());
        if with_tangent {
            self.stiffness.fill(0.0);
        }
        self.add_elements(with_tangent);
        self.add_springs(with_tangent);
        self.add_tendons(with_tangent);
        let sums = self.residual.iter_mut().zip(&mut self.load).zip(&mut self.reference);
        for (((residual, load), reference), &(node, dof)) in sums.zip(&self.numbering.freedoms) {
            let (node, dof) = (node as usize, usize::from(dof));
            *reference = self.growing[node][dof];
            *load = self.held[node][dof] + self.factor * *reference;
            *residual = *load - self.internal[node][dof];
        }
        self.load[self.numbering.freedoms.len()..].fill(0.0);
        for &node in &self.numbering.carried {
            let (load, arm) = (self.held[node] + self.factor * self.growing[node], self.arm(node));
            let mut wrenches = [load - self.internal[node], load, self.growing[node]];
            if with_tangent {
                self.add_turning(node, arm, wrenches[0].xyz());
            }
            wrenches.iter_mut().for_each(|load| *load += wrench(Vec3::zeros(), arm.cross(&load.xyz())));
            for (dof, equation) in self.numbering.equations[self.numbering.carrier[node]].iter().enumerate() {
                if let &Some(equation) = equation {
                    self.residual[equation as usize] += wrenches[0][dof];
                    self.load[equation as usize] += wrenches[1][dof];
                    self.reference[equation as usize] += wrenches[2][dof];
                }
            }
        }
        for &equation in &self.dormant {
            (self.residual[equation], self.load[equation], self.reference[equation]) = (0.0, 0.0, 0.0);
            if with_tangent {
                self.stiffness[self.numbering.pattern.diagonal(equation)] = 1.0;
            }
        }
    }

    /// Those of the last evaluation.
    pub fn stresses(&self) -> Stresses {
        let unbalanced = |node: usize| (self.held[node] + self.factor * self.growing[node] - self.internal[node]).xyz();
        Stresses {
            elements: self.trial[..self.elements.len()].iter().map(|state| state.forces).collect(),
            tendons: self.tendons.iter().map(|tendon| tendon.forces.clone()).collect(),
            unbalanced: (0..self.nodes.len()).map(unbalanced).collect(),
        }
    }

    /// The matrix of what these forces add to the stiffness as the structure turns. In an analysis with small rotations
    /// it is that of the structure at rest.
    pub(super) fn geometric_stiffness(&mut self, stresses: &Stresses) -> Vec<f64> {
        let moved = (!self.large_rotations).then(|| self.come_to_rest());
        let zero = vec![0.0; self.stiffness.len()];
        let tangent = std::mem::replace(&mut self.stiffness, zero);
        self.large_rotations = true;
        self.add_some(0..self.elements.len(), true, Some(&stresses.elements));
        self.add_tendon_geometry(&stresses.tendons);
        for &node in &self.numbering.carried {
            self.add_turning(node, self.arm(node), stresses.unbalanced[node]);
        }
        if let Some(position) = moved {
            (self.position, self.large_rotations) = (position, false);
        }
        std::mem::replace(&mut self.stiffness, tangent)
    }

    /// Appends `share` of the rates of the point at the end of an arm from a node's carrier.
    pub(super) fn push_shifts(&self, node: usize, arm: Vec3, share: f64, rates: &mut Rates) {
        let equations = self.numbering.equations[self.numbering.carrier[node]].into_iter().enumerate();
        let rate = |dof: usize| if dof < 3 { Vec3::ith(dof, share) } else { Vec3::ith(dof - 3, share).cross(&arm) };
        rates.extend(equations.filter_map(|(dof, equation)| Some((equation?, rate(dof)))));
    }

    /// The same for a node's rotation.
    pub(super) fn push_turns(&self, node: usize, share: f64, rates: &mut Rates) {
        let equations = self.numbering.equations[self.numbering.carrier[node]][3..].iter().enumerate();
        rates.extend(equations.filter_map(|(axis, &equation)| Some((equation?, Vec3::ith(axis, share)))));
    }

    /// Adds a symmetric stiffness against the motion with these rates.
    pub(super) fn add_stiffness(&mut self, rates: &Rates, matrix: &Matrix3<f64>) {
        for (column, rate) in rates {
            let force = matrix * rate;
            for (row, other) in rates.iter().filter(|(row, _)| row <= column) {
                self.stiffness[self.numbering.pattern.slot(*row, *column)] += other.dot(&force);
            }
        }
    }

    /// An arm turns with a node under the force at its end.
    pub(super) fn add_turning(&mut self, node: usize, arm: Vec3, force: Vec3) {
        if self.large_rotations {
            let mut rates = std::mem::take(&mut self.rates);
            rates.clear();
            self.push_turns(node, 1.0, &mut rates);
            let turning = Matrix3::from_diagonal_element(force.dot(&arm)) - (force * arm.transpose()).symmetric_part();
            self.add_stiffness(&rates, &turning);
            self.rates = rates;
        }
    }

    /// The displacement and rotation of each node for a small increment.
    pub fn motions(&self, increment: &[f64]) -> Vec<Wrench> {
        let motion = |node: usize| {
            let own = self.own_motion(self.numbering.carrier[node], increment);
            own + wrench(own.fixed_rows::<3>(3).cross(&self.arm(node)), Vec3::zeros())
        };
        (0..self.nodes.len()).map(motion).collect()
    }

    /// The forces on the equations that do the same work as these on the nodes.
    pub fn gather(&self, nodal: &[Wrench]) -> Vec<f64> {
        let mut forces = vec![0.0; self.residual.len()];
        for (node, load) in nodal.iter().enumerate() {
            let load = load + wrench(Vec3::zeros(), self.arm(node).cross(&load.xyz()));
            for (equation, force) in self.numbering.equations[self.numbering.carrier[node]].iter().zip(&load) {
                equation.iter().for_each(|&equation| forces[equation as usize] += force);
            }
        }
        self.dormant.iter().for_each(|&equation| forces[equation] = 0.0);
        forces
    }
}
