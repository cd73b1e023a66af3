//! Probabilities of failure over time, and what inspections make of them.

mod cases;
mod curves;
mod design_point;
mod effort;
mod engine;
mod estimate;
mod form;
mod gaussian;
mod grades;
mod ladder;
mod learning;
mod moments;
mod planning;
mod points;
mod posterior;
mod problem;
mod sampler;
mod search;
mod surrogate;
mod swarm;
mod tally;
#[cfg(test)]
mod tests;
mod update;

use std::cell::RefCell;

pub use curves::{Crossing, Curve, LostElement, Reference, Variation, Verdict};
use effort::Effort;
pub use estimate::{Estimate, beta};
pub use planning::InspectionPlan;
pub use posterior::UNSETTLED;
pub use problem::{AtAge, Design};
pub use update::{FRACTILES, Mapped, Marginal, Update};

use crate::batch::BatchError;
use crate::diagnostic::Diagnostic;
use crate::model::{Assignments, Method, Model, Observation, Source};
use crate::study::{Runs, wording};

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error(transparent)]
    Input(#[from] Diagnostic),
    /// A fault of the model as a scenario sets it.
    #[error("{1}")]
    Scenario(Box<Source>, Diagnostic),
    #[error(transparent)]
    Batch(#[from] BatchError),
    #[error("the observations contradict the model or one another: no sample was found that agrees with them all")]
    RuledOut,
    #[error("the budget ran out before the samples agreed with the observations")]
    Unreached,
}

type Result<T> = std::result::Result<T, Error>;

/// What the command line may change.
#[derive(Clone, Copy, Default)]
pub struct Options {
    pub seed: u64,
    pub method: Option<Method>,
    pub cov: Option<f64>,
    pub samples: Option<usize>,
    /// Whether to leave the observations out.
    pub prior: bool,
}

/// Opens the store for the analyses that depend on these facts, if there is to be one.
pub type Opener<'a> = &'a dyn Fn(&[(String, String)]) -> std::result::Result<Option<Runs>, BatchError>;

#[derive(Clone, Copy)]
pub struct Job<'a> {
    pub model: &'a Model,
    pub options: Options,
    pub open: Opener<'a>,
    pub warnings: &'a RefCell<Vec<String>>,
}

/// All that `[reliability]` and `[grades]` ask for.
#[derive(Default)]
pub struct Answer {
    /// One for each limit state.
    pub curves: Vec<Curve>,
    pub scenarios: Vec<(String, Vec<Curve>)>,
    pub variation: Option<Variation>,
    pub plan: Option<InspectionPlan>,
    /// Each year that was asked for, with the probability of each grade.
    pub grades: Vec<(usize, Vec<f64>)>,
    pub maps: Vec<Mapped>,
}

impl<'a> Job<'a> {
    pub fn assess(self) -> Result<Answer> {
        let (assessment, mut answer) = (&self.model.assessment, Answer::default());
        if let Some(grades) = &assessment.grades {
            answer.grades = grades::follow(grades, self.options.prior)?;
        }
        let Some(settings) = &assessment.reliability else {
            let error = Diagnostic::general("the model states no failure").help("add [reliability] with `failure`");
            return if assessment.grades.is_some() { Ok(answer) } else { Err(error.into()) };
        };
        answer.curves = self.curves()?;
        answer.variation = self.variation(&answer.curves[0])?;
        for (name, set) in &settings.scenarios {
            answer.scenarios.push((name.clone(), self.with(set, &format!("scenario `{name}`"), |job| job.curves())?));
        }
        answer.plan = settings.plan.as_ref().map(|plan| self.plan(plan)).transpose()?;
        answer.maps = if assessment.maps.is_empty() { Vec::new() } else { self.maps()? };
        Ok(answer)
    }

    fn warn(self, warning: impl Into<String>) {
        let (warning, mut warnings) = (warning.into(), self.warnings.borrow_mut());
        if !warnings.contains(&warning) {
            warnings.push(warning);
        }
    }

    /// The same doubt comes with other figures at each age, and is told once.
    fn warn_once(self, warning: String) {
        if self.warnings.borrow().iter().all(|earlier| wording(earlier) != wording(&warning)) {
            self.warn(warning);
        }
    }

    /// Does some work on the model with other parameters.
    fn with<T>(self, set: &Assignments, label: &str, work: impl FnOnce(Job) -> Result<T>) -> Result<T> {
        let (source, warnings) = (self.model.source.clone().with(set), RefCell::default());
        let result = Model::load(&source)
            .map_err(Error::from)
            .and_then(|model| work(Job { model: &model, warnings: &warnings, ..self }));
        let is_new = |warning: &String| !self.warnings.borrow().contains(warning);
        let new: Vec<String> = warnings.into_inner().into_iter().filter(is_new).collect();
        new.into_iter().for_each(|warning| self.warn(format!("In {label}: {warning}")));
        result.map_err(|error| match error {
            Error::Input(diagnostic) => Error::Scenario(Box::new(source), diagnostic),
            other => other,
        })
    }

    /// Those that count, each at its own time.
    fn observations(self) -> Result<Vec<(&'a Observation, Option<f64>)>> {
        match &self.model.assessment.obstacle {
            _ if self.options.prior => Ok(Vec::new()),
            Some(obstacle) => Err(obstacle.clone().into()),
            None => Ok(self.model.assessment.observations.iter().map(|one| (one, None)).collect()),
        }
    }
}
