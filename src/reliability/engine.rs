//! Evaluates a question at points: by formulas alone, with analyses, or with their surrogates.

use std::collections::{BTreeMap, HashMap};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, PoisonError};

use rayon::prelude::*;

use super::Result;
use super::points::{Points, Stream};
use super::surrogate::Surrogate;
use crate::model::{Id, Logic, Probes, Program, Question, Value};
use crate::stats::Statistics;
use crate::study::{Key, Point, Runs, Sample, wording};

/// Stands for any value beyond a lower bound.
const BEYOND: f64 = 1e30;

/// Gives the probes of a question by running its model.
pub struct Analyses<'a> {
    function: Probes<'a>,
    runs: Mutex<Option<Runs>>,
    trouble: Mutex<Option<String>>,
    /// For each wording of a warning, the first in the alphabet, which does not depend on the order of the runs.
    warnings: Mutex<BTreeMap<String, String>>,
}

#[derive(Clone, Copy)]
pub enum Source<'a> {
    Analyses(&'a Analyses<'a>),
    Surrogate(&'a Surrogate),
}

pub struct Engine<'a> {
    pub question: &'a Question<'a>,
    pub source: Source<'a>,
    /// Whether each point takes a finite-element analysis.
    pub is_costly: bool,
    /// Of each margin, so that those of one system can be compared.
    scales: HashMap<Id, f64>,
    calls: AtomicUsize,
}

/// Values, and what they would be if each result that is only a bound lay far beyond it.
pub struct Columns {
    pub values: Vec<Vec<f64>>,
    pub beyond: Option<Vec<Vec<f64>>>,
    /// For each point, or else for none: whether results are missing because the structure collapsed.
    pub fallen: Vec<bool>,
}

/// Reads the data, if they are wanted, and some conditions.
pub struct Gauge<'a> {
    pub engine: &'a Engine<'a>,
    pub program: Program,
    has_data: bool,
    /// Over the program's columns, with the reciprocal of their scales. The first is the data's event.
    logics: Vec<Logic<(usize, f64)>>,
}

/// A margin is negative where its condition holds, and no number where that cannot be told.
pub struct Readings {
    /// Empty without data.
    pub log_likelihood: Vec<f64>,
    pub event: Vec<f64>,
    pub margins: Vec<Vec<f64>>,
}

impl<'a> Analyses<'a> {
    pub fn new(question: &'a Question<'a>, runs: Option<Runs>) -> Self {
        Self {
            function: question.probes(),
            runs: Mutex::new(runs),
            trouble: Mutex::default(),
            warnings: Mutex::default(),
        }
    }

    /// Why the first run that gave no result gave none.
    pub fn trouble(&self) -> Option<String> {
        self.trouble.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }

    /// One of each kind that the runs gave.
    pub fn warnings(&self) -> Vec<String> {
        let warnings = self.warnings.lock().unwrap_or_else(PoisonError::into_inner);
        warnings.values().map(|warning| format!("In some samples, {warning}.")).collect()
    }

    pub fn run(&self, question: &Question, points: &Points) -> Result<Vec<Sample>> {
        let points: Vec<Point> =
            points.iter().map(|x| Point { normals: question.latents(x), design: Vec::new() }).collect();
        let samples = match question.is_costly() {
            true => Runs::evaluate(
                self.runs.lock().unwrap_or_else(PoisonError::into_inner).as_mut(),
                &self.function,
                &points,
            ),
            false => Runs::evaluate(None, &self.function, &points),
        }?;
        let mut trouble = self.trouble.lock().unwrap_or_else(PoisonError::into_inner);
        *trouble = trouble.take().or_else(|| samples.iter().find_map(|sample| sample.reason.clone()));
        let mut warnings = self.warnings.lock().unwrap_or_else(PoisonError::into_inner);
        for warning in samples.iter().flat_map(Sample::warnings) {
            let known = warnings.entry(wording(warning)).or_insert_with(|| warning.clone());
            if warning < known {
                known.clone_from(warning);
            }
        }
        Ok(samples)
    }
}

impl<'a> Engine<'a> {
    pub fn new(question: &'a Question<'a>, source: Source<'a>) -> Self {
        let is_costly = question.is_costly() && matches!(source, Source::Analyses(_));
        Self { question, source, is_costly, scales: HashMap::new(), calls: AtomicUsize::new(0) }
    }

    /// Takes the scatter under the prior as the scale of each margin that is part of a system.
    pub fn balance<'l>(&mut self, conditions: impl Iterator<Item = &'l Logic<Id>>, key: Key) -> Result<()> {
        let (event, owned) = (self.event(), |margins: Vec<&Id>| margins.into_iter().copied().collect::<Vec<_>>());
        let systems = conditions
            .map(Logic::margins)
            .map(owned)
            .chain([owned(event.margins())])
            .filter(|margins| margins.len() > 1);
        let ids: Vec<Id> = systems.flatten().collect();
        if ids.is_empty() {
            return Ok(());
        }
        let (program, count) = (self.question.program(&ids), if self.is_costly { 32 } else { 512 });
        let columns = self.columns(&program, &Points::normal(program.dimensions, count, &mut Stream::new(key)))?;
        for (id, column) in ids.into_iter().zip(columns.values) {
            let Some(all) = Statistics::of(column.into_iter().filter(|value| value.is_finite())) else { continue };
            let range = all.fractile(0.84).zip(all.fractile(0.16)).map(|(high, low)| 0.5 * (high - low));
            let scale = [range, all.sd(), Some(all.mean().abs())].into_iter().flatten().find(|scale| scale.is_normal());
            self.scales.extend(scale.map(|scale| (id, scale)));
        }
        Ok(())
    }

    fn event(&self) -> Logic<Id> {
        Logic::system(false, self.question.data.iter().map(|datum| datum.event.clone()))
    }

    pub fn has_data(&self) -> bool {
        !self.question.data.is_empty()
    }

    /// How many points have been evaluated.
    pub fn calls(&self) -> usize {
        self.calls.load(Ordering::Relaxed)
    }

    /// On all threads, unless these are needed for the analyses within. No result depends on them.
    pub fn map<T: Send, U: Send>(&self, items: Vec<T>, work: impl Fn(usize, T) -> Result<U> + Sync) -> Result<Vec<U>> {
        match self.is_costly {
            true => items.into_iter().enumerate().map(|(index, item)| work(index, item)).collect(),
            false => items.into_par_iter().enumerate().with_max_len(1).map(|(index, item)| work(index, item)).collect(),
        }
    }

    pub fn columns(&self, program: &Program, points: &Points) -> Result<Columns> {
        if program.has_probes || !self.is_costly {
            self.calls.fetch_add(points.len(), Ordering::Relaxed);
        }
        let probes = match self.source {
            _ if !program.has_probes => Vec::new(),
            Source::Surrogate(surrogate) => surrogate.roughly(self.question, points),
            Source::Analyses(analyses) => {
                return Ok(self.of_runs(program, points, &analyses.run(self.question, points)?));
            }
        };
        Ok(self.with_probes(program, points, &probes))
    }

    pub fn with_probes(&self, program: &Program, points: &Points, probes: &[Vec<f64>]) -> Columns {
        let fallen = probes.last().filter(|flags| flags.contains(&1.0)).into_iter().flatten().map(|flag| *flag == 1.0);
        Columns { values: self.question.run(program, points.rows(), probes), beyond: None, fallen: fallen.collect() }
    }

    pub fn of_runs(&self, program: &Program, points: &Points, runs: &[Sample]) -> Columns {
        let count = self.question.probe_count();
        let with_bounds = |excess: f64| {
            // A life that has survived its horizon is longer than that, if only just.
            let number = |value: Value| match value {
                Value::Censored(bound) => bound + 1e-10 * bound.abs() + excess,
                other => other.number().unwrap_or(f64::NAN),
            };
            let probes: Vec<Vec<f64>> =
                (0..count).map(|k| runs.iter().map(|run| number(run.outputs[k])).collect()).collect();
            self.question.run(program, points.rows(), &probes)
        };
        let beyond = runs.iter().flat_map(|run| &run.outputs).any(is_bound).then(|| with_bounds(BEYOND));
        Columns {
            values: with_bounds(0.0),
            beyond,
            fallen: runs.iter().map(|run| run.outputs[count] == Value::Known(1.0)).collect(),
        }
    }

    pub fn gauge(&'a self, conditions: &[&Logic<Id>], with_data: bool) -> Gauge<'a> {
        let data = (with_data && self.has_data()).then(|| (self.question.log_likelihood, self.event()));
        self.gauge_with(conditions, data)
    }

    /// With this logarithm of a likelihood and this event, in place of those of all data.
    pub fn gauge_with(&'a self, conditions: &[&Logic<Id>], data: Option<(Id, Logic<Id>)>) -> Gauge<'a> {
        let mut ids: Vec<Id> = data.iter().map(|(id, _)| *id).collect();
        let mut column = |id: &Id| {
            ids.push(*id);
            (ids.len() - 1, self.scales.get(id).map_or(1.0, |scale| scale.recip()))
        };
        let all = data.iter().map(|(_, event)| event).chain(conditions.iter().copied());
        let logics = all.map(|logic| logic.map(&mut column)).collect();
        Gauge { engine: self, program: self.question.program(&ids), has_data: data.is_some(), logics }
    }
}

fn is_bound(value: &Value) -> bool {
    matches!(value, Value::Censored(_))
}

/// A member that cannot be told leaves its system open, unless another member settles it.
fn combine(logic: &Logic<(usize, f64)>, columns: &[Vec<f64>], count: usize) -> Vec<f64> {
    let (members, sense) = match logic {
        Logic::Margin((column, 1.0)) => return columns[*column].clone(),
        Logic::Margin((column, factor)) => {
            return columns[*column]
                .iter()
                .map(|x| (x * factor).abs().clamp(f64::MIN_POSITIVE, f64::INFINITY).copysign(*x))
                .collect();
        }
        Logic::Any(members) => (members, 1.0),
        Logic::All(members) => (members, -1.0),
    };
    let (mut least, mut is_open) = (vec![f64::INFINITY; count], vec![false; count]);
    for member in members {
        for ((least, is_open), margin) in least.iter_mut().zip(&mut is_open).zip(combine(member, columns, count)) {
            (*least, *is_open) = (least.min(sense * margin), *is_open || margin.is_nan());
        }
    }
    least
        .iter()
        .zip(is_open)
        .map(|(least, is_open)| if is_open && *least > 0.0 { f64::NAN } else { sense * least })
        .collect()
}

impl Gauge<'_> {
    pub fn read(&self, points: &Points) -> Result<Readings> {
        Ok(self.interpret(&self.engine.columns(&self.program, points)?, points.len()))
    }

    /// Whether the analyses or their surrogates enter.
    pub fn is_costly(&self) -> bool {
        self.engine.is_costly && self.program.has_probes
    }

    pub fn interpret(&self, Columns { values, beyond, fallen }: &Columns, count: usize) -> Readings {
        // A structure that has collapsed has failed whatever could not be asked of it, and has shown nothing afterwards.
        let settle = |mut numbers: Vec<f64>, as_fallen: f64| {
            numbers
                .iter_mut()
                .zip(fallen)
                .filter(|(number, has_fallen)| **has_fallen && number.is_nan())
                .for_each(|pair| *pair.0 = as_fallen);
            numbers
        };
        let margin = |(index, logic)| {
            let of = |columns| {
                settle(
                    combine(logic, columns, count),
                    if self.has_data && index == 0 { 1.0 } else { -f64::MIN_POSITIVE },
                )
            };
            let mut margins = of(values);
            for (margin, other) in margins.iter_mut().zip(beyond.iter().flat_map(|beyond| of(beyond))) {
                *margin = if (*margin < 0.0) == (other < 0.0) { *margin } else { f64::NAN };
            }
            margins
        };
        let mut margins: Vec<Vec<f64>> = self.logics.iter().enumerate().map(margin).collect();
        let (mut log_likelihood, mut event) = (Vec::new(), Vec::new());
        if self.has_data {
            (log_likelihood, event) = (settle(values[0].clone(), f64::NEG_INFINITY), margins.remove(0));
            for (own, other) in log_likelihood.iter_mut().zip(beyond.iter().flat_map(|beyond| &beyond[0])) {
                // Between a bound and far beyond it, the likelihood is unknown unless it vanishes at both.
                *own = if (*own - other).abs() < 1e-6 || own.max(*other) < -50.0 { *own } else { f64::NAN };
            }
        }
        Readings { log_likelihood, event, margins }
    }
}

impl Readings {
    /// Of all data, events included. Minus infinity where it cannot be told.
    pub fn log_weight(&self, point: usize) -> f64 {
        match self.log_likelihood.get(point) {
            None => 0.0,
            Some(own) if self.event[point] < 0.0 && *own < f64::INFINITY => *own,
            Some(_) => f64::NEG_INFINITY,
        }
    }

    /// How many points have a likelihood that cannot be told.
    pub fn undefined(&self) -> usize {
        let is_undefined =
            |(own, event): (&f64, &f64)| event.is_nan() || *event < 0.0 && (own.is_nan() || *own == f64::INFINITY);
        self.log_likelihood.iter().zip(&self.event).filter(|pair| is_undefined(*pair)).count()
    }
}
