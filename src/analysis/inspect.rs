//! What can be told of a structure without an analysis.

use super::loads::{self, GRAVITY};
use super::{Layout, StageKind, Structure, StructureError, assemble, staging};
use crate::element::Vec3;
use crate::solver::{Solver, System, Wrench};

/// Each takes a factorisation.
const MOST_STATES: usize = 20;
/// A sum below this share of the sum of its terms' magnitudes is rounding.
const NOISE: f64 = 1e-10;

/// With every part in place.
pub struct Inspected {
    pub weight: f64,
    /// For each load case, its force and its moment about the origin.
    pub totals: Vec<[[f64; 3]; 2]>,
    pub faults: Vec<StructureError>,
}

pub fn inspect(layout: &Layout, structure: &Structure) -> Result<Inspected, StructureError> {
    let system = assemble::system(layout, structure, &[])?;
    let weight = GRAVITY * system.elements.iter().map(|element| element.mass() * element.measure()).sum::<f64>();
    let cases = loads::cases(&system, structure);
    let totals = cases.iter().flatten().map(|loads| total(&system, loads)).collect();
    drop(system);
    let faults = [cases.err(), stability(layout, structure).err()].into_iter().flatten().collect();
    Ok(Inspected { weight, totals, faults })
}

fn total(system: &System, loads: &[Wrench]) -> [[f64; 3]; 2] {
    let (mut sums, mut sizes) = ([Vec3::zeros(); 2], [0.0; 2]);
    for (node, load) in system.nodes.iter().zip(loads) {
        for (k, part) in [load.xyz(), node.cross(&load.xyz()) + load.fixed_rows::<3>(3)].into_iter().enumerate() {
            (sums[k], sizes[k]) = (sums[k] + part, sizes[k] + part.norm());
        }
    }
    [0, 1].map(|k| sums[k].map(|sum| if sum.abs() > NOISE * sizes[k] { sum } else { 0.0 }).into())
}

/// Looks for a mechanism where an analysis would: at the start, and after the stages that change the structure.
fn stability(layout: &Layout, structure: &Structure) -> Result<(), StructureError> {
    let change = |stage: usize| match &structure.stages.get(stage)?.kind {
        StageKind::Static { change, .. } => Some(change).filter(|one| !one.add.is_empty() || !one.remove.is_empty()),
        _ => None,
    };
    let start = change(0).is_none_or(|first| first.add.is_empty()).then_some(None);
    let mut states: Vec<_> =
        start.into_iter().chain((0..structure.stages.len()).filter(|k| change(*k).is_some()).map(Some)).collect();
    // The finished structure is always among them.
    states.drain(states.len().min(MOST_STATES) - 1..states.len() - 1);
    for stage in states {
        let mut system = assemble::system(layout, structure, &[])?;
        staging::finish(&mut system, structure, stage.map_or(0, |stage| stage + 1));
        if let Some(tendon) = system.loose_tendon() {
            return Err(StructureError::LooseTendon { tendon, stage: stage.unwrap_or(0) });
        }
        if let Some((node, dof)) = Solver::new(system, 1).ok_or(StructureError::TooLarge)?.find_mechanism() {
            return Err(StructureError::Mechanism { node, dof, stage });
        }
    }
    Ok(())
}
