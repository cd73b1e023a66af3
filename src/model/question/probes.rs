//! The values that only the whole model can give: results of the analysis, and values on a mesh that moves.

use super::Question;
use crate::analysis::{Analysis, End};
use crate::diagnostic::Result;
use crate::model::results::{Measure, Standing};
use crate::model::structure::Blueprint;
use crate::model::values::{Draw, Evaluator, Leaf, Role, Sample, Uses};
use crate::model::{Detail, Evaluation, Function, Model, Quantity, Realisation, Signature, Value, outputs};

pub struct Probe<'a> {
    /// Equal names give equal values.
    pub name: String,
    leaf: &'a Leaf,
    /// In years.
    age: f64,
    element: Option<usize>,
}

impl<'a> Probe<'a> {
    /// `time` is the value of `t`.
    pub(super) fn new(model: &Model, leaf: &'a Leaf, time: f64, element: Option<usize>) -> Self {
        let (age, element) = (time / model.basis.system.year(), element.filter(|_| leaf.uses().any(Uses::PLACE)));
        let mut probe = Self { name: String::new(), leaf, age, element };
        let mut name = match leaf {
            Leaf::Result(query) => {
                let measure = if let Measure::Worst(gauge) = query.measure {
                    gauge.name.into()
                } else {
                    format!("{:?}", query.measure)
                };
                format!("stage {} {measure} {:?} {:?}", query.stage, query.part, query.arguments)
            }
            // Not every law shows all of itself, so its address tells it from others. A formula needs no store.
            Leaf::Law(_) => format!("{leaf:p}"),
            _ => format!("{leaf:?}"),
        };
        if !probe.is_plain() {
            // It may use outputs, so its runs serve this file alone.
            name += &format!(" of the file {:08x}", crc32fast::hash(model.source.text.as_bytes()));
        }
        name.extend((age != 0.0).then(|| format!(" at {age} a")));
        name.extend(element.map(|element| format!(" in element {element}")));
        probe.name = name;
        probe
    }

    pub(super) fn needs_analysis(&self) -> bool {
        self.leaf.uses().any(Uses::RESULTS)
    }

    /// Whether it depends on no more than the structure does.
    pub(super) fn is_plain(&self) -> bool {
        match self.leaf {
            Leaf::Result(query) => query.arguments.iter().all(|argument| argument.constant().is_some()),
            other => matches!(other, Leaf::Weight),
        }
    }
}

/// The probes as a function of the latent values of the variables that they depend on. Its last output is 1 if some
/// are absent because the structure collapsed, and otherwise 0.
pub struct Probes<'a> {
    question: &'a Question<'a>,
    signature: Signature,
}

impl<'a> Question<'a> {
    pub fn probes(&'a self) -> Probes<'a> {
        let names = self.probes.iter().map(|probe| probe.name.as_str()).chain(["collapsed"]);
        let outputs = names.map(|name| Quantity { name: name.into(), unit: String::new() }).collect();
        Probes { question: self, signature: Signature { outputs, ..Signature::default() } }
    }

    pub fn probe_count(&self) -> usize {
        self.probes.len()
    }

    /// Whether its probes take a finite-element analysis.
    pub fn is_costly(&self) -> bool {
        self.probes.iter().any(Probe::needs_analysis)
    }

    pub(super) fn probe_reach(&self) -> usize {
        let reach = |parameter: &usize| match self.space.fields.get(parameter) {
            Some(field) => field.reach(),
            None => self.scalar(*parameter).map_or(0, |index| index + 1),
        };
        self.analysed.iter().map(reach).fold(self.space.noise.end, usize::max)
    }

    /// The argument of [`Probes`] at a point.
    pub fn latents(&self, point: &[f64]) -> Vec<f64> {
        let own = |parameter: &usize| match self.space.fields.get(parameter) {
            Some(field) => field.whole(point),
            None => self.scalar(*parameter).map(|index| point[index]).into_iter().collect(),
        };
        self.analysed.iter().flat_map(own).collect()
    }

    /// Few numbers that stand for those latent values: each variable's, and the mean and the extremes of each field.
    pub fn features(&self, mut latents: &[f64]) -> Vec<f64> {
        let (sizes, mut features) = (&self.model.nominal.geometry.sizes, Vec::new());
        for parameter in &self.analysed {
            let own;
            (own, latents) = latents.split_at(if self.space.fields.contains_key(parameter) { sizes.len() } else { 1 });
            if let [only] = own {
                features.push(*only);
                continue;
            }
            let mean = crate::vector::dot(own, sizes) / sizes.iter().sum::<f64>();
            features.extend([
                mean,
                own.iter().fold(mean, |a, b| a.min(*b)) - mean,
                own.iter().fold(mean, |a, b| a.max(*b)) - mean,
            ]);
        }
        features
    }

    pub fn analyses_fields(&self) -> bool {
        self.analysed.iter().any(|parameter| self.space.fields.contains_key(parameter))
    }

    /// All that the probes depend on, for the store of their runs.
    pub fn facts(&self) -> Vec<(String, String)> {
        let mut facts = self.model.facts_of(&self.involved);
        facts.extend(
            self.probes.iter().zip(1..).map(|(probe, number)| (format!("result {number}"), probe.name.clone())),
        );
        let scaled = self.scaled.filter(|(parameter, _)| self.involved[*parameter]);
        facts.extend(scaled.map(|(parameter, factor)| {
            (format!("the factor on {}", self.model.basis.parameters[parameter].name), factor.to_string())
        }));
        facts
    }
}

impl Probes<'_> {
    /// Variables that the probes do not depend on take their medians.
    fn draw(&self, mut latents: &[f64]) -> Draw {
        let (Question { model, analysed, scaled, .. }, basis) = (self.question, &self.question.model.basis);
        let mut draw = Draw { scaled: *scaled, ..Draw::at_means(basis, &[]) };
        for (index, parameter) in basis.parameters.iter().enumerate() {
            let Role::Random(variable) = &parameter.role else { continue };
            let mut own = vec![0.0; if variable.covariance.is_some() { basis.mesh.elements.len() } else { 1 }];
            if analysed.contains(&index) {
                let given;
                (given, latents) = latents.split_at(own.len());
                own.copy_from_slice(given);
            }
            if variable.covariance.is_some() { draw.fields[index] = own } else { draw.scalars[index] = own[0] }
        }
        model.randomness.correlate(&mut draw);
        draw
    }

    fn run(&self, latents: &[f64], sample: &mut Sample) -> Result<Evaluation> {
        let (Question { model, probes, .. }, basis) = (self.question, &self.question.model.basis);
        model.fill(sample, &self.draw(latents))?;
        let blueprint = model.blueprint.as_ref().filter(|_| self.question.is_costly());
        // One analysis serves all ages, unless a stage lasts until `t`.
        let time_of = |probe: &Probe| if blueprint.is_some_and(Blueprint::follows_time) { probe.age } else { 0.0 };
        let (mut analyses, mut values) = (Vec::<(f64, Vec<[f64; 3]>, Analysis)>::new(), Vec::new());
        for probe in probes {
            let time = time_of(probe);
            if let Some(blueprint) = blueprint.filter(|_| analyses.iter().all(|(known, ..)| *known != time)) {
                let (nodes, analysis) = blueprint.analyse(basis, sample, time, Detail::Brief)?;
                analyses.push((time, nodes, analysis));
            }
            let analysed = blueprint.zip(analyses.iter().find(|(known, ..)| *known == time));
            let findings = analysed.map(|(blueprint, (_, nodes, analysis))| blueprint.findings(nodes).after(analysis));
            let stages = findings.map_or(&[][..], |findings| findings.finished);
            let numbers = if probe.is_plain() {
                Vec::new()
            } else {
                model.outputs.numbers(basis, sample, findings, probe.age)?
            };
            let mut evaluator = Evaluator::new(basis, sample);
            (evaluator.findings, evaluator.outputs, evaluator.age) = (findings, &numbers, probe.age);
            probe.element.into_iter().for_each(|element| evaluator.enter_element(element));
            let value = evaluator.compute_leaf(probe.leaf)?;
            values.push(match (probe.leaf, evaluator.standing) {
                // An event that has not come lies beyond the end of its stage.
                (Leaf::Result(query), Standing::Absent) if matches!(query.measure, Measure::Event(_)) => {
                    stages.get(query.stage).map_or(Value::Absent, |stage| {
                        let is_age = query.stage_type.runs_in_time();
                        Value::Censored(if is_age { stage.last.age * basis.system.year() } else { stage.peak_factor })
                    })
                }
                (_, standing) => outputs::value((value, standing), 1.0),
            });
        }
        // An analysis that is unresolved speaks for the sample, so that no collapse at another age is taken for its own.
        let rank = |analysis: &Analysis| match analysis.stages.last().map(|stage| &stage.end) {
            Some(End::Unresolved(_)) => 2,
            Some(End::Collapse(_)) => 1,
            _ => 0,
        };
        let worst = analyses.iter().max_by_key(|(.., analysis)| rank(analysis));
        let has_collapsed = worst.is_some_and(|(.., analysis)| rank(analysis) == 1);
        values.push(Value::Known(f64::from(has_collapsed && values.contains(&Value::Absent))));
        let record = blueprint
            .zip(worst)
            .map(|(blueprint, (_, nodes, analysis))| blueprint.record(basis, sample, nodes, analysis, Detail::Brief));
        Ok(Evaluation {
            inputs: Vec::new(),
            outputs: values,
            refusal: None,
            record,
            doubts: model.doubts_of_laws(sample),
        })
    }
}

impl Function for Probes<'_> {
    fn signature(&self) -> &Signature {
        &self.signature
    }

    fn evaluate(&self, normals: &[f64], _: &[f64], _: Detail) -> Evaluation {
        let model = self.question.model;
        let mut sample = Sample::empty(&model.basis, model.nominal.geometry.clone());
        self.run(normals, &mut sample).unwrap_or_else(|fault| model.refused(&sample, &fault, None))
    }

    fn realise(&self, _: &[f64], _: &[f64]) -> Realisation {
        Realisation::default()
    }
}
