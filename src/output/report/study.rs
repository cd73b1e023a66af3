//! The report of a study, of a sweep and of a merge.

use super::html::{MOST_CARDS, Page, table};
use super::run::value_text;
use super::{charts, course, drawing, surface, view};
use crate::output::number::with_unit;
use crate::output::tables::{self, Figures, NONE, Table};
use crate::output::{Origin, Pictured, detailed, sweep};
use crate::study::Study;

pub fn page(origin: &Origin, study: &Study, pictured: Pictured) -> String {
    let main = study.main_output();
    let output = &study.signature.outputs[main];
    let mut page = Page::new(origin, "Stochastic study");
    page.cards(cards(study));
    if let Some(qualification) = tables::qualification(study) {
        page.strong(&format!("{}: {qualification}.", output.name));
    }
    page.paragraph(&format!("{}.", tables::counts(study)));
    page.warnings(&[study.warnings(), origin.warnings.clone()].concat());
    if !study.sweep.is_empty() {
        page.heading("The cases of the sweep");
        page.grid(charts::sweep(study).into_iter().collect());
        page.push(table(&sweep::table(study)));
    }

    if let Some(((number, record, _), (_, sample))) = detailed(pictured).zip(pictured) {
        page.heading("One of the samples");
        let (name, pooled) = (&output.name, if study.sweep.is_empty() { "" } else { " of all cases together" });
        let value = value_text(sample.outputs[main], &output.unit);
        let value = sample.number(main).map(|_| format!(" is nearest to the median {name}{pooled}, with {value}"));
        let ending = course::collapse_text(record).unwrap_or_default();
        page.paragraph(&format!("Sample {number}{}. {ending}", value.unwrap_or_default()));
        let failures = study.findings.collapses.iter().flat_map(|group| group.positions.iter().copied());
        view::course(&mut page, record, &failures.collect::<Vec<_>>());
    }

    let plots = charts::distribution(output, &study.findings.outcomes[main]);
    if !plots.is_empty() && study.sweep.is_empty() {
        page.heading(&format!("Distribution of {}", output.name));
        page.grid(plots);
    }
    let inference = tables::inference(study, main);
    if !inference.is_empty() {
        page.push(table(&Table::new(["statistic", "result"], inference.into_iter().map(<[String; 2]>::from))));
        page.note(tables::inference_caveat(study.plan.method));
    }
    if let Some((number, record, picture)) = detailed(pictured) {
        let mut plots: Vec<String> =
            charts::collapses(study, &picture.nodes, &picture.length_unit).into_iter().collect();
        plots.extend(course::paths(record));
        if !plots.is_empty() || !study.findings.events.is_empty() {
            page.heading(&format!("Events, and the stages of sample {number}"));
        }
        page.grid(plots);
        page.push(table(&tables::collapses(study)));
        page.push(table(&tables::events(study)));
        course::tendons(&mut page, record);
        course::modes(&mut page, record);
    } else {
        drawing::section(&mut page, origin);
    }
    study.response.iter().for_each(|response| surface::response(&mut page, response, &study.signature.inputs));
    surface::sensitivities(&mut page, origin, &study.sensitivity, &output.name);

    page.heading("Outputs and sampled inputs");
    if study.sweep.is_empty() {
        page.push(table(&tables::outputs(study)));
    }
    page.push(table(&tables::inputs(study)));
    page.finish()
}

/// A sweep has the mean of each case, or of its first and its last if they are many.
fn cards(study: &Study) -> Vec<(String, String)> {
    let (main, cases) = (study.main_output(), &study.sweep);
    let output = &study.signature.outputs[main];
    let step = if cases.len() > MOST_CARDS { cases.len() - 1 } else { 1 };
    let means = cases.iter().step_by(step).map(|case| {
        let mean = Some(Figures::of(&case.outcomes[main]).mean).filter(|mean| mean != NONE);
        (format!("mean for {}", sweep::label(study, case)), mean.map_or("none".into(), |x| with_unit(x, &output.unit)))
    });
    let figures = tables::answer(study).into_iter().map(|(label, figure)| (label.into(), figure));
    figures.chain(means).map(|(label, figure): (String, _)| (format!("{}, {label}", output.name), figure)).collect()
}
