//! An entry of `[[loads]]` that is a load model at its worst.

use std::sync::Arc;

use super::Traffic;
use super::effects::{self, EFFECT, SENSE, Within, governing};
use crate::analysis::Load;
use crate::diagnostic::{Diagnostic, Result};
use crate::model::input::{Holds, Key, Table, words};
use crate::model::structure::LOADS;
use crate::model::values::{Evaluator, Reader, Uses};
use crate::traffic::Placing;

const MODEL: Key = Key::new("traffic", "the name of a load model").text();
const ONLY: Key =
    Key::new("only", "the one part of the load model to apply").holds(&Holds::Word(|| words(&PARTS))).otherwise("both");
const PARTS: [(&str, Only); 2] = [("vehicles", Only::Vehicles), ("pressure", Only::Pressure)];
/// The first marks such an entry.
pub const TRAFFIC_LOAD_KEYS: [Key; 4] = [MODEL, EFFECT, SENSE, ONLY];

#[derive(Clone, Copy, PartialEq)]
enum Only {
    Vehicles,
    Pressure,
}

pub struct TrafficLoad {
    traffic: Arc<Traffic>,
    effect: usize,
    model: usize,
    sense: f64,
    only: Option<Only>,
    /// On the nominal structure.
    pub(super) placing: Placing,
    loads: Vec<Load>,
}

pub(super) fn are_among(root: &Table) -> Result<bool> {
    Ok(root.tables(LOADS)?.iter().any(|table| table.get(MODEL).is_some()))
}

impl TrafficLoad {
    pub fn read(reader: &Reader, table: &Table) -> Result<Self> {
        let entry = table.require(MODEL)?;
        let traffic = reader.traffic.require(entry.name, &entry.span())?.clone();
        let (model, effect) =
            (traffic.models.choose(entry)?, effects::choose(table.require(EFFECT)?, &traffic.effects)?);
        let only = table.get(ONLY).map(|entry| entry.choice(&PARTS));
        let (sense, only) = (traffic.effects[effect].sense(Some(table))?, only.transpose()?);
        let mut load = Self { traffic, effect, model, sense, only, placing: Placing::default(), loads: Vec::new() };
        (load.placing, load.loads) = load.place(None)?;
        if load.loads.is_empty() {
            reader.warn(Diagnostic::new(&table.span, "this entry has no load: nothing of it is adverse to its effect"));
        }
        Ok(load)
    }

    fn place(&self, within: Within) -> Result<(Placing, Vec<Load>)> {
        let sections = self.traffic.sections(self.effect, within)?;
        let all = self.traffic.worst(self.effect, &sections, self.model, self.sense, within)?;
        let section = governing(&all, self.sense);
        let mut placing = all[section].placing.clone();
        placing.wheels.retain(|_| self.only != Some(Only::Pressure));
        placing.patches.retain(|_| self.only != Some(Only::Vehicles));
        let loads = self.traffic.visit(within, |site| Ok(site.loads(&placing, &sections[section].stations)))?;
        Ok((placing, loads))
    }

    /// The nominal placing holds for every sample whose geometry is the nominal one.
    pub fn build(&self, evaluator: &Evaluator) -> Result<Vec<Load>> {
        let uses = self.traffic.road.uses | self.traffic.effects[self.effect].uses();
        match evaluator.basis.moves || uses != Uses::NOTHING {
            true => Ok(self.place(Some((evaluator.basis, evaluator.sample)))?.1),
            false => Ok(self.loads.clone()),
        }
    }
}
