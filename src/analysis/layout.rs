//! What all samples of a structure share, and places on it.

use nalgebra::{Matrix3x2, Rotation3, Vector2};

use super::{Cell, Snapshot, Spot, StructureError, Topology};

use crate::element::{Vec3, shape_functions};
use crate::solver::Numbering;

/// The numbering, the sparsity pattern and its symbolic factorisation.
pub struct Layout {
    topology: Topology,
    pub(super) numbering: Numbering,
    /// For each node, the shells that meet there.
    pub(super) shells_at: Vec<Vec<usize>>,
}

/// Hermite's cubics at a natural coordinate: the shares of both ends' deflections, and of their slopes times the length.
pub(super) fn hermite(natural: f64) -> [[f64; 2]; 2] {
    let s = 0.5 * (natural + 1.0);
    let second = s * s * (3.0 - 2.0 * s);
    [[1.0 - second, second], [s * (1.0 - s).powi(2), -s * s * (1.0 - s)]]
}

/// Each node's share in a point of an element, by linear interpolation.
pub(super) fn shares(cell: &Cell, natural: [f64; 2]) -> impl Iterator<Item = (usize, f64)> {
    let shares = match cell {
        Cell::Shell(_) => shape_functions(natural),
        Cell::Triangle(_) => [1.0 - natural[0] - natural[1], natural[0], natural[1], 0.0],
        _ => [0.5 * (1.0 - natural[0]), 0.5 * (1.0 + natural[0]), 0.0, 0.0],
    };
    cell.nodes().iter().copied().zip(shares)
}

fn point_in(cell: &Cell, nodes: &[[f64; 3]], natural: [f64; 2]) -> Vec3 {
    shares(cell, natural).map(|(node, share)| share * Vec3::from(nodes[node])).sum()
}

/// The natural coordinates of an element's point nearest to `point`, and its distance from there.
pub(super) fn nearest(cell: &Cell, nodes: &[[f64; 3]], point: Vec3) -> ([f64; 2], f64) {
    // Every element is a bilinear map of its natural coordinates.
    let [origin, first, second, both] =
        [[0.0, 0.0], [1.0, 0.0], [0.0, 1.0], [1.0, 1.0]].map(|at| point_in(cell, nodes, at));
    let (first, second, twist) = (first - origin, second - origin, (both - first) - (second - origin));
    let at = |natural: Vector2<f64>| origin + natural.x * first + natural.y * (second + natural.x * twist);
    let mut natural = Vector2::zeros();
    for _ in 0..8 {
        let (before, tangents) =
            (natural, Matrix3x2::from_columns(&[first + natural.y * twist, second + natural.x * twist]));
        let mut metric = tangents.tr_mul(&tangents);
        metric.m22 += if cell.is_surface() { 0.0 } else { metric.m11 };
        let change = metric.try_inverse().unwrap_or_default() * tangents.tr_mul(&(point - at(natural)));
        natural = (natural + change).map(|value| value.clamp(-1.0, 1.0));
        if matches!(cell, Cell::Triangle(_)) {
            natural = natural.map(|value| value.max(0.0));
            natural /= natural.sum().max(1.0);
        }
        if (natural - before).amax() < 1e-12 {
            break;
        }
    }
    (natural.into(), (at(natural) - point).norm())
}

impl Layout {
    /// Where the nodes usually stand only guides the order of the equations.
    pub fn new(topology: Topology, nodes: &[[f64; 3]]) -> Result<Self, StructureError> {
        let numbering = Numbering::new(&topology, nodes).ok_or(StructureError::TooLarge)?;
        let mut shells_at = vec![Vec::new(); topology.fixed.len()];
        for (element, cell) in topology.cells.iter().enumerate().filter(|(_, cell)| cell.is_surface()) {
            cell.nodes().iter().for_each(|&node| shells_at[node].push(element));
        }
        Ok(Self { numbering, shells_at, topology })
    }

    pub fn topology(&self) -> &Topology {
        &self.topology
    }

    /// Free degrees of freedom of the nodes.
    pub fn dofs(&self) -> usize {
        self.numbering.freedoms.len()
    }

    /// The elements that hold a point, of those that `counts`, with its natural coordinates in each. A point on a side
    /// or at a node is held by several. The nodes stand at `nodes`.
    pub fn holders(
        &self,
        nodes: &[[f64; 3]],
        point: [f64; 3],
        counts: impl Fn(usize) -> bool,
    ) -> Vec<(usize, [f64; 2])> {
        // A curved member passes beside its straight elements, by this share of their length at a kink of 23°.
        const BESIDE: f64 = 0.05;
        let (point, mut found) = (Vec3::from(point), Vec::new());
        for (element, cell) in self.topology.cells.iter().enumerate().filter(|(element, _)| counts(*element)) {
            let size = size(cell, nodes);
            if (Vec3::from(nodes[cell.nodes()[0]]) - point).norm() <= 1.5 * size {
                let (natural, gap) = nearest(cell, nodes, point);
                found.extend((gap <= BESIDE * size).then_some((element, natural, gap, size)));
            }
        }
        let least = found.iter().fold(f64::INFINITY, |least, holder| holder.2.min(least));
        found
            .into_iter()
            .filter(|holder| holder.2 <= least + 1e-6 * holder.3)
            .map(|holder| (holder.0, holder.1))
            .collect()
    }

    /// The point of a place on the structure.
    pub fn position(&self, nodes: &[[f64; 3]], spot: &Spot) -> [f64; 3] {
        match *spot {
            Spot::Node(node) => nodes[node],
            Spot::Inside { element, natural } => point_in(&self.topology.cells[element], nodes, natural).into(),
        }
    }

    /// The place on the structure at a point.
    pub fn locate(&self, nodes: &[[f64; 3]], point: [f64; 3]) -> Option<Spot> {
        let longest = self.topology.cells.iter().fold(0.0, |most, cell| size(cell, nodes).max(most));
        let is_there = |node: &usize| (Vec3::from(nodes[*node]) - Vec3::from(point)).norm() <= 1e-7 * longest;
        (0..nodes.len()).find(is_there).map(Spot::Node).or_else(|| {
            self.holders(nodes, point, |_| true).first().map(|&(element, natural)| Spot::Inside { element, natural })
        })
    }
}

fn size(cell: &Cell, nodes: &[[f64; 3]]) -> f64 {
    let first = Vec3::from(nodes[cell.nodes()[0]]);
    cell.nodes().iter().fold(0.0, |most, &node| (Vec3::from(nodes[node]) - first).norm().max(most))
}

impl Snapshot {
    /// Displacement and rotation vector `[ux, uy, uz, rx, ry, rz]` at a spot.
    pub fn motion_at(&self, layout: &Layout, nodes: &[[f64; 3]], spot: &Spot) -> [f64; 6] {
        motion_at(layout, nodes, spot, self.large_rotations, |node| self.motion[node])
    }
}

pub(super) fn motion_at(
    layout: &Layout,
    nodes: &[[f64; 3]],
    spot: &Spot,
    large_rotations: bool,
    motion: impl Fn(usize) -> [f64; 6],
) -> [f64; 6] {
    let (cell, natural) = match *spot {
        Spot::Node(node) => return motion(node),
        Spot::Inside { element, natural } => (&layout.topology.cells[element], natural),
    };
    let part = |node: usize, first: usize| Vec3::from_column_slice(&motion(node)[first..first + 3]);
    let [mut shift, mut turn] =
        [0, 3].map(|first| shares(cell, natural).map(|(node, share)| share * part(node, first)).sum::<Vec3>());
    if let &Cell::Beam(ends) = cell {
        let (axis, stretch) =
            (Vec3::from(nodes[ends[1]]) - Vec3::from(nodes[ends[0]]), part(ends[1], 0) - part(ends[0], 0));
        let chord = if large_rotations { axis + stretch } else { axis };
        // How far each end's tangent, over the element's length, leaves the chord.
        let slopes = ends.map(|end| {
            let tangent =
                if large_rotations { Rotation3::new(part(end, 3)) * axis } else { part(end, 3).cross(&axis) - stretch };
            tangent - chord * (tangent.dot(&chord) / chord.norm_squared())
        });
        let [first, second] = hermite(natural[0])[1];
        shift += first * slopes[0] + second * slopes[1];
        turn -= chord.cross(&(slopes[0] + slopes[1])) * (0.75 * (1.0 - natural[0].powi(2)) / chord.norm_squared());
    }
    [shift.x, shift.y, shift.z, turn.x, turn.y, turn.z]
}
