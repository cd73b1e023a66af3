//! An influence line or surface that is given: in the model, or in a CSV file.

use super::constants::Constants;
use super::site::distinct;
use crate::delimited::{Sheet, plain_name};
use crate::diagnostic::{Diagnostic, Result, figure};
use crate::encoding::FileKind;
use crate::expr::{Dimension, Kind};
use crate::model::input::{Entry, Key};
use crate::model::values::Uses;
use crate::traffic::{Line, Surface};

const PLACE: Key = Key::new("table", "a station or an offset").of(Dimension::LENGTH);
const COLUMNS: [&str; 3] = ["x", "y", "ordinate"];

/// The surface, and the kind of its ordinates. Its rows are [x, ordinate] or [x, y, ordinate].
pub fn inline(input: &Constants, entry: Entry) -> Result<(Surface, Kind)> {
    let rows = entry.one_or_more()?.iter().map(Entry::list).collect::<Result<Vec<_>>>()?;
    if rows.iter().any(|row| row.len() != rows[0].len()) || !(2..=3).contains(&rows[0].len()) {
        return Err(entry.error("the rows of `table` are all [x, ordinate], or all [x, y, ordinate]"));
    }
    let last = rows[0].len() - 1;
    let (ordinates, kind) = input.reader.alike(&rows.iter().map(|row| row[last]).collect::<Vec<_>>(), Uses::NOTHING)?;
    let place = |mut entry: Entry| {
        entry.key = PLACE;
        input.value(entry)
    };
    let point = |(row, ordinate): (&Vec<Entry>, _)| {
        Ok([place(row[0])?, if last == 2 { place(row[1])? } else { 0.0 }, input.evaluator().get(ordinate)?])
    };
    let points = rows.iter().zip(&ordinates).map(point).collect::<Result<Vec<_>>>()?;
    let fault = |(row, fault): (Option<usize>, String)| row.map_or(entry, |row| rows[row][0]).error(fault);
    Ok((surface(&points).map_err(fault)?, kind))
}

pub fn file(input: &Constants, entry: Entry) -> Result<(Surface, Kind)> {
    input.read(entry, FileKind::TABLE, |bytes| {
        let sheet = Sheet::parse(bytes, &|name| COLUMNS.contains(&&*plain_name(name)))?;
        let (x, y, ordinate) = (sheet.require("x")?, sheet.column("y")?, sheet.require("ordinate")?);
        let [x_size, y_size] =
            [Some(x), y].map(|one| one.map_or(Ok(1.0), |one| sheet.size(one, Dimension::LENGTH, Some(1.0))));
        let unit = sheet.unit(ordinate, None)?;
        let (x_size, y_size, size) = (x_size?, y_size?, unit.as_ref().map_or(1.0, |unit| unit.size));
        let point = |row| {
            let y = y.map_or(Ok(0.0), |y| sheet.number(row, y))?;
            Ok([x_size * sheet.number(row, x)?, y_size * y, size * sheet.number(row, ordinate)?])
        };
        let points = sheet.rows.iter().map(point).collect::<Result<Vec<_>>>()?;
        let fault = |(row, fault): (Option<usize>, String)| match row {
            Some(row) => sheet.rows[row].fault(fault),
            None => Diagnostic::general(fault),
        };
        Ok((surface(&points).map_err(fault)?, unit.map_or(Kind::BARE, |unit| Kind::of(unit.dimension))))
    })
}

/// Or else a fault, perhaps with its row. At each offset the stations are the same; one that comes twice is a jump.
fn surface(points: &[[f64; 3]]) -> std::result::Result<Surface, (Option<usize>, String)> {
    let offsets = distinct(points.iter().map(|point| point[1]).collect());
    let mut lines = vec![Line::default(); offsets.len()];
    for (row, &[x, y, ordinate]) in points.iter().enumerate() {
        let line = &mut lines[offsets.partition_point(|offset| *offset <= y) - 1];
        match line.stations[..] {
            [.., last] if x < last => {
                return Err((
                    Some(row),
                    format!("the stations must rise, but {} m follows {} m", figure(x), figure(last)),
                ));
            }
            [.., before, _] if x == before => {
                return Err((Some(row), format!("the station {} m comes three times", figure(x))));
            }
            _ => {}
        }
        line.stations.push(x);
        line.ordinates.push(ordinate);
    }
    let stations = lines.first().map(|line| line.stations.clone()).unwrap_or_default();
    if stations.first() == stations.last() {
        return Err((None, "an influence line needs at least two stations".into()));
    }
    if let Some(odd) = lines.iter().position(|line| line.stations != stations) {
        let [first, odd] = [0, odd].map(|k| figure(offsets[k]));
        return Err((
            None,
            format!("a surface needs a full grid, but the offsets {first} m and {odd} m have different stations"),
        ));
    }
    let ordinates = (0..stations.len()).flat_map(|k| lines.iter().map(move |line| line.ordinates[k])).collect();
    Ok(Surface { stations, offsets, ordinates })
}
