//! `[traffic.fleets]`: the lorries from which streams draw.

use super::constants::{Constants, FILE, SHARE, normalise};
use super::models::{SPACINGS, find, read_spacings};
use super::records::{self, FORMAT, SKIP_BAD};
use crate::diagnostic::{Diagnostic, Result};
use crate::expr::Dimension;
use crate::model::input::{Entry, Holds, Key, NUMBERS, Named, PAIR, Table};
use crate::traffic::{self, Body, Class, Fleet, Mode};

pub const FLEETS: Key = Key::new("fleets", "the table of fleets")
    .holds(&Holds::Named(&Holds::Keys(&[&[CLASSES, LIMITS, FILE, FORMAT, SKIP_BAD, SCATTER]])));
pub const FLEET: Key = Key::new("fleet", "the name of a fleet, or several with their shares")
    .holds(&Holds::Either(&[Holds::Text, Holds::Named(&Holds::Value)]));
const CLASSES: Key = Key::new("classes", "a list of classes of lorries")
    .holds(&Holds::OneOrMore(&Holds::Keys(&[&[SHARE, AXLES, SPACINGS, WEIGHT]])));
const LIMITS: Key = weight("limits", "the least and the greatest weight").holds(&PAIR);
const SCATTER: Key =
    Key::new("scatter", "the coefficient of variation about each recorded weight").between(0.0, 0.5).or(0.0);
const AXLES: Key =
    Key::new("axles", "the axles' shares of the weight, in proportion").not_negative().holds(&NUMBERS).required();
const WEIGHT: Key = weight("weight", "the gross weight: a value, { mean, sd }, or a list of { share, mean, sd }")
    .positive()
    .holds(&Holds::OneOrMore(&Holds::Either(&[Holds::Value, Holds::Keys(&[&[SHARE, MEAN, SD]])])))
    .required();
const MEAN: Key = weight("mean", "the mean weight").positive().required();
const SD: Key = weight("sd", "the standard deviation of the weight").usually(100.0, 1e7).required();

/// Of the draws of a class, the least share that must fall within the limits.
const LEAST_ACCEPTED: f64 = 0.01;

const fn weight(name: &'static str, meaning: &'static str) -> Key {
    Key::new(name, meaning).of(Dimension::FORCE).not_negative().usually(2e3, 2e7)
}

pub struct Fleets(Vec<(String, Fleet)>);

impl Fleets {
    pub fn read(input: &Constants, table: &Table) -> Result<Self> {
        let mut fleets = Self(traffic::FLEETS.iter().map(|(name, fleet)| (name.to_string(), fleet())).collect());
        for Named { span, entry } in table.named(FLEETS)? {
            if find("", entry.name, &span, fleets.names()).is_ok() {
                return Err(Diagnostic::new(&span, format!("there is already a fleet named `{}`", entry.name)));
            }
            let table = entry.checked_table()?;
            let given = table.one_of(&[CLASSES, FILE])?;
            let mut fleet: Fleet = if given.name == FILE.name {
                table.exclude(&[LIMITS], FILE.name)?;
                let scatter = input.number(&table, SCATTER)?;
                let class =
                    |record: records::Record| Class::plain(1.0, record.body, record.weight, scatter * record.weight);
                records::read(input, &table)?.into_iter().map(class).collect()
            } else {
                table.exclude(&[FORMAT, SKIP_BAD, SCATTER], CLASSES.name)?;
                let limits = table.get(LIMITS).map(|entry| entry.items().map(|ends| ends.map(|end| input.weight(end))));
                let [low, high] = limits.transpose()?.unwrap_or([Ok(0.0), Ok(f64::INFINITY)]);
                let limits = [low?, high?];
                given.one_or_more()?.into_iter().map(|entry| read_class(input, entry, limits)).collect::<Result<_>>()?
            };
            normalise(given, fleet.iter_mut().map(|class| &mut class.share))?;
            fleets.0.push((entry.name.into(), fleet));
        }
        Ok(fleets)
    }

    fn names(&self) -> impl Iterator<Item = &str> + Clone {
        self.0.iter().map(|(name, _)| &**name)
    }

    /// The fleet that a table names, or the mixture of those that it lists.
    pub fn choose(&self, input: &Constants, table: &Table) -> Result<Fleet> {
        let entry = table.require(FLEET)?;
        if !entry.is_table() {
            return Ok(self.0[find("fleet", entry.text()?, &entry.span(), self.names())?].1.clone());
        }
        let mut mixture = Fleet::new();
        for Named { span, mut entry } in table.named(FLEET)? {
            entry.key = SHARE;
            let (share, fleet) = (input.value(entry)?, &self.0[find("fleet", entry.name, &span, self.names())?].1);
            mixture.extend(fleet.iter().map(|class| Class { share: share * class.share, ..class.clone() }));
        }
        normalise(entry, mixture.iter_mut().map(|class| &mut class.share)).map(|()| mixture)
    }
}

fn read_class(input: &Constants, entry: Entry, limits: [f64; 2]) -> Result<Class> {
    let table = entry.checked_table()?;
    let (axles, weight) = (table.require(AXLES)?, table.require(WEIGHT)?);
    let mut loads = input.list(axles)?;
    normalise(axles, loads.iter_mut())?;
    let mode = |entry: Entry| {
        if !entry.is_table() {
            return Ok(Mode { share: 1.0, mean: input.weight(entry)?, sd: 0.0 });
        }
        let table = entry.checked_table()?;
        Ok(Mode {
            share: input.number(&table, SHARE)?,
            mean: input.weight(table.require(MEAN)?)?,
            sd: input.weight(table.require(SD)?)?,
        })
    };
    let mut modes = weight.one_or_more()?.into_iter().map(mode).collect::<Result<Vec<_>>>()?;
    normalise(weight, modes.iter_mut().map(|mode| &mut mode.share))?;
    let body = Body::new(&loads, &read_spacings(input, &table, loads.len())?);
    let class = Class { share: input.number(&table, SHARE)?, body, modes, limits };
    match class.accepted().sum::<f64>() < LEAST_ACCEPTED {
        true => Err(weight.error("hardly any of these weights lie within the fleet's `limits`")),
        false => Ok(class),
    }
}
