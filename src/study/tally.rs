//! Takes in a study's samples one by one, and keeps only a few numbers of each.

use std::cmp::Reverse;
use std::collections::HashMap;
use std::hash::Hash;

use super::findings::Repeated;
use super::{Collapses, Design, Events, Findings, Outcome, Plan, Sample, Status, Study, SweepCase, passes_time};
use crate::model::{Ending, InputKind, Signature, Value};
use crate::stats::Statistics;

/// A list over the samples for each input and output.
#[derive(Default)]
pub struct Table {
    pub status: Vec<Status>,
    pub inputs: Vec<Vec<f64>>,
    pub outputs: Vec<Vec<Value>>,
    /// Whether a structure was.
    pub is_analysed: Vec<bool>,
}

impl Table {
    pub fn new(signature: &Signature) -> Self {
        let (inputs, outputs) = (vec![Vec::new(); signature.inputs.len()], vec![Vec::new(); signature.outputs.len()]);
        Self { inputs, outputs, ..Self::default() }
    }

    pub fn push(&mut self, sample: &Sample) {
        self.status.push(sample.status);
        self.is_analysed.push(sample.record.is_some());
        self.inputs.iter_mut().zip(&sample.inputs).for_each(|(column, value)| column.push(*value));
        self.outputs.iter_mut().zip(&sample.outputs).for_each(|(column, value)| column.push(*value));
    }
}

pub struct Tally {
    signature: Signature,
    table: Table,
    limited: usize,
    /// For each output, whether every censored value is the age or load factor that its sample survived.
    is_at_horizon: Vec<bool>,
    /// Each stage's name, and whether it advances the age.
    stages: Groups<String, bool>,
    events: Groups<[String; 2], Occurrences>,
    collapses: Groups<[String; 3], Vec<[f64; 3]>>,
    reasons: Groups<String, Repeated>,
    warnings: Groups<String, Repeated>,
}

#[derive(Default)]
struct Occurrences {
    ages: Vec<f64>,
    factors: Vec<f64>,
    parts: Groups<String, usize>,
}

impl Tally {
    pub fn new(signature: &Signature) -> Self {
        Self {
            signature: signature.clone(),
            table: Table::new(signature),
            limited: 0,
            is_at_horizon: vec![true; signature.outputs.len()],
            stages: Groups::default(),
            events: Groups::default(),
            collapses: Groups::default(),
            reasons: Groups::default(),
            warnings: Groups::default(),
        }
    }

    /// Takes the next sample in order.
    pub fn add(&mut self, sample: &Sample) {
        self.table.push(sample);
        let ended = |end| sample.stages().iter().filter(move |stage| stage.end == end);
        self.limited += usize::from(ended(Ending::Limit).next().is_some());
        for (value, is_at_horizon) in sample.outputs.iter().zip(&mut self.is_at_horizon) {
            if let Value::Censored(bound) = value {
                *is_at_horizon &= sample.is_horizon(*bound);
            }
        }
        for stage in sample.stages() {
            *self.stages.of(stage.name.clone()) = passes_time(&stage.kind);
        }
        for event in sample.events() {
            let group = self.events.of([event.kind.clone(), event.stage.clone()]);
            group.ages.push(event.age);
            group.factors.push(event.factor);
            *group.parts.of(event.place.part.clone()) += 1;
        }
        if let Some((stage, collapse)) = sample.collapse() {
            let key = [&stage.name, &collapse.mode, &collapse.place.part].map(String::clone);
            self.collapses.of(key).push(collapse.place.position);
        }
        let number = self.table.status.len();
        count_messages(&mut self.reasons, sample.reason.iter(), number);
        count_messages(&mut self.warnings, sample.warnings(), number);
    }

    pub fn finish(self, plan: Plan) -> Study {
        let Self { signature, table, is_at_horizon, .. } = self;
        let outcomes = |indices: std::iter::StepBy<std::ops::Range<usize>>, is_sampled| {
            let present = indices.filter(|index| table.status[*index] != Status::Missing);
            let outcome = |(values, is_at_horizon): (&Vec<Value>, &bool)| {
                Outcome::of(present.clone().map(|index| values[index]), *is_at_horizon, is_sampled)
            };
            table.outputs.iter().zip(&is_at_horizon).map(outcome).collect()
        };
        let (samples, cases) = (table.status.len(), plan.design.sweep_cases());
        let is_given = |input: &usize| signature.inputs[*input].kind == InputKind::Given;
        let case = |case: usize| {
            let indices = (case..samples).step_by(cases);
            let count = |wanted: fn(Status) -> bool| indices.clone().filter(|k| wanted(table.status[*k])).count();
            let value = |input: usize| indices.clone().map(|k| table.inputs[input][k]).find(|value| !value.is_nan());
            SweepCase {
                values: (0..signature.inputs.len()).filter(is_given).map(value).collect(),
                completed: count(Status::is_resolved),
                missing: count(|status| status == Status::Missing),
                outcomes: outcomes(indices.clone(), true),
            }
        };
        let sweep = (0..cases).filter(|_| matches!(plan.design, Design::Sweep(_))).map(case).collect();

        let count = |wanted| table.status.iter().filter(|status| **status == wanted).count();
        let collapses = self.collapses.commonest_first(Vec::len);
        let repeated = |groups: Groups<String, Repeated>| {
            groups.commonest_first(|message| message.count).map(|(_, message)| message).collect()
        };
        let findings = Findings {
            samples,
            completed: count(Status::Completed) + count(Status::Survived),
            survived: count(Status::Survived),
            unresolved: count(Status::Unresolved) + count(Status::Refused),
            refused: count(Status::Refused),
            missing: count(Status::Missing),
            limited: self.limited,
            outcomes: outcomes((0..samples).step_by(1), plan.design == Design::Sampled),
            events: events(self.events, &self.stages),
            collapses: collapses
                .map(|([stage, mode, part], positions)| Collapses { stage, mode, part, positions })
                .collect(),
            reasons: repeated(self.reasons),
            sample_warnings: repeated(self.warnings),
        };
        Study { plan, signature, table, findings, sweep, response: None, sensitivity: Default::default() }
    }
}

/// By stage, and in each in the order in which they come on average.
fn events(groups: Groups<[String; 2], Occurrences>, stages: &Groups<String, bool>) -> Vec<Events> {
    let summary = |([kind, stage], group): ([String; 2], Occurrences)| {
        let order = stages.places.get(&stage).copied();
        let events = Events {
            kind,
            stage,
            ageing: order.is_some_and(|order| stages.groups[order].1),
            age: Statistics::of(group.ages)?,
            factor: Statistics::of(group.factors)?,
            parts: group.parts.commonest_first(|count| *count).collect(),
        };
        Some((order, events))
    };
    let mut events: Vec<(Option<usize>, Events)> = groups.groups.into_iter().filter_map(summary).collect();
    events.sort_by(|a, b| a.0.cmp(&b.0).then(a.1.progress().mean().total_cmp(&b.1.progress().mean())));
    events.into_iter().map(|(_, events)| events).collect()
}

/// Each wording counts once in a sample.
fn count_messages<'a>(
    groups: &mut Groups<String, Repeated>,
    messages: impl Iterator<Item = &'a String> + Clone,
    sample: usize,
) {
    for (k, text) in messages.clone().enumerate() {
        let key = wording(text);
        if messages.clone().take(k).all(|earlier| wording(earlier) != key) {
            let group = groups.of(key);
            if group.count == 0 {
                (group.first_sample, group.text) = (sample, text.clone());
            }
            group.count += 1;
        }
    }
}

/// A message without its numbers. Digits inside a name stay.
pub fn wording(text: &str) -> String {
    let is_number = |word: &str| word.trim_start_matches(['(', '[', '-']).starts_with(|c: char| c.is_ascii_digit());
    text.split_whitespace().filter(|word| !is_number(word)).collect()
}

/// In the order in which the keys first come.
#[derive(Default)]
struct Groups<K, V> {
    groups: Vec<(K, V)>,
    places: HashMap<K, usize>,
}

impl<K: Hash + Eq + Clone, V: Default> Groups<K, V> {
    fn of(&mut self, key: K) -> &mut V {
        let place = *self.places.entry(key).or_insert_with_key(|key| {
            self.groups.push((key.clone(), V::default()));
            self.groups.len() - 1
        });
        &mut self.groups[place].1
    }

    fn commonest_first(mut self, count: impl Fn(&V) -> usize) -> std::vec::IntoIter<(K, V)> {
        self.groups.sort_by_key(|(_, group)| Reverse(count(group)));
        self.groups.into_iter()
    }
}
