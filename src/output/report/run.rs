//! The report of one analysis.

use super::html::{MOST_CARDS, Page, table};
use super::{course, drawing, view};
use crate::model::{Ending, Input, Quantity, Record, Signature, StageRecord, Value};
use crate::output::number::{labelled, rounded, with_unit};
use crate::output::tables::{self, Table};
use crate::output::{Origin, Replay, ending_name};
use crate::study::Sample;

pub fn page(origin: &Origin, signature: &Signature, sample: &Sample, replay: Option<Replay>) -> String {
    let mut page = Page::new(origin, "Single analysis");
    let mut outputs: Vec<(&Quantity, &Value)> = signature.outputs.iter().zip(&sample.outputs).collect();
    outputs.sort_by_key(|(output, _)| output.name != "life");
    let values = || outputs.iter().map(|(output, value)| (output.name.clone(), value_text(**value, &output.unit)));
    page.cards(values());
    sample.record.as_deref().and_then(ending).iter().for_each(|ending| page.paragraph(ending));
    let unresolved = sample.reason.iter().map(|reason| format!("The analysis is unresolved: {reason}"));
    let noted = sample.warnings().cloned();
    page.warnings(&unresolved.chain(noted).chain(origin.warnings.iter().cloned()).collect::<Vec<_>>());

    if let Some(record) = &sample.record {
        page.heading("The structure");
        view::course(&mut page, record, &[]);
    }
    if outputs.len() > MOST_CARDS {
        page.heading("All outputs");
        page.push(table(&Table::new(["output", ">value"], values().map(Into::into))));
    }
    match &sample.record {
        Some(record) => stages(&mut page, record),
        None => drawing::section(&mut page, origin),
    }
    if !signature.inputs.is_empty() {
        page.heading("Inputs");
        page.paragraph(&match replay {
            Some(replay) => format!("Those of {}. A field is given by its spatial mean.", replay.describe()),
            None => {
                "Random variables and fields are taken at their means, and design variables at their values.".into()
            }
        });
        let row = |(input, value): (&Input, &f64)| {
            [labelled(&input.quantity.name, &input.display_unit), rounded(value / input.display_scale)]
        };
        page.push(table(&Table::new(["input", ">value"], signature.inputs.iter().zip(&sample.inputs).map(row))));
    }
    page.finish()
}

pub(super) fn value_text(value: Value, unit: &str) -> String {
    match value {
        Value::Known(number) => with_unit(rounded(number), unit),
        Value::Censored(bound) => format!("{} (censored)", with_unit(rounded(bound), unit)),
        Value::Absent => "none".into(),
        Value::Unresolved => "unresolved".into(),
    }
}

/// Nothing if it is unresolved, which a warning says.
fn ending(record: &Record) -> Option<String> {
    let StageRecord { name, end, .. } = record.stages.last()?;
    match end {
        Ending::Collapse => course::collapse_text(record),
        Ending::Completed => Some("All stages are completed, with no collapse.".into()),
        Ending::Limit => Some(format!("Stage {name} ends at its stated limit.")),
        Ending::Survived => Some(format!("It survives stage {name}, whose result is therefore a lower bound.")),
        Ending::Unresolved => None,
    }
}

fn stages(page: &mut Page, record: &Record) {
    page.heading("Stages and events");
    page.grid(course::paths(record));
    let rows = record.stages.iter().map(|stage| {
        let [name, kind, end] = [&stage.name, &stage.kind, ending_name(stage.end)].map(str::to_owned);
        let [steps, iterations] = [stage.steps, stage.iterations].map(|count| count.to_string());
        [name, kind, end, rounded(stage.age), rounded(stage.factor), steps, iterations]
    });
    page.push(table(&Table::new(["stage", "type", "end", ">age [a]", ">factor", ">steps", ">iterations"], rows)));
    let rows = record.events.iter().map(|event| {
        let (name, place) = (tables::event_name(&event.kind), course::place_text(record, &event.place));
        [name, event.stage.clone(), rounded(event.age), rounded(event.factor), place]
    });
    page.push(table(&Table::new(["event", "stage", ">age [a]", ">factor", "place"], rows)));
    page.note(&format!("The structure has {} unknowns.", record.dofs));
    course::tendons(page, record);
    course::modes(page, record);
}
