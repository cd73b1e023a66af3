//! Any CSV table as the samples of a surface.

use std::path::Path;

use super::file::read_table;
use crate::delimited::{self, Row, plain_name};
use crate::diagnostic::{Diagnostic, Result};
use crate::expr::is_name;
use crate::model::Value;
use crate::study::Evidence;
use crate::surface::Column;

/// No parameter of a model can have these names.
const RESERVED: [&str; 8] = ["t", "x", "y", "z", "u", "v", "i", "pi"];
const MOST_INPUTS: usize = 1000;
const CHOOSE: &str = "--inputs names the columns to use";

/// Which columns to take.
pub struct Sheet<'a> {
    pub output: &'a str,
    /// Empty for all the others.
    pub inputs: &'a [String],
    /// The column that marks the rows whose output is only a lower bound.
    pub censored: Option<&'a str>,
}

impl Sheet<'_> {
    pub fn read(&self, path: &Path) -> Result<Evidence> {
        read_table(path, |bytes| self.parse(bytes))
    }

    pub(super) fn parse(&self, bytes: &[u8]) -> Result<Evidence> {
        let named: Vec<String> =
            self.inputs.iter().map(|name| plain_name(name)).chain([plain_name(self.output)]).collect();
        let is_named = |name: &str| named.contains(&plain_name(name));
        let sheet = delimited::Sheet::parse(bytes, &is_named)?;
        let sheet = sheet.with_numbers_in(|column| self.inputs.is_empty() || is_named(&column.name));
        let names = || sheet.columns.iter().map(|column| &*column.name);
        let find = |name: &str| match sheet.column(name)? {
            Some(column) => Ok(column),
            None => sheet.header.blame(Err(Diagnostic::unknown(&(0..0), "column", name, names()))),
        };
        let output = find(self.output)?;
        // A study's `samples.csv` lists the names of its censored outputs.
        let is_study = ["sample", "status", "censored", "format"]
            .iter()
            .all(|name| names().any(|own| own.eq_ignore_ascii_case(name)));
        let marks = self.censored.or(is_study.then_some("censored")).map(find).transpose()?;
        let inputs: Vec<&delimited::Column> = match self.inputs {
            [] if is_study => {
                let help = "give --inputs, or the study's folder in place of this file";
                return Err(
                    Diagnostic::general("this table of a study does not tell its inputs from its outputs").help(help)
                );
            }
            [] => {
                let is_input = |column: &&delimited::Column| {
                    marks.into_iter().chain([output]).all(|other| other.name != column.name)
                        && !sheet.is_index(column)
                        && sheet.rows.iter().any(|row| !row.cell(column).is_empty())
                };
                sheet.columns.iter().filter(is_input).take(MOST_INPUTS + 1).map(|column| find(&column.name)).collect()
            }
            named => named.iter().map(|name| find(name)).collect::<Result<_>>(),
        }?;
        if inputs.len() > MOST_INPUTS {
            let fault = format!("it has more than {MOST_INPUTS} inputs, the limit for a surface from a table");
            return Err(Diagnostic::general(fault).help(CHOOSE));
        } else if inputs.iter().any(|input| input.name == output.name) {
            return Err(Diagnostic::general(format!("`{}` cannot be both the output and an input", self.output)));
        }
        let mut columns: Vec<Column> = Vec::new();
        for own in inputs.iter().chain([&output]) {
            let mut column = column(&sheet, own)?;
            while RESERVED.contains(&&*column.name)
                || !is_name(&column.name)
                || columns.iter().any(|other| other.name == column.name)
            {
                column.name.push('_');
            }
            columns.push(column);
        }
        let Column { name, unit, values } = columns.remove(inputs.len());
        let value = |(row, value): (&Row, f64)| {
            let mark = marks.map_or("", |marks| row.cell(marks));
            let is_censored = match is_study && self.censored.is_none() {
                true => mark.split(' ').any(|name| name == output.name || name == self.output),
                false => truth(mark).ok_or_else(|| {
                    row.fault(format!("`{mark}` does not say whether the row is censored")).help("write 1 or 0")
                })?,
            };
            Ok(match is_censored {
                _ if value.is_nan() => Value::Unresolved,
                true => Value::Censored(value),
                false => Value::Known(value),
            })
        };
        let values = sheet.rows.iter().zip(values).map(value).collect::<Result<_>>()?;
        Ok(Evidence { inputs: columns, output: name, unit, values, has_lower_bounds: true, ..Evidence::default() })
    }
}

fn truth(cell: &str) -> Option<bool> {
    let number = if cell.is_empty() { Ok(0.0) } else { cell.replace(',', ".").parse::<f64>() };
    delimited::truth(cell).or(number.ok().filter(|number| [0.0, 1.0].contains(number)).map(|number| number == 1.0))
}

/// Its unit is only a label, so it may be any.
fn column(sheet: &delimited::Sheet, column: &delimited::Column) -> Result<Column> {
    let advised = |error: Diagnostic| Diagnostic { help: error.help.or(Some(CHOOSE.into())), ..error };
    let value = |row| Ok(sheet.optional(row, column).map_err(advised)?.unwrap_or(f64::NAN));
    let plain: String =
        column.name.chars().map(|c| if c.is_alphanumeric() && is_name(&format!("a{c}")) { c } else { '_' }).collect();
    let start = if is_name(&format!("{plain}_")) { "" } else { "_" };
    let values = sheet.rows.iter().map(value).collect::<Result<_>>()?;
    Ok(Column { name: format!("{start}{plain}"), unit: column.unit().into(), values })
}
