//! A study: a model evaluated at many sampled points, and what those samples show.

#[cfg(test)]
pub mod closure;
mod design;
mod details;
mod exact;
mod experiment;
mod explain;
mod findings;
mod hypercube;
mod key;
mod plan;
mod response;
mod runs;
mod sample;
mod sampler;
pub mod sensitivity;
mod sobol;
mod stored;
mod tally;
#[cfg(test)]
mod tests;

use rayon::prelude::*;

pub use design::{Axis, Design, Sheet};
pub use details::{Column, Details, Keep};
pub use experiment::{CaseError, Experiment};
pub use findings::{Collapses, Events, Findings, Outcome, SweepCase, passes_time};
pub use hypercube::stratified;
pub use key::Key;
pub use plan::{Plan, PlanError};
pub use response::{Evidence, Response};
pub use runs::Runs;
pub use sample::{Sample, Status};
pub use sampler::{Point, Sampler};
pub use stored::{Enrolment, StoredStudy, StudyError};
pub use tally::{Table, Tally, wording};

use crate::model::{Detail, Function, InputKind, Sampling, Signature};

pub struct Study {
    pub plan: Plan,
    pub signature: Signature,
    pub table: Table,
    pub findings: Findings,
    /// Empty unless it is a sweep.
    pub sweep: Vec<SweepCase>,
    pub response: Option<Response>,
    pub sensitivity: sensitivity::Sensitivity,
}

/// The samples of a plan without a design, in order, computed on the current rayon pool and stored nowhere.
pub fn draw<'a>(function: &'a dyn Function, plan: &Plan) -> impl Iterator<Item = Sample> + use<'a> {
    const BLOCK: usize = 4096;
    let (sampler, count) = (Sampler::new(function.signature(), plan), plan.samples);
    (0..count).step_by(BLOCK).flat_map(move |start| {
        // One sample to a task, since lives differ widely in cost.
        let indices = (start..count.min(start + BLOCK)).into_par_iter().with_max_len(1);
        indices.map(|index| Sample::evaluate(function, &sampler.point(index), Detail::Brief)).collect::<Vec<_>>()
    })
}

impl Study {
    /// A study that writes no file, and so cannot be resumed.
    pub fn in_memory(function: &dyn Function, plan: Plan) -> Self {
        let mut tally = Tally::new(function.signature());
        draw(function, &plan).for_each(|sample| tally.add(&sample));
        let sampler = Sampler::new(function.signature(), &plan);
        let mut study = tally.finish(plan);
        study.explain(function, &|index| sampler.realise(function, index));
        study
    }

    /// The output that a summary leads with: the surface's, or else `life`, or else the first.
    pub fn main_output(&self) -> usize {
        let life = || self.signature.outputs.iter().position(|output| output.name == "life");
        self.plan.surface.map(|(output, _)| output).or_else(life).unwrap_or(0)
    }

    /// The index of the sample with the median of the main output. None if no structure was analysed.
    pub fn representative(&self) -> Option<usize> {
        let values = &self.table.outputs[self.main_output()];
        let analysed = || (0..values.len()).filter(|index| self.table.is_analysed[*index]);
        let mut ranked: Vec<(usize, f64)> = analysed().filter_map(|k| Some((k, values[k].number()?))).collect();
        ranked.sort_by(|a, b| a.1.total_cmp(&b.1));
        ranked.get(ranked.len() / 2).map(|median| median.0).or_else(|| analysed().next())
    }

    /// All that limits trust in the figures, the gravest first.
    pub fn warnings(&self) -> Vec<String> {
        let mut warnings = self.findings.warnings(&self.signature);
        let is_still = self.signature.inputs.iter().all(|input| input.kind == InputKind::Given);
        let remark = match self.plan.design {
            Design::Sampled if is_still => {
                "All samples are the same, since no parameter has a `distribution` or a `range`."
            }
            Design::Sampled => "",
            Design::Sweep(_) if is_still && self.plan.samples > 1 => {
                "All samples of a case are the same, since no other parameter has a `distribution` or a `range`."
            }
            Design::Sweep(_) => {
                "Figures over all samples pool the cases of the sweep, and describe no distribution. Use those of each \
                 case."
            }
            Design::Rows { .. } => {
                "The statistics describe the rows of the design file, all with the same weight. They estimate a \
                 distribution only if the rows were drawn from one, so no intervals or tests are given."
            }
        };
        warnings.extend((!remark.is_empty()).then(|| remark.into()));
        warnings.extend(self.response.iter().flat_map(|response| response.warnings.iter().cloned()));
        if self.plan.method == Sampling::Sobol && !self.plan.samples.is_power_of_two() && !is_still {
            let better = self.plan.samples.next_power_of_two();
            warnings.push(format!("Sobol points are evenly spread only for a power of two, such as {better} samples."));
        }
        warnings
    }
}
