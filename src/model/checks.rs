//! `[[checks]]`: what a model states that it should give.

use serde_json::Value as Json;

use super::Method;
use super::input::{Holds, Key, Source, Table, words};
use super::settings::{SAMPLES, SEED, read_sampling};
use super::values::Reader;
use crate::diagnostic::{Diagnostic, Result, figure};
use crate::expr::System;

pub const CHECKS: Key = Key::new("checks", "a list of expected results").holds(&Holds::List(&Holds::Keys(&[&[
    COMMAND, VALUE, EXPECT, ABS_TOL, REL_TOL, MIN, MAX, ERROR, SET, SAMPLES, SEED, PROBLEM, METHOD, PRIOR, SOURCE,
]])));
const COMMAND: Key = Key::new("command", "the command whose result is checked")
    .holds(&Holds::Word(|| COMMANDS.map(String::from).into()))
    .required();
const VALUE: Key = Key::new("value", "a path into the command's JSON, such as outputs.life").text();
const EXPECT: Key = Key::new("expect", "the expected number or word").holds(&Holds::Scalar);
const ABS_TOL: Key = Key::new("abs_tol", "the largest difference allowed").not_negative();
const REL_TOL: Key = Key::new("rel_tol", "the largest relative difference allowed").not_negative();
const MIN: Key = Key::new("min", "the least value allowed");
const MAX: Key = Key::new("max", "the greatest value allowed");
const ERROR: Key = Key::new("error", "a part of the expected error message").text();
const SET: Key = Key::new("set", "the parameters to replace").holds(&Holds::Named(&Holds::Scalar));
const PROBLEM: Key = Key::new("problem", "the name of the problem to optimise").text();
const METHOD: Key = Key::new("method", "the method of reliability, in place of the model's")
    .holds(&Holds::Word(|| words(&Method::NAMED)));
const PRIOR: Key = Key::new("prior", "whether to leave the observations out").truth().otherwise("`false`");
const SOURCE: Key = Key::new("source", "where the expected value comes from").text();
const COMMANDS: [&str; 6] = ["run", "study", "reliability", "update", "optimize", "traffic"];

/// The relative tolerance of a check that states none.
const ROUNDING: f64 = 1e-9;

/// A command with its options. Checks with equal ones share a run.
#[derive(Clone, Debug, PartialEq)]
pub struct Invocation {
    pub command: &'static str,
    pub set: Vec<(String, String)>,
    pub samples: Option<usize>,
    pub seed: Option<u64>,
    pub problem: Option<String>,
    pub method: Option<Method>,
    pub prior: bool,
}

#[derive(Clone, Debug)]
pub struct Check {
    pub invocation: Invocation,
    pub expectation: Expectation,
    pub line: usize,
}

#[derive(Clone, Debug)]
pub enum Expectation {
    /// The command refuses its input with a message that holds this text.
    Error(String),
    Value {
        path: String,
        criteria: Vec<Criterion>,
    },
}

#[derive(Clone, Debug)]
pub enum Criterion {
    Near {
        expected: f64,
        tolerance: f64,
    },
    AtLeast(f64),
    AtMost(f64),
    /// A word or a truth value.
    Exactly(Json),
}

impl Criterion {
    pub fn is_met_by(&self, value: &Json) -> bool {
        match (self, value.as_f64()) {
            (Self::Exactly(expected), _) => expected == value,
            (Self::Near { expected, tolerance }, Some(number)) => (number - expected).abs() <= *tolerance,
            (Self::AtLeast(bound), Some(number)) => number >= *bound,
            (Self::AtMost(bound), Some(number)) => number <= *bound,
            (_, None) => false,
        }
    }
}

impl std::fmt::Display for Criterion {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        match self {
            Self::Near { expected, tolerance } => write!(formatter, "{} ± {}", figure(*expected), figure(*tolerance)),
            Self::AtLeast(bound) => write!(formatter, "at least {}", figure(*bound)),
            Self::AtMost(bound) => write!(formatter, "at most {}", figure(*bound)),
            Self::Exactly(expected) => write!(formatter, "{expected}"),
        }
    }
}

impl Check {
    /// Reads the checks alone, since one of them may expect the rest of the file to be refused.
    pub fn read_all(source: &Source) -> Result<Vec<Self>> {
        Self::read_in(source, &Table::root(&source.parse()?)?)
    }

    pub(super) fn read_in(source: &Source, root: &Table) -> Result<Vec<Self>> {
        // Expected values are pure numbers in the units of the JSON, and see no parameters.
        let reader = Reader::new(source, System::Si);
        root.checked_tables(CHECKS)?.iter().map(|table| Self::read(&reader, table)).collect()
    }

    fn read(reader: &Reader, table: &Table) -> Result<Self> {
        table.get(SOURCE).map(|source| source.text()).transpose()?;
        let command = COMMANDS[table.require(COMMAND)?.index_in("command", COMMANDS.into_iter())?];
        let mut set = Vec::new();
        for entry in table.named(SET)?.into_iter().map(|named| named.entry) {
            set.push((entry.name.to_string(), entry.expression()?));
        }
        set.sort();
        let (samples, seed) = read_sampling(reader, table)?;
        let expectation = match table.get(ERROR) {
            Some(error) => {
                table.exclude(&[EXPECT, ABS_TOL, REL_TOL, MIN, MAX], ERROR.name)?;
                Expectation::Error(error.text()?.into())
            }
            None => {
                Expectation::Value { path: table.require(VALUE)?.text()?.into(), criteria: criteria(reader, table)? }
            }
        };
        let problem = table.get(PROBLEM).map(|name| name.text().map(String::from)).transpose()?;
        let method = table.get(METHOD).map(|method| method.choice(&Method::NAMED)).transpose()?;
        let prior = table.get(PRIOR).map_or(Ok(false), |prior| prior.boolean())?;
        let line = reader.source.line(&table.span).unwrap_or(1);
        Ok(Self { invocation: Invocation { command, set, samples, seed, problem, method, prior }, expectation, line })
    }
}

fn criteria(reader: &Reader, table: &Table) -> Result<Vec<Criterion>> {
    let mut criteria = Vec::new();
    let (absolute, relative) = (reader.given(table, ABS_TOL)?, reader.given(table, REL_TOL)?);
    if let Some(expect) = table.get(EXPECT) {
        let is_word = |text: &&str| text.chars().all(|letter| letter.is_alphabetic() || " _".contains(letter));
        criteria.push(match (expect.boolean(), expect.text().ok().filter(is_word).filter(|word| *word != "pi")) {
            (Ok(truth), _) => Criterion::Exactly(truth.into()),
            (_, Some(word)) => Criterion::Exactly(word.into()),
            _ => {
                let expected = reader.constant(expect)?;
                let share = relative.unwrap_or(if absolute.is_some() { 0.0 } else { ROUNDING });
                Criterion::Near { expected, tolerance: absolute.unwrap_or(0.0).max(share * expected.abs()) }
            }
        });
    }
    if let (Some(tolerance), false) =
        (table.get(ABS_TOL).or(table.get(REL_TOL)), matches!(criteria[..], [Criterion::Near { .. }]))
    {
        return Err(tolerance.error(format!("`{}` needs a number under `expect`", tolerance.name)));
    }
    criteria.extend(reader.given(table, MIN)?.map(Criterion::AtLeast));
    criteria.extend(reader.given(table, MAX)?.map(Criterion::AtMost));
    if criteria.is_empty() {
        return Err(Diagnostic::new(&table.span, "a check needs `expect`, `min`, `max` or `error`"));
    }
    Ok(criteria)
}
