//! An extreme of the traffic as a random variable of `[parameters]`.

use super::extremes::{EXTREMES, PERIOD};
use super::names_of;
use crate::diagnostic::Result;
use crate::expr::{Kind, System};
use crate::model::input::{Holds, Key, Names, Table};
use crate::model::values::Reader;
use crate::random::Distribution;

pub const OF: Key = Key::new("of", "the name of an extreme in [traffic.extremes]")
    .holds(&Holds::Name(&Names::new("extreme", |root| names_of(root, EXTREMES))));
pub const VARIABLE_KEYS: [Key; 2] = [OF, PERIOD.otherwise("that of the extreme")];
pub const WORD: &str = "traffic";

/// Nothing unless the table's key `distribution` has the word for it.
pub fn read_variable(reader: &Reader, table: &Table, distribution: Key) -> Result<Option<(Distribution, Kind)>> {
    let Some(word) = table.get(distribution).filter(|entry| entry.text() == Ok(WORD)) else { return Ok(None) };
    table.allow(&[&[distribution][..], &VARIABLE_KEYS].concat())?;
    let (entry, traffic) = (table.require(OF)?, reader.traffic.require(WORD, &word.span())?);
    let index = entry.index_in("extreme", traffic.extremes.iter().map(|extreme| &*extreme.name))?;
    let (extreme, law) = (&traffic.extremes[index], traffic.use_law(reader, index)?);
    let period = reader.given(table, PERIOD)?.map_or(extreme.period, |seconds| seconds / System::Si.year());
    let kind = Kind { unit: Some(extreme.unit.clone()), ..Kind::of(extreme.unit.dimension) };
    Ok(Some((Distribution::of_quantiles(law.between([0.0, period]).quantiles()), kind)))
}
