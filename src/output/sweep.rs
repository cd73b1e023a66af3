//! The statistics of each case of a sweep, as the terminal, the report and the JSON give them.

use serde_json::{Map, Value, json};

use super::json::outcomes;
use super::number::{labelled, with_unit};
use super::tables::{Figures, NONE, Table};
use crate::diagnostic::figure;
use crate::stats::Statistics;
use crate::study::{Study, SweepCase};

pub fn json(study: &Study) -> Value {
    let case = |case: &SweepCase| {
        let values = study.signature.inputs.iter().zip(&case.values);
        json!({
            "values": values.map(|(input, value)| (input.quantity.name.clone(), json!(value))).collect::<Map<_, _>>(),
            "samples": study.plan.samples,
            "completed": case.completed,
            "unresolved": study.plan.samples - case.completed - case.missing,
            "missing": case.missing,
            "outputs": outcomes(study, &case.outcomes),
        })
    };
    study.sweep.iter().map(case).collect()
}

pub fn label(study: &Study, case: &SweepCase) -> String {
    let values = study.signature.inputs.iter().zip(&case.values).map(|(input, value)| {
        let shown = value.map(|value| with_unit(figure(value / input.display_scale), &input.display_unit));
        format!("{} = {}", input.quantity.name, shown.as_deref().unwrap_or(NONE))
    });
    values.collect::<Vec<_>>().join(", ")
}

/// A row for each output in each case, the main output first.
pub fn table(study: &Study) -> Table {
    let main = study.main_output();
    let order = [main].into_iter().chain((0..study.signature.outputs.len()).filter(|output| *output != main));
    let row = |output: usize, case: &SweepCase| {
        let (quantity, outcome) = (&study.signature.outputs[output], &case.outcomes[output]);
        let Figures { mean, sd, p05, median, p95, .. } = Figures::of(outcome);
        let count = outcome.statistics.as_ref().map_or(0, Statistics::count).to_string();
        let name = labelled(&quantity.name, &quantity.unit);
        [name, label(study, case), count, mean, sd, p05, median, p95]
    };
    let rows = order.flat_map(|output| study.sweep.iter().map(move |case| row(output, case)));
    Table::new(["output", "case", ">samples", ">mean", ">sd", ">5 %", ">median", ">95 %"], rows)
}
