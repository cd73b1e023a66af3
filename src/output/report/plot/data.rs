//! The numbers of a plot as a table, with a row for each point.

use super::{Axis, Point};
use crate::output::csv;

/// What a mark lacks is not a number.
pub struct Row {
    series: String,
    /// Which of the series' lines, from 0.
    piece: usize,
    pub at: Point,
    /// Along each axis, the ends of its bin, band or error.
    pub spans: [[f64; 2]; 2],
}

impl Row {
    pub fn new(series: &str, at: Point) -> Self {
        Self { series: series.into(), piece: 0, at, spans: [[f64::NAN; 2]; 2] }
    }

    pub fn in_piece(self, piece: usize) -> Self {
        Self { piece, ..self }
    }

    pub fn spanning(mut self, axis: usize, ends: [f64; 2]) -> Self {
        self.spans[axis] = ends;
        self
    }
}

/// To nine significant digits, which keeps the page small.
fn number(value: f64) -> String {
    let rounded = format!("{value:.8e}").parse().unwrap_or(value) + 0.0;
    crate::output::inspection::cell(rounded)
}

/// Without the columns that no row uses.
pub fn csv(axes: &[Axis; 2], rows: &[Row]) -> String {
    let column = |heading: String, cell: &dyn Fn(&Row) -> String| -> Vec<String> {
        [heading].into_iter().chain(rows.iter().map(cell)).collect()
    };
    let mut columns = vec![column("series".into(), &|row| row.series.clone())];
    if rows.iter().any(|row| row.piece > 0) {
        columns.push(column("line".into(), &|row| (row.piece + 1).to_string()));
    }
    for (k, axis) in axes.iter().enumerate() {
        columns.push(column(axis.label.clone(), &|row| match axis.names() {
            Some(names) => names[-row.at[k] as usize].clone(),
            None => number(row.at[k]),
        }));
    }
    for (k, axis) in axes.iter().enumerate() {
        for (end, word) in ["lower", "upper"].into_iter().enumerate() {
            columns.push(column(format!("{word} {}", axis.label), &|row| number(row.spans[k][end])));
        }
    }
    columns.retain(|column| rows.is_empty() || column[1..].iter().any(|cell| !cell.is_empty()));
    (0..=rows.len()).map(|k| csv::row(columns.iter().map(|column| column[k].clone()))).collect()
}
