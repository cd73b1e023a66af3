//! Equation numbers, the sparsity pattern, and where each element's stiffness goes in it.

use super::scatter::Scatter;
use super::sparse::{Graph, Pattern};
use super::{Cell, Joint, Topology};
use crate::element::{INNER, TURN};
use crate::simd::LANES;

pub struct Numbering {
    /// For each node, the node whose freedoms move it: itself, unless a rigid link carries it.
    pub carrier: Vec<usize>,
    pub(super) carried: Vec<usize>,
    /// The equations of each node's own freedoms.
    pub equations: Vec<[Option<u32>; 6]>,
    /// The node and direction of each nodal equation. The beams' inner equations follow them.
    pub freedoms: Vec<(u32, u8)>,
    /// The directions in which supports, or the plane, hold each node's own freedoms.
    pub held: Vec<[bool; 6]>,
    /// Whether a node carries springs but no element.
    pub(super) is_bare: Vec<bool>,
    pub(super) scatters: Vec<Scatter>,
    pub(super) pattern: Pattern,
}

/// Chooses one node to carry each rigid body: that with the most supports, so that these hold it exactly.
fn carriers(topology: &Topology) -> Vec<usize> {
    let mut sets = crate::disjoint::DisjointSets::new(topology.fixed.len());
    for link in &topology.links {
        sets.join(link.0, link.1);
    }
    let supports = |node: usize| topology.fixed[node][..3].iter().filter(|&&fixed| fixed).count();
    let mut best: Vec<usize> = (0..topology.fixed.len()).collect();
    for node in 0..best.len() {
        let root = sets.root(node);
        if supports(node) > supports(best[root]) {
            best[root] = node;
        }
    }
    (0..best.len()).map(|node| best[sets.root(node)]).collect()
}

impl Numbering {
    /// Gives nothing if the factor of the matrix is too large.
    pub fn new(topology: &Topology, positions: &[[f64; 3]]) -> Option<Self> {
        let carrier = carriers(topology);
        let nodes = carrier.len();
        let carried: Vec<usize> = (0..nodes).filter(|&node| carrier[node] != node).collect();
        let (mut held, mut freedoms) = (vec![topology.plane; nodes], vec![0; nodes]);
        let mut free = |node: usize, turns: bool| {
            let count = if turns || carrier[node] != node { 6 } else { 3 };
            freedoms[carrier[node]] = freedoms[carrier[node]].max(count);
        };
        let mut is_bare = vec![false; nodes];
        for node in topology.joints.iter().flat_map(Joint::nodes) {
            free(node, false);
            is_bare[carrier[node]] = true;
        }
        for cell in &topology.cells {
            for &node in cell.nodes() {
                free(node, !matches!(cell, Cell::Truss(_)));
                is_bare[carrier[node]] = false;
            }
        }
        for (node, fixed) in topology.fixed.iter().enumerate() {
            for dof in (0..6).filter(|&dof| fixed[dof] && !topology.plane[dof]) {
                // The translations of a carried node are no freedoms of their own, and a spring holds them.
                if carrier[node] == node || dof >= 3 {
                    held[carrier[node]][dof] = true;
                } else {
                    free(node, true);
                }
            }
        }

        let mut count = 0u32;
        let mut next = |wanted: bool| {
            count += u32::from(wanted);
            wanted.then(|| count - 1)
        };
        let equations: Vec<[Option<u32>; 6]> =
            (0..nodes).map(|node| std::array::from_fn(|dof| next(dof < freedoms[node] && !held[node][dof]))).collect();
        let inner: Vec<_> = topology.cells.iter().map(|cell| next(matches!(cell, Cell::Beam(_)))).collect();
        let pattern = Pattern::new(&graph(topology, positions, &carrier, &equations))?;
        let own = |node: usize| {
            (0..6).zip(equations[node]).filter_map(move |(dof, equation)| equation.and(Some((node as u32, dof))))
        };
        let freedoms = (0..nodes).flat_map(own).collect();
        let mut numbering =
            Self { carrier, carried, equations, freedoms, held, is_bare, scatters: Vec::new(), pattern };
        numbering.scatters =
            topology.cells.iter().zip(inner).map(|(cell, inner)| numbering.scatter(cell, inner)).collect();
        Some(numbering)
    }

    /// The equations that an element stiffens at one of its nodes, each with its index among the element's freedoms.
    fn corner_equations(&self, cell: &Cell, corner: usize) -> impl Iterator<Item = (u32, u8)> {
        let node = cell.nodes()[corner];
        let used = if matches!(cell, Cell::Truss(_)) && self.carrier[node] == node { 3 } else { 6 };
        let equations = self.equations[self.carrier[node]][..used].iter().enumerate();
        equations
            .filter_map(move |(dof, &equation)| Some((equation?, (dof % 3 * LANES + dof / 3 * TURN + corner) as u8)))
    }

    pub(super) fn equations_of(&self, cell: &Cell) -> impl Iterator<Item = (u32, u8)> {
        (0..cell.nodes().len()).flat_map(move |corner| self.corner_equations(cell, corner))
    }

    fn scatter(&self, cell: &Cell, inner: Option<u32>) -> Scatter {
        let corners = (0..cell.nodes().len()).map(|corner| self.corner_equations(cell, corner).collect());
        let groups: Vec<_> = corners.chain(inner.map(|equation| vec![(equation, INNER as u8)])).collect();
        Scatter::new(&self.pattern, &groups, inner, cell.nodes().iter().any(|&node| self.carrier[node] != node))
    }

    /// The node and direction of a nodal equation.
    pub fn freedom(&self, equation: usize) -> Option<(usize, usize)> {
        self.freedoms.get(equation).map(|&(node, dof)| (node as usize, dof.into()))
    }
}

/// The groups of equations, in their order: of each node that has any, and then of each beam.
fn graph(topology: &Topology, positions: &[[f64; 3]], carrier: &[usize], equations: &[[Option<u32>; 6]]) -> Graph {
    let mut graph = Graph { sizes: Vec::new(), positions: Vec::new(), neighbours: Vec::new() };
    let mut add = |size: usize, node: usize| {
        (size > 0).then(|| {
            graph.sizes.push(size);
            graph.positions.push(positions[node]);
            graph.sizes.len() as u32 - 1
        })
    };
    let groups: Vec<_> = (0..carrier.len()).map(|node| add(equations[node].iter().flatten().count(), node)).collect();
    let inner: Vec<_> =
        topology.cells.iter().map(|cell| add(matches!(cell, Cell::Beam(_)).into(), cell.nodes()[0])).collect();
    graph.neighbours = vec![Vec::new(); graph.sizes.len()];
    let mut couple = |nodes: &mut dyn Iterator<Item = usize>, inner: Option<u32>| {
        let coupled: Vec<u32> = nodes.filter_map(|node| groups[carrier[node]]).chain(inner).collect();
        for &group in &coupled {
            graph.neighbours[group as usize].extend(coupled.iter().filter(|&&other| other != group));
        }
    };
    topology.cells.iter().zip(inner).for_each(|(cell, inner)| couple(&mut cell.nodes().iter().copied(), inner));
    topology.joints.iter().for_each(|joint| couple(&mut joint.nodes(), None));
    for ends in topology.tendons.iter().flat_map(|anchors| anchors.windows(2)) {
        couple(&mut ends.iter().flat_map(|anchor| &anchor.shares).map(|share| share.0), None);
    }
    for neighbours in &mut graph.neighbours {
        neighbours.sort_unstable();
        neighbours.dedup();
    }
    graph
}
