//! Results for people and programs: the terminal's summary, JSON, and the files of a result folder.
//!
//! Nothing here holds a date or a duration, so the same analysis always gives the same bytes.

mod assessment_files;
mod csv;
mod export;
mod files;
mod folder;
mod hdf5;
mod history;
mod inspection;
mod json;
mod number;
mod optimum;
mod progress;
mod reliability;
mod report;
mod sensitivity;
mod surface;
mod sweep;
mod tables;
mod terminal;
#[cfg(test)]
mod tests;
mod traffic;
mod update;

pub use files::StudyFiles;
pub use folder::{Folder, OutputError};
pub use history::Spectrum;
pub use json::study_json;
pub use optimum::{Optimised, optimum_json, optimum_summary};
pub use progress::{Progress, duration};
pub use reliability::Assessed;
pub use surface::{Fit, fit_json, fit_summary};
pub use terminal::study_summary;
pub use traffic::{traffic_json, traffic_summary};
pub use update::Updated;

use crate::model::{CellValues, Ending, EvidenceRecord, Model, Picture, Record, SectionMap};
use crate::study::{Plan, Sample};

const PROGRAM_VERSION: &str = env!("CARGO_PKG_VERSION");

/// The model from which results come.
#[derive(Default)]
pub struct Origin<'a> {
    pub title: &'a str,
    pub model_text: &'a str,
    /// Each as `name=value`.
    pub overrides: Vec<String>,
    /// The name and the CRC-32 of each mesh file.
    pub meshes: &'a [(String, u32)],
    /// Doubts about the model file.
    pub warnings: Vec<String>,
    pub sections: Vec<SectionMap>,
    /// To draw where no analysis is pictured.
    pub model: Option<&'a Model>,
    /// Of a model without a structure: the number of a sample, and its fields to draw.
    pub fields: Option<(usize, Vec<CellValues>)>,
}

/// Which sample of a study a run repeats.
#[derive(Clone, Copy)]
pub struct Replay<'a> {
    pub index: usize,
    pub plan: &'a Plan,
}

impl Replay<'_> {
    pub fn describe(self) -> String {
        format!("sample {} of {} ({})", self.index + 1, self.plan.total(), tables::sampling(self.plan))
    }
}

/// A sample in full detail, with its index.
type Pictured<'a> = Option<(usize, &'a Sample)>;

/// The pictured sample's number, and its structure if it has one.
fn detailed(pictured: Pictured<'_>) -> Option<(usize, &Record, &Picture)> {
    let (index, sample) = pictured?;
    let record = sample.record.as_ref()?;
    Some((index + 1, record, record.picture.as_ref()?))
}

fn ending_name(end: Ending) -> &'static str {
    match end {
        Ending::Completed => "completed",
        Ending::Collapse => "collapse",
        Ending::Limit => "limit",
        Ending::Survived => "survived",
        Ending::Unresolved => "unresolved",
    }
}

/// The columns in which files store the evidence of a collapse.
const EVIDENCE_COLUMNS: [&str; 6] = ["age", "factor", "travel", "carried", "peak", "last"];

/// Its kind, and its numbers under `EVIDENCE_COLUMNS`, NaN where that kind has none.
fn evidence_row(evidence: EvidenceRecord) -> (&'static str, [f64; 6]) {
    const NONE: f64 = f64::NAN;
    match evidence {
        EvidenceRecord::Runaway { age, factor, travel, carried } => {
            ("runaway", [age, factor, travel, carried, NONE, NONE])
        }
        EvidenceRecord::PeakPassed { peak, last } => ("peak_passed", [NONE, NONE, NONE, NONE, peak, last]),
    }
}
