//! Finds parts that are not joined as they seem to be.

use std::collections::{HashMap, HashSet};

use crate::analysis::Link;
use crate::diagnostic::{Diagnostic, Result, figure, position};
use crate::disjoint::DisjointSets;
use crate::mesh::{Site, distance};
use crate::model::values::{Basis, Reader, Sample};

/// Elements of one part on the same nodes. Each would be held against all the others.
const MOST_STACKED: usize = 1000;
const CONFORM: &str =
    "elements are joined only at common nodes: let surfaces share their curves in Gmsh (Coherence, BooleanFragments)";

pub(super) fn check_connections(reader: &Reader, basis: &Basis, points: &[[f64; 3]]) -> Result<()> {
    let mesh = &basis.mesh;
    let mut stacks = HashMap::new();
    for element in &mesh.elements {
        let (part, place) = (&basis.parts[element.part], || position(points[element.sites()[0]]));
        let mut nodes = mesh.nodes_of(element);
        nodes.sort_unstable();
        let is_point = element.edges().all(|[a, b]| distance(points[a], points[b]) <= mesh.tolerance);
        if is_point || nodes.windows(2).any(|pair| pair[0] == pair[1]) {
            let message = format!("part `{}` has an element whose nodes coincide, at {}", part.name, place());
            return Err(Diagnostic::new(&part.span, message));
        }
        let stacked = if nodes.is_empty() { &mut 0 } else { stacks.entry((nodes, element.part)).or_insert(0) };
        *stacked += 1;
        if *stacked > 1 {
            let message = format!("part `{}` has two elements on the same nodes, at {}", part.name, place());
            let help = match element.is_meshed() {
                true => "the geometry has a curve or a surface twice; Coherence in Gmsh removes one",
                false => "with `repeat`, the coordinates should use `i`",
            };
            if *stacked > MOST_STACKED {
                let message =
                    format!("part `{}` has more than {MOST_STACKED} elements on the same nodes, the limit", part.name);
                return Err(Diagnostic::new(&part.span, message).help(help));
            }
            reader.warn(Diagnostic::new(&part.span, message).help(help));
        }
    }
    if let Some(sites) = mesh.near_miss(points) {
        let [first, second] = sites.map(|site| &basis.parts[mesh.sites[site].part]);
        let (place, gap) = (position(points[sites[1]]), figure(distance(points[sites[0]], points[sites[1]])));
        let message = format!("parts `{}` and `{}` miss each other by {gap} at {place}", first.name, second.name);
        let help = "they are not joined there; to join them, write both coordinates with the same expression";
        reader.warn(Diagnostic::new(&second.span, message).help(help));
    }
    Ok(())
}

/// A part that ends on another, between its nodes, looks joined to it and is not.
pub fn warn_of_loose_ends(reader: &Reader, basis: &Basis, nominal: &Sample, links: &[Link]) {
    let (mesh, geometry) = (&basis.mesh, &nominal.geometry);
    let linked: HashSet<usize> = links.iter().flat_map(|link| [link.0, link.1]).collect();
    let mut warned = HashSet::new();
    for (site, element) in geometry.loose_ends(mesh) {
        let Site { part, node, .. } = mesh.sites[site];
        if node.is_some_and(|node| !linked.contains(&node)) && warned.insert(part) {
            let (own, other) = (&basis.parts[part], &basis.parts[mesh.elements[element].part]);
            let place = position(geometry.points[site]);
            let other = if own.name == other.name { "itself".into() } else { format!("part `{}`", other.name) };
            let message = format!("part `{}` touches {other} at {place}, but is not joined to it", own.name);
            let help = match mesh.elements[element].is_meshed() {
                true => CONFORM,
                false => "parts are joined only where both have a node: change `divisions`, or add [[links]]",
            };
            reader.warn(Diagnostic::new(&own.span, message).help(help));
        }
    }
    if !mesh.files.is_empty() {
        warn_of_loose_pieces(reader, basis, nominal, links);
    }
}

/// A part from a file may come in pieces, as two webs do, but each should hang together with the rest.
fn warn_of_loose_pieces(reader: &Reader, basis: &Basis, nominal: &Sample, links: &[Link]) {
    let mesh = &basis.mesh;
    let count = links.iter().map(|link| link.0.max(link.1) + 1).fold(mesh.nodes.len(), usize::max);
    let (mut pieces, mut sizes) = (DisjointSets::new(count), vec![0; count]);
    links.iter().for_each(|link| pieces.join(link.0, link.1));
    let cells: Vec<_> = mesh.cells.iter().map(|&cell| (cell, mesh.piece(mesh.elements[cell].sites()))).collect();
    for (_, nodes) in &cells {
        nodes.iter().for_each(|node| pieces.join(nodes[0], *node));
    }
    cells.iter().for_each(|(_, nodes)| sizes[pieces.root(nodes[0])] += 1);
    let largest = (0..count).rev().max_by_key(|piece| sizes[*piece]);
    let mut warned = HashSet::new();
    for (cell, nodes) in cells {
        let (element, piece) = (&mesh.elements[cell], pieces.root(nodes[0]));
        if element.is_meshed() && Some(piece) != largest && warned.insert(element.part) {
            let (part, place) = (&basis.parts[element.part], position(nominal.geometry.midpoints[cell]));
            let message = format!("part `{}` has a piece at {place} that is not joined to the rest", part.name);
            reader.warn(Diagnostic::new(&part.span, message).help(CONFORM));
        }
    }
}
