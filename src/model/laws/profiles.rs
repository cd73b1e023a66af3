//! `[profiles]`: measured chlorides from a CSV file, and the constants fitted to them.

use std::collections::HashSet;
use std::sync::Arc;

use super::chlorides::{AGEING, DIFFUSION, INITIAL, REFERENCE_AGE};
use super::{AGE, DIFFUSIVITY, LENGTH, Provider, YEAR};
use crate::degradation::chlorides::Diffusion;
use crate::degradation::fit::{Reading, fit};
use crate::delimited::{Row, Sheet, plain_name};
use crate::diagnostic::{Diagnostic, Result, Span, figure};
use crate::encoding::FileKind;
use crate::expr::{Ast, Dimension, Kind, Node, Typed};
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
        let bytes = reader.source.read_beside(file, FileKind::TABLE)?;
        let in_file = |error: Diagnostic| match &error.span {
            Some(span) if !span.is_empty() => error,
            _ => Diagnostic { span: Some(file.span()), ..error.within(name) },
        };
        let fitted = Profiles::parse(&bytes).and_then(|sheet| sheet.fit(reader, &table)).map_err(in_file)?;
        reader.declare_provider(entry.name, &span)?;
        reader.provide(entry.name, Arc::new(fitted));
        files.push((name.to_string(), crc32fast::hash(&bytes)));
    }
    files.sort();
    files.dedup();
    Ok(files)
}

struct Profiles(Sheet);

impl Profiles {
    fn parse(bytes: &[u8]) -> Result<Self> {
        let is_among = |names: &[&str], name: &str| names.contains(&&*plain_name(name));
        let sheet = Sheet::parse(bytes, &|name| is_among(&COLUMNS, name))?;
        Ok(Self(sheet.with_numbers_in(|column| is_among(&COLUMNS[..3], &column.name))))
    }

    /// The numbers of these rows in SI units. Without a dimension, any unit will do, or none.
    fn numbers(&self, name: &str, rows: &[&Row], dimension: Option<Dimension>) -> Result<Vec<f64>> {
        let (sheet, column) = (&self.0, self.0.require(name)?);
        let size = match dimension {
            Some(dimension) => sheet.size(column, dimension, None)?,
            None => sheet.unit(column, None)?.map_or(1.0, |unit| unit.size),
        };
        let number = |row: &&Row| match sheet.number(row, column)? {
            value if value >= 0.0 => Ok(value * size),
            _ => Err(row.fault(format!("`{name}` must not be negative"))),
        };
        rows.iter().map(number).collect()
    }

    fn selected(&self, reader: &Reader, table: &Table) -> Result<Vec<&Row>> {
        let rows = &self.0.rows;
        let Some(select) = table.get(SELECT) else { return Ok(rows.iter().collect()) };
        let column = self.0.column("profile")?.ok_or_else(|| select.error("the file has no column `profile`"))?;
        let mut names = HashSet::new();
        for entry in select.one_or_more()? {
            let (name, cells) = (entry.text()?, || rows.iter().map(|row| row.cell(column)));
            let plain = plain_name(name);
            let others: Vec<&str> = cells().filter(|cell| *cell != name && plain_name(cell) == plain).collect();
            match (cells().any(|cell| cell == name), others.first()) {
                (true, Some(other)) => reader.warn(entry.error(format!("the rows of `{other}` are left out"))),
                (false, Some(_)) => names.extend(others),
                (_, None) => drop(entry.index_in("profile", cells())?),
            }
            names.insert(name);
        }
        // A name that is written only above its first reading would lose the others.
        match rows.iter().find(|row| row.cell(column).is_empty()) {
            Some(row) => Err(column.lacks_value(row)),
            None => Ok(rows.iter().filter(|row| names.contains(row.cell(column))).collect()),
        }
    }

    fn fit(&self, reader: &Reader, table: &Table) -> Result<Fitted> {
        let rows = self.selected(reader, table)?;
        let given = |key: Key| Ok(reader.given(table, key)?.or(key.default).unwrap_or(0.0));
        let (depths, contents) = (self.numbers("depth", &rows, Some(LENGTH))?, self.numbers("content", &rows, None)?);
        let unit = self.0.unit(self.0.require("content")?, None)?.filter(|unit| !unit.text.is_empty());
        let dimension = unit.as_ref().map_or(Dimension::NONE, |unit| unit.dimension);
        let ages = match (self.0.column("age")?, table.get(AGE)) {
            (Some(_), Some(age)) => return Err(age.error("the file has a column `age` as well")),
            (Some(_), None) => self.numbers("age", &rows, Some(Dimension::TIME))?,
            (None, _) => vec![reader.constant(table.require(AGE.positive())?)?; rows.len()],
        };
        if let Some(row) = ages.iter().position(|age| *age == 0.0) {
            return Err(rows[row].fault("`age` must be positive"));
        }
        let (skip, initial): (f64, f64) = (given(SKIP)?, given(INITIAL.of(dimension))?);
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
        let content = Kind { unit, ..Kind::of(dimension) };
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
