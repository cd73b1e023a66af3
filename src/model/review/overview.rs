//! What a model that can be read amounts to, and the faults that show once its structure is put together.

use super::Review;
use crate::diagnostic::{Diagnostic, figure};
use crate::expr::System;
use crate::mesh::extent;
use crate::model::input::{Holds, Table};
use crate::model::structure::{Inspection, LOADS};
use crate::model::values::InputSummary;
use crate::model::{Detail, Model, Source};

/// In metres. A structure that is larger was more likely given in millimetres.
const LONGEST_USUAL: f64 = 5000.0;
/// A load case with more than this multiple of the structure's weight was more likely given in a smaller unit.
const HEAVIEST_USUAL: f64 = 1e5;
/// A smaller load without a unit, in a file with units, was more likely meant in kilonewtons.
const LEAST_BARE: f64 = 1000.0;

pub struct Overview {
    pub inputs: Vec<InputSummary>,
    /// Each with its number of elements.
    pub parts: Vec<(String, usize)>,
    /// The least and the greatest coordinates, if there are parts.
    pub bounds: Option<[[f64; 3]; 2]>,
    /// If it has one that can be put together.
    pub structure: Option<Inspection>,
    /// Whether lengths and forces are in SI units, as against the file's own.
    pub has_units: bool,
}

impl Review {
    pub(super) fn of_model(model: Model) -> Self {
        let Model { basis, nominal, source, .. } = &model;
        let obstacles = [&model.assessment.obstacle, &model.problems.obstacle];
        let (mut errors, mut warnings): (Vec<_>, _) =
            (obstacles.into_iter().flatten().cloned().collect(), model.warnings.clone());
        let mut structure = None;
        match &model.blueprint {
            Some(blueprint) => match blueprint.inspect(basis, nominal) {
                Ok((inspection, faults)) => {
                    structure = Some(inspection);
                    // A model that is still being written is not analysed yet.
                    if blueprint.has_stages() { &mut errors } else { &mut warnings }.extend(faults);
                }
                Err(fault) => errors.push(fault),
            },
            None => warnings.extend(model.run(Detail::Brief).map_or_else(|fault| vec![fault], |run| run.faults)),
        }
        if model.blueprint.as_ref().is_some_and(|blueprint| !blueprint.has_stages()) && model.traffic.is_none() {
            warnings.push(Diagnostic::general("there are no [[stages]], so nothing is done to the structure"));
        }
        let (points, mut parts) = (&nominal.geometry.points, Vec::new());
        parts.extend(basis.parts.iter().map(|part| (part.name.clone(), 0)));
        basis.mesh.elements.iter().for_each(|element| parts[element.part].1 += 1);
        let bound =
            |pick: fn(f64, f64) -> f64| [0, 1, 2].map(|k| points.iter().map(|point| point[k]).fold(f64::NAN, pick));
        let overview = Overview {
            inputs: basis.summarise_inputs(nominal),
            parts,
            bounds: (!points.is_empty()).then(|| [bound(f64::min), bound(f64::max)]),
            structure,
            has_units: basis.system == System::Si,
        };
        if overview.has_units {
            warnings.extend(overview.oddities(!basis.mesh.files.is_empty()));
            warnings.extend(bare_loads(source));
        }
        Self { errors, warnings, is_partial: false, model: Some((model, overview)) }
    }
}

impl Overview {
    /// The reader of a mesh has its own doubt about the size.
    fn oddities(&self, has_mesh_file: bool) -> Vec<Diagnostic> {
        const BARE: &str = "a bare number is in SI units";
        let size = extent(self.bounds.into_iter().flatten());
        let large = format!("the model is {} m across: are its units right?", figure(size));
        let mut doubts: Vec<_> = (size > LONGEST_USUAL && !has_mesh_file)
            .then(|| Diagnostic::general(large).help(BARE))
            .into_iter()
            .collect();
        for Inspection { weight, cases, .. } in self.structure.iter().filter(|structure| structure.weight > 0.0) {
            for case in cases {
                let ratio = case.force.iter().map(|part| part * part).sum::<f64>().sqrt() / weight;
                let heavy = format!(
                    "load case `{}` is {} times the structure's weight: is its unit right?",
                    case.name,
                    figure(ratio)
                );
                doubts.extend((ratio > HEAVIEST_USUAL).then(|| Diagnostic::new(&case.span, heavy)));
            }
        }
        doubts
    }
}

/// A load of 1 is a unit load, for a stage to scale.
fn bare_loads(source: &Source) -> Vec<Diagnostic> {
    let (Ok(document), mut doubts) = (source.parse(), Vec::new()) else { return Vec::new() };
    let mut keys = LOADS.holds.keys();
    keys.retain(|key| matches!(key.holds, Holds::Items(..)) && key.dimension != crate::expr::Dimension::LENGTH);
    for table in Table::root(&document).and_then(|root| root.tables(LOADS)).unwrap_or_default() {
        for entry in keys.iter().filter_map(|key| table.get(*key)?.list().ok()).flatten() {
            let is_odd = |value: &f64| value.abs() < LEAST_BARE && ![0.0, 1.0].contains(&value.abs());
            doubts.extend(entry.literal().ok().filter(is_odd).map(|value| {
                let taken = System::Si.describe(value, entry.key.dimension);
                entry.error(format!("`{}` has no unit, so it is taken as {taken}", entry.name))
            }));
        }
    }
    doubts
}
