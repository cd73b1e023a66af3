//! Files of weigh-in-motion records.

mod columns;
mod fixed;
#[cfg(test)]
mod tests;

use super::constants::{Constants, FILE};
use crate::delimited;
use crate::diagnostic::{Diagnostic, Result, figure};
use crate::encoding::FileKind;
use crate::model::input::{Key, Table};
use crate::traffic::{Body, DAY, Lane, Lorry, Source};

pub const FORMAT: Key =
    Key::new("format", "that of the file: csv, castor, bedit, ditis or mon").text().otherwise("by its first line");
pub const SKIP_BAD: Key =
    Key::new("skip_bad", "whether to leave out bad records, with a warning").truth().otherwise("`false`");

/// Beyond these a record is a fault of the sensor or of its units: m/s, N, m and s.
const FASTEST: f64 = 70.0;
const HEAVIEST_AXLE: f64 = 1e6;
const WIDEST_SPACING: f64 = 60.0;
const LATEST: f64 = 1e12;

#[derive(Clone, Debug, PartialEq)]
pub struct Record {
    pub line: usize,
    /// Its day's number, and the seconds since midnight.
    pub day: i64,
    pub time: f64,
    pub speed: f64,
    /// 1 along the road, and -1 against it.
    pub direction: f64,
    pub lane: f64,
    pub weight: f64,
    pub body: Body,
}

#[derive(Clone, Copy, PartialEq)]
enum Format {
    Csv,
    Fixed(&'static fixed::Format),
}

fn fault<T>(text: impl Into<String>) -> Result<T> {
    Err(Diagnostic::general(text))
}

/// The sound records of a file, the number of the others, and the fault of the first of those.
#[derive(Default)]
struct Batch {
    records: Vec<Record>,
    bad: usize,
    first: Option<Diagnostic>,
}

impl FromIterator<Result<Record>> for Batch {
    fn from_iter<I: IntoIterator<Item = Result<Record>>>(all: I) -> Self {
        let mut batch = Self::default();
        for one in all {
            match one {
                Ok(record) => batch.records.push(record),
                Err(fault) => (batch.bad, batch.first) = (batch.bad + 1, batch.first.or(Some(fault))),
            }
        }
        batch
    }
}

impl Record {
    /// `time` may pass midnight, and `direction` is 1 or 2.
    fn new(
        line: usize,
        (day, time): (i64, f64),
        speed: f64,
        [direction, lane]: [f64; 2],
        axles: &[f64],
        spacings: &[f64],
    ) -> Result<Self> {
        let weight: f64 = axles.iter().sum();
        if !(speed > 0.0 && speed <= FASTEST) {
            return fault(format!("the speed is {} km/h", figure(3.6 * speed)));
        } else if direction != 1.0 && direction != 2.0 {
            return fault("the direction is neither the first nor the second");
        } else if lane < 0.0 || lane.fract() != 0.0 {
            return fault(format!("the lane is {}", figure(lane)));
        } else if let Some(axle) = axles.iter().position(|load| !(0.0..=HEAVIEST_AXLE).contains(load)) {
            return fault(format!("axle {} weighs {} kN", axle + 1, figure(axles[axle] / 1e3)));
        } else if let Some(axle) = spacings.iter().position(|spacing| *spacing <= 0.0 || *spacing > WIDEST_SPACING) {
            return fault(format!("axles {} and {} are {} m apart", axle + 1, axle + 2, figure(spacings[axle])));
        } else if weight <= 0.0 {
            return fault("the vehicle weighs nothing");
        } else if time.abs() > LATEST {
            return fault(format!("the time is {} s", figure(time)));
        }
        let (day, time, body) = (day + time.div_euclid(DAY) as i64, time.rem_euclid(DAY), Body::new(axles, spacings));
        Ok(Self { line, day, time, speed, direction: 3.0 - 2.0 * direction, lane, weight, body })
    }
}

/// Without a format, the first line tells.
fn parse(bytes: &[u8], format: Option<Format>) -> Result<Batch> {
    let text = delimited::text(bytes)?;
    let lines = (1..).zip(text.lines());
    let mut lines =
        lines.map(|(number, line)| (number, line.trim_end())).filter(|(_, line)| !line.is_empty()).peekable();
    let format = match (format, lines.peek()) {
        (Some(format), _) => format,
        (None, Some((number, line))) if line.bytes().all(|byte| byte == b' ' || byte.is_ascii_digit()) => {
            let unknown = format!("line {number}: none of the fixed formats has lines of {} characters", line.len());
            Format::Fixed(
                fixed::Format::of_length(line.len())
                    .ok_or_else(|| Diagnostic::general(unknown).help("give `format`"))?,
            )
        }
        (None, _) => Format::Csv,
    };
    match format {
        Format::Csv => columns::parse(&text),
        Format::Fixed(format) => {
            Ok(lines.map(|(number, line)| format.parse(number, line).map_err(|error| error.on_line(number))).collect())
        }
    }
}

/// Those of the file that a table names.
pub fn read(input: &Constants, table: &Table) -> Result<Vec<Record>> {
    let formats: Vec<_> =
        fixed::FORMATS.iter().map(|one| (one.name, Format::Fixed(one))).chain([("csv", Format::Csv)]).collect();
    let named = |entry: crate::model::input::Entry| {
        super::models::find("format", entry.text()?, &entry.span(), formats.iter().map(|one| one.0))
    };
    let format = table.get(FORMAT).map(named).transpose()?.map(|index| formats[index].1);
    let (skips, entry) = (table.get(SKIP_BAD).map_or(Ok(false), |entry| entry.boolean())?, table.require(FILE)?);
    input.read(entry, FileKind::RECORDS, |bytes| {
        let Batch { records, bad, first } = parse(bytes, format)?;
        match first {
            None if records.is_empty() => return fault("there are no records"),
            None => {}
            Some(first) if records.is_empty() => return Err(first),
            Some(first) if !skips => {
                let help = format!("bad records: {bad} of {}; `skip_bad = true` leaves them out", bad + records.len());
                return Err(Diagnostic { help: first.help.clone().or(Some(help)), ..first });
            }
            Some(first) => {
                input.reader.warn(entry.error(format!("bad records left out: {bad}; the first is on {first}")))
            }
        }
        Ok(records)
    })
}

/// `numbers` are those of the `lanes` in the file. If there are none, each lane of the file becomes a copy of `centre`.
pub fn source(
    input: &Constants,
    table: &Table,
    mut numbers: Vec<f64>,
    lanes: &mut Vec<Lane>,
    centre: Lane,
    runs: usize,
) -> Result<Source> {
    let (mut records, entry, finds_lanes) = (read(input, table)?, table.require(FILE)?, lanes.is_empty());
    records.sort_by(|a, b| a.day.cmp(&b.day).then(a.time.total_cmp(&b.time)));
    let (mut days, mut bodies): (Vec<(i64, Vec<Lorry>)>, _) = (Vec::new(), Vec::new());
    for Record { line, day, time, speed, direction, lane, weight, body } in records {
        let known = (0..lanes.len()).find(|&k| lanes[k].direction == direction && numbers[k] == lane);
        if known.is_none() && !finds_lanes {
            let way = if direction > 0.0 { "forward" } else { "backward" };
            return Err(
                entry.error(format!("{}: line {line}: `lanes` has no lane {lane} that runs {way}", entry.text()?))
            );
        }
        let index = known.unwrap_or_else(|| {
            lanes.push(Lane { direction, ..centre });
            numbers.push(lane);
            lanes.len() - 1
        });
        let lorry = Lorry { time, pace: speed.recip(), load: weight, body: bodies.len() as u32, lane: index as u32 };
        bodies.push(body);
        match days.last_mut().filter(|(last, _)| *last == day) {
            Some((_, lorries)) => lorries.push(lorry),
            None => days.push((day, vec![lorry])),
        }
    }
    match runs > days.len() {
        true => Err(entry.error(format!("its {} days cannot be shared among {runs} runs", days.len()))),
        false => Ok(Source::Recorded { days, bodies }),
    }
}
