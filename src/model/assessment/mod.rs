//! The tables that ask for probabilities: `[reliability]`, `[[observations]]`, `[[maps]]` and `[grades]`.

mod grades;
mod half_cell;
mod observations;
mod reliability;
mod rows;
mod target;

pub use grades::Grades;
pub use half_cell::Survey;
pub use observations::Observation;
pub(super) use observations::{Detection, Finding, Reading};
pub use reliability::{Assignments, Chance, LimitState, Method, Planning, Reliability};
pub use target::{Index, Target};

use super::input::{Entry, Holds, Key, Table, VALUES};
use super::structure::PART_NAMES;
use super::values::{Basis, Evaluator, Formula, Reader, Sample, Uses};
use crate::diagnostic::{Diagnostic, Result};
use crate::expr::{Dimension, Typed};

const MAPS: Key = Key::new("maps", "a list of quantities to map over the elements")
    .holds(&Holds::List(&Holds::Keys(&[&[NAME, OF, PART, TIMES]])));
const NAME: Key = Key::new("name", "the name of the map").text().required();
const OF: Key = Key::new("of", "a condition or a quantity in each element").required();
const PART: Key = Key::new("part", "the part to map").holds(&Holds::Name(&PART_NAMES)).otherwise("all");
const TIMES: Key = Key::new("times", "a list of ages, or { from, to, step }")
    .of(Dimension::TIME)
    .not_negative()
    .holds(&Holds::Either(&[VALUES, Holds::Keys(&[&[FROM, TO, STEP]])]));
const FROM: Key = Key::new("from", "the first age").of(Dimension::TIME).not_negative().otherwise("`step`");
const TO: Key = Key::new("to", "the last age").of(Dimension::TIME).not_negative().required();
const STEP: Key = Key::new("step", "the time between two ages").of(Dimension::TIME).positive().otherwise("1 a");

pub const TABLES: [Key; 4] = [reliability::RELIABILITY, observations::OBSERVATIONS, MAPS, grades::GRADES];
/// Keys of those tables whose values are words, and no expressions.
pub const WORDS: [&str; 7] = ["file", "name", "names", "part", "grade", "start", "target"];

const MOST_AGES: usize = 1000;
/// Of all maps, elements times ages.
const MOST_MAPPED: usize = 500_000;

#[derive(Default)]
pub struct Assessment {
    pub reliability: Option<Reliability>,
    pub observations: Vec<Observation>,
    pub surveys: Vec<Survey>,
    pub maps: Vec<Map>,
    pub grades: Option<Grades>,
    /// A file of observations that cannot be opened. It stops only the commands that need it.
    pub obstacle: Option<Diagnostic>,
}

pub struct Map {
    pub name: String,
    pub unit: String,
    /// In years.
    pub times: Vec<f64>,
    pub elements: Vec<usize>,
    pub(super) formula: Formula,
    /// Of its unit.
    pub(super) size: f64,
}

/// What the tables are read with.
#[derive(Clone, Copy)]
struct Desk<'a> {
    reader: &'a Reader<'a>,
    basis: &'a Basis,
    nominal: &'a Sample,
}

impl Assessment {
    pub(super) fn read(reader: &Reader, root: &Table, basis: &Basis, nominal: &Sample) -> Result<Self> {
        let desk = Desk { reader, basis, nominal };
        let mut assessment =
            Self { reliability: Reliability::read(desk, root)?, grades: Grades::read(desk, root)?, ..Self::default() };
        for table in root.tables(observations::OBSERVATIONS)? {
            assessment.observe(desk, &table)?;
        }
        for table in root.checked_tables(MAPS)? {
            assessment.add_map(desk, &table)?;
        }
        Ok(assessment)
    }

    fn add_map(&mut self, desk: Desk, table: &Table) -> Result<()> {
        let (name, Desk { reader, basis, .. }) = (table.require(NAME)?, desk);
        if self.maps.iter().any(|map| name.text().is_ok_and(|name| name == map.name)) {
            return Err(name.error("there is already a map of this name"));
        }
        let Typed { node: formula, kind } = reader.typed(table.require(OF)?, Uses::ELEMENT | Uses::TIME)?;
        let part = table.get(PART).map(|part| part.index_in("part", reader.parts.iter().map(|part| part.0)));
        let (part, all) = (part.transpose()?, &basis.mesh.elements);
        let elements: Vec<usize> = (0..all.len()).filter(|&k| part.is_none_or(|part| all[k].part == part)).collect();
        if elements.is_empty() {
            let error = Diagnostic::new(&table.span, "a map needs elements, but the model has no [parts]");
            return Err(error.help("a part without a section will do"));
        }
        let times = desk.ages(table, &formula)?;
        let (unit, size) = reader.written_unit(&kind);
        self.maps.push(Map { name: name.text()?.into(), unit, times, elements, formula, size });
        match self.maps.iter().map(|map| map.elements.len() * map.times.len()).sum() {
            0..=MOST_MAPPED => Ok(()),
            count => Err(Diagnostic::new(
                &table.span,
                format!("the maps have {count} values, elements times ages; the limit is {MOST_MAPPED}"),
            )),
        }
    }
}

impl Desk<'_> {
    /// The table's `times` in years. Without them `t` is 0, which is doubtful if the formula uses it.
    fn ages(self, table: &Table, formula: &Formula) -> Result<Vec<f64>> {
        if table.get(TIMES).is_none() && Uses::of(formula).any(Uses::TIME) {
            let doubt = Diagnostic::new(&table.span, "this depends on the age `t`, which is 0 without `times`");
            self.reader.warn(doubt);
        }
        table.get(TIMES).map_or(Ok(vec![0.0]), |times| self.times(times))
    }

    fn times(self, entry: Entry) -> Result<Vec<f64>> {
        let years = |entry: Entry| Ok(self.reader.constant(entry)? / self.reader.system.year());
        let too_many = || entry.error(format!("`times` takes at most {MOST_AGES} ages"));
        if !entry.is_table() {
            let ages = Some(entry.one_or_more()?).filter(|ages| ages.len() <= MOST_AGES).ok_or_else(too_many)?;
            return ages.into_iter().map(years).collect();
        }
        let table = entry.checked_table()?;
        let step = table.get(STEP).map_or(Ok(1.0), years)?;
        let (from, to) = (table.get(FROM).map_or(Ok(step), years)?, years(table.require(TO)?)?);
        match ((to - from) / step + 1e-9).floor() {
            ..0.0 => Err(entry.error("`to` lies before `from`, which is one step unless it is given")),
            steps if steps >= MOST_AGES as f64 => Err(too_many()),
            steps => Ok((0..=steps as u32).map(|k| from + step * f64::from(k)).collect()),
        }
    }

    /// With each random variable at its mean.
    fn nominal(self, formula: &Formula, age: f64) -> Result<f64> {
        let mut evaluator = Evaluator::new(self.basis, self.nominal);
        evaluator.age = age;
        evaluator.compute(formula)
    }
}
