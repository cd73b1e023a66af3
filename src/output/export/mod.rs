//! A surface as a model file, as JSON, and as functions for Python and Octave.

use super::OutputError;
use super::folder::{Draft, SURFACE};
use super::number::labelled;
use crate::diagnostic::figure;
use crate::surface::Emulator;

/// `model` is the text of its model file.
pub fn add(draft: &mut Draft, emulator: &Emulator, model: &str) -> Result<(), OutputError> {
    let json = emulator.to_json();
    let python = fill(include_str!("surface.py.in"), &summary(emulator).join("\n"), "@JSON@", &json);
    let octave = fill(
        include_str!("surface_value.m.in"),
        &summary(emulator).join("\n% "),
        "@NUMBERS@",
        &octave_numbers(emulator),
    );
    SURFACE
        .into_iter()
        .zip([model, &json, &python, &octave])
        .try_for_each(|(name, text)| draft.put(name, text.as_bytes()))
}

fn fill(template: &str, summary: &str, mark: &str, numbers: &str) -> String {
    template.replacen(mark, numbers, 1).replacen("@SUMMARY@", summary, 1)
}

/// Lines that can stand in a comment of either language.
fn summary(Emulator { output, inputs, terms, quality, warnings, .. }: &Emulator) -> Vec<String> {
    let head = format!(
        "{}: {terms}, q2 = {:.4}. Layout 1. The inputs, with their sampled ranges:",
        labelled(&output.name, &output.unit),
        quality.q2
    );
    let inputs = inputs.iter().map(|input| {
        format!("  {}: {} to {}", labelled(&input.name, &input.unit), figure(input.range[0]), figure(input.range[1]))
    });
    let lines = [head].into_iter().chain(inputs).chain(warnings.iter().map(|warning| format!("DOUBTFUL: {warning}")));
    lines
        .map(|line| line.replace(|c: char| c.is_control() || matches!(c, '"' | '\\' | '\u{2028}' | '\u{2029}'), " "))
        .collect()
}

/// Short rows are filled with zeros.
fn matrix<R: AsRef<[f64]>>(rows: &[R]) -> String {
    let width = rows.iter().map(|row| row.as_ref().len()).max().unwrap_or(0);
    let row = |row: &R| {
        (0..width).map(|k| row.as_ref().get(k).map_or("0".into(), |x| format!("{x:?}"))).collect::<Vec<_>>().join(", ")
    };
    format!("[{}]", rows.iter().map(row).collect::<Vec<_>>().join(";\n    "))
}

fn octave_numbers(Emulator { inputs, quality, hull, predictor, .. }: &Emulator) -> String {
    let degrees: Vec<Vec<f64>> =
        predictor.basis.degrees().iter().map(|term| term.iter().map(|degree| *degree as f64).collect()).collect();
    let recurrences: Vec<String> = predictor.basis.recurrences.iter().map(|steps| matrix(steps)).collect();
    let mut entries = vec![
        ("ranges", matrix(&inputs.iter().map(|input| input.range).collect::<Vec<_>>())),
        ("recurrences", format!("{{{}}}", recurrences.join(", "))),
        ("degrees", matrix(&degrees)),
        ("coefficients", matrix(&[&predictor.coefficients])),
        ("leverage_factor", matrix(&predictor.leverage_factor)),
        ("width", format!("{:?}", quality.band_factor * predictor.scale)),
        ("scatter", format!("{:?}", predictor.process.as_ref().map_or(1.0, |process| process.nugget))),
        ("max_leverage", format!("{:?}", quality.max_leverage)),
        ("hull", matrix(&hull.factor)),
        ("hull_limit", format!("{:?}", hull.limit)),
    ];
    if let Some(process) = &predictor.process {
        entries.extend([
            ("lengths", matrix(&[&process.lengths])),
            ("points", matrix(&process.points)),
            ("weights", matrix(&[&process.weights])),
            ("factor", matrix(&process.factor)),
            ("whitened_terms", matrix(&process.whitened_terms)),
        ]);
    }
    entries.iter().map(|(name, value)| format!("  d.{name} = {value};\n")).collect()
}
