//! The course of one analysis, as the writers of files and the summaries need it.

use std::borrow::Cow;

use super::number::rounded;
use crate::model::{CellValues, Frame, Picture, Record, SegmentRecord, StageRecord};
use crate::study::passes_time;

/// What the eigenvalues of a kind of stage are.
#[derive(Clone, Copy)]
pub struct Spectrum {
    stage_kind: &'static str,
    /// Their name in files.
    pub key: &'static str,
    pub noun: &'static str,
    pub unit: &'static str,
}

const SPECTRA: [Spectrum; 2] = [
    Spectrum { stage_kind: "modal", key: "frequencies", noun: "frequency", unit: "Hz" },
    Spectrum { stage_kind: "buckling", key: "buckling_factors", noun: "buckling factor", unit: "" },
];

impl Spectrum {
    pub fn of(stage: &StageRecord) -> Option<Self> {
        SPECTRA.into_iter().find(|spectrum| spectrum.stage_kind == stage.kind)
    }
}

/// Only what counts in this stage: the load factor stands still while time passes.
pub fn moment(stage: &StageRecord, age: f64, factor: f64) -> String {
    let [age_text, factor_text] = [format!("age {} a", rounded(age)), format!("load factor {}", rounded(factor))];
    match (passes_time(&stage.kind), age > 0.0) {
        (true, _) => age_text,
        (false, true) => format!("{age_text} and {factor_text}"),
        (false, false) => factor_text,
    }
}

/// The states along the way, or the last alone if none were kept. That one has no cracks and no values of its own.
pub fn frames<'a>(record: &Record, picture: &'a Picture) -> Cow<'a, [Frame]> {
    if !picture.frames.is_empty() {
        return Cow::Borrowed(&picture.frames);
    }
    let last = record.stages.last();
    Cow::Owned(vec![Frame {
        stage: record.stages.len().saturating_sub(1),
        age: last.map_or(0.0, |stage| stage.age),
        factor: last.map_or(0.0, |stage| stage.factor),
        displacement: picture.displacement.clone(),
        cracks: Vec::new(),
        present: vec![true; picture.cells.len()],
        cell_values: Vec::new(),
    }])
}

/// Each value over the cells in the last state, with its index among those of a frame if it changes with time.
pub fn layers(picture: &Picture) -> Vec<(&CellValues, Option<usize>)> {
    let mut changing: Vec<_> =
        picture.frames.last().iter().flat_map(|last| &last.cell_values).zip((0..).map(Some)).collect();
    let mut layers = Vec::new();
    for layer in &picture.cell_values {
        // Each is matched once, since a field may have the name of a result.
        let found = changing.iter().position(|(other, _)| other.name == layer.name);
        layers.push((layer, found.and_then(|found| changing.remove(found).1)));
    }
    layers.extend(changing);
    layers
}

/// A segment of a tendon at the end of a stage.
pub struct TendonRow<'a> {
    pub stage: &'a str,
    pub tendon: &'a str,
    pub segment: &'a SegmentRecord,
}

pub fn tendon_rows(stages: &[StageRecord]) -> Vec<TendonRow<'_>> {
    let mut rows = Vec::new();
    for stage in stages {
        for tendon in &stage.tendons {
            rows.extend(tendon.segments.iter().map(|segment| TendonRow {
                stage: &stage.name,
                tendon: &tendon.name,
                segment,
            }));
        }
    }
    rows
}
