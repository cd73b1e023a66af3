//! The four formats of fixed width that BTLS reads: one vehicle a line, in right-aligned integers that may touch.

use super::{Record, fault};
use crate::delimited::{day_number, seconds};
use crate::diagnostic::{Result, figure};
use crate::model::traffic::constants::GRAVITY;

/// The share by which the gross weight may differ from the sum of the axles, beside rounding.
const MISMATCH: f64 = 0.25;

#[derive(Clone, Copy, PartialEq)]
enum Field {
    Unused,
    Day,
    Month,
    Year,
    Hour,
    Minute,
    Second,
    Fraction,
    Speed,
    Gross,
    Axles,
    Direction,
    Lane,
}
use Field::*;

#[derive(PartialEq)]
pub struct Format {
    pub name: &'static str,
    /// With their widths.
    header: &'static [(Field, usize)],
    /// The widths of an axle's weight, its track and its spacing to the next.
    axle: [usize; 3],
    /// So many axles stand in every line, the last without its spacing.
    padding: Option<usize>,
    /// In kg, m, m/s and s.
    units: [f64; 4],
    first_direction: i64,
}

#[rustfmt::skip]
const fn header(year: usize, axles: usize) -> [(Field, usize); 15] {
    [(Unused, 4), (Day, 2), (Month, 2), (Year, year), (Hour, 2), (Minute, 2), (Second, 2), (Fraction, 2), (Speed, 3),
     (Gross, 4), (Unused, 3), (Axles, axles), (Direction, 1), (Lane, 1), (Unused, 3)]
}

#[rustfmt::skip]
const MON: [(Field, usize); 15] = [
    (Unused, 9), (Day, 2), (Month, 2), (Year, 4), (Hour, 2), (Minute, 2), (Fraction, 5), (Axles, 2), (Unused, 2),
    (Gross, 6), (Speed, 3), (Unused, 5), (Lane, 1), (Direction, 1), (Unused, 4),
];

const COARSE: [f64; 4] = [100.0, 0.1, 0.1, 0.01];

#[rustfmt::skip]
pub static FORMATS: [Format; 4] = [
    Format { name: "CASTOR", header: &header(2, 1), axle: [3, 0, 2], padding: Some(9), units: COARSE, first_direction: 1 },
    Format { name: "BeDIT", header: &header(2, 2), axle: [3, 0, 3], padding: Some(20), units: COARSE, first_direction: 0 },
    Format { name: "DITIS", header: &header(4, 2), axle: [3, 3, 3], padding: Some(20), units: COARSE, first_direction: 1 },
    Format { name: "MON", header: &MON, axle: [5, 0, 5], padding: None, units: [1.0, 1e-3, 1.0 / 3.6, 1e-3], first_direction: 0 },
];

impl Format {
    pub fn of_length(length: usize) -> Option<&'static Self> {
        FORMATS.iter().find(|format| (1..100).any(|axles| format.length(axles) == length))
    }

    fn length(&self, axles: usize) -> usize {
        let (header, axle): (usize, usize) = (self.header.iter().map(|field| field.1).sum(), self.axle.iter().sum());
        header + self.padding.map_or(axles * axle, |padding| padding * axle - self.axle[2])
    }

    pub fn parse(&self, number: usize, line: &str) -> Result<Record> {
        let misfit = |axles: usize| {
            let (name, length, found) = (self.name, self.length(axles), line.chars().count());
            let of = if self.padding.is_none() { format!(" of {axles} axles") } else { String::new() };
            fault(format!("a {name} record{of} has {length} characters, but this has {found}"))
        };
        if line.len() < self.length(1) || self.padding.is_some() && line.len() != self.length(1) {
            return misfit(1);
        }
        let mut at = 0;
        let mut next = |width: usize, is_used: bool| {
            at += width;
            let text = String::from_utf8_lossy(&line.as_bytes()[at - width..at]);
            match text.trim_start().parse::<i64>() {
                _ if !is_used => Ok(0),
                Ok(value) => Ok(value),
                Err(_) => fault(format!("`{text}` in columns {} to {at} is not a whole number", at - width + 1)),
            }
        };
        let mut values = [0; Lane as usize + 1];
        for &(field, width) in self.header {
            values[field as usize] = next(width, field != Unused)?;
        }
        let ([kilograms, metres, speed, fraction], value) = (self.units, |field: Field| values[field as usize]);
        let count = value(Axles).max(0) as usize;
        if count == 0 || self.padding.is_some_and(|most| count > most) {
            return fault(format!("the vehicle has {} axles", value(Axles)));
        } else if line.len() != self.length(count) {
            return misfit(count);
        }
        let (mut axles, mut spacings) = (Vec::new(), Vec::new());
        for axle in 1..=count {
            axles.push(GRAVITY * kilograms * next(self.axle[0], true)? as f64);
            if axle < count {
                next(self.axle[1], false)?;
                spacings.push(metres * next(self.axle[2], true)? as f64);
            }
        }
        let [gross, sum] = [kilograms * value(Gross) as f64, axles.iter().sum::<f64>() / GRAVITY];
        if (gross - sum).abs() > MISMATCH * gross + kilograms * count as f64 {
            return fault(format!(
                "the gross weight is {} t, but the axles add up to {} t",
                figure(gross / 1e3),
                figure(sum / 1e3)
            ));
        }
        let day = day_number(value(Year), value(Month), value(Day))?;
        let time = seconds(value(Hour), value(Minute), value(Second) as f64 + fraction * value(Fraction) as f64)?;
        let lane = [value(Direction) - self.first_direction + 1, value(Lane)].map(|value| value as f64);
        Record::new(number, (day, time), speed * value(Speed) as f64, lane, &axles, &spacings)
    }
}
