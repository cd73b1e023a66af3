//! The matrix of an iteration, and the direction that it gives.

use super::sparse::Matrix;
use super::{Solver, add_scaled, dot};
use crate::material::Flow;

/// Multiples of the first elastic stiffness that are added to the tangent.
pub(super) const LEAST_DAMPING: f64 = 1e-9;
pub(super) const FIRST_DAMPING: f64 = 1e-6;
pub(super) const MOST_DAMPING: f64 = 1.0;

impl Solver<'_> {
    /// Holds the displacement on which the growing loads work, and lets their factor follow.
    pub fn constrain(&mut self, constrained: bool) {
        (self.constrained, self.reusable) = (constrained, false);
    }

    /// Evaluates the system, with the load factor that holds the constraint.
    pub(super) fn balance(&mut self, with_tangent: bool) {
        let with_tangent = with_tangent && !self.is_linear();
        let (system, measure) = (&mut self.system, &self.measure);
        system.evaluate(with_tangent);
        if self.constrained {
            let change =
                -measure.product(&system.residual, &system.reference) / measure.norm(&system.reference).powi(2);
            system.factor += change;
            add_scaled(&mut system.residual, change, &system.reference);
            add_scaled(&mut system.load, change, &system.reference);
        }
    }

    /// Factorises the damped tangent, and says whether it resists every movement that is allowed.
    pub(super) fn factorise(&mut self, damping: &mut f64) -> Option<bool> {
        let mut negative = 0;
        // A linear structure keeps the factor of its elastic stiffness.
        while !self.is_linear() {
            let matrix = Matrix { values: &self.system.stiffness, share: *damping, added: &self.elastic_stiffness };
            if let Some(count) = self.factor.factorise(matrix, &self.system.sliding) {
                negative = count;
                break;
            }
            *damping = Some(*damping * 100.0).filter(|&more| more <= MOST_DAMPING)?;
        }
        self.secants.clear();
        self.respond_to_growing_loads();
        // Past a peak the tangent has one negative pivot, but its mode is the one that is held.
        Some(negative == 0 || negative == 1 && self.constrained && dot(&self.system.reference, &self.response) < 0.0)
    }

    fn respond_to_growing_loads(&mut self) {
        if self.constrained {
            self.response.copy_from_slice(&self.system.reference);
            self.factor.solve(&mut self.response);
        }
    }

    /// Factorises a matrix that leads downhill from the present position: the tangent, if `hopeful` and it is stable,
    /// or else one without softening. Returns whether it is the tangent.
    pub(super) fn refresh(&mut self, hopeful: bool, damping: &mut f64) -> Option<bool> {
        let softens = !self.is_elastic && self.system.flow == Flow::Free;
        if hopeful || !softens {
            self.evaluate(true);
            if self.factorise(damping)? {
                return Some(true);
            }
        }
        if softens {
            self.system.flow = Flow::Convex;
            self.evaluate(true);
            self.system.flow = Flow::Free;
            if self.factorise(damping)? {
                return Some(false);
            }
        }
        // What is left is buckling.
        self.factor.flip_negative_pivots();
        self.respond_to_growing_loads();
        Some(false)
    }

    /// Takes from the direction whatever would move the held displacement.
    pub(super) fn keep_constraint(&mut self) {
        if self.constrained {
            let reference = &self.system.reference;
            let share = dot(reference, &self.direction) / dot(reference, &self.response);
            add_scaled(&mut self.direction, -share, &self.response);
        }
    }

    /// Sets the direction that would relieve the out-of-balance forces.
    pub(super) fn aim(&mut self) {
        self.direction.copy_from_slice(&self.system.residual);
        self.secants.before_solving(&mut self.direction);
        self.factor.solve(&mut self.direction);
        self.keep_constraint();
        self.secants.after_solving(&mut self.direction);
    }

    /// The energy that the out-of-balance forces would release.
    pub fn unrest(&mut self) -> f64 {
        if !self.reusable {
            return f64::INFINITY;
        }
        self.aim();
        0.5 * dot(&self.system.residual, &self.direction)
    }

    /// Fills `shape` with the tangent to the load path for a unit of the displacement on which the growing loads work,
    /// and returns the slope of their factor. Gives nothing if they do no work.
    pub fn path_tangent(&mut self, shape: &mut Vec<f64>) -> Option<f64> {
        if !self.reusable {
            let factor = self.system.factor;
            let exact = self.refresh(true, &mut { LEAST_DAMPING });
            self.system.factor = factor;
            exact?;
        }
        let slope = dot(&self.system.reference, &self.response).recip();
        shape.clear();
        shape.extend(self.response.iter().map(|amount| amount * slope));
        slope.is_finite().then_some(slope)
    }
}
