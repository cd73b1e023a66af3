//! Where an entry of bars, or a segment of a tendon, lies in one sample.

use nalgebra::Vector3;

use super::faces::{concrete_polygons, covered};
use crate::analysis::{Member, Tendon};
use crate::degradation::Spalling;
use crate::degradation::outline::{Face, Outline, Point};
use crate::diagnostic::Result;
use crate::element::beam_frame;
use crate::material::Material;
use crate::model::input::{Holds, Key, Names};
use crate::model::structure::degradation::Steelwork;
use crate::model::structure::sections::{BarSlots, bar_names};
use crate::model::structure::tendons::TENDONS;
use crate::model::values::Evaluator;
use crate::section::{Bars, Section};

pub const BARS: Key =
    Key::new("bars", "the name of the bars, or a list of names")
        .holds(&Holds::OneOrMore(&Holds::Name(&Names::new("name of bars", |root| {
            [bar_names(root), root.names(TENDONS)].concat()
        }))));

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Target {
    /// An element of the mesh, and an entry of bars in its section.
    Bars(usize, usize),
    /// An entry of the file's tendons, one of its copies among those of the topology, and a segment of that.
    Segment(usize, usize, usize),
}

/// What a sample has made of the structure.
#[derive(Clone, Copy)]
pub struct Built<'a> {
    pub steelwork: Steelwork<'a>,
    pub members: &'a [Member],
    pub slots: &'a [BarSlots],
    pub tendons: &'a [Tendon],
    /// The last age that a stage reaches.
    pub horizon: f64,
}

pub struct Site<'a> {
    /// As a degradation counts them.
    pub owner: usize,
    pub bars: usize,
    pub member: &'a Member,
    pub tendon: Option<&'a Tendon>,
    pub diameter: Option<f64>,
}

impl<'a> Built<'a> {
    /// The element of the mesh that holds it.
    pub fn host(&self, target: Target, evaluator: &Evaluator) -> usize {
        match target {
            Target::Bars(index, _) => index,
            Target::Segment(_, tendon, segment) => {
                evaluator.basis.mesh.cells[self.steelwork.topology.tendons[tendon][segment].host]
            }
        }
    }

    /// Moves the evaluator there. Nothing if the bars have no area in this sample.
    pub fn enter(&self, target: Target, evaluator: &mut Evaluator) -> Result<Option<Site<'a>>> {
        let (mesh, host) = (&evaluator.basis.mesh, self.host(target, evaluator));
        let Some(cell) = mesh.elements[host].cell else { return Ok(None) };
        let member = &self.members[cell];
        evaluator.enter_element(host);
        Ok(match target {
            Target::Bars(_, entry) => self.slots[cell][entry].map(|(bars, diameter)| Site {
                owner: cell,
                bars,
                member,
                tendon: None,
                diameter,
            }),
            Target::Segment(entry, tendon, bars) => {
                let plan = &self.steelwork.tendons[entry];
                evaluator.count(Some(tendon - plan.copies.start + 1));
                let (owner, diameter) = (mesh.cells.len() + tendon, evaluator.optional(&plan.diameter)?);
                Some(Site { owner, bars, member, tendon: Some(&self.tendons[tendon]), diameter })
            }
        })
    }
}

impl Site<'_> {
    /// With its place in the section. The evaluator stands in its element.
    pub fn steel(&self, evaluator: &Evaluator) -> Bars {
        let (Some(tendon), Some(element)) = (self.tendon, evaluator.element()) else {
            return match &self.member.section {
                Section::Shell(shell) => shell.bars[self.bars],
                Section::Beam(beam) | Section::Truss(beam) => beam.bars[self.bars],
            };
        };
        let (geometry, corners) = (&evaluator.sample.geometry, &evaluator.basis.mesh.elements[element].corners);
        let middle = 0.5 * (Vector3::from(tendon.points[self.bars]) + Vector3::from(tendon.points[self.bars + 1]));
        let arm = middle - Vector3::from(geometry.midpoints[element]);
        let local = match corners[..] {
            [a, b] => {
                let axis = Vector3::from(geometry.points[b]) - Vector3::from(geometry.points[a]);
                beam_frame(axis, self.member.up.map(Vector3::from)).map_or(arm, |frame| frame.tr_mul(&arm))
            }
            _ => Vector3::new(0.0, 0.0, corners.area(&geometry.points).normalize().dot(&arm)),
        };
        let diameter = self.diameter.unwrap_or(0.0);
        Bars { y: local.y, z: local.z, diameter, ..Bars::plain(Material::Steel(tendon.steel), tendon.area) }
    }

    /// The cover at the nearest outer face, and the concrete that goes if it spalls. Nothing outside all concrete.
    pub fn cover(&self, evaluator: &Evaluator) -> Option<(f64, Spalling)> {
        let bars = self.steel(evaluator);
        let (depth, spalling) = match &self.member.section {
            Section::Shell(shell) => {
                let (depth, side) = (0.5 * shell.thickness - bars.z.abs(), 1f64.copysign(bars.z));
                // Bars part the whole cover from a shell. A lone tendon takes too little of it to count.
                let (at, area) = ([0.0, side * 0.5 * shell.thickness], if self.tendon.is_some() { 0.0 } else { depth });
                (depth, Spalling { attacks: [0.0; 2], at, area, face: usize::from(side > 0.0), most: area })
            }
            Section::Beam(beam) | Section::Truss(beam) => {
                let (outline, centre) =
                    (Outline::new(concrete_polygons(beam), &[Face::Outer]).ok()?, Point::new(bars.y, bars.z));
                let (face, depth) = covered(&outline, centre)?;
                let edge = &outline.edges[face];
                // Each bar breaks out a wedge whose sides run at 45°.
                let count = bars.area / (std::f64::consts::FRAC_PI_4 * bars.diameter * bars.diameter);
                let (at, most) =
                    ((centre + depth * 2.0 / 3.0 * edge.normal).into(), depth * (edge.ends[1] - edge.ends[0]).norm());
                (depth, Spalling { attacks: [0.0; 2], at, area: (count * depth * depth).min(most), face, most })
            }
        };
        (depth >= 0.0).then_some((depth - 0.5 * bars.diameter, spalling))
    }
}
