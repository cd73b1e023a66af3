//! The report on traffic: influence lines, the worst placings, extremes on probability paper, and spectra.

use super::charts::MOST_DOTS;
use super::drawing;
use super::html::{Page, table};
use super::plot::{Axis, BLUE, Pen, Plot, extent};
use crate::model::traffic::*;
use crate::output::number::{labelled, rounded, with_unit};
use crate::output::{Origin, traffic as tables};

const MOST_LINES: usize = 6;
const ALONG: &str = "x along the road [m]";

pub fn page(origin: &Origin, found: &TrafficSummary) -> String {
    let mut page = Page::new(origin, "Traffic");
    page.cards(cards(found));
    page.warnings(&[&found.warnings[..], &origin.warnings].concat());
    for (name, effect) in &found.effects.0 {
        page.heading(&format!("Effect {}", labelled(name, &effect.unit)));
        let placed = |envelope: &'_ Envelope| if effect.sense > 0.0 { envelope.max } else { envelope.min };
        let worst = |envelope| (placed(envelope), if effect.sense > 0.0 { &envelope.at_max } else { &envelope.at_min });
        let section = effect.models.0.first().map_or(1, |(_, envelope)| worst(envelope).1.section);
        let mut figures = vec![influence(name, effect, section, found.road.as_ref())];
        figures.extend(envelopes(name, effect));
        let mut plans = effect.models.0.iter().filter_map(|(model, envelope)| {
            let (value, placed) = worst(envelope);
            let caption = format!("{model} at its worst, {}.", with_unit(rounded(value), &effect.unit));
            Some(plan(found.road.as_ref()?, &effect.surfaces[placed.section - 1], &placed.placing, &caption))
        });
        figures.extend(plans.next());
        page.grid(figures);
        page.push(table(&tables::envelopes(effect)));
        let others: String = plans.collect();
        if !others.is_empty() {
            page.push(format!("<details><summary>The placings of the other load models</summary><div class=grid>{others}</div></details>"));
        }
    }
    for (name, stream) in &found.streams.0 {
        page.heading(&format!("Stream {name}"));
        page.paragraph(&tables::effort(stream));
        page.push(table(&tables::daily(stream)));
    }
    for (name, extreme) in &found.extremes.0 {
        page.heading(&format!("Extreme {}", labelled(name, &extreme.unit)));
        page.paragraph(&tables::findings(extreme).join(" "));
        page.grid([paper(name, extreme), table(&tables::ratios(extreme))].into());
        page.push(table(&tables::levels(extreme)));
        page.push(table(&tables::runs(extreme)));
    }
    for (name, cycles) in &found.cycles.0 {
        page.heading(&format!("Cycles {}", labelled(name, &cycles.unit)));
        page.paragraph(&tables::equivalents(cycles));
        page.grid([spectrum(cycles), table(&tables::ranges(cycles))].into());
    }
    drawing::section(&mut page, origin);
    page.finish()
}

/// The characteristic values, or without any the worst that a load model does to each effect.
fn cards(found: &TrafficSummary) -> Vec<(String, String)> {
    let extremes = found.extremes.0.iter().map(|(name, extreme)| {
        let value = extreme.characteristic.map_or("none".into(), |value| with_unit(rounded(value), &extreme.unit));
        (format!("{name}, characteristic value"), value)
    });
    let effects = found.effects.0.iter().filter_map(|(name, effect)| {
        let values =
            effect.models.0.iter().flat_map(|(model, envelope)| [(model, envelope.min), (model, envelope.max)]);
        let (model, value) = values.max_by(|a, b| a.1.abs().total_cmp(&b.1.abs()))?;
        Some((format!("{name}, at its worst under {model}"), with_unit(rounded(value), &effect.unit)))
    });
    if found.extremes.0.is_empty() { effects.collect() } else { extremes.collect() }
}

/// Each label has one colour for all its lines.
fn lines(across: &str, up: String, series: &[(String, Vec<Vec<[f64; 2]>>)], caption: &str) -> String {
    let mut plot = Plot::new(Axis::new(across), Axis::new(up).covering([0.0]));
    for (k, (label, lines)) in series.iter().enumerate() {
        lines.iter().for_each(|line| plot.line(label, Pen::series(k), line.iter().copied()));
    }
    plot.figure(caption)
}

fn influence(name: &str, effect: &EffectSummary, section: usize, road: Option<&Road>) -> String {
    let (surface, [right, left]) = (&effect.surfaces[section - 1], road.map_or([0.0; 2], |road| road.carriageway));
    let line = |y: f64| vec![surface.along(&[y]).simplified(1e-3).points().collect()];
    let series: Vec<_> = match surface.is_uniform() {
        true => vec![("all across the road".into(), line(0.0))],
        false => (0..5)
            .map(|k| right + (left - right) * f64::from(k) / 4.0)
            .map(|y| (format!("y = {y:.2} m"), line(y)))
            .collect(),
    };
    let of = if effect.surfaces.len() > 1 { format!(" at section {section}") } else { String::new() };
    lines(ALONG, labelled(&format!("{name} of 1 kN"), &effect.unit), &series, &format!("The influence line{of}."))
}

fn envelopes(name: &str, effect: &EffectSummary) -> Option<String> {
    let is_placed = effect
        .models
        .0
        .first()?
        .1
        .sections
        .windows(2)
        .map(|pair| Some(pair[0].x? != pair[1].x?))
        .reduce(|a, b| Some(a? && b?))?;
    let of_model = |(model, envelope): &(String, Envelope)| {
        let places = || {
            envelope
                .sections
                .iter()
                .zip(1u32..)
                .map(|(one, k)| (one.x.filter(|_| is_placed == Some(true)).unwrap_or(k.into()), one))
        };
        (
            model.clone(),
            vec![places().map(|(x, one)| [x, one.max]).collect(), places().map(|(x, one)| [x, one.min]).collect()],
        )
    };
    let series: Vec<_> = effect.models.0.iter().take(MOST_LINES).map(of_model).collect();
    let across = if is_placed == Some(true) { ALONG } else { "section" };
    Some(lines(
        across,
        labelled(name, &effect.unit),
        &series,
        "The envelopes of up to six load models: each section with its own worst placings.",
    ))
}

/// The road from above.
fn plan(road: &Road, surface: &Surface, placing: &Placing, caption: &str) -> String {
    let ends = surface.ends();
    let corners = |[from, to]: [f64; 2], [right, left]: [f64; 2]| {
        [[from, right], [to, right], [to, left], [from, left], [from, right]]
    };
    let mut plot = Plot::new(Axis::new(ALONG).covering(ends), Axis::new("y across it [m]").covering(road.edges()));
    let most = placing.patches.iter().fold(0.0, |most, patch| patch.pressure.max(most));
    for patch in placing.patches.iter().filter(|patch| patch.pressure > 0.0) {
        let name = format!("{} kN/m²", crate::diagnostic::figure(patch.pressure / 1e3));
        plot.boxes(&name, Pen::fill(BLUE, 0.55 * patch.pressure / most), [[patch.x, patch.y]]);
    }
    let lanes = placing.lanes.iter().map(|(_, edges)| edges);
    for edges in road.footways.iter().chain([&road.carriageway]).chain(lanes) {
        plot.line("edges", Pen::THIN, corners(ends, *edges));
    }
    plot.dots("wheels", placing.wheels.iter().map(|&[x, y, _]| [x, y]));
    let is_far = placing.station.is_some_and(|x| x < 0.5 * (ends[0] + ends[1]));
    let x = ends[0] + (ends[1] - ends[0]) * if is_far { 0.95 } else { 0.05 };
    for (lane, edges) in &placing.lanes {
        plot.badge(&format!("lane {}", lane + 1), [x, 0.5 * (edges[0] + edges[1])], lane + 1);
    }
    plot.figure(caption)
}

fn paper(name: &str, extreme: &ExtremeSummary) -> String {
    let PaperPlot { counted, law, runs } = &extreme.paper;
    let [low, high] = extent(counted.iter().chain(law).chain(runs.iter().flatten()).map(|point| point[1]));
    if low > high {
        return String::new();
    }
    let across = Axis::new(labelled(&tables::quantity(extreme).unwrap_or(name.into()), &extreme.unit));
    let mut plot = Plot::new(across, Axis::logarithmic("return period [traffic days]"));
    let periods = |points: &[[f64; 2]]| points.iter().map(|[value, score]| [*value, score.exp()]).collect::<Vec<_>>();
    runs.iter().filter(|_| runs.len() > 1).for_each(|run| plot.line("those that it pools", Pen::THIN, periods(run)));
    let mut dots = counted.clone();
    dots.dedup_by(|next, kept| next[1] - kept[1] < (high - low) / MOST_DOTS as f64);
    plot.dots("daily maxima", periods(&dots));
    plot.line("distribution", Pen::REFERENCE, periods(law));
    plot.figure(
        "Gumbel paper, on which a Gumbel distribution is straight. The red line ends at the characteristic value.",
    )
}

fn spectrum(cycles: &CyclesSummary) -> String {
    let (mut steps, mut sum) = (Vec::new(), 0.0f64);
    for (range, count) in cycles.ranges.iter().zip(&cycles.counts) {
        steps.push([if sum > 0.0 { sum } else { 0.5 * count }, *range]);
        sum += count;
        steps.push([sum, *range]);
    }
    steps.push([sum, 0.0]);
    let across = Axis::logarithmic("cycles a crossing, of this range or more");
    let mut plot = Plot::new(across, Axis::new(labelled("range", &cycles.unit)).covering([0.0]));
    plot.line("spectrum", Pen::CURVE, steps);
    plot.figure("The spectrum, by rainflow counting.")
}
