//! `samples.csv`, `curves.csv` and `tendons.csv`. Their columns are described in docs/results.md.

use super::history::tendon_rows;
use super::{EVIDENCE_COLUMNS, Optimised, ending_name, evidence_row};
use crate::model::{SegmentRecord, Signature, StageRecord, Value};
use crate::study::Sample;

const FORMAT_VERSION: u32 = 1;

/// A column's name, and how to fill it from a sample and its number.
type Column<'a> = (String, Box<dyn Fn(usize, &Sample) -> Option<String> + 'a>);

pub struct SampleTable<'a>(Vec<Column<'a>>);

impl<'a> SampleTable<'a> {
    pub fn new(signature: &'a Signature, has_structure: bool) -> Self {
        Self(columns(signature, has_structure))
    }

    pub fn header(&self) -> String {
        row(self.0.iter().map(|(name, _)| name.clone()))
    }

    pub fn row(&self, number: usize, sample: &Sample) -> String {
        row(self.0.iter().map(|(_, cell)| cell(number, sample).unwrap_or_default()))
    }
}

/// The analyses of an optimisation, as samples after the case and the purpose of each.
pub fn runs(cases: &[Optimised]) -> String {
    let table = SampleTable::new(cases[0].signature, true);
    let mut text = format!("run.case,run.purpose,{}", table.header());
    for (case, number) in
        cases.iter().zip(1..).filter(|(case, _)| case.signature.inputs.len() == cases[0].signature.inputs.len())
    {
        for ((purpose, sample), run) in case.optimum.runs.iter().zip(1..) {
            text += &format!("{number},{purpose},{}", table.row(run, sample));
        }
    }
    text
}

/// A row for each step of each stage, in the sample of this number.
pub fn curves(sample: usize, stages: &[StageRecord]) -> String {
    let steps = stages.iter().flat_map(|stage| {
        stage.path.iter().zip(1usize..).map(|(point, step)| ([stage.name.clone(), step.to_string()], *point))
    });
    course(sample, "stage,step,age,load_factor,displacement", steps)
}

/// A row for each segment of each tendon at the end of each stage, if there are any.
pub fn tendons(sample: usize, stages: &[StageRecord]) -> Option<String> {
    let rows = tendon_rows(stages);
    let segments = rows.iter().map(|row| {
        let SegmentRecord { distance, position: [x, y, z], force } = *row.segment;
        ([row.stage.into(), row.tendon.into()], [distance, x, y, z, force])
    });
    (!rows.is_empty()).then(|| course(sample, "stage,tendon,distance,x,y,z,force", segments))
}

fn course<const N: usize>(sample: usize, header: &str, rows: impl Iterator<Item = ([String; 2], [f64; N])>) -> String {
    let mut text = format!("{header},sample,format\n");
    for (labels, numbers) in rows {
        let numbers = numbers.map(|number| exact(number).unwrap_or_default());
        text += &row(labels.into_iter().chain(numbers).chain([sample.to_string(), FORMAT_VERSION.to_string()]));
    }
    text
}

fn columns<'a>(signature: &'a Signature, has_structure: bool) -> Vec<Column<'a>> {
    let inputs = signature.inputs.iter().map(|input| &input.quantity.name);
    let outputs = signature.outputs.iter().map(|output| &output.name);
    // The model's names come first; no name of a model has a dot.
    let own = |name: &str| {
        let taken = inputs.clone().chain(outputs.clone()).any(|other| other == name);
        if taken { format!("sample.{name}") } else { name.to_owned() }
    };
    let mut columns: Vec<Column> = vec![
        (own("sample"), Box::new(|number, _| Some(number.to_string()))),
        (own("status"), Box::new(|_, sample| Some(sample.status.name().into()))),
    ];
    for (k, name) in inputs.clone().enumerate() {
        let is_output_too = outputs.clone().any(|output| output == name);
        let name = if is_output_too { format!("input.{name}") } else { name.clone() };
        columns.push((name, Box::new(move |_, sample| exact(sample.inputs[k]))));
    }
    for (k, name) in outputs.clone().enumerate() {
        columns.push((name.clone(), Box::new(move |_, sample| exact(sample.number(k)?))));
    }
    columns.push((own("censored"), Box::new(|_, sample| Some(censored(signature, sample)))));
    if has_structure {
        columns.push((own("end"), Box::new(|_, sample| Some(ending_name(sample.end()?).into()))));
        columns.extend(collapse_columns());
    }
    columns.push((own("reason"), Box::new(|_, sample| sample.reason.clone())));
    columns.push((own("format"), Box::new(|_, _| Some(FORMAT_VERSION.to_string()))));
    columns
}

fn collapse_columns() -> Vec<Column<'static>> {
    let mut columns: Vec<Column> = vec![
        ("collapse.stage".into(), Box::new(|_, sample| Some(sample.collapse()?.0.name.clone()))),
        ("collapse.mode".into(), Box::new(|_, sample| Some(sample.collapse()?.1.mode.clone()))),
        ("collapse.part".into(), Box::new(|_, sample| Some(sample.collapse()?.1.place.part.clone()))),
    ];
    for (k, axis) in ["x", "y", "z"].iter().enumerate() {
        columns.push((
            format!("collapse.{axis}"),
            Box::new(move |_, sample| exact(sample.collapse()?.1.place.position[k])),
        ));
    }
    let evidence = |sample: &Sample| Some(evidence_row(sample.collapse()?.1.evidence));
    columns.push(("evidence.kind".into(), Box::new(move |_, sample| Some(evidence(sample)?.0.into()))));
    for (k, name) in EVIDENCE_COLUMNS.iter().enumerate() {
        columns.push((format!("evidence.{name}"), Box::new(move |_, sample| exact(evidence(sample)?.1[k]))));
    }
    columns
}

fn censored(signature: &Signature, sample: &Sample) -> String {
    let outputs = signature.outputs.iter().zip(&sample.outputs);
    let censored = outputs.filter(|(_, value)| matches!(value, Value::Censored(_)));
    censored.map(|(output, _)| output.name.as_str()).collect::<Vec<_>>().join(" ")
}

/// The shortest text that reads back as the same number.
fn exact(number: f64) -> Option<String> {
    (!number.is_nan()).then(|| format!("{number:?}"))
}

/// Quoted as in RFC 4180, but with no line break inside a cell, so that a row is always a line. No cell is a formula.
pub fn row(cells: impl Iterator<Item = String>) -> String {
    let mut text = String::with_capacity(256);
    for cell in cells {
        // Most cells are numbers, and only a negative one has to be read to tell it from a formula.
        let is_plain = cell.bytes().all(|byte| byte.is_ascii_alphanumeric() || matches!(byte, b'.' | b'_'));
        if is_plain || cell.parse::<f64>().is_ok() {
            text += &cell;
        } else {
            let cell = without_formulas(&cell.replace(['\r', '\n'], " "));
            text += &if cell.contains([',', '"']) { format!("\"{}\"", cell.replace('"', "\"\"")) } else { cell };
        }
        text.push(',');
    }
    text.pop();
    text + "\n"
}

/// Puts an apostrophe before text that a spreadsheet would compute. Where the comma is the decimal mark, a spreadsheet
/// starts a new cell at each semicolon or tab, whatever the quotes.
fn without_formulas(text: &str) -> String {
    let mut safe = String::with_capacity(text.len());
    for piece in text.split_inclusive([';', '\t']) {
        let start = piece.trim_start_matches(|c: char| c.is_whitespace() || c.is_control() || c == '"');
        if start.starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠']) {
            safe.push('\'');
        }
        safe += piece;
    }
    safe
}

#[test]
fn numbers_stay_numbers_and_text_stays_text() {
    let line = |cells: &[&str]| row(cells.iter().map(|cell| cell.to_string()));
    assert_eq!(line(&["-1.5e-7", "", "a-b", "x, \"y\"\r\nz"]), "-1.5e-7,,a-b,\"x, \"\"y\"\"  z\"\n");
    assert_eq!(line(&["=1+1", "-1+1", "+A1", "@SUM(A1)", "\n=1"]), "'=1+1,'-1+1,'+A1,'@SUM(A1),' =1\n");
    assert_eq!(line(&["a;=1\t-A1; b", "=F(1,2)", "a;\"=1"]), "a;'=1\t'-A1; b,\"'=F(1,2)\",\"a;'\"\"=1\"\n");
}
