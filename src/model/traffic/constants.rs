//! The values of `[traffic]` that are the same in every sample, and the files that it names.

use std::cell::RefCell;
use std::sync::Arc;

use crate::diagnostic::{Diagnostic, Result};
use crate::encoding::FileKind;
use crate::expr::{Dimension, Kind, System, Unit};
use crate::model::input::{Entry, Holds, Key, Table};
use crate::model::values::{Basis, Evaluator, Reader, Sample, Uses};
use crate::traffic::Growth;

pub const GRAVITY: f64 = 9.81;
pub const UNIT: Key = Key::new("unit", "the unit in which it is shown").text();
pub const FILE: Key = Key::new("file", "a file, relative to the model file").text();
pub const SHARE: Key = Key::new("share", "its share, in proportion to those of the others").not_negative().or(1.0);
pub const GROWTH: Key = Key::new("growth", "factors on the volume and the weights, as expressions in t")
    .holds(&Holds::Keys(&[&[VOLUME, WEIGHT, UNTIL]]));
const VOLUME: Key = Key::new("volume", "the factor on the number of lorries").between(1e-3, 1e3).or(1.0);
const WEIGHT: Key = Key::new("weight", "the factor on their weights").between(1e-3, 1e3).or(1.0);
const UNTIL: Key = Key::new("until", "the age from which the traffic stays as it is")
    .of(Dimension::TIME)
    .positive()
    .otherwise("100 a");
/// In years.
const DEFAULT_UNTIL: f64 = 100.0;
const AGES: u32 = 1000;

/// Their units, unless they name one.
const USUAL_UNITS: [(Dimension, &str, f64); 5] = [
    (Dimension::FORCE, "kN", 1e3),
    (Dimension::MOMENT, "kNm", 1e3),
    (Dimension::LINE_FORCE, "kN/m", 1e3),
    (Dimension::STRESS, "MPa", 1e6),
    (Dimension::LENGTH, "mm", 1e-3),
];

pub struct Constants<'a> {
    pub reader: &'a Reader<'a>,
    pub basis: &'a Basis,
    pub nominal: &'a Sample,
    pub files: RefCell<Vec<(String, u32)>>,
}

impl<'a> Constants<'a> {
    pub fn new(reader: &'a Reader<'a>, basis: &'a Basis, nominal: &'a Sample) -> Self {
        Self { reader, basis, nominal, files: RefCell::default() }
    }

    pub fn evaluator(&self) -> Evaluator<'a> {
        Evaluator::new(self.basis, self.nominal)
    }

    /// With a warning if its magnitude is odd.
    pub fn value(&self, entry: Entry) -> Result<f64> {
        let mut evaluator = self.evaluator();
        evaluator.oddities = Some(Vec::new());
        let value = evaluator.get(&self.reader.value(entry, Uses::NOTHING)?);
        evaluator.oddities.into_iter().flatten().for_each(|warning| self.reader.warn(warning));
        value
    }

    pub fn given(&self, table: &Table, key: Key) -> Result<Option<f64>> {
        table.get(key).map(|entry| self.value(entry)).transpose()
    }

    /// A key that has a default or else is required.
    pub fn number(&self, table: &Table, key: Key) -> Result<f64> {
        key.default.filter(|_| table.get(key).is_none()).map_or_else(|| self.value(table.require(key)?), Ok)
    }

    pub fn years(&self, table: &Table, key: Key) -> Result<Option<f64>> {
        Ok(self.given(table, key)?.map(|seconds| seconds / System::Si.year()))
    }

    pub fn list(&self, entry: Entry) -> Result<Vec<f64>> {
        entry.list()?.into_iter().map(|item| self.value(item)).collect()
    }

    /// Two values that rise.
    pub fn range(&self, entry: Entry) -> Result<[f64; 2]> {
        let [low, high] = entry.items()?.map(|item| self.value(item));
        let range = Some([low?, high?]).filter(|[low, high]| low < high);
        range.ok_or_else(|| entry.error(format!("`{}` must run from a smaller to a larger value", entry.name)))
    }

    /// A force, or a mass for its weight.
    pub fn weight(&self, mut entry: Entry) -> Result<f64> {
        if self.reader.typed(entry, Uses::NOTHING)?.kind.dimension != Some(Dimension::MASS) {
            return self.value(entry);
        }
        entry.key = entry.key.of(Dimension::MASS).usually(0.0, f64::INFINITY);
        Ok(GRAVITY * self.value(entry)?)
    }

    /// The unit in which to show values of a kind. A bare number is in SI units of whatever `unit` names.
    pub fn unit(&self, table: &Table, kind: &Kind) -> Result<Unit> {
        let Some(entry) = table.get(UNIT) else {
            let dimension = kind.dimension.unwrap_or(Dimension::NONE);
            let usual = USUAL_UNITS.iter().find(|(own, ..)| *own == dimension);
            let (text, size) = usual.map_or((dimension.symbol(), 1.0), |&(_, text, size)| (text.into(), size));
            return Ok(Unit { text, size, dimension });
        };
        let unit = Unit::parse(entry.text()?, &entry.span())?;
        kind.require(unit.dimension, System::Si, &format!("a value in `{}`", unit.text), &entry.span()).map(|()| unit)
    }

    pub fn growth(&self, table: &Table) -> Result<Arc<Growth>> {
        let Some(table) = table.section(GROWTH)? else { return Ok(Arc::default()) };
        let until = self.years(&table, UNTIL)?.unwrap_or(DEFAULT_UNTIL);
        let [volume, weight] = [VOLUME, WEIGHT].map(|key| self.reader.number(&table, key, Uses::TIME));
        let (volume, weight, ages) = (volume?, weight?, (0..=AGES).map(|k| until * f64::from(k) / f64::from(AGES)));
        let factors = ages.clone().map(|age| {
            let mut evaluator = self.evaluator();
            evaluator.age = age;
            Ok([evaluator.get(&volume)?, evaluator.get(&weight)?])
        });
        Ok(Arc::new(Growth { factors: factors.collect::<Result<_>>()?, ages: ages.collect() }))
    }

    /// Reads the file that an entry names. A fault in it gets the file's name.
    pub fn read<T>(&self, entry: Entry, kind: FileKind, parse: impl FnOnce(&[u8]) -> Result<T>) -> Result<T> {
        let (name, bytes) = (entry.text()?, self.reader.source.read_beside(entry, kind)?);
        if self.files.borrow().iter().all(|(known, _)| known != name) {
            self.files.borrow_mut().push((name.into(), crc32fast::hash(&bytes)));
        }
        parse(&bytes).map_err(|error| Diagnostic { span: Some(entry.span()), ..error.within(name) })
    }
}

/// Scales shares so that they add up to 1.
pub fn normalise<'s>(entry: Entry, shares: impl Iterator<Item = &'s mut f64>) -> Result<()> {
    let shares: Vec<&mut f64> = shares.collect();
    let total: f64 = shares.iter().map(|share| **share).sum();
    if total <= 0.0 {
        return Err(entry.error(format!("`{}` needs a share above zero", entry.name)));
    }
    shares.into_iter().for_each(|share| *share /= total);
    Ok(())
}
