//! A model as it stands before any analysis, to draw.

use super::{Model, Picture};
use crate::diagnostic::Result;
use crate::expr::Dimension;

#[derive(Default)]
pub struct Sketch {
    /// The structure's cells, and after them the elements that only carry fields.
    pub picture: Picture,
    pub dofs: usize,
    /// For each of the picture's supports, what it holds, as in `ux uz`.
    pub held: Vec<String>,
    /// The points between which each tendon runs straight.
    pub tendons: Vec<Vec<[f64; 3]>>,
    pub cases: Vec<LoadCase>,
}

pub struct LoadCase {
    pub name: String,
    pub arrows: Vec<Arrow>,
    /// The kinds of its loads that have no direction to draw.
    pub others: Vec<&'static str>,
}

/// A load at a point, or at the middle of an element or edge.
pub struct Arrow {
    pub kind: ArrowKind,
    pub at: [f64; 3],
    pub value: [f64; 3],
}

#[derive(Clone, Copy, PartialEq)]
pub enum ArrowKind {
    Force,
    Moment,
    Line,
    Area,
    Settlement,
}

impl Model {
    /// With random variables at their means, and design variables at their values.
    pub fn sketch(&self) -> Result<Sketch> {
        let Some(blueprint) = &self.blueprint else {
            return Ok(Sketch { picture: self.outline(), ..Sketch::default() });
        };
        let (mut sketch, all) = (blueprint.sketch(&self.basis, &self.nominal)?, self.outline());
        let picture = &mut sketch.picture;
        for element in self.basis.mesh.elements.iter().filter(|element| element.cell.is_none()) {
            picture.cells.push(element.sites().iter().map(|site| picture.nodes.len() + site).collect());
            picture.cell_parts.push(element.part);
        }
        if picture.cells.len() > self.basis.mesh.cells.len() {
            picture.nodes.extend(all.nodes);
        }
        Ok(sketch)
    }

    /// Empty if the file has units of its own.
    pub fn length_unit(&self) -> String {
        self.basis.system.standard(Dimension::LENGTH).0
    }
}
