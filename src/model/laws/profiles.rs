//! `[profiles]`: measured chlorides from a CSV file, and the constants fitted to them.

use std::path::Path;
use std::sync::Arc;

use super::chlorides::{AGEING, DIFFUSION, INITIAL, REFERENCE_AGE};
use super::{AGE, DIFFUSIVITY, LENGTH, Provider, YEAR};
use crate::degradation::chlorides::Diffusion;
use crate::degradation::fit::{Reading, fit};
use crate::delimited::{self, Row, at, name_and_unit};
use crate::diagnostic::{Diagnostic, Result, Span, figure};
use crate::expr::{Ast, Dimension, Kind, Node, Typed, Unit};
use crate::model::input::{Holds, Key, Named, Table};
use crate::model::values::{Leaf, Reader};

pub const PROFILES: Key =
    Key::new("profiles", "the table of measured profiles of chlorides").holds(&Holds::Named(&Holds::Keys(&[&[
        FILE,
        SELECT,
        AGE,
        SKIP,
        INITIAL,
        DIFFUSION.otherwise("fitted"),
        AGEING,
        REFERENCE_AGE,
    ]])));
const FILE: Key = Key::new("file", "a CSV file, relative to the model file").text().required();
const SELECT: Key = Key::new("select", "the names in the column `profile` whose rows count")
    .holds(&Holds::OneOrMore(&Holds::Text))
    .otherwise("all rows");
const SKIP: Key = Key::new("skip", "the depth within which readings are left out").of(LENGTH).not_negative().or(0.0);
const COLUMNS: [&str; 4] = ["depth", "content", "age", "profile"];

/// The results by name.
struct Fitted([(&'static str, f64, Kind); 6]);

impl Provider for Fitted {
    fn call(self: Arc<Self>, _: &Reader, name: &str, arguments: &[Ast], span: &Span) -> Result<Typed<Leaf>> {
        match self.0.iter().find(|(known, ..)| *known == name) {
            Some((_, value, kind)) if arguments.is_empty() => {
                Ok(Typed { node: Node::Constant(*value), kind: kind.clone() })
            }
            Some(_) => Err(Diagnostic::new(span, format!("`{name}` takes no arguments"))),
            None => Err(Diagnostic::unknown(span, "result", name, self.0.iter().map(|(name, ..)| *name))),
        }
    }
}

/// Lets expressions use the fits. Gives the name and the CRC-32 of each file.
pub fn read_profiles(reader: &Reader, root: &Table) -> Result<Vec<(String, u32)>> {
    let mut files = Vec::new();
    for Named { span, entry } in root.named(PROFILES)? {
        let table = entry.checked_table()?;
        let file = table.require(FILE)?;
        let name = file.text()?;
        let bytes = std::fs::read(Path::new(&reader.source.path).with_file_name(name));
        let bytes = bytes.map_err(|error| file.error(format!("cannot read {name}: {error}")))?;
        let in_file = |error: Diagnostic| match &error.span {
            Some(span) if !span.is_empty() => error,
            _ => Diagnostic { message: format!("{name}: {error}"), span: Some(file.span()), ..error },
        };
        let fitted = Sheet::new(&bytes).and_then(|sheet| sheet.fit(reader, &table)).map_err(in_file)?;
        reader.declare_provider(entry.name, &span)?;
        reader.provide(entry.name, Arc::new(fitted));
        files.push((name.to_string(), crc32fast::hash(&bytes)));
    }
    files.sort();
    files.dedup();
    Ok(files)
}

struct Sheet {
    header: Row,
    rows: Vec<Row>,
    delimiter: u8,
}

fn cell(row: &Row, place: usize) -> &str {
    row.cells.get(place).map_or("", String::as_str)
}

impl Sheet {
    fn new(bytes: &[u8]) -> Result<Self> {
        let (delimiter, mut rows) = delimited::table(bytes, &|name| COLUMNS.contains(&&*name.to_lowercase()))?;
        if rows.len() < 2 {
            return Err(Diagnostic::general("a profile needs a line of names, and a row for each reading"));
        }
        let header = rows.remove(0);
        match rows
            .iter()
            .find(|row| (1..row.cells.len()).any(|k| cell(&header, k).is_empty() && !cell(row, k).is_empty()))
        {
            Some(row) => at(
                row,
                Err(Diagnostic::general("a value stands in a column without a name")
                    .help("with decimal commas, put semicolons between the columns")),
            ),
            None => Ok(Self { header, rows, delimiter }),
        }
    }

    fn place(&self, name: &str) -> Result<Option<usize>> {
        let is_named = |k: &usize| name_and_unit(&self.header.cells[*k]).0.eq_ignore_ascii_case(name);
        match (0..self.header.cells.len()).filter(is_named).collect::<Vec<_>>()[..] {
            [] => Ok(None),
            [place] => Ok(Some(place)),
            _ => at(&self.header, Err(Diagnostic::general(format!("`{name}` has two columns")))),
        }
    }

    /// The numbers of these rows in SI units, and the unit in which they are written.
    fn column(&self, name: &str, rows: &[&Row], wanted: Option<(Dimension, &str)>) -> Result<(Vec<f64>, Unit)> {
        let heading = wanted.map_or(format!("{name} [%]"), |(_, example)| format!("{name} [{example}]"));
        let refuse = |fault: String| {
            at(&self.header, Err(Diagnostic::general(fault).help(format!("name it as in `{heading}`"))))
        };
        let Some(place) = self.place(name)? else { return refuse(format!("there is no column `{name}`")) };
        let numeric = COLUMNS[..3].iter().filter_map(|name| self.place(name).ok().flatten());
        let cells = numeric.flat_map(|place| self.rows.iter().filter_map(move |row| row.cells.get(place)));
        let mark = delimited::decimal_mark(cells, self.delimiter);
        let (mut unit, mut values) = (name_and_unit(&self.header.cells[place]).1.map(String::from), Vec::new());
        let is_stated = unit.is_some();
        for row in rows {
            let (text, numeral) = at(row, delimited::number(cell(row, place), name, mark))?;
            if !(is_stated && numeral.unit.is_empty())
                && *unit.get_or_insert_with(|| numeral.unit.clone()) != numeral.unit
            {
                let message =
                    format!("`{}` in the column `{name}` is not a number in that column's unit", cell(row, place));
                return at(row, Err(Diagnostic::general(message)));
            }
            match text.parse::<f64>() {
                Ok(value) if value >= 0.0 => values.push(value),
                _ => return at(row, Err(Diagnostic::general(format!("`{name}` must not be negative")))),
            }
        }
        let unit = at(&self.header, Unit::parse(&unit.unwrap_or_default(), &(0..0)))?;
        match wanted.filter(|(dimension, _)| *dimension != unit.dimension) {
            Some((dimension, _)) => refuse(format!("the column `{name}` needs the unit of {dimension}")),
            None => Ok((values.into_iter().map(|value| value * unit.size).collect(), unit)),
        }
    }

    fn selected(&self, table: &Table) -> Result<Vec<&Row>> {
        let Some(select) = table.get(SELECT) else { return Ok(self.rows.iter().collect()) };
        let place = self.place("profile")?.ok_or_else(|| select.error("the file has no column `profile`"))?;
        let mut names = Vec::new();
        for entry in select.one_or_more()? {
            entry.index_in("profile", self.rows.iter().map(|row| cell(row, place)))?;
            names.push(entry.text()?);
        }
        // A name that is written only above its first reading would lose the others.
        match self.rows.iter().find(|row| cell(row, place).is_empty()) {
            Some(row) => at(row, Err(Diagnostic::general("the column `profile` has no value"))),
            None => Ok(self.rows.iter().filter(|row| names.contains(&cell(row, place))).collect()),
        }
    }

    fn fit(&self, reader: &Reader, table: &Table) -> Result<Fitted> {
        let rows = self.selected(table)?;
        let given = |key: Key| Ok(reader.given(table, key)?.or(key.default).unwrap_or(0.0));
        let ((depths, _), (contents, unit)) =
            (self.column("depth", &rows, Some((LENGTH, "mm")))?, self.column("content", &rows, None)?);
        let ages = match (self.place("age")?, table.get(AGE)) {
            (Some(_), Some(age)) => return Err(age.error("the file has a column `age` as well")),
            (Some(_), None) => self.column("age", &rows, Some((Dimension::TIME, "a")))?.0,
            (None, _) => vec![reader.constant(table.require(AGE.positive())?)?; rows.len()],
        };
        if let Some(row) = ages.iter().position(|age| *age == 0.0) {
            return at(rows[row], Err(Diagnostic::general("`age` must be positive")));
        }
        let (skip, initial): (f64, f64) = (given(SKIP)?, given(INITIAL.of(unit.dimension))?);
        let reading = |k: usize| Reading { depth: depths[k], age: ages[k] / YEAR, content: contents[k] - initial };
        let readings: Vec<_> = (0..rows.len()).map(reading).filter(|one| one.depth >= skip * (1.0 - 1e-9)).collect();
        let (coefficient, ageing) = (given(DIFFUSION.positive())? * YEAR, given(AGEING)?);
        let diffusion = Diffusion { coefficient, ageing, reference_age: given(REFERENCE_AGE)? / YEAR };
        let found = fit(&readings, diffusion, coefficient > 0.0)
            .map_err(|fault| Diagnostic::general(format!("these readings {fault}")))?;
        let worst = (found.surface[1] / found.surface[0]).max(found.diffusion[1] / found.diffusion[0]);
        if worst > 0.3 {
            let message =
                format!("this fit is poor: a standard error is {} % of its value", figure((100.0 * worst).round()));
            reader.warn(Diagnostic::new(&table.span, message).help("`skip` leaves out a washed-out zone at the face"));
        }
        let content =
            Kind { unit: Some(unit.clone()).filter(|unit| !unit.text.is_empty()), ..Kind::of(unit.dimension) };
        Ok(Fitted([
            ("surface", initial + found.surface[0], content.clone()),
            ("surface_sd", found.surface[1], content.clone()),
            ("diffusion", found.diffusion[0] / YEAR, Kind::of(DIFFUSIVITY)),
            ("diffusion_sd", found.diffusion[1] / YEAR, Kind::of(DIFFUSIVITY)),
            ("correlation", found.correlation, Kind::BARE),
            ("scatter", found.scatter, content),
        ]))
    }
}
