//! Says in the user's names what is wrong with a structure.

use super::nodes::Nodes;
use super::tendons::TendonPlan;
use super::{Blueprint, DIRECTIONS};
use crate::analysis::StructureError;
use crate::diagnostic::{Diagnostic, position};
use crate::model::values::{Basis, Sample};

/// "the node at (x, y, z) of part `name`"
pub fn name_node(node: usize, basis: &Basis, nodes: &Nodes) -> String {
    let node = node.checked_sub(nodes.nominal.len()).map_or(node, |twin| nodes.twins[twin]);
    let place = position(nodes.nominal[node]);
    match basis.mesh.nodes.get(node) {
        Some(&site) => format!("the node at {place} of part `{}`", basis.parts[basis.mesh.sites[site].part].name),
        None => format!("the node at {place} of a link"),
    }
}

pub fn too_large() -> Diagnostic {
    Diagnostic::general("the structure is too large for the memory of this machine")
}

impl Blueprint {
    /// The entry of which a tendon is a copy.
    pub(super) fn tendon_plan(&self, tendon: usize) -> &TendonPlan {
        &self.tendons[self.tendon_copies.partition_point(|copies| copies.end <= tendon)]
    }
    pub(super) fn explain(&self, error: &StructureError, basis: &Basis, sample: &Sample) -> Diagnostic {
        let name = |node| name_node(node, basis, &self.nodes);
        let of_stage = |stage: usize, what: &str| {
            let Some(plan) = self.stages.get(stage) else {
                return Diagnostic::general(format!("the structure {what}"));
            };
            Diagnostic::new(&plan.span, format!("stage `{}` {what}", plan.name))
        };
        match *error {
            StructureError::Mechanism { node, dof, stage: Some(stage) } => of_stage(
                stage,
                &format!("leaves a mechanism: nothing resists `{}` of {}", DIRECTIONS[dof].0, name(node)),
            ),
            StructureError::BadTendon { tendon, point, cause } => {
                let plan = self.tendon_plan(tendon);
                let error =
                    Diagnostic::new(&plan.span, format!("tendon `{}` {cause}, at {}", plan.name, position(point)));
                if cause.starts_with("leaves") {
                    error.help("coordinates are global; a tendon outside the section has the type \"external\"")
                } else {
                    error
                }
            }
            StructureError::LooseTendon { tendon, stage } => of_stage(
                stage,
                &format!(
                    "has the tendon `{}` in place without all the parts that hold it",
                    self.tendon_plan(tendon).name
                ),
            )
            .help("add the tendon with or after them, and remove it with or before them"),
            StructureError::UnheldSettlement { case, node, dof } => {
                let case = &self.loads.cases[case];
                Diagnostic::new(
                    &case.span,
                    format!(
                        "load case `{}` prescribes `{}` of {}, which no support holds",
                        case.name,
                        DIRECTIONS[dof].0,
                        name(node)
                    ),
                )
                .help("a displacement moves a support, so give the node one in that direction")
            }
            StructureError::NoMode { imperfection } => Diagnostic::new(
                &self.imperfections[imperfection].span,
                "these loads have no such buckling mode, or it moves no node",
            ),
            StructureError::Mechanism { node, dof, stage: None } => Diagnostic {
                message: format!(
                    "the structure is a mechanism: nothing resists `{}` of {}",
                    DIRECTIONS[dof].0,
                    name(node)
                ),
                span: basis.mesh.nodes.get(node).map(|site| basis.parts[basis.mesh.sites[*site].part].span.clone()),
                help: Some("add a support, or check that the parts share nodes; a plane frame needs `plane`".into()),
            },
            StructureError::BadElement { element, cause } => {
                let index = basis.mesh.cells[element];
                let (part, place) = (&basis.parts[basis.mesh.elements[index].part], sample.geometry.midpoints[index]);
                Diagnostic::new(
                    &part.span,
                    format!("the element at {} of part `{}` {cause}", position(place), part.name),
                )
            }
            StructureError::UnresistedLoad { case, node, dof } => {
                let case = &self.loads.cases[case];
                let message = format!("load case `{}` acts in `{}` on {}", case.name, DIRECTIONS[dof].0, name(node));
                Diagnostic::new(&case.span, message + ", which no element or support resists")
            }
            StructureError::NoLoad { stage } => of_stage(stage, "has no load that could grow")
                .help("its loads are zero, or they fall wholly on supports"),
            StructureError::BadControl { stage } => of_stage(stage, "cannot reach its `control`")
                .help("that direction is held, or the loads move it the other way: check the sign of `to`"),
            StructureError::TooLarge => too_large(),
        }
    }
}
