//! A response surface, as a function to hand to an optimiser.

use super::{Error, Result};
use crate::study::{Evidence, Response};
use crate::surface::{Emulator, Terms};

/// A formula that stands for one output of a study.
#[derive(Clone, Debug)]
pub struct Surface {
    emulator: Emulator,
}

/// The value of a surface at one point.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Prediction {
    /// In the unit of the output.
    pub value: f64,
    /// The half-width of the 95 % band for one more sample.
    pub band: f64,
    /// Why the samples do not cover the point, if they do not. Neither value nor band then holds.
    pub extrapolation: Option<String>,
}

impl Surface {
    pub(super) fn fit(evidence: &Evidence) -> Result<Self> {
        let Response { surface, warnings, .. } = Response::fit(evidence, Terms::Auto);
        Ok(Self { emulator: surface.ok_or_else(|| Error(warnings.join(" ")))?.emulator })
    }

    /// The name of each input that varies and of the model's `features`, with the unit in which the model has it.
    pub fn inputs(&self) -> Vec<(&str, &str)> {
        self.emulator.inputs.iter().map(|input| (&*input.name, &*input.unit)).collect()
    }

    /// The share of the variance that it explains in samples left out of the fit.
    pub fn q2(&self) -> f64 {
        self.emulator.quality.q2
    }

    /// Why it should not be relied on.
    pub fn warnings(&self) -> &[String] {
        &self.emulator.warnings
    }

    /// `point` has a value for each of [`Surface::inputs`], in its unit.
    pub fn predict(&self, point: &[f64]) -> Result<Prediction> {
        if point.len() != self.emulator.inputs.len() || !point.iter().all(|value| value.is_finite()) {
            let names: Vec<&str> = self.inputs().into_iter().map(|(name, _)| name).collect();
            return Err(Error(format!("this surface takes a finite number for each of: {}", names.join(", "))));
        }
        let (found, extrapolation) = (self.emulator.predict(point), self.emulator.extrapolation(point));
        Ok(Prediction { value: found.value, band: found.prediction, extrapolation })
    }
}
