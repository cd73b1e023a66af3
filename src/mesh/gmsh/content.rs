//! Gathers what the sections of a file hold, and then resolves the numbers by which they refer to each other.

use std::collections::{BTreeMap, HashMap};

use super::cursor::Cursor;
use super::kinds::{self, Kind};
use super::{DIMENSIONS, Label, MeshFile};
use crate::diagnostic::{Diagnostic, Result};
use crate::mesh::Corners;

/// Of elements in groups, summed over the groups.
const MOST_MEMBERS: usize = 100_000_000;

/// What says in which groups an element is.
#[derive(Clone, Copy)]
pub enum Owner {
    /// Format 2.2 repeats an element for each group, and gives 0 for none.
    Group(i64),
    /// Format 4.1 lists the groups of each geometric entity.
    Entity(i64),
}

struct Listed {
    number: u64,
    dimension: usize,
    /// By their numbers in the file.
    nodes: Corners,
    owner: Owner,
}

#[derive(Default)]
pub struct Content {
    nodes: Vec<[f64; 3]>,
    node_indices: HashMap<usize, usize>,
    elements: Vec<Listed>,
    unsupported: Vec<Kind>,
    /// By dimension and number, as are the entities' groups.
    names: BTreeMap<(usize, u64), String>,
    pub entities: HashMap<(usize, i64), Vec<i64>>,
}

impl Content {
    pub fn name_group(&mut self, dimension: usize, number: i64, name: &str) {
        if !name.is_empty() {
            self.names.insert((dimension, number.unsigned_abs()), name.into());
        }
    }

    pub fn add_node(&mut self, cursor: &Cursor, number: u64, point: [f64; 3]) -> Result<()> {
        if self.node_indices.insert(number as usize, self.nodes.len()).is_some() {
            return Err(cursor.fault(format!("node {number} is given twice")));
        }
        self.nodes.push(point);
        Ok(())
    }

    /// Reads a type of element. One that is not supported is refused later, together with all the others.
    pub fn read_kind(&mut self, cursor: &mut Cursor) -> Result<Kind> {
        let number = cursor.int("a type of element")?;
        let kind = Kind::numbered(number).ok_or_else(|| {
            cursor.fault(kinds::unknown(number)).help("mesh lines, triangles and quadrilaterals with `-order 1`")
        })?;
        if !kind.is_supported() && !self.unsupported.contains(&kind) {
            self.unsupported.push(kind);
        }
        Ok(kind)
    }

    pub fn add_element(&mut self, number: u64, kind: Kind, nodes: &[u64], owner: Owner) {
        if self.unsupported.is_empty() {
            let nodes = nodes.iter().map(|node| *node as usize).collect();
            self.elements.push(Listed { number, dimension: kind.dimension, nodes, owner });
        }
    }

    pub fn finish(mut self) -> Result<MeshFile> {
        if !self.unsupported.is_empty() {
            return Err(kinds::refusal(&self.unsupported));
        }
        if self.elements.is_empty() {
            let help = "the file is cut short, or it was saved before the geometry was meshed";
            return Err(Diagnostic::general("it has no elements").help(help));
        }
        if self.elements.iter().map(|listed| self.groups_of(listed).len()).sum::<usize>() > MOST_MEMBERS {
            let fault = format!("its groups have more than {MOST_MEMBERS} members, the limit for a mesh file");
            return Err(Diagnostic::general(fault));
        }
        let mut groups: BTreeMap<_, _> = self.names.keys().map(|key| (*key, Vec::new())).collect();
        let (mut elements, mut seen) = (Vec::new(), HashMap::new());
        for listed in &self.elements {
            let corners = self.corners(listed)?;
            let index = match listed.owner {
                Owner::Group(_) => *seen.entry(corners.sorted()).or_insert(elements.len()),
                Owner::Entity(_) => elements.len(),
            };
            if index == elements.len() {
                elements.push(corners);
            }
            // A minus sign says that the group holds the entity in reverse.
            for number in self.groups_of(listed).iter().filter(|number| **number != 0) {
                groups.entry((listed.dimension, number.unsigned_abs())).or_default().push(index);
            }
        }
        let groups = groups.into_iter().map(|((dimension, number), mut members)| {
            members.sort_unstable();
            members.dedup();
            let name = self.names.remove(&(dimension, number));
            let name = name.unwrap_or_else(|| format!("{} {number}", DIMENSIONS[dimension]));
            (Label { name, dimension, number }, members)
        });
        Ok(MeshFile { groups: groups.collect(), nodes: self.nodes, elements, ..MeshFile::default() })
    }

    fn groups_of<'a>(&'a self, listed: &'a Listed) -> &'a [i64] {
        match &listed.owner {
            Owner::Group(group) => std::slice::from_ref(group),
            Owner::Entity(entity) => self.entities.get(&(listed.dimension, *entity)).map_or(&[], Vec::as_slice),
        }
    }

    fn corners(&self, listed: &Listed) -> Result<Corners> {
        let index = |node: &usize| {
            let missing = || format!("element {} has node {node}, which the file does not give", listed.number);
            self.node_indices.get(node).copied().ok_or_else(|| Diagnostic::general(missing()))
        };
        listed.nodes.iter().map(index).collect()
    }
}
