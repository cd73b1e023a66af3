//! A design from a CSV file: a column for each parameter, and a row for each sample.

use std::collections::HashSet;
use std::path::Path;

use super::Design;
use crate::delimited::{Column, Row, Sheet, plain_name};
use crate::diagnostic::{Diagnostic, Result};
use crate::encoding::FileKind;
use crate::expr::{Dimension, Unit};
use crate::model::Input;

struct Heading<'a> {
    column: &'a Column,
    parameter: &'a Input,
    dimension: Option<Dimension>,
    unit: Option<String>,
}

/// Reads a table that the command line names. A fault gets the file's name.
pub(super) fn read_table<T>(path: &Path, parse: impl FnOnce(&[u8]) -> Result<T>) -> Result<T> {
    let bytes = FileKind::TABLE.read(path).map_err(|error| Diagnostic::general(error.to_string()));
    bytes.and_then(|bytes| parse(&bytes)).map_err(|error| Diagnostic { span: None, ..error.within(path.display()) })
}

impl Design {
    /// `parameters` are those of the model.
    pub fn read(path: &Path, parameters: &[Input]) -> Result<Self> {
        read_table(path, |bytes| Self::parse(bytes, parameters))
    }

    pub(super) fn parse(bytes: &[u8], parameters: &[Input]) -> Result<Self> {
        let names: HashSet<String> = parameters.iter().map(|input| plain_name(&input.quantity.name)).collect();
        let sheet = Sheet::parse(bytes, &|name| names.contains(&plain_name(name)))?;
        let headings = headings(&sheet, parameters)?;
        let values = |row| headings.iter().map(|heading| heading.expression(&sheet, row)).collect();
        Ok(Self::Rows {
            parameters: headings.iter().map(|heading| heading.parameter.quantity.name.clone()).collect(),
            values: sheet.rows.iter().map(values).collect::<Result<_>>()?,
        })
    }
}

fn headings<'a>(sheet: &'a Sheet, parameters: &'a [Input]) -> Result<Vec<Heading<'a>>> {
    let mut headings: Vec<Heading> = Vec::new();
    for column in &sheet.columns {
        let (name, plain) = (&column.name, plain_name(&column.name));
        let mut alike: Vec<&Input> = parameters.iter().filter(|input| input.quantity.name == *name).collect();
        if alike.is_empty() && !sheet.is_index(column) {
            alike.extend(parameters.iter().filter(|input| plain_name(&input.quantity.name) == plain));
        }
        match alike[..] {
            [parameter] if headings.iter().all(|other| other.parameter.quantity.name != parameter.quantity.name) => {
                let dimension = Unit::parse(&parameter.quantity.unit, &(0..0)).ok().map(|unit| unit.dimension);
                let unit =
                    column.stated.as_ref().and_then(|_| sheet.unit(column, dimension).transpose()).transpose()?;
                headings.push(Heading { column, parameter, dimension, unit: unit.map(|unit| unit.text) });
            }
            [_] => return Err(sheet.twice(name)),
            [one, other, ..] => {
                let fault = format!("`{name}` may be `{}` or `{}`", one.quantity.name, other.quantity.name);
                return Err(sheet.header.fault(fault).help("write it as the model does"));
            }
            [] if sheet.is_index(column) => {}
            [] if name.is_empty() => return Err(sheet.header.fault("column 1 has values, but no name")),
            [] => {
                let names = parameters.iter().map(|input| &*input.quantity.name);
                return sheet.header.blame(Err(Diagnostic::unknown(&(0..0), "parameter", name, names)));
            }
        }
    }
    if headings.is_empty() { Err(sheet.header.fault("no column names a parameter")) } else { Ok(headings) }
}

impl Heading<'_> {
    /// A cell as the value of a `--set`.
    fn expression(&self, sheet: &Sheet, row: &Row) -> Result<String> {
        let Input { quantity, display_unit, display_scale, .. } = self.parameter;
        let refuse = |fault: &str| self.column.refuse(row, fault);
        let (number, own) = sheet.numeral(row, self.column)?;
        let own = (!own.is_empty()).then(|| Unit::parse_loosely(&own, self.dimension));
        let own = own.transpose().map_err(|error| refuse(&format!("is not a number with a unit: {error}")))?;
        let unit = match (own.map(|unit| unit.text), &self.unit) {
            // As in `12-`, an accountant's minus.
            (Some(own), _) if own.is_empty() => return Err(refuse("is not a number")),
            (Some(own), Some(stated)) if own != *stated => return Err(refuse("has another unit than its column")),
            (Some(unit), _) => unit,
            (None, Some(unit)) => unit.clone(),
            (None, None) if *display_scale == 1.0 => display_unit.clone(),
            (None, None) => {
                let (name, standard) = (&quantity.name, if quantity.unit.is_empty() { "1" } else { &quantity.unit });
                let help = format!("name the column `{name} [{display_unit}]`, or `{name} [{standard}]`");
                return Err(refuse("has no unit").help(help));
            }
        };
        // `2 /a` is how an expression writes 2 of the unit `1/a`.
        Ok(format!("{number:?} {}", unit.strip_prefix('1').unwrap_or(&unit)).trim_end().into())
    }
}
