//! Finds the header and the delimiter of a table, and cuts it into cells.

use std::borrow::Cow;
use std::fmt::Display;

use super::Column;
use super::numeral::Numeral;
use crate::diagnostic::{Diagnostic, Result};
use crate::encoding::decode;

/// A single column is cut at a tab, which it lacks, since its commas can only be decimal.
const DELIMITERS: [u8; 4] = [b'\t', b';', b',', b'|'];
/// Of titles and notes above the header.
const MOST_ABOVE: usize = 100;
/// As many as a spreadsheet has.
const MOST_COLUMNS: usize = 16_384;
const MOST_LINES: usize = 15_000_000;
const LONGEST_LINE: usize = 1 << 20;

pub struct Row {
    pub line: usize,
    /// The cells one after the other, and where each ends. A file may have millions of them.
    text: Box<str>,
    ends: Box<[u32]>,
}

impl Row {
    fn new(line: usize, record: &csv::StringRecord) -> Self {
        let (mut text, mut ends) = (String::with_capacity(record.as_slice().len()), Vec::with_capacity(record.len()));
        for cell in record {
            text.push_str(cell.trim_matches(|c: char| c.is_whitespace() || matches!(c, '"' | '\u{200b}' | '\u{feff}')));
            ends.push(text.len() as u32);
        }
        let filled = ends.partition_point(|end| (*end as usize) < text.len());
        ends.truncate(if text.is_empty() { 0 } else { filled + 1 });
        Self { line, text: text.into(), ends: ends.into() }
    }

    fn nth(&self, place: usize) -> &str {
        let Some(end) = self.ends.get(place) else { return "" };
        &self.text[place.checked_sub(1).map_or(0, |before| self.ends[before]) as usize..*end as usize]
    }

    pub fn cell(&self, column: &Column) -> &str {
        self.nth(column.place)
    }

    /// Up to the last that is not empty.
    pub(super) fn cells(&self) -> impl ExactSizeIterator<Item = &str> {
        (0..self.ends.len()).map(|place| self.nth(place))
    }

    pub fn fault(&self, fault: impl Display) -> Diagnostic {
        Diagnostic::general(fault.to_string()).on_line(self.line)
    }

    /// Puts the line before the message of a fault.
    pub fn blame<T>(&self, result: Result<T>) -> Result<T> {
        result.map_err(|error| error.on_line(self.line))
    }

    /// A spreadsheet's `#N/A` or `#DIV/0!` is no comment.
    fn is_idle(&self) -> bool {
        self.text.is_empty() || self.nth(0) == "#" || self.nth(0).starts_with("# ")
    }
}

/// From `name`, `name [unit]` or `name (unit)`.
pub fn name_and_unit(cell: &str) -> (&str, Option<&str>) {
    // A whole line of such headings is not one of them.
    let is_one = |unit: &str| unit.find([']', ')']).is_none_or(|end| unit[..end].contains(['[', '(']));
    match cell.strip_suffix([']', ')']).and_then(|rest| rest.split_once(['[', '('])) {
        Some((name, unit)) if is_one(unit) => (name.trim(), Some(unit.trim())),
        _ => (cell, None),
    }
}

/// That of a file of rows, in columns of fixed width too.
pub fn text(bytes: &[u8]) -> Result<Cow<'_, str>> {
    let not_text = || Diagnostic::general("this is not a text file").help("save the sheet as CSV");
    let (text, _) = decode(bytes).ok_or_else(not_text)?;
    for (line, content) in (1..).zip(text.lines()) {
        if line > MOST_LINES {
            return Err(Diagnostic::general(format!("it has more than {MOST_LINES} lines, the limit for a table")));
        } else if content.len() > LONGEST_LINE {
            let fault = format!("it is longer than {} MB, the limit for a line of a table", LONGEST_LINE >> 20);
            return Err(Diagnostic::general(fault).on_line(line));
        }
    }
    Ok(text)
}

/// The delimiter, and the rows from the header on, without empty ones and comments.
pub fn table(text: &str, is_wanted: &dyn Fn(&str) -> bool) -> Result<(u8, Vec<Row>)> {
    let (delimiter, offset, line) = find_header(text, is_wanted);
    let mut table: Vec<Row> = Vec::new();
    for row in rows(&text[offset..], delimiter, line) {
        let header = table.first().unwrap_or(&row);
        if row.ends.len() > MOST_COLUMNS {
            return Err(row.fault(format!("it has more than {MOST_COLUMNS} columns, the limit for a table")));
        } else if swallows_rows(&row, header.ends.len(), delimiter) {
            let help = "close it, or take it out";
            return Err(row.fault("a quotation mark opens a cell that takes in the rows below").help(help));
        }
        // Files that were put end to end repeat their header.
        if table.is_empty() || header.text != row.text {
            table.push(row);
        }
    }
    Ok((delimiter, table))
}

/// Its delimiter, offset and line. It is the first line that has the most wanted names, or else the widest above the
/// numbers, so a title may stand above it.
fn find_header(text: &str, is_wanted: &dyn Fn(&str) -> bool) -> (u8, usize, usize) {
    let (mut header, mut most, mut offset, mut is_in_data) = ((b',', 0, 1), (0, 0), 0, false);
    let lines = (1..).zip(text.split_inclusive('\n')).map(|(line, content)| {
        offset += content.len();
        (line, offset - content.len(), content)
    });
    for (line, offset, content) in lines.filter(|(.., content)| !content.trim().is_empty()).take(MOST_ABOVE + 1) {
        let mut is_data = false;
        for delimiter in DELIMITERS {
            let Some(row) = rows(content, delimiter, line).next() else { continue };
            let cells = || row.cells().take(MOST_COLUMNS).filter(|cell| !cell.is_empty());
            let score = (cells().filter(|cell| is_wanted(name_and_unit(cell).0)).count(), cells().count());
            is_data |= cells().all(|cell| Numeral::split(cell).is_some_and(|numeral| numeral.unit.is_empty()));
            let is_wider = score > most && (most.0 == 0 && !is_in_data || header.2 == line || most.1 == 1);
            if score.0 > most.0 || is_wider && (score.0 > 0 || !is_in_data) {
                (header, most) = ((delimiter, offset, line), score);
            }
        }
        // A number alone may still be a title, such as a year.
        is_in_data |= is_data;
        if is_data && most.0 > 0 {
            break;
        }
    }
    header
}

fn rows(text: &str, delimiter: u8, first_line: usize) -> impl Iterator<Item = Row> {
    let mut reader = csv::ReaderBuilder::new();
    let mut reader = reader.has_headers(false).flexible(true).delimiter(delimiter).from_reader(text.as_bytes());
    let mut record = csv::StringRecord::new();
    let all = std::iter::from_fn(move || {
        // Text in memory, in rows of any length, gives no error.
        reader.read_record(&mut record).ok().filter(|is_read| *is_read)?;
        let (start, line) = record.position().map_or((0, 1), |start| (start.byte() as usize, start.line() as usize));
        // A record's position lies before the blank lines above it.
        let blank = text.as_bytes()[start..].iter().take_while(|byte| **byte == b'\n').count();
        Some(Row::new(first_line + line - 1 + blank, &record))
    });
    all.filter(|row| !row.is_idle())
}

/// Whether a cell of several lines has one that reads as a row, which would be lost without a word.
fn swallows_rows(row: &Row, width: usize, delimiter: u8) -> bool {
    let is_row = |line: &str| {
        let pieces = || line.split(char::from(delimiter));
        pieces().count() >= width.max(2) && pieces().any(|piece| piece.trim().parse::<f64>().is_ok())
    };
    row.text.contains('\n') && row.cells().any(|cell| cell.lines().skip(1).any(is_row))
}
