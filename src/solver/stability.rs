//! Movements that nothing resists: the mechanisms of a faulty model, and the buckling modes of a loaded one.

use super::sparse::Matrix;
use super::tangent::LEAST_DAMPING;
use super::{Solver, add_scaled, dot};
use crate::material::Flow;

/// A mode whose stiffness is this share of the matrix's diagonal is lost in rounding. A cantilever of a thousand
/// elements is still fifty times stiffer.
const MECHANISM: f64 = 1e-14;
const MOST_MODES: usize = 4;

/// Numbers without a pattern that a structure's symmetry could share.
pub(super) fn scatter(vector: &mut [f64]) {
    for (k, value) in vector.iter_mut().enumerate() {
        *value = ((k * k + 1) as f64 * 0.618_033_988_749_895).fract() - 0.45;
    }
}

impl Solver<'_> {
    /// Assembles and factorises the elastic stiffness of what is present. Unbonded tendons do not count in it.
    pub fn reassemble(&mut self) {
        let system = &mut self.system;
        let (position, virgin) = (system.come_to_rest(), system.virgin());
        let (history, large_rotations) = (std::mem::replace(&mut system.converged, virgin), system.large_rotations);
        (system.flow, system.large_rotations, system.bearings_hold) = (Flow::Frozen, false, true);
        system.evaluate(true);
        (system.flow, system.large_rotations, system.bearings_hold) = (Flow::Free, large_rotations, false);
        (system.position, system.converged) = (position, history);
        self.elastic_stiffness.clone_from(&system.stiffness);
        self.measure.note_stiffness(system);
        system.evaluate(false);
        self.reusable = false;

        let pattern = &system.numbering.pattern;
        for shift in [1e-15, 1e-13, 1e-10] {
            let (matrix, elastic) = (&mut system.stiffness, &self.elastic_stiffness);
            (0..pattern.size())
                .map(|k| pattern.diagonal(k))
                .for_each(|slot| matrix[slot] = elastic[slot] * (1.0 + shift));
            if self.factor.factorise(Matrix::of(matrix), &[]).is_some() {
                break;
            }
        }
    }

    /// A node and direction that move freely in the structure as it was last assembled, if there are any.
    pub fn find_mechanism(&mut self) -> Option<(usize, usize)> {
        let numbering = self.system.numbering;
        let (pattern, stiffness) = (&numbering.pattern, &self.elastic_stiffness);
        let diagonal: Vec<f64> = (0..pattern.size()).map(|k| stiffness[pattern.diagonal(k)]).collect();
        // A stiffness that is rounding error beside the node's other directions is none, as across a straight truss.
        for (node, equations) in numbering.equations.iter().enumerate() {
            for (dof, equation) in equations.iter().enumerate() {
                let alike = equations[dof / 3 * 3..][..3].iter().flatten();
                let stiffest = alike.fold(0.0, |most, &other| diagonal[other as usize].max(most));
                if equation.is_some_and(|equation| diagonal[equation as usize] <= 1e-20 * stiffest) {
                    return Some((node, dof));
                }
            }
        }
        // Inverse iteration for the softest mode.
        let mode = &mut self.direction;
        scatter(mode);
        for _ in 0..2 {
            mode.iter_mut().zip(&diagonal).for_each(|(value, entry)| *value *= entry);
            self.factor.solve(mode);
            let size = mode.iter().zip(&diagonal).map(|(value, entry)| value * value * entry).sum::<f64>().sqrt();
            mode.iter_mut().for_each(|value| *value /= size);
        }
        if dot(&pattern.times(stiffness, mode), mode) > MECHANISM {
            return None;
        }
        let movement = |equation: &usize| (mode[*equation] / self.measure.force_weights[*equation]).abs();
        numbering.freedom((0..numbering.freedoms.len()).max_by(|a, b| movement(a).total_cmp(&movement(b)))?)
    }

    /// Whether the structure stays in the equilibrium that it has found. If that is unstable, as for a perfect column past
    /// its buckling load or a uniform tie that softens everywhere at once, the structure is pushed off it.
    /// Gives nothing if the tangent cannot be factorised.
    pub(super) fn stays(&mut self, stride: f64, has_tangent: bool) -> Option<bool> {
        // The symmetric tangent says nothing about stability under circulatory moments.
        if self.is_linear() || self.is_elastic && self.is_circulatory() {
            return Some(true);
        }
        if !has_tangent {
            self.evaluate(true);
        }
        self.reusable = self.factorise(&mut { LEAST_DAMPING })?;
        if self.reusable {
            return Some(true);
        }
        let pattern = &self.system.numbering.pattern;
        let ratio = |k: usize| (*self.factor.pivot(k) / self.elastic_stiffness[pattern.diagonal(k)], k);
        let mut negative: Vec<(f64, usize)> = (0..pattern.size()).map(ratio).filter(|pivot| pivot.0 < 0.0).collect();
        negative.sort_by(|a, b| a.0.total_cmp(&b.0));
        // The tangent takes softening points to go on loading, so a mode can turn out stable when some unload.
        for (k, &(_, equation)) in negative.iter().enumerate().take(MOST_MODES) {
            if self.constrained && negative.len() > 1 {
                // Any mixture of two such modes is unstable too, and one of them leaves the held displacement alone.
                self.aim_along_mode(negative[(k + 1) % negative.len()].1);
                let other = self.direction.clone();
                self.aim_along_mode(equation);
                let share = dot(&self.system.reference, &self.direction) / dot(&self.system.reference, &other);
                if share.abs() < 1e8 {
                    add_scaled(&mut self.direction, -share, &other);
                }
            } else {
                self.aim_along_mode(equation);
            }
            self.keep_constraint();
            if self.slide(stride) {
                return Some(false);
            }
        }
        self.evaluate(true);
        Some(true)
    }

    /// Sets the direction to the mode that belongs to a pivot: with that pivot near zero, it outweighs all else.
    fn aim_along_mode(&mut self, equation: usize) {
        let pivot = *self.factor.pivot(equation);
        *self.factor.pivot(equation) *= 1e-14;
        self.direction.fill(0.0);
        self.direction[equation] = 1e-14 * pivot;
        self.factor.solve_sparse(&mut self.direction);
        *self.factor.pivot(equation) = pivot;
    }

    /// Moves along the direction, in either sense, for as long as the structure pushes on by itself.
    fn slide(&mut self, stride: f64) -> bool {
        let sizes =
            self.direction.iter().zip(&self.measure.force_weights).map(|(amount, weight)| (amount / weight).abs());
        let nudge = 1e-8 * self.measure.element_size / sizes.fold(0.0, f64::max);
        let longest = stride / self.measure.travel(&self.direction);
        self.start_search();
        let first = self.push_at(0.0);
        for sense in [1.0, -1.0] {
            let (mut reached, mut length) = (0.0, nudge);
            while length < longest && sense * (self.push_at(sense * length) - first) > 0.0 {
                (reached, length) = (length, 4.0 * length);
            }
            if reached > nudge {
                self.push_at(sense * reached);
                add_scaled(&mut self.moved, sense * reached, &self.direction);
                return true;
            }
        }
        self.system.position.copy_from(&self.base);
        false
    }
}
