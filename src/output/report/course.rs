//! The course of one analysis: how it ends, the paths of its stages, the forces in its tendons, and its modes.

use super::html::{Page, table};
use super::plot::{Axis, Pen, Plot};
use super::view::{self, Units};
use crate::model::{EventRecord, EvidenceRecord, Place, Record, StageRecord};
use crate::output::history::{Spectrum, moment};
use crate::output::number::{labelled, rounded, with_unit};
use crate::output::tables::{Table, event_name};
use crate::study::passes_time;

const MOST_TENDONS: usize = 12;
const MOST_LINES: usize = 6;

fn units(record: &Record) -> Units<'_> {
    Units(record.picture.as_ref().map_or("m", |picture| &picture.length_unit))
}

pub fn place_text(record: &Record, Place { part, position: [x, y, z] }: &Place) -> String {
    with_unit(format!("{part} at ({x:.2}, {y:.2}, {z:.2})"), units(record).0)
}

/// How and where it collapses, with the evidence.
pub fn collapse_text(record: &Record) -> Option<String> {
    let (stage, collapse) = record.stages.iter().find_map(|stage| Some((stage, stage.collapse.as_ref()?)))?;
    let evidence = match collapse.evidence {
        EvidenceRecord::Runaway { age, factor, travel, carried } => format!(
            "At {} it moved by {} without coming to rest, while resisting {:.1} % of its loads.",
            moment(stage, age, factor),
            with_unit(rounded(travel), units(record).0),
            100.0 * carried
        ),
        EvidenceRecord::PeakPassed { peak, last } => {
            let fall =
                if rounded(last) == rounded(peak) { String::new() } else { format!(" and fell to {}", rounded(last)) };
            format!("The load factor peaked at {}{fall}.", rounded(peak))
        }
    };
    Some(format!("It collapses by {} in {}. {evidence}", collapse.mode, place_text(record, &collapse.place)))
}

pub fn paths(record: &Record) -> Vec<String> {
    record.stages.iter().filter_map(|stage| path(stage, &record.events, units(record))).collect()
}

/// Displacement over age for a stage in which time passes, and load factor over displacement for the others, with the events.
fn path(stage: &StageRecord, events: &[EventRecord], units: Units) -> Option<String> {
    if stage.path.len() < if stage.kind == "static" { 3 } else { 2 } {
        return None;
    }
    let (ageing, (unit, size)) = (passes_time(&stage.kind), units.of("mm", 1e-3));
    // A deflection that is controlled downwards would run to the left.
    let is_reversed = stage.path.iter().all(|[.., moved]| *moved < 0.0);
    let (noun, size) = if is_reversed { ("displacement, sign reversed", -size) } else { ("displacement", size) };
    let point = |&[age, factor, moved]: &[f64; 3]| if ageing { [age, moved / size] } else { [moved / size, factor] };
    let moved = Axis::new(labelled(noun, unit));
    let mut plot = match ageing {
        true => Plot::new(Axis::new("age [a]"), moved),
        false => Plot::new(moved.covering([0.0]), Axis::new("load factor").covering([0.0])),
    };
    plot.line("path", Pen::CURVE, stage.path.iter().map(point));

    // Events at one step share a mark.
    let mut marks: Vec<(usize, Vec<String>)> = Vec::new();
    for event in events.iter().filter(|event| event.stage == stage.name) {
        let distance = |&k: &usize| (stage.path[k][0] - event.age).abs() + (stage.path[k][1] - event.factor).abs();
        let step = (0..stage.path.len()).min_by(|a, b| distance(a).total_cmp(&distance(b)))?;
        match marks.last_mut() {
            Some((last, names)) if *last == step => names.push(event_name(&event.kind)),
            _ => marks.push((step, vec![event_name(&event.kind)])),
        }
    }
    for (number, (step, names)) in (1..).zip(marks) {
        plot.badge(&names.join(", "), point(&stage.path[step]), number);
    }
    let which = if stage.kind == "collapse" { "the controlled one, or else the largest" } else { "the largest" };
    Some(plot.figure(&format!("Stage {}. The displacement is {which} of any node.", stage.name)))
}

pub fn tendons(page: &mut Page, record: &Record) {
    let mut names: Vec<&str> = Vec::new();
    for tendon in record.stages.iter().flat_map(|stage| &stage.tendons) {
        if !names.contains(&&*tendon.name) {
            names.push(&tendon.name);
        }
    }
    if !names.is_empty() {
        page.heading("Forces in the tendons");
        page.grid(names.iter().take(MOST_TENDONS).map(|name| tendon(name, &record.stages, units(record))).collect());
    }
    if names.len() > MOST_TENDONS {
        page.note(&format!("These are the first {MOST_TENDONS} of {} tendons; tendons.csv has all.", names.len()));
    }
}

fn tendon(name: &str, stages: &[StageRecord], units: Units) -> String {
    let (unit, size) = units.of("kN", 1e3);
    // Each stage with the lines of all the tendons of that name.
    let mut states: Vec<(&str, Vec<Vec<[f64; 2]>>)> = Vec::new();
    for stage in stages {
        let named = stage.tendons.iter().filter(|tendon| tendon.name == name);
        let lines = named.map(|tendon| tendon.segments.iter().map(|one| [one.distance, one.force / size]).collect());
        states.push((&stage.name, lines.collect()));
    }
    states.retain(|(_, lines)| !lines.is_empty());
    states.dedup_by(|later, earlier| later.1 == earlier.1);
    let surplus = states.len().saturating_sub(MOST_LINES);
    states.drain(1..=surplus);

    let across = Axis::new(labelled("distance along the tendon", units.0)).covering([0.0]);
    let mut plot = Plot::new(across, Axis::new(labelled("force", unit)));
    let rest = match (&states[..], surplus) {
        ([(only, _)], _) => format!("stage {only}"),
        (_, 0) => "each stage that changes it".into(),
        _ => "its first stage and of the last that change it".into(),
    };
    for (k, (stage, lines)) in states.into_iter().enumerate() {
        lines.into_iter().for_each(|line| plot.line(stage, Pen::series(k), line));
    }
    plot.figure(&format!("Tendon {name}, at the end of {rest}."))
}

pub fn modes(page: &mut Page, record: &Record) {
    for (index, stage) in record.stages.iter().enumerate() {
        let Some(Spectrum { noun, unit, .. }) = Spectrum::of(stage) else { continue };
        page.heading(&format!("Modes of stage {}", stage.name));
        if stage.eigenvalues.is_empty() {
            page.paragraph("None was found.");
        }
        let values: Vec<_> = stage.eigenvalues.iter().map(|value| with_unit(rounded(*value), unit)).collect();
        let labels = values.iter().zip(1..).map(|(value, mode)| format!("Mode {mode}, with the {noun} {value}"));
        let labels: Vec<String> = labels.collect();
        record.picture.iter().for_each(|picture| view::modes(page, picture, index, &labels));
        let rows = values.iter().zip(1usize..).map(|(value, mode)| [mode.to_string(), value.clone()]);
        page.push(table(&Table { columns: vec![("mode", false), (noun, true)], rows: rows.map(Vec::from).collect() }));
    }
}
