//! The declaration of a key. Validation, messages, the JSON Schema and the reference all come from it.

use super::Holds;
use crate::diagnostic::figure;
use crate::expr::{Dimension, System};

#[derive(Clone, Copy, Debug)]
pub struct Key {
    pub name: &'static str,
    pub meaning: &'static str,
    pub dimension: Dimension,
    pub default: Option<f64>,
    /// What stands for it if that is no fixed number, in words.
    pub otherwise: Option<&'static str>,
    pub is_required: bool,
    pub holds: &'static Holds,
    pub range: Range,
    /// Magnitudes, in SI units, outside which a value is more likely a slip of units than meant.
    pub usual: [f64; 2],
}

#[derive(Clone, Copy, Debug)]
pub enum Range {
    Any,
    Positive,
    NotNegative,
    Between(f64, f64),
    Whole(f64, f64),
}

impl Key {
    pub const fn new(name: &'static str, meaning: &'static str) -> Self {
        Self {
            name,
            meaning,
            dimension: Dimension::NONE,
            default: None,
            otherwise: None,
            is_required: false,
            holds: &Holds::Value,
            range: Range::Any,
            usual: [0.0, f64::INFINITY],
        }
    }

    pub const fn holds(self, holds: &'static Holds) -> Self {
        Self { holds, ..self }
    }

    pub const fn text(self) -> Self {
        self.holds(&Holds::Text)
    }

    pub const fn truth(self) -> Self {
        self.holds(&Holds::Truth)
    }

    /// In every table that lists it so.
    pub const fn required(self) -> Self {
        Self { is_required: true, ..self }
    }

    pub const fn otherwise(self, words: &'static str) -> Self {
        Self { otherwise: Some(words), ..self }
    }

    pub const fn named(self, name: &'static str) -> Self {
        Self { name, ..self }
    }

    pub const fn of(self, dimension: Dimension) -> Self {
        Self { dimension, ..self }
    }

    pub const fn or(self, default: f64) -> Self {
        Self { default: Some(default), ..self }
    }

    pub const fn positive(self) -> Self {
        Self { range: Range::Positive, ..self }
    }

    pub const fn not_negative(self) -> Self {
        Self { range: Range::NotNegative, ..self }
    }

    pub const fn between(self, low: f64, high: f64) -> Self {
        Self { range: Range::Between(low, high), ..self }
    }

    pub const fn whole(self, low: usize, high: usize) -> Self {
        Self { range: Range::Whole(low as f64, high as f64), ..self }
    }

    pub const fn usually(self, low: f64, high: f64) -> Self {
        Self { usual: [low, high], ..self }
    }

    /// The value, with a count freed of rounding; or what it must be instead.
    pub fn admit(&self, value: f64) -> Result<f64, String> {
        match self.range {
            _ if !value.is_finite() => Err("be a finite number".into()),
            Range::Positive if value <= 0.0 => Err("be positive".into()),
            Range::NotNegative if value < 0.0 => Err("not be negative".into()),
            Range::Between(low, high) if !(low..=high).contains(&value) => {
                Err(format!("lie between {} and {}", figure(low), figure(high)))
            }
            Range::Whole(low, high) => Some(value.round())
                .filter(|count| (count - value).abs() <= 1e-9 * count.max(1.0) && (low..=high).contains(count))
                .ok_or_else(|| format!("be a whole number from {low} to {high}")),
            _ => Ok(value),
        }
    }

    /// The usual magnitudes, if the value is not among them.
    pub fn unusual(&self, value: f64, system: System) -> Option<[f64; 2]> {
        let comparable = system == System::Si || self.dimension == Dimension::NONE;
        (comparable && value != 0.0 && !(self.usual[0]..=self.usual[1]).contains(&value.abs())).then_some(self.usual)
    }
}
