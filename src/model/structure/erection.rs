//! `add` and `remove` of a stage: parts, supports, hinges and tendons by name.

use std::collections::HashMap;

use super::interventions::INTERVENTIONS;
use super::stages::STAGES;
use super::supports::Staged;
use super::tendons::TendonPlan;
use crate::analysis::{Change, Item};
use crate::diagnostic::Result;
use crate::model::input::{Entry, Holds, Key, Table};
use crate::model::values::Basis;

pub const ADD: Key = Key::new("add", "the parts, supports, hinges and tendons that the stage puts in")
    .holds(&Holds::OneOrMore(&Holds::Text));
pub const REMOVE: Key =
    Key::new("remove", "the parts, supports, hinges and tendons that the stage takes away").holds(ADD.holds);

fn entries<'a>(stage: &Table<'a>, key: Key) -> Result<Vec<Entry<'a>>> {
    stage.get(key).map_or(Ok(Vec::new()), |entry| entry.one_or_more())
}

/// All the names that stages and interventions add or remove.
pub fn staged_names<'a>(root: &Table<'a>) -> Result<Vec<&'a str>> {
    let mut names = Vec::new();
    for stage in [root.tables(STAGES)?, root.tables(INTERVENTIONS)?].concat() {
        for entry in [entries(&stage, ADD)?, entries(&stage, REMOVE)?].concat() {
            names.push(entry.text()?);
        }
    }
    Ok(names)
}

struct Thing<'a> {
    name: &'a str,
    kind: &'static str,
    items: Vec<Item>,
}

/// What can be named, and what the stages so far have done to it.
pub struct Inventory<'a> {
    things: Vec<Thing<'a>>,
    is_in_place: HashMap<String, bool>,
}

impl<'a> Inventory<'a> {
    pub fn new(basis: &'a Basis, springs: &'a [Staged], tendons: &'a [TendonPlan]) -> Self {
        let mesh = &basis.mesh;
        let parts = basis.parts.iter().enumerate().filter(|(_, part)| part.section.is_some()).map(|(index, part)| {
            let cells = (0..mesh.cells.len()).filter(|&cell| mesh.elements[mesh.cells[cell]].part == index);
            Thing { name: &part.name, kind: "part", items: cells.map(Item::Element).collect() }
        });
        let springs = springs.iter().map(|staged| Thing {
            name: &staged.name,
            kind: if staged.is_lock { "hinge" } else { "support" },
            items: staged.joints.clone().map(Item::Spring).collect(),
        });
        let tendons = tendons.iter().map(|plan| Thing {
            name: &plan.name,
            kind: "tendon",
            items: plan.copies.clone().map(Item::Tendon).collect(),
        });
        Self { things: parts.chain(springs).chain(tendons).collect(), is_in_place: HashMap::new() }
    }

    /// To be called for each stage in turn.
    pub fn read(&mut self, stage: &Table) -> Result<Change> {
        let (mut change, mut named) = (Change::default(), Vec::new());
        for (key, adds) in [(REMOVE, false), (ADD, true)] {
            for entry in entries(stage, key)? {
                let first = &self.things
                    [entry.index_in("part, support, hinge or tendon", self.things.iter().map(|thing| thing.name))?];
                let (name, kind) = (first.name, first.kind);
                let namesakes = || self.things.iter().filter(|thing| thing.name == name);
                if let Some(other) = namesakes().find(|thing| thing.kind != kind) {
                    return Err(entry
                        .error(format!("`{name}` is both a {kind} and a {}", other.kind))
                        .help("rename one of them"));
                }
                let fault = match self.is_in_place.insert(name.into(), adds) {
                    _ if named.contains(&name) => Some("is named twice in this stage"),
                    Some(true) if adds => Some("is in place already"),
                    Some(false) if !adds => Some("has been removed already"),
                    Some(false) if matches!(kind, "part" | "tendon") => {
                        Some("cannot come back once it is removed; add a new one in its place")
                    }
                    _ => None,
                };
                if let Some(fault) = fault {
                    return Err(entry.error(format!("the {kind} `{name}` {fault}")));
                }
                named.push(name);
                // To remove a hinge is to lock it.
                let list = if adds != (kind == "hinge") { &mut change.add } else { &mut change.remove };
                list.extend(namesakes().flat_map(|thing| &thing.items));
            }
        }
        Ok(change)
    }
}
