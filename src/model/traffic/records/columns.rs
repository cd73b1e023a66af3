//! Records in CSV, with named columns.

use super::{Batch, Record};
use crate::delimited::{Calendar, Column, Row, Sheet, plain_name};
use crate::diagnostic::Result;
use crate::expr::Dimension;
use crate::model::traffic::constants::GRAVITY;

const NAMES: [&str; 5] = ["date", "time", "speed", "direction", "lane"];
const SERIES: [&str; 2] = ["axle", "spacing"];

/// A column, and the size of its unit.
type Measured<'a> = (&'a Column, f64);

struct Columns<'a> {
    date: Option<&'a Column>,
    time: &'a Column,
    calendar: Calendar,
    /// The size of its unit, if it counts from some start and is no time of day.
    tick: Option<f64>,
    speed: Measured<'a>,
    direction: Option<&'a Column>,
    lane: Option<&'a Column>,
    axles: Vec<Measured<'a>>,
    spacings: Vec<Measured<'a>>,
}

pub fn parse(text: &str) -> Result<Batch> {
    let is_wanted = |name: &str| {
        let name = plain_name(name);
        NAMES.contains(&&*name)
            || SERIES.iter().any(|stem| name.strip_prefix(stem).is_some_and(|k| k.parse::<u8>().is_ok()))
    };
    let sheet = Sheet::of_text(text, &is_wanted)?;
    let measured = |name: &str, dimension: Dimension| {
        let column = sheet.require(name)?;
        match sheet.unit(column, Some(dimension))? {
            Some(unit) if unit.dimension == Dimension::MASS && dimension == Dimension::FORCE => {
                Ok((column, GRAVITY * unit.size))
            }
            _ => sheet.size(column, dimension, None).map(|size| (column, size)),
        }
    };
    let mut count = 1;
    for axle in 1..100 {
        count = if sheet.column(&format!("axle{axle}"))?.is_some() { axle } else { count };
    }
    let series = |stem: &str, count: usize, dimension| {
        (1..=count).map(|k| measured(&format!("{stem}{k}"), dimension)).collect::<Result<Vec<_>>>()
    };
    let (date, time) = (sheet.column("date")?, sheet.require("time")?);
    let dates = date.into_iter().chain([time]).flat_map(|column| sheet.rows.iter().map(|row| row.cell(column)));
    // A heading such as `time [hh:mm:ss]` states no unit.
    let counts = time.stated.as_ref().is_some_and(|unit| !unit.contains(':'));
    let columns = Columns {
        date,
        time,
        calendar: Calendar::of(dates),
        tick: counts.then(|| sheet.size(time, Dimension::TIME, None)).transpose()?,
        speed: measured("speed", Dimension::SPEED)?,
        direction: sheet.column("direction")?,
        lane: sheet.column("lane")?,
        axles: series(SERIES[0], count, Dimension::FORCE)?,
        spacings: series(SERIES[1], count - 1, Dimension::LENGTH)?,
    };
    // To leave such dates out as bad records would keep only some days of each month.
    if let Some(row) = sheet.rows.iter().find(|row| columns.calendar.is_ambiguous(row.cell(date.unwrap_or(time)))) {
        row.blame(columns.calendar.day(row.cell(date.unwrap_or(time))))?;
    }
    Ok(sheet.rows.iter().map(|row| columns.record(&sheet, row)).collect())
}

impl Columns<'_> {
    fn record(&self, sheet: &Sheet, row: &Row) -> Result<Record> {
        let value = |(column, size): &Measured| Ok(size * sheet.optional(row, column)?.unwrap_or(0.0));
        let mut axles = self.axles.iter().map(value).collect::<Result<Vec<_>>>()?;
        let mut spacings = self.spacings.iter().map(value).collect::<Result<Vec<_>>>()?;
        axles.truncate(axles.iter().rposition(|load| *load != 0.0).map_or(1, |last| last + 1));
        if let Some(missing) =
            (0..axles.len()).find(|k| axles[*k] == 0.0).or((axles.len()..spacings.len()).find(|k| spacings[*k] != 0.0))
        {
            return Err(row.fault(format!("axle {} has no weight", missing + 1)));
        }
        spacings.truncate(axles.len() - 1);
        let [direction, lane] =
            [self.direction, self.lane].map(|one| one.map_or(Ok(1.0), |one| sheet.number(row, one)));
        let date = self.date.map(|date| row.cell(date));
        let moment = match self.tick {
            Some(tick) => {
                (row.blame(date.map_or(Ok(0), |date| self.calendar.day(date)))?, tick * sheet.number(row, self.time)?)
            }
            None => row.blame(self.calendar.moment(date, row.cell(self.time)))?,
        };
        let speed = self.speed.1 * sheet.number(row, self.speed.0)?;
        row.blame(Record::new(row.line, moment, speed, [direction?, lane?], &axles, &spacings))
    }
}
