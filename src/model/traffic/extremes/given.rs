//! Tails that need no simulation: Rice's formula or a Gumbel distribution with given parameters, and meetings.

use crate::diagnostic::Result;
use crate::expr::{Dimension, Kind, System};
use crate::model::input::{Entry, Holds, Key};
use crate::model::traffic::constants::Constants;
use crate::model::traffic::effects::Effect;
use crate::model::traffic::streams::SPEED;
use crate::model::values::Uses;
use crate::traffic::{Convoy, Tail};

pub const RICE: Key =
    Key::new("rice", "the parameters of Rice's formula").holds(&Holds::Keys(&[&[M, S, CROSSINGS, DAYS]]));
pub const GUMBEL: Key =
    Key::new("gumbel", "the mean and the sd of the maximum in `period`").holds(&Holds::Keys(&[&[MEAN, SD]]));
pub const MEETINGS: Key =
    Key::new("meetings", "two kinds of vehicles that may meet").holds(&Holds::Keys(&[&[VEHICLES, LENGTH, HOURS]]));
const M: Key = Key::new("m", "the level that is crossed most often").required();
const S: Key = Key::new("s", "the width of the crossings' bell").positive().required();
const CROSSINGS: Key = Key::new("crossings", "the upward crossings of `m` in `days`").positive().required();
const DAYS: Key = Key::new("days", "the traffic days in which they were counted").positive().or(1.0);
const MEAN: Key = Key::new("mean", "the mean").positive().required();
const SD: Key = Key::new("sd", "the standard deviation").positive().required();
const VEHICLES: Key = Key::new("vehicles", "two tables, one for each kind of vehicle")
    .holds(&Holds::Items(2, &Holds::Keys(&[&[PER_DAY, MEAN, SD, LENGTH.required(), SPEED.required()]])))
    .required();
const PER_DAY: Key = Key::new("per_day", "how many come on a traffic day").not_negative().required();
const LENGTH: Key =
    Key::new("length", "the length of the influence line, or of the vehicle").of(Dimension::LENGTH).positive();
const HOURS: Key = Key::new("hours", "the hours of a day that have traffic").between(0.1, 24.0).or(24.0);

/// With the kind of its values.
pub fn read_tail(
    input: &Constants,
    entry: Entry,
    effect: Option<(&Effect, f64)>,
    period: f64,
    days: f64,
) -> Result<(Tail, Kind)> {
    let alike = |entries: &[Entry]| {
        let (numbers, kind) = input.reader.alike(entries, Uses::NOTHING)?;
        Ok((numbers.iter().map(|number| input.evaluator().get(number)).collect::<Result<Vec<_>>>()?, kind))
    };
    if entry.name == RICE.name {
        let table = entry.checked_table()?;
        let (values, kind) = alike(&[table.require(M)?, table.require(S)?])?;
        let log_per_year = libm::log(input.number(&table, CROSSINGS)? * days / input.number(&table, DAYS)?);
        return Ok((Tail::Rice { m: values[0], s: values[1], log_per_year, from: values[0] }, kind));
    } else if entry.name == GUMBEL.name {
        let table = entry.checked_table()?;
        return alike(&[table.require(MEAN)?, table.require(SD)?])
            .map(|(values, kind)| (Tail::gumbel(values[0], values[1], period), kind));
    }
    let table = entry.checked_table()?;
    let [first, second] = table.require(VEHICLES)?.items()?.map(|one| one.checked_table());
    let (tables, surface) = ([first?, second?], effect.map(|(effect, sense)| (&effect.sections[0].surface, sense)));
    let (values, mut kind) =
        alike(&[tables[0].require(MEAN)?, tables[0].require(SD)?, tables[1].require(MEAN)?, tables[1].require(SD)?])?;
    let (mut ordinate, mut length) = (1.0, LENGTH);
    // With an influence line they are weights, each at its worst place.
    if let Some((surface, sense)) = surface {
        kind.require(Dimension::FORCE, System::Si, "with an `effect`, a vehicle's `mean`", &entry.span())?;
        ordinate = surface.ordinates.iter().fold(f64::MIN_POSITIVE, |most, ordinate| (sense * ordinate).max(most));
        (kind, length) = (Kind::BARE, LENGTH.or(surface.ends()[1] - surface.ends()[0]));
    }
    let convoy = |k: usize| {
        let seconds =
            (input.number(&table, length)? + input.number(&tables[k], LENGTH)?) / input.number(&tables[k], SPEED)?;
        Ok(Convoy {
            per_year: days * input.number(&tables[k], PER_DAY)?,
            mean: ordinate * values[2 * k],
            sd: ordinate * values[2 * k + 1],
            seconds,
        })
    };
    let convoys = [convoy(0)?, convoy(1)?];
    match Tail::meetings(convoys, days * input.number(&table, HOURS)? * 3600.0) {
        Tail::Meetings { meetings, .. } if convoys.iter().any(|one| meetings > one.per_year) => Err(entry
            .error("this traffic is too dense for the closed form: it has more meetings than vehicles")
            .help("simulate a stream")),
        tail => Ok((tail, kind)),
    }
}
