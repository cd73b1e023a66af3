//! Takes one structure, given in plain SI numbers, through its stages.

mod ageing;
mod assemble;
mod collapse;
mod creep;
mod cycles;
mod damage;
mod deck;
mod forces;
mod influence;
mod inspect;
mod interventions;
mod layout;
mod loads;
mod march;
mod modes;
mod passes;
mod prestress;
mod probe;
mod relaxation;
mod results;
mod route;
mod run;
mod snap_back;
mod snapshot;
mod spalling;
mod staging;
mod structure;
#[cfg(test)]
mod tests;

pub use deck::{Deck, gathered};
pub use forces::Forces;
pub use influence::{Bearing, Elastic};
pub use inspect::inspect;
pub use layout::Layout;
pub use probe::{Cut, Probe};
pub use results::*;
pub use route::{Hosts, Station};
pub use structure::*;

use crate::element::Vec3;
pub use crate::solver::{Anchor, Cell, Joint, Link, Spring, Topology};
use run::Run;

/// Says whether the stated limit of a stage is reached in a state, given the stages before it.
/// Asked only of stages with `has_limit`.
pub type Limit<'a> = &'a (dyn Fn(usize, &Snapshot, &[StageResult]) -> bool + Sync);

/// Fewer elements than this are not worth a thread.
const ELEMENTS_PER_THREAD: usize = 200;

pub fn analyse(layout: &Layout, structure: &Structure, limit: Limit) -> Result<Analysis, StructureError> {
    crate::threads::with_crew(structure.members.len() / ELEMENTS_PER_THREAD, || run_stages(layout, structure, limit))
}

fn run_stages(layout: &Layout, structure: &Structure, limit: Limit) -> Result<Analysis, StructureError> {
    let mut run = Run::new(layout, structure, &imperfections(layout, structure)?, limit)?;
    for stage in &structure.stages {
        // Without a static stage before it, the prestress comes on alone.
        let before = if matches!(stage.kind, StageKind::Static { .. }) { End::Completed } else { run.prestress()? };
        let end = match &stage.kind {
            _ if !matches!(before, End::Completed) => before,
            StageKind::Static { loads, change, steps } => run.load(loads, change, *steps)?,
            StageKind::Collapse { loads, control, steps } => run.push(loads, *control, *steps)?,
            &StageKind::Lifetime { until, tolerance, waits } => match run.live(until, tolerance)? {
                End::Completed if !waits => End::Survived,
                end => end,
            },
            StageKind::Modal { count, masses } => run.vibrate(*count, masses),
            StageKind::Buckling { count, loads } => run.buckle(*count, loads),
        };
        let goes_on = match end {
            End::Completed | End::Survived => true,
            End::Limit => !matches!(stage.kind, StageKind::Lifetime { .. }),
            End::Collapse(_) | End::Unresolved(_) => false,
        };
        run.finish_stage(end);
        if !goes_on {
            break;
        }
    }
    Ok(run.finish())
}

/// How far each node lies from its perfect place; empty if none does.
fn imperfections(layout: &Layout, structure: &Structure) -> Result<Vec<Vec3>, StructureError> {
    let mut offsets = Vec::new();
    for (index, imperfection) in structure.imperfections.iter().enumerate() {
        let (shape, scale) = match imperfection {
            Imperfection::Offsets(shape) => (shape.clone(), 1.0),
            Imperfection::Buckled { loads, mode, amplitude } => (
                buckled(layout, structure, loads, *mode)?.ok_or(StructureError::NoMode { imperfection: index })?,
                *amplitude,
            ),
        };
        offsets.resize(shape.len(), Vec3::zeros());
        offsets.iter_mut().zip(shape).for_each(|(offset, shift)| *offset += scale * Vec3::from(shift));
    }
    Ok(offsets)
}

/// A buckling mode, counted from 0, of the perfect structure as its stages leave it, but without their loads.
fn buckled(
    layout: &Layout,
    structure: &Structure,
    loads: &Combination,
    mode: usize,
) -> Result<Option<Vec<[f64; 3]>>, StructureError> {
    let mut remove: Vec<Item> = Vec::new();
    for change in staging::changes(&structure.stages) {
        remove.retain(|item| !change.add.contains(item));
        remove.extend(&change.remove);
    }
    let finished = StageKind::Static { loads: Vec::new(), change: Change { add: Vec::new(), remove }, steps: None };
    let stages = [finished, StageKind::Buckling { count: mode + 1, loads: loads.clone() }];
    let stages = stages.map(|kind| Stage { kind, has_limit: false }).into();
    let options = Options { keeps_frames: false, ..structure.options };
    let perfect = Structure { stages, imperfections: Vec::new(), options, ..structure.clone() };
    let found =
        analyse(layout, &perfect, &|_, _, _| false)?.stages.pop().and_then(|stage| stage.modes.into_iter().nth(mode));
    Ok(found.map(|mode| mode.shape).filter(|shape| shape.iter().any(|shift| *shift != [0.0; 3])))
}
