//! A table whose columns are found by name, and may state their units.

use super::numeral::Numeral;
use super::rows::{Row, name_and_unit, table, text};
use crate::diagnostic::{Diagnostic, Result};
use crate::expr::{Dimension, Unit};

/// How programs and people write a value that is missing.
const BLANKS: [&str; 9] = ["", "nan", "na", "n/a", "#n/a", "null", "none", "-", "–"];
/// The labels of a spreadsheet's last row.
const SUMS: [&str; 6] = ["total", "totals", "grandtotal", "sum", "summe", "gesamt"];

pub struct Sheet {
    pub header: Row,
    /// Those that have a name, and the first if it has values.
    pub columns: Vec<Column>,
    pub rows: Vec<Row>,
    delimiter: u8,
    /// The decimal mark, if anything tells.
    mark: Option<char>,
}

pub struct Column {
    pub(super) place: usize,
    pub name: String,
    /// The unit in its heading.
    pub stated: Option<String>,
    /// Without one there, that behind its first number.
    implied: String,
}

/// In lower case, without spaces and underscores.
pub fn plain_name(name: &str) -> String {
    name.to_lowercase().replace(|c: char| c.is_whitespace() || c == '_', "")
}

/// From a word, as spreadsheets in English and German write it too.
pub fn truth(cell: &str) -> Option<bool> {
    let is_among = |words: [&str; 4]| words.iter().any(|word| cell.eq_ignore_ascii_case(word));
    is_among(["true", "yes", "wahr", "ja"])
        .then_some(true)
        .or(is_among(["false", "no", "falsch", "nein"]).then_some(false))
}

fn is_blank(cell: &str) -> bool {
    BLANKS.iter().any(|blank| cell.eq_ignore_ascii_case(blank))
}

fn unbracketed(cell: &str) -> &str {
    name_and_unit(cell).1.unwrap_or(cell)
}

/// Whether the row under the header gives the units of the columns, as loggers write them.
fn holds_units(row: &Row, header: &Row) -> bool {
    let is_unit = |cell: &str| matches!(name_and_unit(cell), ("", Some(_))) || Unit::parse_loosely(cell, None).is_ok();
    header.cells().all(|heading| name_and_unit(heading).1.is_none())
        && row.cells().all(|cell| cell != "1" && is_unit(cell))
        && row.cells().any(|cell| !is_blank(cell))
}

impl Column {
    fn new(place: usize, heading: &str, units: Option<&Row>, rows: &[Row]) -> Self {
        let (name, stated) = name_and_unit(heading);
        let mut column = Self { place, name: name.into(), stated: stated.map(String::from), implied: String::new() };
        let below = units.map(|units| unbracketed(units.cell(&column))).filter(|unit| !["", "-"].contains(unit));
        column.stated = column.stated.or(below.map(String::from));
        let first = rows.iter().map(|row| row.cell(&column)).find(|cell| !is_blank(cell)).and_then(Numeral::split);
        // Not as in `12-`, or in a date.
        let is_unit = |unit: &String| !unit.starts_with(|c: char| c.is_ascii_punctuation() && c != '%');
        column.implied = first.map(|numeral| numeral.unit).filter(is_unit).unwrap_or_default();
        column
    }

    /// That of its numbers, as it is written.
    pub fn unit(&self) -> &str {
        self.stated.as_ref().unwrap_or(&self.implied)
    }

    pub fn refuse(&self, row: &Row, fault: &str) -> Diagnostic {
        row.fault(format!("`{}` in the column `{}` {fault}", row.cell(self), self.name))
    }

    pub fn lacks_value(&self, row: &Row) -> Diagnostic {
        row.fault(format!("the column `{}` has no value", self.name))
    }
}

impl Sheet {
    /// `is_wanted` tells the names of columns that will be read.
    pub fn parse(bytes: &[u8], is_wanted: &dyn Fn(&str) -> bool) -> Result<Self> {
        Self::of_text(&text(bytes)?, is_wanted)
    }

    pub fn of_text(text: &str, is_wanted: &dyn Fn(&str) -> bool) -> Result<Self> {
        let (delimiter, mut rows) = table(text, is_wanted)?;
        if rows.len() < 2 {
            return Err(Diagnostic::general("a table needs a line of names, and rows under it"));
        }
        let header = rows.remove(0);
        let units = (rows.len() > 1 && holds_units(&rows[0], &header)).then(|| rows.remove(0));
        let is_sum = |row: &&Row| {
            row.cells().find(|cell| !cell.is_empty()).is_some_and(|cell| SUMS.contains(&&*plain_name(cell)))
        };
        if let Some(row) = rows.last().filter(is_sum) {
            return Err(row.fault("this row sums the others, and would count as one of them").help("take it out"));
        }
        let headings: Vec<&str> = header.cells().collect();
        // The first column may be an index.
        let is_stray =
            |(k, cell): (usize, &str)| k > 0 && !cell.is_empty() && headings.get(k).is_none_or(|h| h.is_empty());
        if let Some((row, place)) = rows.iter().find_map(|row| Some((row, row.cells().enumerate().position(is_stray)?)))
        {
            let fault = row.fault(format!("column {} has a value, but no name", place + 1));
            return Err(fault.help("with decimal commas, put semicolons between the columns"));
        }
        let has_index = rows.iter().any(|row| row.cells().next() != Some(""));
        let named = headings.iter().enumerate().filter(|(k, heading)| !heading.is_empty() || *k == 0 && has_index);
        let columns = named.map(|(place, heading)| Column::new(place, heading, units.as_ref(), &rows)).collect();
        Ok(Self { header, columns, rows, delimiter, mark: None }.with_numbers_in(|column| is_wanted(&column.name)))
    }

    /// Takes the decimal mark from other columns than the wanted ones.
    pub fn with_numbers_in(self, has_numbers: impl Fn(&Column) -> bool) -> Self {
        let columns: Vec<&Column> = self.columns.iter().filter(|column| has_numbers(column)).collect();
        let shows = |mark: char, cell: &str| {
            let is_clear = |numeral: Numeral| {
                let is_alone = numeral.unit.is_empty() || Unit::parse(&numeral.unit, &(0..0)).is_ok();
                numeral.decimal_mark() == Some(mark) && !numeral.is_ambiguous() && is_alone && numeral.value().is_some()
            };
            let may_show = cell.contains(mark) || cell.matches(['.', ',']).nth(1).is_some();
            may_show && Numeral::split(cell).is_some_and(is_clear)
        };
        let occurs = |mark: char| {
            let mut rows = self.rows.iter().map(|row| (row, row.cells().len()));
            rows.any(|(row, width)| columns.iter().take_while(|c| c.place < width).any(|c| shows(mark, row.cell(c))))
        };
        let mark = match ['.', ','].map(occurs) {
            [true, false] => Some('.'),
            [false, true] => Some(','),
            // Semicolons come from the countries of the decimal comma, where a point may group thousands.
            [false, false] if self.delimiter != b';' => Some('.'),
            _ => None,
        };
        Self { mark, ..self }
    }

    /// By its name as written, or else in any letter case and spacing.
    pub fn column(&self, name: &str) -> Result<Option<&Column>> {
        let plain = plain_name(name);
        let mut alike: Vec<&Column> = self.columns.iter().filter(|column| plain_name(&column.name) == plain).collect();
        if alike.iter().any(|column| column.name == name) {
            alike.retain(|column| column.name == name);
        }
        match alike[..] {
            [_, second, ..] => Err(self.twice(&second.name)),
            _ => Ok(alike.pop()),
        }
    }

    pub fn twice(&self, name: &str) -> Diagnostic {
        self.header.fault(format!("`{name}` has two columns"))
    }

    pub fn require(&self, name: &str) -> Result<&Column> {
        let missing = || {
            let names: Vec<&str> = self.columns.iter().take(12).map(|column| &*column.name).collect();
            let fault = self.header.fault(format!("the column `{name}` is missing"));
            fault.help(format!("this line names {}", crate::diagnostic::quoted(&names)))
        };
        self.column(name)?.ok_or_else(missing)
    }

    /// Whether a column holds the row numbers of pandas, of R or of `samples.csv`.
    pub fn is_index(&self, column: &Column) -> bool {
        let counts_from =
            |first: usize| self.rows.iter().zip(first..).all(|(row, k)| row.cell(column).parse() == Ok(k));
        column.place == 0 && ["", "sample"].contains(&&*plain_name(&column.name)) && (counts_from(0) || counts_from(1))
    }

    /// That of a column's numbers, if it has one. `likely` decides where letter case does not.
    pub fn unit(&self, column: &Column, likely: Option<Dimension>) -> Result<Option<Unit>> {
        let has_unit = column.stated.is_some() || !column.implied.is_empty();
        let row = if column.stated.is_some() { &self.header } else { &self.rows[0] };
        row.blame(has_unit.then(|| Unit::parse_loosely(column.unit(), likely)).transpose())
    }

    /// That of a column's unit, which must be of this dimension. `default` stands for none.
    pub fn size(&self, column: &Column, dimension: Dimension, default: Option<f64>) -> Result<f64> {
        let unit = self.unit(column, Some(dimension))?;
        let size = unit.map_or(default, |unit| (unit.dimension == dimension).then_some(unit.size));
        let name = &column.name;
        let example = if dimension == Dimension::TIME { "a".into() } else { dimension.symbol() };
        let fault =
            format!("the column `{name}` needs the unit of {dimension} in its name, as in `{name} [{example}]`");
        size.ok_or_else(|| self.header.fault(fault))
    }

    /// A cell's number, and whatever follows it.
    pub fn numeral(&self, row: &Row, column: &Column) -> Result<(f64, String)> {
        let cell = row.cell(column);
        // The usual case, many times as fast.
        if let Some(value) = cell.parse::<f64>().ok().filter(|value| self.mark == Some('.') && value.is_finite()) {
            return Ok((value, String::new()));
        }
        let Some((value, numeral)) = Numeral::split(cell).and_then(|numeral| Some((numeral.value()?, numeral))) else {
            return Err(if cell.is_empty() { column.lacks_value(row) } else { column.refuse(row, "is not a number") });
        };
        if numeral.is_ambiguous() && numeral.decimal_mark() != self.mark {
            let help = "write a fraction with one more zero at its end, and thousands without a mark";
            return Err(column.refuse(row, "may have a decimal mark or one for thousands").help(help));
        }
        Ok((value, numeral.unit))
    }

    /// In the unit of its column. Nothing for a value that is missing.
    pub fn optional(&self, row: &Row, column: &Column) -> Result<Option<f64>> {
        if is_blank(row.cell(column)) {
            return Ok(None);
        }
        let (value, unit) = self.numeral(row, column)?;
        match column.stated.is_some() && unit.is_empty() || unit.eq_ignore_ascii_case(column.unit()) && unit != "-" {
            true => Ok(Some(value)),
            false => Err(column.refuse(row, "is not a number in the unit of that column")),
        }
    }

    pub fn number(&self, row: &Row, column: &Column) -> Result<f64> {
        self.optional(row, column)?.ok_or_else(|| column.lacks_value(row))
    }
}
