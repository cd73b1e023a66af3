//! Iterating on estimated forces, for which the concrete of shells is worked in single precision.
//!
//! Estimates only steer. Equilibrium, collapse and all history come from exact forces. Their error is
//! measured whenever exact forces follow them in the same position, and they are given up before it could matter.

use super::{Solver, System, add_scaled};
use crate::material::Flow;

/// Estimates serve while the out-of-balance forces are this many times their error, and again from the second multiple.
const MARGINS: [f64; 2] = [3.0, 10.0];

pub(super) struct Estimates {
    are_faster: bool,
    /// The out-of-balance forces of the last estimate, while they are compared.
    residual: Vec<f64>,
    /// The norm of the last error that was measured.
    error: f64,
    /// Whether the last evaluation was an estimate.
    are_current: bool,
}

impl Estimates {
    pub fn new(system: &System) -> Self {
        let are_faster = system.elements.iter().any(|element| element.estimates_forces());
        Self { are_faster, residual: Vec::new(), error: 0.0, are_current: false }
    }
}

impl Solver<'_> {
    pub(super) fn start_estimating(&mut self) {
        self.system.estimates = self.estimates.are_faster && self.system.flow == Flow::Free;
    }

    /// Must come before any change of the converged history.
    pub(super) fn stop_estimating(&mut self) {
        (self.system.estimates, self.estimates.are_current) = (false, false);
        self.system.forget_sketches();
    }

    /// Evaluates the system, and learns the error if that replaces an estimate.
    pub(super) fn evaluate(&mut self, with_tangent: bool) {
        let is_estimate = self.system.estimates && !with_tangent;
        let is_check = std::mem::replace(&mut self.estimates.are_current, is_estimate) && !is_estimate;
        if is_check {
            self.estimates.residual.clone_from(&self.system.residual);
        }
        self.balance(with_tangent);
        if is_check {
            add_scaled(&mut self.estimates.residual, -1.0, &self.system.residual);
            self.estimates.error = self.measure.norm(&self.estimates.residual);
        }
    }

    /// Makes the last evaluation exact, and says whether it was not.
    pub(super) fn confirm(&mut self, with_tangent: bool) -> bool {
        let was_estimate = self.estimates.are_current;
        self.system.estimates = false;
        if was_estimate {
            self.evaluate(with_tangent);
        }
        was_estimate
    }

    /// The misfit of the last evaluation, which is made exact if it is near its error or an equilibrium, or if it
    /// `may_decide` a collapse; and whether that has brought the tangent.
    pub(super) fn trusted_misfit(&mut self, may_decide: bool) -> (f64, bool) {
        let tolerated = self.measure.tolerated(&self.system);
        let (misfit, error) = (self.measure.norm(&self.system.residual) / tolerated, self.estimates.error / tolerated);
        if !may_decide && misfit > (MARGINS[usize::from(!self.system.estimates)] * error).max(1.0) {
            self.start_estimating();
        } else if self.confirm(misfit <= 1.0) {
            return (self.measure.misfit(&self.system), misfit <= 1.0);
        }
        (misfit, false)
    }
}
