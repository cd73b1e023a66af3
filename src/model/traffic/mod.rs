//! `[traffic]`: the road, its influence lines, and all that drives over them.
//!
//! Parameters and loads may use its results, and it may use the structure. So it is read in a pass of its own, which
//! leaves out the loads and puts off the parameters that wait for it.

mod cases;
mod constants;
mod counted;
mod cycles;
mod effects;
mod extremes;
mod fleets;
mod models;
mod questions;
mod records;
mod results;
mod road;
mod site;
mod streams;
mod summarise;
mod summary;
mod tabulated;
mod variable;

use std::cell::Cell;
use std::sync::Arc;

pub use cases::{TRAFFIC_LOAD_KEYS, TrafficLoad};
use constants::Constants;
pub use counted::{COUNTED, CountedPlan, REFERENCE};
use cycles::{CYCLES, CyclesPlan};
use effects::{EFFECTS, Effect};
use extremes::{EXTREMES, Extreme};
use fleets::FLEETS;
use models::{COMPARE, MODELS, Models};
pub use questions::Question;
use road::RoadPlan;
use streams::{STREAMS, StreamPlan};
pub use summary::*;
pub use variable::{OF, VARIABLE_KEYS, WORD, read_variable};

use super::input::{Document, Holds, Key, Source, Table};
use super::load::{Prepared, prepare};
use super::structure::{self, Blueprint};
use super::values::{Basis, Reader, Sample, Uses};
use crate::diagnostic::{Diagnostic, Result, Span};
use crate::expr::{System, is_name};

pub(super) const TRAFFIC: Key = Key::new("traffic", "the road, and what drives over it")
    .holds(&Holds::Keys(&[&road::KEYS, &[DAYS_PER_YEAR, COMPARE, EFFECTS, MODELS, FLEETS, STREAMS, EXTREMES, CYCLES]]));
const DAYS_PER_YEAR: Key =
    Key::new("days_per_year", "the days of a year that have traffic").between(1.0, 366.0).or(250.0);

pub struct Traffic {
    /// Those of its own pass.
    basis: Basis,
    nominal: Sample,
    /// The structure without its loads, if an effect or a load case needs it, and what that depends on.
    skeleton: Option<(Blueprint, Uses)>,
    road: RoadPlan,
    days_per_year: f64,
    effects: Vec<Effect>,
    models: Models,
    streams: Vec<StreamPlan>,
    extremes: Vec<Extreme>,
    cycles: Vec<CyclesPlan>,
    /// The name and the CRC-32 of each file that it has read.
    pub files: Vec<(String, u32)>,
}

/// What the expressions of a pass know of the traffic.
#[derive(Default)]
pub struct Acquaintance<'a> {
    /// Of all that has results.
    pub names: Vec<&'a str>,
    /// Nothing in its own pass.
    pub found: Option<Arc<Traffic>>,
    /// The parameters that use its results.
    pub postponed: Vec<usize>,
    /// Whether an expression has been refused because it came too early.
    pub is_awaited: Cell<bool>,
}

impl Acquaintance<'_> {
    pub fn too_early(&self, name: &str, span: &Span) -> Diagnostic {
        self.is_awaited.set(true);
        Diagnostic::new(span, format!("`{name}` is a result of the traffic, and cannot be used here"))
            .help("[traffic] and the structure under it are worked out before that result")
    }

    /// The traffic that an entry elsewhere refers to.
    fn require(&self, name: &str, span: &Span) -> Result<&Arc<Traffic>> {
        match &self.found {
            Some(traffic) => Ok(traffic),
            None if self.names.is_empty() => {
                Err(Diagnostic::new(span, format!("`{name}` needs a [traffic] table that has results")))
            }
            None => Err(self.too_early(name, span)),
        }
    }
}

/// Notes the names that have results. Those of the stages must be known.
pub(super) fn declare<'a>(reader: &mut Reader<'a>, root: &Table<'a>) -> Result<()> {
    let Some(table) = root.section(TRAFFIC)? else { return Ok(()) };
    for named in [table.named(EFFECTS)?, table.named(EXTREMES)?, table.named(CYCLES)?].concat() {
        let name = named.entry.name;
        let is_taken = name == "structure" || reader.stages.iter().any(|(stage, _)| *stage == name);
        if !is_name(name) || is_taken || reader.traffic.names.contains(&name) {
            let help = "effects, extremes, cycles and stages need names of their own, made of letters, digits and `_`";
            return Err(Diagnostic::new(&named.span, format!("`{name}` cannot be the name of this")).help(help));
        }
        reader.traffic.names.push(name);
    }
    Ok(())
}

/// The names in one of the tables of `[traffic]`, whatever is wrong with that.
fn names_of(root: &Table, key: Key) -> Vec<String> {
    root.get(TRAFFIC).and_then(|traffic| traffic.table().ok()).map_or(Vec::new(), |traffic| traffic.names(key))
}

impl Traffic {
    /// Makes the traffic of a file, if it has any, known to the reader.
    pub(super) fn introduce(source: &Source, document: &Document, outer: &mut Reader) -> Result<()> {
        let root = &Table::root(document)?;
        let Some(table) = root.section(TRAFFIC)? else { return Ok(()) };
        let document = structure::unloaded(document.clone());
        let (unloaded, mut reader) = (Table::root(&document)?, Reader::new(source, System::Si));
        let Prepared { basis, nominal, geometry, .. } = prepare(&mut reader, root)?;
        if reader.system == System::Own {
            let help = "the codes' loads are in newtons and metres; write units, as in carriageway = \"8 m\"";
            return Err(Diagnostic::new(&table.span, "traffic needs a file with units").help(help));
        }
        let mut skeleton = None;
        if effects::has_results(&table)? || cases::are_among(root)? {
            let (blueprint, uses) = Blueprint::read_unloaded(&mut reader, &unloaded, &basis, &nominal)?;
            skeleton = blueprint.map(|blueprint| (blueprint, (uses | geometry).without(Uses::PLACE)));
        }
        // The main pass gives them again.
        reader.take_warnings();

        let input = &Constants::new(&reader, &basis, &nominal);
        let (road, days_per_year) = (RoadPlan::read(input, &table, root)?, input.number(&table, DAYS_PER_YEAR)?);
        let structure = skeleton.as_ref().map(|(blueprint, _)| blueprint);
        let effects = Effect::read_all(input, &table, &road, structure)?;
        let models = Models::read(input, &table, &road)?;
        let mut streams = StreamPlan::read_all(input, &table, &road, &effects)?;
        let extremes = Extreme::read_all(input, &table, &effects, &mut streams, days_per_year)?;
        let cycles = CyclesPlan::read_all(input, &table, &effects, &models, &mut streams)?;
        streams.iter_mut().try_for_each(|stream| stream.watch_something(&effects))?;
        let varies = basis.moves || skeleton.as_ref().is_some_and(|(_, uses)| uses.any(Uses::DESIGN));
        for stream in streams.iter().filter(|stream| varies && stream.uses_structure(&effects)) {
            let doubt =
                format!("stream `{}` crosses the nominal structure, whatever a sample makes of it", stream.name);
            reader.warn(Diagnostic::new(&stream.span, doubt).help("--set and --sweep simulate it anew"));
        }
        reader.take_warnings().into_iter().for_each(|warning| outer.warn(warning));
        let files = input.files.take();
        outer.traffic.postponed = std::mem::take(&mut reader.traffic.postponed);
        let traffic =
            Self { basis, nominal, skeleton, road, days_per_year, effects, models, streams, extremes, cycles, files };
        outer.traffic.found = Some(Arc::new(traffic));
        Ok(())
    }
}
