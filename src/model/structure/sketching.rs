//! The shape of a structure, its supports and its loads, for pictures.

use super::{Blueprint, DIRECTIONS};
use crate::analysis::{Cell, Link, Load, Member};
use crate::diagnostic::Result;
use crate::element::{Vec3, beam_frame};
use crate::expr::Dimension;
use crate::mesh::mean;
use crate::model::values::{Basis, Evaluator, Sample};
use crate::model::{Arrow, ArrowKind, LoadCase, Picture, Sketch, Solid};
use crate::section::Section;

impl Blueprint {
    /// Without any results.
    pub(super) fn bare_picture(&self, basis: &Basis, nodes: &[[f64; 3]], members: &[Member]) -> Picture {
        let topology = self.layout.topology();
        let mut is_supported: Vec<bool> = topology.fixed.iter().map(|fixed| fixed.contains(&true)).collect();
        topology.joints.iter().filter(|joint| joint.other.is_none()).for_each(|joint| is_supported[joint.node] = true);
        Picture {
            length_unit: basis.system.standard(Dimension::LENGTH).0,
            nodes: nodes.to_vec(),
            cells: topology.cells.iter().map(|cell| cell.nodes().to_vec()).collect(),
            solids: topology.cells.iter().zip(members).map(|(cell, member)| solid(cell, member, nodes)).collect(),
            links: topology.links.iter().map(|&Link(a, b)| [a, b]).collect(),
            parts: basis.parts.iter().map(|part| part.name.clone()).collect(),
            cell_parts: basis.mesh.cells.iter().map(|element| basis.mesh.elements[*element].part).collect(),
            supports: (0..nodes.len()).filter(|node| is_supported[*node]).collect(),
            ..Picture::default()
        }
    }

    pub fn sketch(&self, basis: &Basis, sample: &Sample) -> Result<Sketch> {
        let (structure, topology) = (self.build(&mut Evaluator::new(basis, sample))?, self.layout.topology());
        let picture = self.bare_picture(basis, &structure.nodes, &structure.members);
        let mut has_spring = vec![false; structure.nodes.len()];
        topology.joints.iter().filter(|joint| joint.other.is_none()).for_each(|joint| has_spring[joint.node] = true);
        let held = |&node: &usize| {
            let fixed = DIRECTIONS.iter().filter(|(_, dof)| topology.fixed[node][*dof]).map(|(name, _)| *name);
            fixed.chain(has_spring[node].then_some("bearing")).collect::<Vec<_>>().join(" ")
        };
        let cases = self.loads.cases.iter().zip(&structure.load_cases).map(|(plan, loads)| {
            let mut case = LoadCase { name: plan.name.clone(), arrows: Vec::new(), others: Vec::new() };
            loads.iter().for_each(|load| self.add_load(&mut case, load, &structure.nodes));
            case
        });
        Ok(Sketch {
            dofs: self.layout.dofs(),
            held: picture.supports.iter().map(held).collect(),
            tendons: structure.tendons.iter().map(|tendon| tendon.points.clone()).collect(),
            cases: cases.collect(),
            picture,
        })
    }

    fn add_load(&self, case: &mut LoadCase, load: &Load, nodes: &[[f64; 3]]) {
        let middle = |corners: &[usize]| mean(corners.iter().map(|node| nodes[*node]));
        let of_element = |element: usize| middle(self.layout.topology().cells[element].nodes());
        let mut arrow = |kind, at, value: [f64; 3]| {
            case.arrows.extend((value != [0.0; 3]).then_some(Arrow { kind, at, value }));
        };
        let mut other = |name| {
            if !case.others.contains(&name) {
                case.others.push(name);
            }
        };
        match *load {
            Load::Point { at, load: [fx, fy, fz, mx, my, mz] } => {
                let at = self.layout.position(nodes, &at);
                arrow(ArrowKind::Force, at, [fx, fy, fz]);
                arrow(ArrowKind::Moment, at, [mx, my, mz]);
            }
            Load::Line { element, load } => arrow(ArrowKind::Line, of_element(element), load),
            Load::Edge { nodes: ends, load, .. } => arrow(ArrowKind::Line, middle(&ends), load),
            Load::Area { element, load } => arrow(ArrowKind::Area, of_element(element), load),
            Load::Settlement { node, motion: [ux, uy, uz, turn @ ..] } => {
                arrow(ArrowKind::Settlement, nodes[node], [ux, uy, uz]);
                if turn != [0.0; 3] {
                    other("rotations of supports");
                }
            }
            Load::Weight { .. } => other("self-weight"),
            Load::Temperature { .. } => other("temperature"),
            Load::Either(ref loads) => loads.iter().take(1).for_each(|load| self.add_load(case, load, nodes)),
        }
    }
}

fn solid(cell: &Cell, member: &Member, nodes: &[[f64; 3]]) -> Solid {
    match &member.section {
        Section::Shell(shell) => Solid::Shell { thickness: shell.thickness },
        Section::Beam(beam) | Section::Truss(beam) => {
            let [start, end] = [0, 1].map(|k| Vec3::from(nodes[cell.nodes()[k]]));
            let frame = beam_frame(end - start, member.up.map(Into::into)).unwrap_or_default();
            let polygons = beam.shapes.iter().map(|shape| shape.polygon.clone()).collect();
            Solid::Beam { across: frame.column(1).into(), polygons }
        }
    }
}
