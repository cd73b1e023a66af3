//! Counted cycles as those of a `[[degradation]]` entry.

use std::sync::{Arc, Mutex, PoisonError};

use super::cycles::CYCLES;
use super::{TrafficLoad, names_of};
use crate::degradation::fatigue::{Counted, SnCurve};
use crate::diagnostic::{Diagnostic, Result};
use crate::expr::Node;
use crate::model::input::{Holds, Key, Names, Table};
use crate::model::values::{Evaluator, Number, Reader, Uses};
use crate::traffic::{Cycles, Miner};

pub const COUNTED: Key = Key::new("traffic", "the name of a count in [traffic.cycles]")
    .holds(&Holds::Name(&Names::new("count of cycles", |root| names_of(root, CYCLES))));
pub const REFERENCE: Key = Key::new("reference", "the range of the counted effect that `loads` cause").positive();

pub struct CountedPlan {
    cycles: Arc<Cycles>,
    reference: Number,
    /// That of the last slopes, which most elements and samples share.
    miner: Mutex<Option<Arc<Miner>>>,
}

impl CountedPlan {
    /// `loads` are those of the entry with their factors, if they are all placings.
    pub fn read(reader: &Reader, table: &Table, loads: Option<Vec<(f64, &TrafficLoad)>>) -> Result<Option<Self>> {
        let Some(entry) = table.get(COUNTED) else {
            return table.get(REFERENCE).map_or(Ok(None), |entry| Err(entry.error("`reference` needs `traffic`")));
        };
        let traffic = reader.traffic.require(entry.name, &entry.span())?;
        let index = entry.index_in("count of cycles", traffic.cycles.iter().map(|plan| &*plan.name))?;
        let plan = &traffic.cycles[index];
        plan.require_rate(&entry.span())?;
        let key = REFERENCE.of(plan.unit.dimension);
        let reference = match (table.get(key), plan.effect, loads) {
            (None, Some(effect), Some(loads)) => {
                let surface = &traffic.effects[effect].sections[0].surface;
                let range = loads.iter().map(|(factor, load)| factor * load.placing.effect(surface)).sum::<f64>().abs();
                let fault = || {
                    Diagnostic::new(
                        &table.span,
                        format!("these `loads` have no effect on `{}`", traffic.effects[effect].name),
                    )
                };
                reader.bind(Node::Constant(range), key, table.span.clone()).map_err(|_| fault())?
            }
            _ => reader.number(table, key, Uses::ELEMENT)?,
        };
        Ok(Some(Self { cycles: traffic.counted(index)?, reference, miner: Mutex::default() }))
    }

    pub fn build(&self, evaluator: &mut Evaluator, curve: &SnCurve) -> Result<Counted> {
        let slopes = [curve.slope, curve.slope_below];
        let mut last = self.miner.lock().unwrap_or_else(PoisonError::into_inner);
        last.take_if(|miner| miner.slopes != slopes);
        let miner = last.get_or_insert_with(|| Arc::new(Miner::new(&self.cycles, slopes))).clone();
        drop(last);
        Ok(Counted { miner, reference: evaluator.get(&self.reference)? })
    }
}
