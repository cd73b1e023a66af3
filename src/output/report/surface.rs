//! The parts of a report on a response surface and on sensitivities.

use super::charts::{self, MOST_DOTS};
use super::html::{Page, escaped, table};
use super::plot::{Axis, Pen, Plot};
use crate::model::{Input, Model};
use crate::output::number::{labelled, rounded, with_unit};
use crate::output::{Fit, Origin, sensitivity, surface};
use crate::stats::RankCorrelation;
use crate::study::Response;
use crate::study::sensitivity::{FieldMap, Indices, Sensitivity, Strip};

pub fn page(origin: &Origin, fit: &Fit) -> String {
    let mut page = Page::new(origin, "Fitted surface");
    if let Some(surface) = &fit.response.surface {
        let (name, quality) = (&fit.response.output, surface.emulator.quality);
        let error = with_unit(rounded(quality.loo_error), &surface.emulator.output.unit);
        page.cards([
            (format!("{name}, q2 on unseen samples"), format!("{:.4}", quality.q2)),
            (format!("{name}, error on unseen samples"), error),
            ("samples".into(), fit.samples.to_string()),
        ]);
    }
    page.warnings(&[&fit.response.warnings[..], &origin.warnings].concat());
    response(&mut page, fit.response, fit.inputs);
    sensitivities(&mut page, origin, fit.sensitivity, &fit.response.output);
    page.finish()
}

pub(super) fn response(page: &mut Page, response: &Response, inputs: &[Input]) {
    page.heading(&format!("Response surface, {}", response.terms.describe()));
    if !response.warnings.is_empty() {
        page.strong(if response.surface.is_some() {
            "Doubtful: see the warnings above."
        } else {
            "None could be fitted."
        });
    }
    let Some(surface) = &response.surface else { return };
    if let Some(summands) = surface.summands() {
        let summands: Vec<String> =
            summands.iter().map(|summand| format!("<span>{}</span>", escaped(summand))).collect();
        let name = escaped(&labelled(&response.output, &surface.emulator.output.unit));
        page.push(format!("<p class=formula><b>{name}</b> = {}</p>", summands.join(" ")));
    }
    page.paragraph(&surface::quality(surface));
    page.push(table(&surface::validity(inputs, surface)));
    page.note(
        "The surface holds only inside these ranges, and less well where several inputs are near their ends at once.",
    );
    page.grid(charts::surface(surface));
    page.note(&format!(
        "Each slice holds the other inputs at their means, and shows each sample moved there along the surface. The \
         confidence band is that of the mean response, and the prediction band that of one more sample. Plots show at \
         most the first {MOST_DOTS} samples, and none that is censored."
    ));
}

pub(super) fn sensitivities(page: &mut Page, origin: &Origin, all: &Sensitivity, main: &str) {
    if all.indices.is_empty() && all.correlations.is_empty() {
        return;
    }
    page.heading("Sensitivity");
    for indices in &all.indices {
        page.strong(&sensitivity::heading(indices));
        page.grid(bars(indices).into_iter().chain([table(&sensitivity::indices(indices))]).collect());
        indices.notes.iter().for_each(|note| page.note(note));
    }
    page.push(table(&sensitivity::correlations(all, main)));
    let unit = origin.model.map(Model::length_unit).unwrap_or_default();
    page.grid(all.maps.iter().filter(|map| map.strips.len() > 1).flat_map(|map| field_maps(map, &unit)).collect());
}

fn bars(indices: &Indices) -> Option<String> {
    let (groups, label) = (&indices.groups, format!("share of the variance of {}", indices.output));
    let mut plot = Plot::of_names(&label, "input", groups.iter().map(|index| index.name.clone()).collect());
    plot.bars("first order", [0, 2], groups.iter().map(|index| (index.first, Some(index.first_error))));
    plot.bars("total", [1, 2], groups.iter().map(|index| (index.total, Some(index.total_error))));
    (!groups.is_empty()).then(|| plot.figure("Sobol indices, with their errors."))
}

fn field_maps(map: &FieldMap, unit: &str) -> [String; 2] {
    let chart = |pick: fn(&Strip) -> Option<RankCorrelation>, noun: &str, caption: String| {
        let known = || map.strips.iter().filter_map(|strip| Some((strip.position, pick(strip)?)));
        let across = Axis::new(labelled(map.axis, unit)).covering(map.strips.iter().map(|strip| strip.position));
        let mut plot =
            Plot::new(across, Axis::new(format!("{noun} of {} with {}", map.output, map.field)).covering([-1.0, 1.0]));
        plot.line(&map.field, Pen::CURVE, known().map(|(x, one)| [x, one.rho]));
        plot.band("95 % interval", Pen::CURVE.shade(), known().map(|(x, one)| [x, one.interval[0], one.interval[1]]));
        plot.figure(&caption)
    };
    [
        chart(
            |strip| strip.correlation,
            "rank correlation",
            format!("How {} goes with {} at each place, with the 95 % interval.", map.output, map.field),
        ),
        chart(
            |strip| strip.partial_correlation,
            "partial rank correlation",
            format!("The same beyond the mean of {}: where it matters more, or less, than elsewhere.", map.field),
        ),
    ]
}
