//! The index that a limit state should reach.

use crate::diagnostic::Result;
use crate::model::input::{Holds, Key, Table, words};
use crate::model::values::Reader;

pub const TARGET: Key = Key::new("target", "the least reliability index, or the name of one")
    .between(-5.0, 15.0)
    .holds(&Holds::Either(&[Holds::Value, Holds::Word(|| words(&EUROCODE))]));
pub const TARGET_ON: Key = Key::new("target_on", "the probability that is held against the target")
    .holds(&Holds::Word(|| Index::ALL.map(|index| index.name().into()).into()));

/// EN 1990, tables B2 and C2, each with whether it is for one year. Serviceability is irreversible, in class RC2.
const EUROCODE: [(&str, (f64, bool)); 8] = [
    ("RC1-annual", (4.2, true)),
    ("RC2-annual", (4.7, true)),
    ("RC3-annual", (5.2, true)),
    ("SLS-annual", (2.9, true)),
    ("RC1-50-years", (3.3, false)),
    ("RC2-50-years", (3.8, false)),
    ("RC3-50-years", (4.3, false)),
    ("SLS-50-years", (1.5, false)),
];

/// Which probability of an age is meant.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Index {
    /// That the condition holds at that age.
    AtAge,
    /// That it first holds within the year before, if it has not held earlier.
    Annual,
    /// That it has held by then.
    Cumulative,
}

impl Index {
    const ALL: [Self; 3] = [Self::AtAge, Self::Annual, Self::Cumulative];

    pub fn name(self) -> &'static str {
        match self {
            Self::AtAge => "pf",
            Self::Annual => "annual",
            Self::Cumulative => "cumulative",
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Target {
    pub beta: f64,
    pub preset: Option<&'static str>,
    pub index: Index,
}

impl Target {
    /// Unless the model is known to follow a whole life, its loads may be annual maxima. Its `pf` is then the annual
    /// probability already, and the rise of `pf` in a year would be far too small.
    pub(super) fn read(reader: &Reader, table: &Table, follows_life: bool) -> Result<Option<Self>> {
        let Some(entry) = table.get(TARGET) else {
            return table.get(TARGET_ON).map_or(Ok(None), |entry| Err(entry.error("`target_on` needs a `target`")));
        };
        let is_name = |text: &&str| text.starts_with(char::is_alphabetic) && !reader.is_declared(text);
        let (beta, preset, usual) = match entry.text().ok().filter(is_name) {
            Some(_) => {
                let (name, (beta, is_annual)) =
                    EUROCODE[entry.index_in("target", EUROCODE.iter().map(|(name, _)| *name))?];
                let index = if is_annual { Index::Annual } else { Index::Cumulative };
                (beta, Some(name), if follows_life { index } else { Index::AtAge })
            }
            None => (reader.constant(entry)?, None, Index::AtAge),
        };
        let choices = Index::ALL.map(|index| (index.name(), index));
        Ok(Some(Self { beta, preset, index: table.get(TARGET_ON).map_or(Ok(usual), |on| on.choice(&choices))? }))
    }
}
