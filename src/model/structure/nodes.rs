//! The nodes of the structure, and the `[[links]]` between them.

use std::collections::HashSet;

use super::DIRECTIONS;
use super::selection::{AT, GROUP, PART, REPEAT, Selection, WHERE, point_uses, read_copies, read_parts};
use crate::analysis::Link;
use crate::diagnostic::{Result, position};
use crate::mesh::{Neighbours, distance};
use crate::model::input::{Entry, Holds, Key, Table};
use crate::model::values::{Evaluator, Reader, Vector};

pub const LINKS: Key = Key::new("links", "a list of rigid links")
    .holds(&Holds::List(&Holds::Keys(&[&[AT, TO, PART, GROUP, WHERE, REPEAT]])));
const TO: Key = Key::new("to", "the part to whose nearest nodes the selected ones are tied").holds(PART.holds);

/// The mesh's nodes, followed by those that links add, and by the twins that hinges make.
pub struct Nodes {
    /// In the nominal sample, without the twins.
    pub nominal: Vec<[f64; 3]>,
    /// For each twin, the node that it parts from.
    pub twins: Vec<usize>,
    index: Neighbours,
    /// For each link that adds nodes, its point and the copies that do.
    added: Vec<(Vector, Vec<usize>)>,
}

/// A selected node, with a site on it unless a link added it.
#[derive(Clone, Copy)]
pub struct Chosen {
    pub node: usize,
    pub site: Option<usize>,
}

impl Chosen {
    /// Takes the evaluator there.
    pub fn enter(&self, evaluator: &mut Evaluator, copy: Option<usize>, nodes: &[[f64; 3]]) {
        match self.site {
            Some(site) => evaluator.enter_site(site),
            None => evaluator.enter_copy(1, [f64::NAN; 2]),
        }
        evaluator.count(copy);
        evaluator.move_to(nodes[self.node]);
    }
}

impl Nodes {
    /// Also gives the links.
    pub fn read(reader: &Reader, root: &Table, evaluator: &mut Evaluator) -> Result<(Self, Vec<Link>)> {
        let index = Neighbours::new(evaluator.basis.mesh.tolerance);
        let mut nodes = Self { nominal: Vec::new(), twins: Vec::new(), index, added: Vec::new() };
        nodes.nominal = nodes.positions(evaluator)?;
        for point in &nodes.nominal {
            nodes.index.insert(*point);
        }

        let mut links = Vec::new();
        for table in root.checked_tables(LINKS)? {
            let target = table.one_of(&[AT, TO])?;
            let added = match target.name {
                "at" => nodes.link_to_point(reader, &table, evaluator)?,
                _ => nodes.link_to_part(reader, &table, evaluator)?,
            };
            if added.iter().all(|link| link.0 == link.1) {
                return Err(target.error("this link ties nothing: the selected nodes are there already"));
            }
            links.extend(added);
        }
        let mut seen = HashSet::new();
        links.retain(|&Link(a, b)| a != b && seen.insert((a.min(b), a.max(b))));

        Ok((nodes, links))
    }

    /// Extends a value for each node to the twins.
    pub fn with_twins<T: Copy>(&self, mut values: Vec<T>) -> Vec<T> {
        self.twins.iter().for_each(|&node| values.push(values[node]));
        values
    }

    pub fn positions(&self, evaluator: &mut Evaluator) -> Result<Vec<[f64; 3]>> {
        let points = &evaluator.sample.geometry.points;
        let mut positions: Vec<_> = evaluator.basis.mesh.nodes.iter().map(|site| points[*site]).collect();
        for (point, copies) in &self.added {
            for copy in copies {
                evaluator.enter_copy(*copy, [0.0; 2]);
                positions.push(evaluator.vector(point)?);
            }
        }
        Ok(self.with_twins(positions))
    }

    /// Each selected node once. There must be some.
    pub fn select(&self, selection: &Selection, evaluator: &mut Evaluator, copy: Option<usize>) -> Result<Vec<Chosen>> {
        let mesh = &evaluator.basis.mesh;
        let (mut seen, mut chosen) = (vec![false; self.nominal.len()], Vec::new());
        for (site, selected) in selection.sites(evaluator, copy)?.into_iter().enumerate() {
            if let Some(node) = mesh.sites[site].node.filter(|node| selected && !seen[*node]) {
                seen[node] = true;
                chosen.push(Chosen { node, site: Some(site) });
            }
        }
        // Nodes that links add belong to no part, and have no u or v.
        for node in (mesh.nodes.len()..self.nominal.len()).filter(|_| selection.is_by_position()) {
            evaluator.move_to(self.nominal[node]);
            if selection.holds(evaluator)? {
                chosen.push(Chosen { node, site: None });
            }
        }
        selection.some(chosen, "node", copy)
    }

    fn link_to_point(&mut self, reader: &Reader, table: &Table, evaluator: &mut Evaluator) -> Result<Vec<Link>> {
        let selection =
            Selection::read(reader, table)?.stated("choose the nodes to tie with `part`, `group` or `where`")?;
        let formula = reader.vector(table.require(AT)?, point_uses(table))?;
        let (mut links, mut copies) = (Vec::new(), Vec::new());
        for copy in read_copies(reader, table, evaluator)? {
            let chosen = self.select(&selection, evaluator, copy)?;
            let point = evaluator.vector(&formula)?;
            let centre = self.index.near(point).unwrap_or_else(|| {
                copies.push(copy.unwrap_or(1));
                self.nominal.push(point);
                self.index.insert(point)
            });
            links.extend(chosen.iter().map(|chosen| Link(centre, chosen.node)));
        }
        self.added.push((formula, copies));
        Ok(links)
    }

    fn link_to_part(&self, reader: &Reader, table: &Table, evaluator: &mut Evaluator) -> Result<Vec<Link>> {
        table.get(GROUP).map_or_else(|| table.require(PART), Ok)?;
        let (selection, to) = (Selection::read(reader, table)?, table.require(TO)?);
        let others = read_parts(reader, to)?;
        if selection.parts.is_some() && others.iter().any(|part| selection.includes(*part)) {
            return Err(to.error("`to` must name a part other than those under `part`"));
        }
        let sites = evaluator.basis.mesh.sites.iter().filter(|site| others.contains(&site.part));
        let targets: Vec<usize> = sites.filter_map(|site| site.node).collect();
        let mut links = Vec::new();
        for copy in read_copies(reader, table, evaluator)? {
            for Chosen { node, .. } in self.select(&selection, evaluator, copy)? {
                let nearest = self.nearest(targets.iter().copied(), self.nominal[node]);
                links.extend(nearest.map(|target| Link(target, node)));
            }
        }
        Ok(links)
    }

    fn nearest(&self, nodes: impl Iterator<Item = usize>, point: [f64; 3]) -> Option<usize> {
        let gaps = nodes.map(|node| (node, distance(self.nominal[node], point)));
        gaps.min_by(|a, b| a.1.total_cmp(&b.1)).map(|(node, _)| node)
    }

    /// The nodes that an entry names with `at` or with a selection, each once.
    pub fn pick(&self, reader: &Reader, table: &Table, evaluator: &mut Evaluator) -> Result<Vec<usize>> {
        let (selection, copies) = (Selection::read(reader, table)?, read_copies(reader, table, evaluator)?);
        let mut nodes = Vec::new();
        let Some(at) = table.get(AT) else {
            let selection = selection.stated("give `at`, or any of `part`, `group` and `where`")?;
            for copy in copies {
                nodes.extend(self.select(&selection, evaluator, copy)?.iter().map(|chosen| chosen.node));
            }
            return Ok(distinct(nodes));
        };
        table.exclude(&[GROUP, WHERE], AT.name)?;
        let formula = reader.vector(at, point_uses(table))?;
        for copy in copies {
            evaluator.enter_copy(copy.unwrap_or(1), [0.0; 2]);
            let point = evaluator.vector(&formula)?;
            let Some(node) = self.index.near(point) else {
                let nearest = self.nearest(0..self.nominal.len(), point).map_or(point, |node| self.nominal[node]);
                let error = at.error(format!("there is no node at {}", position(point)));
                return Err(error.help(format!("the nearest node is at {}", position(nearest))));
            };
            let mut sites = evaluator.basis.mesh.sites.iter();
            if selection.parts.is_some() && !sites.any(|site| site.node == Some(node) && selection.includes(site.part))
            {
                return Err(at.error(format!("the node at {} is not in the part named", position(point))));
            }
            nodes.push(node);
        }
        Ok(distinct(nodes))
    }
}

fn distinct(mut nodes: Vec<usize>) -> Vec<usize> {
    nodes.sort_unstable();
    nodes.dedup();
    nodes
}

pub fn read_direction(entry: &Entry) -> Result<usize> {
    entry.index_in("direction", DIRECTIONS.iter().map(|(name, _)| *name))
}
