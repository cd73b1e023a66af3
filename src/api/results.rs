//! What a run and a study give.

use std::sync::Arc;

use super::{Result, Surface, conversion, find_input, find_output};
use crate::model::{Evaluation, Function, Signature, Value};
use crate::stats::Statistics;
use crate::study::{self, Outcome, Sample, Sampler};

/// The result of one evaluation.
#[derive(Clone, Debug)]
pub struct Run {
    signature: Signature,
    sample: Sample,
    warnings: Vec<String>,
}

/// How and where a structure failed.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Collapse {
    /// The name of the stage.
    pub stage: String,
    /// `bar rupture`, `yielding`, `crushing`, `cracking` or `instability`.
    pub mode: String,
    /// The name of the part.
    pub part: String,
    /// The midpoint of the element.
    pub position: [f64; 3],
}

impl Run {
    pub(super) fn new(signature: &Signature, evaluation: Evaluation, mut warnings: Vec<String>) -> Self {
        let sample = Sample::new(signature, evaluation);
        warnings.extend(sample.warnings().cloned());
        Self { signature: signature.clone(), sample, warnings }
    }

    /// An output, in its stated unit, or else in SI units; a duration is in years.
    pub fn output(&self, name: &str) -> Result<Value> {
        Ok(self.sample.outputs[find_output(&self.signature, name)?])
    }

    /// Present only with evidence from the load path. A solver that gave up is [`Run::unresolved`].
    pub fn collapse(&self) -> Option<Collapse> {
        let (stage, collapse) = self.sample.collapse()?;
        let (mode, part) = (collapse.mode.clone(), collapse.place.part.clone());
        Some(Collapse { stage: stage.name.clone(), mode, part, position: collapse.place.position })
    }

    /// Why the evaluation has no full result, if it has none.
    pub fn unresolved(&self) -> Option<&str> {
        self.sample.reason.as_deref()
    }

    /// All that limits trust in the result, the model's own warnings included.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }
}

/// The samples of a model, and what they show.
pub struct Study {
    function: Arc<dyn Function + Send>,
    sampled: study::Study,
    warnings: Vec<String>,
}

impl Study {
    pub(super) fn new(function: Arc<dyn Function + Send>, sampled: study::Study, warnings: Vec<String>) -> Self {
        Self { warnings: [sampled.warnings(), warnings].concat(), function, sampled }
    }

    /// The samples in which the solver gave up or the draw was impossible. They are in no statistic.
    pub fn unresolved(&self) -> usize {
        self.sampled.findings.unresolved
    }

    /// All that limits trust in the figures, the gravest first.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// A random or design variable in each sample, in this unit. A field gives its mean.
    pub fn input(&self, name: &str, unit: &str) -> Result<Vec<f64>> {
        let input = find_input(&self.sampled.signature, name)?;
        let scale = conversion(&self.sampled.signature.inputs[input].quantity, unit)?;
        Ok(self.sampled.table.inputs[input].iter().map(|value| value * scale).collect())
    }

    /// An output over all samples.
    pub fn output(&self, name: &str) -> Result<Output<'_>> {
        let output = find_output(&self.sampled.signature, name)?;
        Ok(Output { values: &self.sampled.table.outputs[output], outcome: &self.sampled.findings.outcomes[output] })
    }

    /// Fits a response surface to an output, in the form that best predicts samples left out of the fit.
    pub fn fit(&self, output: &str) -> Result<Surface> {
        let study::Study { signature, plan, .. } = &self.sampled;
        let (output, sampler) = (find_output(signature, output)?, Sampler::new(signature, plan));
        let inputs = self.sampled.columns(&|index| sampler.realise(&*self.function, index));
        Surface::fit(&self.sampled.evidence(inputs, output))
    }
}

impl std::fmt::Debug for Study {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.debug_struct("Study").field("plan", &self.sampled.plan).finish_non_exhaustive()
    }
}

/// One output of a study, in its stated unit, or else in SI units; a duration is in years.
///
/// The statistics leave out absent and unresolved values, and count a censored one at its bound. So with survivors the
/// mean of a life is only a lower bound, and [`Study::warnings`] says so.
#[derive(Clone, Copy)]
pub struct Output<'a> {
    values: &'a [Value],
    outcome: &'a Outcome,
}

impl<'a> Output<'a> {
    /// One for each sample, in order.
    pub fn values(&self) -> &'a [Value] {
        self.values
    }

    /// How many values are only bounds.
    pub fn censored(&self) -> usize {
        self.outcome.censored
    }

    /// Nothing if no sample has a number.
    pub fn mean(&self) -> Option<f64> {
        self.outcome.statistics.as_ref().map(Statistics::mean)
    }

    /// The standard deviation. It takes two numbers.
    pub fn sd(&self) -> Option<f64> {
        self.outcome.statistics.as_ref()?.sd()
    }

    /// Nothing if the samples are too few to reach this probability.
    pub fn fractile(&self, probability: f64) -> Option<f64> {
        self.outcome.statistics.as_ref().filter(|_| !probability.is_nan())?.fractile(probability)
    }
}
