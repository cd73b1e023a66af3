//! A model file, read and compiled into a function from parameters to outputs.

mod assessment;
mod checks;
mod facts;
mod findings;
mod fitted;
mod function;
mod input;
mod laws;
mod load;
mod manual;
mod outputs;
mod problem;
mod question;
mod record;
mod results;
mod review;
mod saving;
mod section_map;
mod settings;
mod sketch;
mod structure;
#[cfg(test)]
mod tests;
pub mod traffic;
mod trial;
mod values;

use std::sync::Arc;

pub use assessment::{
    Assessment, Assignments, Chance, Grades, Index, LimitState, Map, Method, Observation, Planning, Reliability,
    Survey, Target,
};
pub use checks::{Check, Expectation, Invocation};
pub use function::*;
pub use input::Source;
pub use manual::{reference, schema};
use outputs::Outputs;
pub use problem::{Condition, Constraint, Criterion, Problem, Problems, Relation};
pub use question::{Block, Draft, GAPS, Id, Logic, Probes, Program, Question, Rows, Site};
pub use record::*;
pub use review::{Overview, Review};
pub use saving::surface_model;
pub use section_map::{BarOnset, SectionMap};
pub use settings::{Sampling, StudySettings};
pub use sketch::{Arrow, ArrowKind, LoadCase, Sketch};
use structure::{Blueprint, Exposures};
pub use trial::Trial;
use values::{Basis, Draw, Evaluator, Formula, Randomness, Sample};

use crate::diagnostic::{Diagnostic, Result};
use crate::expr::Dimension;

pub struct Model {
    pub title: String,
    /// The file's text, and the parameters set on the command line.
    pub source: Source,
    /// Doubts about the input, which do not stop a run.
    pub warnings: Vec<Diagnostic>,
    pub study: StudySettings,
    pub problems: Problems,
    pub assessment: Assessment,
    /// For each parameter, whether the structure depends on it.
    structural: Vec<bool>,
    signature: Signature,
    basis: Basis,
    /// Random variables and fields at their means, and design variables at their values.
    nominal: Sample,
    randomness: Randomness,
    /// For each input of the signature, its parameter.
    input_parameters: Vec<usize>,
    /// Present if there is a structure to analyse.
    blueprint: Option<Blueprint>,
    exposures: Exposures,
    traffic: Option<Arc<traffic::Traffic>>,
    outputs: Outputs,
    /// Each with the size of its unit.
    features: Vec<(Formula, f64)>,
}

/// An evaluation, with the reasons why any of its outputs are not numbers.
pub struct Run {
    pub evaluation: Evaluation,
    pub faults: Vec<Diagnostic>,
}

impl Model {
    /// Evaluates the nominal sample. A fault of the structure, such as a mechanism, is here a fault of the file.
    pub fn run(&self, detail: Detail) -> Result<Run> {
        self.analyse(&self.nominal, detail, false)
    }

    /// The names and types of all stages, whether they will run or not.
    pub fn stages(&self) -> Vec<(&str, &'static str)> {
        self.blueprint.as_ref().map(Blueprint::stage_names).unwrap_or_default()
    }

    /// Each input by name: its nominal value, and its distribution or range, in the user's unit.
    pub fn describe_inputs(&self) -> Vec<(String, String)> {
        self.basis.summarise_inputs(&self.nominal).iter().map(|input| (input.name.clone(), input.describe())).collect()
    }

    /// With its unit, unless the file has units of its own.
    pub fn describe_length(&self, length: f64) -> String {
        self.basis.system.describe(length, Dimension::LENGTH)
    }

    /// The chlorides over the sections of the nominal model.
    pub fn section_maps(&self) -> Result<Vec<SectionMap>> {
        let evaluator = || Evaluator::new(&self.basis, &self.nominal);
        let of_bars =
            self.blueprint.as_ref().map_or(Ok(Vec::new()), |blueprint| blueprint.section_maps(&mut evaluator()));
        Ok([of_bars?, self.exposures.maps(&mut evaluator())?].concat())
    }

    pub fn traffic(&self) -> Result<&traffic::Traffic> {
        self.traffic.as_deref().ok_or_else(|| Diagnostic::general("this model has no [traffic]"))
    }

    pub fn has_structure(&self) -> bool {
        self.blueprint.is_some()
    }

    /// Every parameter as an input that is given from outside, with its nominal value.
    pub fn parameters(&self) -> impl Iterator<Item = (Input, f64)> {
        self.basis.parameters.iter().zip(&self.nominal.values).map(|(parameter, value)| {
            let (unit, size) = self.basis.system.standard(parameter.dimension());
            let (display_unit, display_size) = self.basis.written_unit(parameter);
            let quantity = Quantity { name: parameter.name.clone(), unit };
            (Input { quantity, display_unit, display_scale: display_size / size, kind: InputKind::Given }, value / size)
        })
    }

    /// The elements that only carry fields too, without any results.
    pub fn outline(&self) -> Picture {
        let elements = &self.basis.mesh.elements;
        Picture {
            length_unit: self.length_unit(),
            nodes: self.nominal.geometry.points.clone(),
            cells: elements.iter().map(|element| element.sites().to_vec()).collect(),
            parts: self.basis.parts.iter().map(|part| part.name.clone()).collect(),
            cell_parts: elements.iter().map(|element| element.part).collect(),
            ..Picture::default()
        }
    }

    /// The midpoint and the size of an element.
    pub fn element(&self, element: usize) -> ([f64; 3], f64) {
        (self.nominal.geometry.midpoints[element], self.nominal.geometry.sizes[element])
    }

    /// The value of a key at an age in years.
    pub fn value_at(&self, number: &values::Number, age: f64) -> Result<f64> {
        let mut evaluator = Evaluator::new(&self.basis, &self.nominal);
        evaluator.age = age;
        evaluator.get(number)
    }

    fn analyse(&self, sample: &Sample, detail: Detail, with_criteria: bool) -> Result<Run> {
        let (record, (outputs, faults)) = match &self.blueprint {
            Some(blueprint) => {
                let (nodes, analysis) = blueprint.analyse(&self.basis, sample, 0.0, detail)?;
                let outputs = self.outputs.evaluate(
                    &self.basis,
                    sample,
                    Some(blueprint.findings(&nodes).after(&analysis)),
                    with_criteria,
                );
                (Some(blueprint.record(&self.basis, sample, &nodes, &analysis, detail)), outputs?)
            }
            None => (None, self.outputs.evaluate(&self.basis, sample, None, with_criteria)?),
        };
        let doubts = [self.outputs.doubts(&self.basis, sample), self.doubts_of_laws(sample)].concat();
        Ok(Run {
            evaluation: Evaluation { inputs: self.inputs(sample), outputs, refusal: None, record, doubts },
            faults,
        })
    }

    /// Of the laws that a sample has used outside their range, unless the nominal one has done so too.
    fn doubts_of_laws(&self, sample: &Sample) -> Vec<String> {
        let is_new = |doubt: &Diagnostic| self.warnings.iter().all(|known| known.span != doubt.span);
        sample.doubts.all().into_iter().filter(is_new).map(|doubt| self.source.brief(&doubt)).collect()
    }

    fn fill(&self, sample: &mut Sample, draw: &Draw) -> Result<()> {
        sample.fill_before_mesh(&self.basis, Some(draw))?;
        if self.basis.moves {
            sample.geometry = Arc::new(structure::place_parts(&self.basis, sample)?);
        }
        sample.fill_on_mesh(&self.basis, Some(draw))
    }

    fn inputs(&self, sample: &Sample) -> Vec<f64> {
        self.input_parameters.iter().map(|&index| self.standard_value(sample, index)).collect()
    }

    fn standard_value(&self, sample: &Sample, parameter: usize) -> f64 {
        sample.values[parameter] / self.basis.system.standard_size(self.basis.parameters[parameter].dimension())
    }

    fn refused(&self, sample: &Sample, fault: &Diagnostic, record: Option<Record>) -> Evaluation {
        let scalars = self.input_parameters.iter().filter(|index| sample.fields[**index].is_empty());
        let known = scalars.filter(|index| !sample.values[**index].is_nan());
        let drawn: Vec<_> = known.map(|&index| self.basis.describe(index, sample.values[index])).collect();
        let mut refusal = self.source.brief(fault);
        if !drawn.is_empty() {
            refusal += &format!("; drawn: {}", drawn.join(", "));
        }
        let outputs = vec![Value::Unresolved; self.signature.outputs.len()];
        Evaluation { inputs: self.inputs(sample), outputs, refusal: Some(refusal), record, doubts: Vec::new() }
    }

    fn evaluate_draw(&self, draw: &Draw, detail: Detail, with_criteria: bool) -> Evaluation {
        let mut sample = Sample::empty(&self.basis, self.nominal.geometry.clone());
        match self.fill(&mut sample, draw).and_then(|()| self.analyse(&sample, detail, with_criteria)) {
            Ok(Run { evaluation, faults }) => match faults.first() {
                Some(fault) => self.refused(&sample, fault, evaluation.record),
                None => evaluation,
            },
            Err(fault) => self.refused(&sample, &fault, None),
        }
    }

    fn realise_draw(&self, draw: &Draw) -> Realisation {
        let mut sample = Sample::empty(&self.basis, self.nominal.geometry.clone());
        let refusal = self.fill(&mut sample, draw).err().and_then(|fault| self.refused(&sample, &fault, None).refusal);
        self.realisation(&sample, refusal)
    }

    /// The inputs of [`Self::run`].
    pub fn nominal(&self) -> Realisation {
        self.realisation(&self.nominal, None)
    }

    fn realisation(&self, sample: &Sample, refusal: Option<String>) -> Realisation {
        let is_whole = refusal.is_none();
        let feature = |(formula, size): &(Formula, f64)| {
            let value = is_whole.then(|| Evaluator::new(&self.basis, sample).compute(formula).ok()).flatten();
            value.map_or(f64::NAN, |value| value / size)
        };
        let fields = self.basis.parameters.iter().zip(&sample.fields).filter(|(_, values)| !values.is_empty());
        let fields = fields.map(|(parameter, values)| {
            let (unit, size) = self.basis.written_unit(parameter);
            CellValues { name: parameter.name.clone(), unit, values: values.iter().map(|value| value / size).collect() }
        });
        Realisation {
            inputs: self.inputs(sample),
            midpoints: sample.geometry.midpoints.clone(),
            fields: fields.collect(),
            features: self.features.iter().map(feature).collect(),
            parameters: (0..sample.values.len()).map(|index| self.standard_value(sample, index)).collect(),
            refusal,
        }
    }
}

impl Function for Model {
    fn signature(&self) -> &Signature {
        &self.signature
    }

    fn evaluate(&self, normals: &[f64], design: &[f64], detail: Detail) -> Evaluation {
        self.evaluate_draw(&self.randomness.draw(&self.basis, normals, design, true), detail, false)
    }

    fn realise(&self, normals: &[f64], design: &[f64]) -> Realisation {
        self.realise_draw(&self.randomness.draw(&self.basis, normals, design, true))
    }
}
