//! `time` of a concrete: its creep, shrinkage and gain of strength.

use crate::diagnostic::Result;
use crate::expr::Dimension;
use crate::material::time::{Cement, DAYS_PER_YEAR, Maturing};
use crate::model::input::{Holds, Key, Table, words};
use crate::model::values::{Evaluator, Number, Reader, Uses};

pub const TIME: Key = Key::new("time", "what makes the concrete creep, shrink and gain strength")
    .holds(&Holds::Keys(&[&[HUMIDITY, NOTIONAL_SIZE, CEMENT, DRYING_FROM, AGE, CREEP, SHRINKAGE, STRENGTH_GAIN]]));
const HUMIDITY: Key =
    Key::new("humidity", "the relative humidity of the air, as in \"70 %\"").between(0.4, 1.0).required();
const NOTIONAL_SIZE: Key = Key::new("notional_size", "twice the area over the drying perimeter")
    .of(Dimension::LENGTH)
    .positive()
    .usually(0.02, 5.0)
    .required();
const CEMENT: Key = Key::new("cement", "the class of the cement, as in \"42.5 N\"")
    .holds(&Holds::Word(|| words(&CEMENTS)))
    .otherwise("`42.5 N`");
const DRYING_FROM: Key = Key::new("drying_from", "the concrete's age at the end of curing")
    .of(Dimension::TIME)
    .not_negative()
    .otherwise("7 d");
const AGE: Key =
    Key::new("age", "the concrete's age when its part is put in").of(Dimension::TIME).not_negative().otherwise("28 d");
const CREEP: Key = Key::new("creep", "a factor on the creep coefficient").not_negative().or(1.0).usually(0.0, 3.0);
const SHRINKAGE: Key = Key::new("shrinkage", "a factor on the shrinkage").not_negative().or(1.0).usually(0.1, 3.0);
const STRENGTH_GAIN: Key =
    Key::new("strength_gain", "whether strength and modulus grow with age").truth().otherwise("`true`");

const CEMENTS: [(&str, Cement); 6] = [
    ("32.5 N", Cement::Slow),
    ("32.5 R", Cement::Normal),
    ("42.5 N", Cement::Normal),
    ("42.5 R", Cement::Rapid),
    ("52.5 N", Cement::Rapid),
    ("52.5 R", Cement::Rapid),
];

pub struct MaturingPlan {
    /// Humidity, notional size, and the factors on creep and shrinkage.
    numbers: [Number; 4],
    drying_from: Option<Number>,
    age: Option<Number>,
    cement: Cement,
    strength_gain: bool,
}

impl MaturingPlan {
    pub fn read(reader: &Reader, concrete: &Table) -> Result<Option<Self>> {
        let Some(table) = concrete.section(TIME)? else { return Ok(None) };
        let number = |key| reader.number(&table, key, Uses::ELEMENT);
        Ok(Some(Self {
            numbers: [number(HUMIDITY)?, number(NOTIONAL_SIZE)?, number(CREEP)?, number(SHRINKAGE)?],
            drying_from: reader.optional(&table, DRYING_FROM, Uses::ELEMENT)?,
            age: reader.optional(&table, AGE, Uses::ELEMENT)?,
            cement: table.get(CEMENT).map_or(Ok(Cement::Normal), |entry| entry.choice(&CEMENTS))?,
            strength_gain: table.get(STRENGTH_GAIN).map_or(Ok(true), |entry| entry.boolean())?,
        }))
    }

    pub fn build(&self, evaluator: &mut Evaluator) -> Result<Maturing> {
        let [humidity, notional_size, creep, shrinkage] = self.numbers.each_ref().map(|number| evaluator.get(number));
        let mut days = |number: &Option<Number>, default: f64| {
            number.as_ref().map_or(Ok(default), |number| evaluator.in_years(number).map(|years| DAYS_PER_YEAR * years))
        };
        Ok(Maturing {
            humidity: humidity?,
            notional_size: notional_size?,
            cement: self.cement,
            drying_from: days(&self.drying_from, 7.0)?,
            age: days(&self.age, 28.0)?,
            creep: creep?,
            shrinkage: shrinkage?,
            strength_gain: self.strength_gain,
        })
    }
}
