//! What happened to a structure, in the user's names. Numbers are SI, ages in years.

use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Record {
    pub dofs: usize,
    /// The stages that ran.
    pub stages: Vec<StageRecord>,
    pub events: Vec<EventRecord>,
    pub warnings: Vec<String>,
    #[serde(skip)]
    pub picture: Option<Picture>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct StageRecord {
    pub name: String,
    /// The stage's `type`.
    pub kind: String,
    pub end: Ending,
    pub steps: usize,
    pub iterations: usize,
    /// Of the last equilibrium.
    pub age: f64,
    pub factor: f64,
    pub collapse: Option<CollapseRecord>,
    /// Why it is unresolved, with the age, load and place reached.
    pub trouble: Option<String>,
    /// Age, load factor and displacement at each step; only in full detail.
    #[serde(skip)]
    pub path: Vec<[f64; 3]>,
    /// Of a `modal` stage its frequencies in Hz, and of a `buckling` stage its load factors; the lowest first.
    pub eigenvalues: Vec<f64>,
    /// The tendons that are in place at the stage's end; only in full detail.
    #[serde(skip)]
    pub tendons: Vec<TendonRecord>,
}

#[derive(Clone, Debug)]
pub struct TendonRecord {
    pub name: String,
    pub segments: Vec<SegmentRecord>,
}

/// A straight piece of a tendon.
#[derive(Clone, Copy, Debug)]
pub struct SegmentRecord {
    /// Of its midpoint: the distance along the tendon, and the position.
    pub distance: f64,
    pub position: [f64; 3],
    pub force: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Ending {
    Completed,
    Collapse,
    Limit,
    Survived,
    Unresolved,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct CollapseRecord {
    /// `bar rupture`, `yielding`, `crushing`, `cracking` or `instability`.
    pub mode: String,
    pub place: Place,
    pub evidence: EvidenceRecord,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
pub enum EvidenceRecord {
    /// At `age` and `factor` the structure moved by `travel` without coming to rest, resisting `carried` of its loads.
    Runaway {
        age: f64,
        factor: f64,
        travel: f64,
        carried: f64,
    },
    PeakPassed {
        peak: f64,
        last: f64,
    },
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct EventRecord {
    /// The name of its result, such as `first_crack`; or `collapse`.
    pub kind: String,
    pub stage: String,
    pub age: f64,
    pub factor: f64,
    pub place: Place,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Place {
    pub part: String,
    /// The element's midpoint.
    pub position: [f64; 3],
}

/// The mesh and its results in the last equilibrium.
#[derive(Clone, Debug, Default)]
pub struct Picture {
    /// Empty if the file has units of its own.
    pub length_unit: String,
    pub nodes: Vec<[f64; 3]>,
    /// Two, three or four nodes each.
    pub cells: Vec<Vec<usize>>,
    /// For each cell that has a section. Those come first.
    pub solids: Vec<Solid>,
    /// Pairs of nodes that move as one rigid body.
    pub links: Vec<[usize; 2]>,
    pub parts: Vec<String>,
    /// For each cell, its index into `parts`.
    pub cell_parts: Vec<usize>,
    pub supports: Vec<usize>,
    pub displacement: Vec<[f64; 3]>,
    /// The displacement as the structure falls, if it collapsed.
    pub mechanism: Option<Vec<[f64; 3]>>,
    /// Damage, bar stress, steel loss and the sampled fields.
    pub cell_values: Vec<CellValues>,
    /// States along the way, in order; the last is that above.
    pub frames: Vec<Frame>,
    pub modes: Vec<ModeShape>,
}

/// The outer shape of a cell's section.
#[derive(Clone, Debug)]
pub enum Solid {
    Shell {
        thickness: f64,
    },
    /// `across` is its local y axis, and the corners are `[y, z]`.
    Beam {
        across: [f64; 3],
        polygons: Vec<Vec<[f64; 2]>>,
    },
}

#[derive(Clone, Debug)]
pub struct Frame {
    /// Index into the record's stages.
    pub stage: usize,
    pub age: f64,
    pub factor: f64,
    pub displacement: Vec<[f64; 3]>,
    /// For each cell, the normal to its widest crack, as long as that crack is wide.
    pub cracks: Vec<[f64; 3]>,
    /// For each cell, whether it is part of the structure at this time.
    pub present: Vec<bool>,
    /// The same quantities in every frame; without the fields, which do not change.
    pub cell_values: Vec<CellValues>,
}

#[derive(Clone, Debug)]
pub struct ModeShape {
    /// Index into the record's stages, and into that stage's eigenvalues.
    pub stage: usize,
    pub index: usize,
    /// Scaled so that the largest is 1.
    pub displacement: Vec<[f64; 3]>,
}

#[derive(Clone, Debug)]
pub struct CellValues {
    pub name: String,
    pub unit: String,
    pub values: Vec<f64>,
}
