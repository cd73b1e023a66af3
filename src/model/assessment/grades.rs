//! `[grades]`: condition grades that worsen one at a time.

use super::{Desk, TIMES};
use crate::diagnostic::Result;
use crate::expr::Dimension;
use crate::model::input::{Entry, Holds, Key, NUMBERS, Table};
use crate::model::values::Uses;

pub const GRADES: Key = Key::new("grades", "condition grades as a Markov chain").holds(&Holds::Keys(&[&[
    NAMES,
    WORSENING,
    START,
    TIMES.required(),
    INSPECTIONS,
]]));
const NAMES: Key = Key::new("names", "the grades, from best to worst").holds(&Holds::List(&Holds::Scalar)).required();
const WORSENING: Key = Key::new("worsening", "for each grade but the last, the probability of leaving it in a year")
    .between(0.0, 1.0)
    .holds(&NUMBERS)
    .required();
const START: Key = Key::new("start", "the grade when new, or the probability of each")
    .between(0.0, 1.0)
    .holds(&Holds::Either(&[Holds::Scalar, Holds::List(&Holds::Value)]))
    .otherwise("the best");
const INSPECTIONS: Key = Key::new("inspections", "a list of grades that were reported")
    .holds(&Holds::List(&Holds::Keys(&[&[TIME, GRADE, CONFUSION, LIKELIHOOD]])));
const TIME: Key = Key::new("time", "the age at the inspection").of(Dimension::TIME).not_negative().required();
const GRADE: Key = Key::new("grade", "the grade that was reported").holds(&Holds::Scalar);
const CONFUSION: Key =
    Key::new("confusion", "the probability of reporting one given neighbouring grade").between(0.0, 0.5).or(0.0);
const LIKELIHOOD: Key =
    Key::new("likelihood", "for each true grade, the probability of this report").not_negative().holds(&NUMBERS);

const MOST_YEARS: f64 = 1000.0;

pub struct Grades {
    pub names: Vec<String>,
    pub start: Vec<f64>,
    /// For each year, from the age at its start.
    pub worsening: Vec<Vec<f64>>,
    /// The year of each, and its likelihood for each grade.
    pub inspections: Vec<(usize, Vec<f64>)>,
    pub years: Vec<usize>,
}

impl Grades {
    pub(super) fn read(desk: Desk, root: &Table) -> Result<Option<Self>> {
        let Some(table) = root.section(GRADES)? else {
            return Ok(None);
        };
        let (reader, listed) = (desk.reader, table.require(NAMES)?);
        let names = listed.list()?.iter().map(Entry::expression).collect::<Result<Vec<_>>>()?;
        if names.len() < 2 || (1..names.len()).any(|k| names[..k].contains(&names[k])) {
            return Err(listed.error("`names` needs two or more different grades"));
        }
        let grade = |entry: Entry| {
            let name = entry.expression()?;
            names
                .iter()
                .position(|known| *known == name)
                .ok_or_else(|| entry.error(format!("`{name}` is not in `names`")))
        };
        let each = |entry: Entry| entry.exactly(names.len())?.into_iter().map(|one| reader.constant(one)).collect();

        let start: Vec<f64> = match table.get(START) {
            Some(entry) if entry.is_list() => Some(each(entry)?)
                .filter(|shares: &Vec<f64>| (shares.iter().sum::<f64>() - 1.0).abs() < 1e-6)
                .ok_or_else(|| entry.error("the probabilities in `start` must add up to 1"))?,
            entry => {
                let first = entry.map_or(Ok(0), grade)?;
                (0..names.len()).map(|k| f64::from(k == first)).collect()
            }
        };
        let mut inspections = Vec::new();
        for inspection in table.checked_tables(INSPECTIONS)? {
            let (time, report) = (inspection.require(TIME)?, inspection.one_of(&[GRADE, LIKELIHOOD])?);
            let likelihood = if report.name == GRADE.name {
                confused(grade(report)?, names.len(), reader.fixed(&inspection, CONFUSION)?)
            } else {
                inspection.exclude(&[CONFUSION], LIKELIHOOD.name).and_then(|()| each(report))?
            };
            inspections.push((year(time, reader.constant(time)? / reader.system.year())?, likelihood));
        }
        let times = table.require(TIMES)?;
        let years = desk.times(times)?.into_iter().map(|age| year(times, age)).collect::<Result<Vec<_>>>()?;

        let rates = table.require(WORSENING)?.exactly(names.len() - 1)?;
        let rates = rates.into_iter().map(|rate| reader.value(rate, Uses::TIME)).collect::<Result<Vec<_>>>()?;
        let last = years.iter().chain(inspections.iter().map(|(year, _)| year)).fold(0, |last, year| last.max(*year));
        let in_year = |year: usize| {
            rates.iter().map(|rate| rate.admit(desk.nominal(&rate.formula, year as f64)?, reader.system)).collect()
        };
        Ok(Some(Self { worsening: (0..last).map(in_year).collect::<Result<_>>()?, names, start, inspections, years }))
    }
}

fn year(entry: Entry, age: f64) -> Result<usize> {
    let is_whole = (age - age.round()).abs() < 1e-9 && age <= MOST_YEARS;
    is_whole
        .then_some(age.round() as usize)
        .ok_or_else(|| entry.error(format!("grades count whole years, up to {MOST_YEARS} a")))
}

/// For each true grade, the probability of this report.
fn confused(reported: usize, count: usize, confusion: f64) -> Vec<f64> {
    let neighbours = f64::from(reported > 0) + f64::from(reported + 1 < count);
    let chance = |grade: usize| match grade.abs_diff(reported) {
        0 => 1.0 - neighbours * confusion,
        1 => confusion,
        _ => 0.0,
    };
    (0..count).map(chance).collect()
}
