//! `[[imperfections]]`: offsets of the nodes, by a formula or in the shape of a buckling mode.

use super::loads::{FACTORS, Factors, Loads};
use super::nodes::{Chosen, Nodes};
use super::selection::{GROUP, PART, Selection, WHERE};
use crate::analysis::Imperfection;
use crate::diagnostic::{Result, Span};
use crate::expr::Dimension;
use crate::model::input::{Holds, Key, POINT, Table};
use crate::model::values::{Evaluator, Number, Reader, Uses, Vector};

pub const IMPERFECTIONS: Key = Key::new("imperfections", "a list of imperfections")
    .holds(&Holds::List(&Holds::Keys(&[&[OFFSET, PART, GROUP, WHERE, AMPLITUDE, MODE, FACTORS]])));
const OFFSET: Key =
    Key::new("offset", "how far a node lies from its place, [x, y, z]").of(Dimension::LENGTH).holds(&POINT);
const AMPLITUDE: Key = Key::new("amplitude", "the largest offset of the buckling mode").of(Dimension::LENGTH);
const MODE: Key = Key::new("mode", "the number of the buckling mode").whole(1, 100).or(1.0);

pub struct ImperfectionPlan {
    pub span: Span,
    shape: Shape,
}

enum Shape {
    Offsets(Vec<Chosen>, Box<Vector>),
    Buckled { loads: Factors, mode: usize, amplitude: Box<Number> },
}

impl ImperfectionPlan {
    pub fn read_all(
        reader: &Reader,
        root: &Table,
        evaluator: &mut Evaluator,
        nodes: &Nodes,
        loads: &Loads,
    ) -> Result<Vec<Self>> {
        let read = |table: Table| {
            let entry = table.one_of(&[OFFSET, AMPLITUDE])?;
            let shape = if entry.name == OFFSET.name {
                table.exclude(&[MODE, FACTORS], entry.name)?;
                let (selection, offset) = (Selection::read(reader, &table)?, reader.vector(entry, Uses::ELEMENT)?);
                let mut chosen = nodes.select(&selection, evaluator, None)?;
                let is_by_position = !offset.iter().any(|number| number.uses.any(Uses::FIELD | Uses::U | Uses::V));
                if is_by_position && [PART, GROUP, WHERE].iter().all(|key| table.get(*key).is_none()) {
                    chosen.extend(
                        (evaluator.basis.mesh.nodes.len()..nodes.nominal.len()).map(|node| Chosen { node, site: None }),
                    );
                }
                Shape::Offsets(chosen, offset.into())
            } else {
                table.exclude(&[PART, GROUP, WHERE], entry.name)?;
                let mode = reader.fixed(&table, MODE)? as usize - 1;
                Shape::Buckled {
                    loads: loads.read_forces(reader, &table, FACTORS, true)?,
                    mode,
                    amplitude: reader.value(entry, Uses::SAMPLE)?.into(),
                }
            };
            Ok(Self { span: table.span, shape })
        };
        root.checked_tables(IMPERFECTIONS)?.into_iter().map(read).collect()
    }

    pub fn loads(&self) -> Option<&Factors> {
        match &self.shape {
            Shape::Buckled { loads, .. } => Some(loads),
            Shape::Offsets(..) => None,
        }
    }

    pub fn build(&self, evaluator: &mut Evaluator, nodes: &Nodes, positions: &[[f64; 3]]) -> Result<Imperfection> {
        Ok(match &self.shape {
            Shape::Offsets(chosen, offset) => {
                let mut offsets = vec![[0.0; 3]; nodes.nominal.len()];
                for chosen in chosen {
                    chosen.enter(evaluator, None, positions);
                    offsets[chosen.node] = evaluator.vector(offset)?;
                }
                Imperfection::Offsets(nodes.with_twins(offsets))
            }
            Shape::Buckled { loads, mode, amplitude } => Imperfection::Buckled {
                loads: loads.build(evaluator)?,
                mode: *mode,
                amplitude: evaluator.get(amplitude)?,
            },
        })
    }
}
