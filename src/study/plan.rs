//! Which samples a study has.

use serde::{Deserialize, Serialize};

use super::Design;
use crate::model::{Sampling, Signature};
use crate::surface::Terms;

/// A few numbers of every sample stay in memory while the statistics are made.
const MOST_SAMPLES: usize = 10_000_000;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Plan {
    /// In a sweep, for each of its cases.
    pub samples: usize,
    /// What `samples` was before each extension.
    pub extended_from: Vec<usize>,
    pub method: Sampling,
    pub seed: u64,
    pub design: Design,
    /// The index of the output to fit, and the terms. No sample depends on it.
    #[serde(skip)]
    pub surface: Option<(usize, Terms)>,
}

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum PlanError {
    #[error("a study takes 1 to {MOST_SAMPLES} samples, not {0}; `samples`, --samples and --sweep set their number")]
    SampleCount(usize),
    #[error("there is nothing to study: the model has no [outputs]")]
    NoOutputs,
}

impl Plan {
    /// Drawn at once, with no sweep and no surface.
    pub fn sampled(samples: usize, method: Sampling, seed: u64) -> Self {
        Self { samples, extended_from: Vec::new(), method, seed, design: Design::Sampled, surface: None }
    }

    pub fn check(&self, signature: &Signature) -> Result<(), PlanError> {
        if !(1..=MOST_SAMPLES).contains(&self.total()) {
            Err(PlanError::SampleCount(self.total()))
        } else if signature.outputs.is_empty() {
            Err(PlanError::NoOutputs)
        } else {
            Ok(())
        }
    }

    pub fn total(&self) -> usize {
        self.samples.saturating_mul(self.design.sweep_cases())
    }

    /// Whether its counts fit together, which those of a plan from a file need not.
    pub(super) fn is_coherent(&self) -> bool {
        let sizes = [&0].into_iter().chain(&self.extended_from).chain([&self.samples]);
        let has_all_rows = match &self.design {
            Design::Rows { parameters, values } => {
                values.len() == self.samples && values.iter().all(|row| row.len() == parameters.len())
            }
            _ => true,
        };
        sizes.is_sorted_by(|a, b| a < b) && has_all_rows && (1..=MOST_SAMPLES).contains(&self.total())
    }

    /// A sample's case of the design, and the index of its random numbers. The cases of a sweep take turns, and share
    /// those numbers, so that their differences are not those of chance and an extension renumbers nothing.
    pub(super) fn locate(&self, index: usize) -> (usize, usize) {
        match self.design {
            Design::Rows { .. } => (index, index),
            _ => (index % self.design.sweep_cases(), index / self.design.sweep_cases()),
        }
    }
}
