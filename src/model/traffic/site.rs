//! The road on the structure of one sample: the influence surfaces of its results, and the loads of a placing.

use super::road::{Axis, RoadPlan};
use crate::analysis::{Bearing, Deck, Elastic, Load, gathered};
use crate::diagnostic::{Diagnostic, Result, figure};
use crate::model::structure::Blueprint;
use crate::model::values::{Basis, Evaluator, Sample};
use crate::traffic::{Placing, Road};

/// The widest step across the road, and the longest piece of a pressure that two forces stand for.
const ACROSS: f64 = 0.1;
const ALONG: f64 = 0.5;
/// The share of an element within which its section forces take a load to be at its node.
const CLEARANCE: f64 = 1.1e-3;
/// The nodes of a mesh with more stations or offsets than this lie on no lines worth following.
const MOST_KINKS: [usize; 2] = [2000, 200];

pub struct Site<'a> {
    pub basis: &'a Basis,
    pub sample: &'a Sample,
    pub skeleton: &'a Blueprint,
    pub road: &'a RoadPlan,
    pub elastic: Elastic<'a>,
    pub deck: Deck<'a>,
    pub axis: Axis,
    /// The stations and the offsets of the deck's nodes.
    pub kinks: [Vec<f64>; 2],
}

pub fn distinct(mut values: Vec<f64>) -> Vec<f64> {
    values.sort_by(f64::total_cmp);
    values.dedup_by(|next, kept| *next - *kept < 1e-6);
    values
}

/// The ends, the `kinks` between them, and as many more as leave no step longer than `step`.
fn divided([from, to]: [f64; 2], kinks: &[f64], step: f64) -> Vec<f64> {
    let inner = kinks.iter().copied().filter(|kink| from + 1e-6 < *kink && *kink < to - 1e-6);
    let edges = [vec![from], distinct(inner.collect()), vec![to]].concat();
    let pieces = |pair: &[f64]| {
        let (from, length) = (pair[0], pair[1] - pair[0]);
        let count = (length / step - 1e-9).ceil().max(1.0);
        (0..count as u32).map(move |k| from + length * f64::from(k) / count)
    };
    edges.windows(2).flat_map(pieces).chain([to]).collect()
}

/// The offsets at which a surface is looked at.
pub fn offsets(road: &Road, kinks: &[f64]) -> Vec<f64> {
    divided(road.edges(), &[kinks, &road.carriageway].concat(), ACROSS)
}

/// Gauss's two points in each piece, with their weights.
fn points(edges: &[f64]) -> impl Iterator<Item = (f64, f64)> {
    let of_piece = |pair: &[f64]| {
        let (middle, half) = (0.5 * (pair[0] + pair[1]), 0.5 * (pair[1] - pair[0]));
        [-1.0, 1.0].map(|side| (middle + side * half / 3f64.sqrt(), half))
    };
    edges.windows(2).flat_map(of_piece)
}

impl Site<'_> {
    pub fn visit<T>(
        (basis, sample): (&Basis, &Sample),
        skeleton: Option<&Blueprint>,
        road: &RoadPlan,
        work: impl FnOnce(&mut Site) -> Result<T>,
    ) -> Result<T> {
        let refuse = |fault: &str| Diagnostic::new(&road.span, fault);
        let skeleton = skeleton.ok_or_else(|| refuse("this traffic needs a structure, but no part has a `section`"))?;
        if road.parts.is_none() && basis.parts.iter().filter(|part| part.section.is_some()).count() > 1 {
            return Err(refuse("`part` is missing").help("name the parts of the deck, on which the wheels stand"));
        }
        let elastic = skeleton.elastic(basis, sample, road.stages)?;
        let (nodes, mesh) = (elastic.structure().nodes.clone(), &basis.mesh);
        let carries = |&cell: &usize| {
            let part = mesh.elements[mesh.cells[cell]].part;
            elastic.is_present(cell) && road.parts.as_ref().is_none_or(|parts| parts.contains(&part))
        };
        let deck = Deck::new(skeleton.layout(), &nodes, (0..mesh.cells.len()).filter(carries).collect());
        let along = distinct(deck.corners().map(|[x, _]| x).collect());
        let (Some(&start), Some(&end)) = (along.first(), along.last()) else {
            return Err(refuse("no part of the deck is in place"));
        };
        let axis = road.axis(&mut Evaluator::new(basis, sample), [start, end])?;
        let places: Vec<[f64; 2]> = deck.corners().map(|corner| axis.project(corner)).collect();
        let kinks = [0, 1].map(|k| {
            let all = distinct(places.iter().map(|place| place[k]).collect());
            if all.len() > MOST_KINKS[k] { Vec::new() } else { all }
        });
        let mut site = Site { basis, sample, skeleton, road, elastic, deck, axis, kinks };
        site.check_cover()?;
        work(&mut site)
    }

    /// A load beside the deck would be lost without a word.
    fn check_cover(&self) -> Result<()> {
        let mut bare = offsets(self.road.section()?, &[]);
        for x in divided(self.axis.ends(), &[], (self.axis.ends()[1] - self.axis.ends()[0]) / 50.0) {
            let mut bearings = self.bearings(x, &bare).into_iter();
            bare.retain(|_| bearings.next().is_some_and(|bearings| bearings.is_empty()));
        }
        let help = "check `carriageway`, `footways`, `part` and the road's `line`; `on_axis = true` puts all loads on the axis";
        let fault = |y: &f64| format!("no element of the deck lies under the road at the offset {} m", figure(*y));
        bare.first().map_or(Ok(()), |y| Err(Diagnostic::new(&self.road.span, fault(y)).help(help)))
    }

    /// How the deck takes a unit force at each of these offsets.
    pub fn bearings(&self, x: f64, offsets: &[f64]) -> Vec<arrayvec::ArrayVec<Bearing, 2>> {
        let (point, direction) = self.axis.at(x);
        let line = self.deck.across(point, direction);
        if self.road.on_axis {
            return vec![line.bear(0.0); offsets.len()];
        }
        offsets.iter().map(|&y| line.bear(y)).collect()
    }

    /// A wheel that stands by a hair on one side of a section moves so far that a stage's shear force sees it there too.
    fn clear_of(&self, stations: &[f64], x: f64) -> f64 {
        let Some(station) = stations.iter().find(|station| (1e-8..1e-6).contains(&(x - **station).abs())) else {
            return x;
        };
        let element = self.kinks[0].windows(2).find(|ends| (ends[0]..=ends[1]).contains(&x));
        station + (CLEARANCE * element.map_or(0.0, |ends| ends[1] - ends[0])).max(1e-6).copysign(x - station)
    }

    /// Pressures become forces that do the same work, and give the same section forces at the nodes and at `stations`.
    pub fn loads(&self, placing: &Placing, stations: &[f64]) -> Vec<Load> {
        let kinks = [&self.kinks[0], stations].concat();
        let mut rows: Vec<(f64, Vec<(f64, f64)>)> =
            placing.wheels.iter().map(|&[x, y, force]| (self.clear_of(stations, x), vec![(y, force)])).collect();
        for patch in &placing.patches {
            let across = divided(patch.y, &self.kinks[1], ALONG);
            let row =
                |(x, length)| (x, points(&across).map(|(y, width)| (y, patch.pressure * length * width)).collect());
            rows.extend(points(&divided(patch.x, &kinks, ALONG)).map(row));
        }
        let bearings = rows.iter().flat_map(|(x, row)| {
            let (offsets, forces): (Vec<f64>, Vec<f64>) = row.iter().copied().unzip();
            self.bearings(*x, &offsets).into_iter().zip(forces).flat_map(|(bearings, force)| {
                let force = self.road.share * force;
                bearings.into_iter().map(move |one| Bearing { load: one.load.map(|part| force * part), ..one })
            })
        });
        gathered(self.skeleton.layout(), bearings)
    }
}
