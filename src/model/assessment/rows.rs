//! The values of one observation: from its table, or from a row of its CSV file.

use std::collections::HashSet;

use super::Desk;
use crate::delimited::{self, Row, truth};
use crate::diagnostic::{Diagnostic, Result, Span};
use crate::encoding::FileKind;
use crate::expr::{Dimension, Kind, Node, System, Typed, Unit};
use crate::model::input::{Entry, Key, Table};
use crate::model::values::{Column, Leaf, Uses};

const MOST_ROWS: usize = 20_000;
const MOST_COLUMNS: usize = 1000;

pub struct Sheet {
    name: String,
    table: delimited::Sheet,
    span: Span,
}

/// A row's cells serve for the keys that the table lacks, and as names in its expressions.
#[derive(Clone, Copy)]
pub struct Values<'a> {
    pub desk: Desk<'a>,
    pub table: &'a Table<'a>,
}

impl Sheet {
    /// The outer fault is one of the contents, and the inner one says that the file cannot be opened.
    pub fn read(desk: Desk, entry: Entry, keys: &[&str]) -> Result<Result<Self>> {
        let (name, span) = (entry.text()?, entry.span());
        let bytes = match desk.reader.source.read_beside(entry, FileKind::TABLE) {
            Ok(bytes) => bytes,
            Err(obstacle) => return Ok(Err(obstacle)),
        };
        let table =
            parse(&bytes, keys).map_err(|error| Diagnostic { span: Some(entry.span()), ..error.within(name) })?;
        Ok(Ok(Self { name: name.into(), table, span }))
    }

    /// Reads each row, and warns of columns of numbers that none has used.
    pub fn each<T>(&self, desk: Desk, mut read: impl FnMut() -> Result<T>) -> Result<Vec<T>> {
        let (mut idle, mut found) = (vec![true; self.table.columns.len()], Vec::new());
        for row in &self.table.rows {
            let cell = |column: &delimited::Column| {
                let value = self.value(desk.reader.system, row, column);
                Column { name: Column::spelling(&column.name), value, is_used: false }
            };
            desk.reader.columns.replace(self.table.columns.iter().map(cell).collect());
            let value = read();
            let columns = desk.reader.columns.take();
            idle.iter_mut().zip(&columns).for_each(|(idle, one)| *idle &= !one.is_used && one.value.is_ok());
            found.push(value.map_err(|error| {
                // The fault of a cell names its line itself.
                let line = format!("line {}: ", row.line);
                let message = format!("{}, {line}{}", self.name, error.message.trim_start_matches(&line));
                Diagnostic { message, span: error.span.or(Some(self.span.clone())), ..error }
            })?);
        }
        let idle = self.table.columns.iter().zip(idle).filter(|(column, idle)| *idle && !column.name.is_empty());
        let idle: Vec<&str> = idle.map(|(column, _)| &*column.name).collect();
        if !idle.is_empty() {
            let doubt = format!("nothing uses these columns of {}: {}", self.name, crate::diagnostic::quoted(&idle));
            desk.reader.warn(Diagnostic::new(&self.span, doubt));
        }
        Ok(found)
    }

    /// Nothing if the cell is empty.
    fn value(&self, system: System, row: &Row, column: &delimited::Column) -> Result<Option<(f64, Kind)>> {
        match row.cell(column) {
            "" => Ok(None),
            cell if truth(cell).is_some() => Ok(truth(cell).map(|truth| (f64::from(truth), Kind::BARE))),
            _ => {
                let (number, own) = self.table.numeral(row, column)?;
                if own == "-" {
                    return Err(column.refuse(row, "has its sign behind it"));
                }
                let unit = Some(&*own).filter(|unit| !unit.is_empty()).or(column.stated.as_deref());
                let refuse = |error| column.refuse(row, &format!("is no number with a unit: {error}"));
                quantity(system, number, unit).map(Some).map_err(refuse)
            }
        }
    }
}

fn parse(bytes: &[u8], keys: &[&str]) -> Result<delimited::Sheet> {
    let keys: HashSet<String> = keys.iter().filter(|key| !key.is_empty()).map(|key| Column::spelling(key)).collect();
    let table =
        delimited::Sheet::parse(bytes, &|name| keys.contains(&Column::spelling(name)))?.with_numbers_in(|_| true);
    if table.rows.len() > MOST_ROWS || table.columns.len() > MOST_COLUMNS {
        let fault = format!("it has more than {MOST_ROWS} rows or {MOST_COLUMNS} columns, the limit for observations");
        return Err(Diagnostic::general(fault));
    }
    let mut names = HashSet::new();
    match table.columns.iter().find(|column| !names.insert(Column::spelling(&column.name))) {
        Some(second) => Err(table.twice(&second.name)),
        None => Ok(table),
    }
}

fn quantity(system: System, number: f64, unit: Option<&str>) -> Result<(f64, Kind)> {
    let unit = match unit.zip(unit.map(str::to_lowercase).as_deref()) {
        // Potentials are pure numbers of millivolts.
        None | Some((_, "mv" | "-")) => return Ok((number, Kind::BARE)),
        Some((_, "v")) => return Ok((1000.0 * number, Kind::BARE)),
        // Nothing is observed in amperes, so `A` is years in capitals.
        Some((text, lower)) => Unit::parse_loosely(text, (lower == "a").then_some(Dimension::TIME))?,
    };
    match unit.dimension {
        _ if unit.text.is_empty() => Ok((number, Kind::BARE)),
        dimension if system == System::Own && !dimension.is_time_alone() => {
            Err(Diagnostic::general("the model has units of its own"))
        }
        dimension => Ok((number * system.size(&unit), Kind { unit: Some(unit), ..Kind::of(dimension) })),
    }
}

/// An expression, with where it stands.
pub struct Value {
    pub typed: Typed<Leaf>,
    pub key: Key,
    pub span: Span,
    /// The name of its column, if it is a cell.
    column: Option<String>,
}

impl Values<'_> {
    pub fn has(self, key: Key) -> bool {
        self.table.get(key).is_some() || self.desk.reader.has_column(key.name)
    }

    /// Nothing if the key is not given, or its cell is empty.
    pub fn get(self, key: Key, allowed: Uses) -> Result<Option<Value>> {
        let Some(entry) = self.table.get(key) else { return self.cell(key, key.name) };
        match (entry.boolean(), entry.text()) {
            (Ok(truth), _) => {
                let typed = Typed { node: Node::Constant(f64::from(truth)), kind: Kind::BARE };
                Ok(Some(Value { typed, key, span: entry.span(), column: None }))
            }
            (_, Ok(name))
                if self.desk.reader.has_column(name)
                    && (key.name == "measured" || !self.desk.reader.is_declared(name)) =>
            {
                self.cell(key, name)
            }
            _ => Ok(Some(Value {
                typed: self.desk.reader.typed(entry, allowed)?,
                key,
                span: entry.span(),
                column: None,
            })),
        }
    }

    pub fn cell(self, key: Key, name: &str) -> Result<Option<Value>> {
        let typed = self.desk.reader.cell(name).transpose()?.flatten();
        Ok(typed.map(|typed| Value { typed, key, span: self.table.span.clone(), column: Some(name.into()) }))
    }

    pub fn require(self, key: Key, allowed: Uses) -> Result<Value> {
        match self.get(key, allowed)? {
            Some(value) => Ok(value),
            None if self.has(key) => Err(Diagnostic::general(format!("`{}` has no value", key.name))),
            None => Err(self.table.missing(key)),
        }
    }

    /// Checks its dimension and, if it is constant, its range.
    pub fn like(self, value: Value, kind: &Kind) -> Result<Node<Leaf>> {
        let (reader, Value { typed, key, span, column }) = (self.desk.reader, value);
        let dimension = kind.dimension.unwrap_or(Dimension::NONE);
        if let Some(name) = column.filter(|_| typed.kind.bare && dimension != Dimension::NONE)
            && (reader.system == System::Si || dimension.is_time_alone())
        {
            let help = format!("name it as in `{name} [{}]`", reader.written_unit(kind).0);
            return Err(Diagnostic::general(format!("the column `{name}` has no unit")).help(help));
        }
        // A bare quantity takes its dimension from the reading.
        if !kind.bare || typed.kind.bare || key.dimension != Dimension::NONE {
            reader.require_like(&typed.kind, kind, reader.system, key.name, &span)?;
        }
        Ok(reader.bind(typed.node, key.of(dimension), span)?.formula)
    }

    /// Of the key's own dimension.
    pub fn plain(self, key: Key, allowed: Uses) -> Result<Option<Node<Leaf>>> {
        self.get(key, allowed)?.map(|value| self.like(value, &Kind::of(key.dimension))).transpose()
    }

    pub fn constant(self, key: Key) -> Result<Option<f64>> {
        self.plain(key, Uses::NOTHING)?.map(|formula| self.desk.nominal(&formula, 0.0)).transpose()
    }
}
