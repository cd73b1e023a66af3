//! `[traffic.cycles]`: rainflow counts of a stream, of a fatigue load model, or of a history that is given.

use std::sync::{Arc, OnceLock};

use super::Traffic;
use super::constants::{Constants, GROWTH, UNIT};
use super::effects::{self, EFFECT, Effect};
use super::models::{MODEL, Models};
use super::streams::{self, STREAM, StreamPlan, Y};
use crate::diagnostic::{Diagnostic, Result, Span};
use crate::expr::{Dimension, Kind, System, Unit};
use crate::model::input::{Holds, Key, Named, Table, VALUES};
use crate::model::values::Uses;
use crate::traffic::{Cycles, Growth, LoadModel, Outcome, Spectrum};

pub const CYCLES: Key = Key::new("cycles", "the table of rainflow counts").holds(&Holds::Named(&Holds::Keys(&[&[
    STREAM, MODEL, HISTORY, EFFECT, Y, REPEATS, LORRIES, CATEGORY, GROWTH, UNIT,
]])));
const HISTORY: Key = Key::new("history", "the values of an effect, in the order of time").holds(&VALUES);
const REPEATS: Key = Key::new("repeats", "whether the history repeats for ever, so that all its cycles are whole")
    .truth()
    .otherwise("`false`");
const LORRIES: Key = Key::new("lorries", "how often a lorry or the history comes, as \"0.5e6 /a\"")
    .of(Dimension::FREQUENCY)
    .not_negative();
const CATEGORY: Key = Key::new("category", "the traffic category of EN 1991-2, table 4.5").whole(1, 4);
/// The lorries of a year in a slow lane, in each category.
const CATEGORIES: [f64; 4] = [2e6, 0.5e6, 0.125e6, 0.05e6];

enum Origin {
    Stream {
        stream: usize,
        channel: usize,
    },
    /// With the offset of its lane, if that is given.
    Model {
        model: usize,
        effect: usize,
        offset: Option<f64>,
    },
    History(Spectrum),
}

pub struct CyclesPlan {
    pub name: String,
    span: Span,
    origin: Origin,
    pub effect: Option<usize>,
    pub unit: Unit,
    lorries_per_year: Option<f64>,
    growth: Arc<Growth>,
    counted: OnceLock<Result<Arc<Cycles>>>,
}

impl CyclesPlan {
    pub fn read_all(
        input: &Constants,
        table: &Table,
        effects: &[Effect],
        models: &Models,
        streams: &mut [StreamPlan],
    ) -> Result<Vec<Self>> {
        table.named(CYCLES)?.iter().map(|named| Self::read(input, named, effects, models, streams)).collect()
    }

    fn read(
        input: &Constants,
        Named { span, entry }: &Named,
        effects: &[Effect],
        models: &Models,
        streams: &mut [StreamPlan],
    ) -> Result<Self> {
        let table = entry.checked_table()?;
        let given = table.one_of(&[STREAM, MODEL, HISTORY])?;
        let (origin, effect, unit) = if given.name == HISTORY.name {
            table.exclude(&[EFFECT, Y], given.name)?;
            let (numbers, kind) = input.reader.alike(&given.one_or_more()?, Uses::NOTHING)?;
            let values = numbers.iter().map(|number| input.evaluator().get(number)).collect::<Result<Vec<_>>>()?;
            let repeats = table.get(REPEATS).map_or(Ok(false), |entry| entry.boolean())?;
            (Origin::History(Spectrum::of_history(&values, repeats)), None, input.unit(&table, &kind)?)
        } else {
            let effect = effects::choose_single(table.require(EFFECT)?, effects)?;
            let origin = if given.name == STREAM.name {
                table.exclude(&[Y, REPEATS, LORRIES, CATEGORY, GROWTH], given.name)?;
                let stream = streams::choose(given, streams)?;
                let channel = streams[stream].watch(effects, effect, effects[effect].sense(None)?)?;
                streams[stream].watched[channel].2.cycles = true;
                Origin::Stream { stream, channel }
            } else {
                table.exclude(&[REPEATS], given.name)?;
                Origin::Model { model: models.choose(given)?, effect, offset: input.given(&table, Y)? }
            };
            let own = &effects[effect].unit;
            (
                origin,
                Some(effect),
                if table.get(UNIT).is_some() { input.unit(&table, &Kind::of(own.dimension))? } else { own.clone() },
            )
        };
        table.exclude(if table.get(LORRIES).is_some() { &[CATEGORY] } else { &[] }, LORRIES.name)?;
        let by_category = input.given(&table, CATEGORY)?.map(|category| CATEGORIES[category as usize - 1]);
        let lorries_per_year = input.given(&table, LORRIES)?.map(|rate| rate * System::Si.year()).or(by_category);
        let (name, growth) = (entry.name.into(), input.growth(&table)?);
        Ok(Self { name, span: span.clone(), origin, effect, unit, lorries_per_year, growth, counted: OnceLock::new() })
    }

    /// Whether it says how many lorries come in a year.
    pub fn has_rate(&self) -> bool {
        self.lorries_per_year.is_some() || matches!(self.origin, Origin::Stream { .. })
    }

    pub fn require_rate(&self, span: &Span) -> Result<()> {
        let fault =
            || Diagnostic::new(span, format!("the cycles `{}` need `lorries` or `category` for this", self.name));
        self.has_rate().then_some(()).ok_or_else(fault)
    }
}

impl Traffic {
    pub(super) fn counted(&self, index: usize) -> Result<Arc<Cycles>> {
        self.cycles[index].counted.get_or_init(|| self.count(&self.cycles[index]).map(Arc::new)).clone()
    }

    fn count(&self, plan: &CyclesPlan) -> Result<Cycles> {
        let spectrum = match plan.origin {
            Origin::History(ref spectrum) => spectrum.clone(),
            Origin::Model { model, effect, offset } => {
                let (mix, sections) =
                    (self.models.loads(model, &self.road, &mut self.evaluator(None))?, &self.effects[effect].sections);
                let [right, left] = self.road.section()?.carriageway;
                let is_alone = |(_, one): &(f64, LoadModel)| matches!(&one.lanes[..], [lane] if !lane.vehicle.axles.is_empty() && lane.pressure + one.elsewhere == 0.0);
                if !mix.iter().all(is_alone) {
                    let fault = format!("`{}` is not one vehicle without a pressure", self.models.name(model));
                    return Err(Diagnostic::new(&plan.span, fault)
                        .help("cycles come from lorries that cross alone, as in FLM3 or FLM4"));
                } else if offset.is_some_and(|y| y < right || y > left) {
                    return Err(Diagnostic::new(&plan.span, "`y` is off the carriageway"));
                }
                let worst = self.worst(effect, sections, model, self.effects[effect].sense(None)?, None)?;
                let [from, to] = worst[0].placing.lanes.first().map_or([right, left], |(_, edges)| *edges);
                Spectrum::of_crossings(&sections[0].surface, &mix, offset.unwrap_or(0.5 * (from + to)))
            }
            Origin::Stream { stream, channel } => {
                let (plan, mut spectra) = (&self.streams[stream], Vec::new());
                // Each volume's cycles are shared among the lorries that it should have, so that those of a year are exact.
                let (volume, first) = &plan.outcomes(&self.effects)[0];
                let per_day = |volume: f64, outcome: &Outcome| outcome.lorries as f64 / (volume * outcome.days as f64);
                let today = plan.outcomes(&self.effects).iter().find(|(own, _)| *own == plan.growth.at(0.0)[0]);
                let per_day =
                    today.map_or_else(|| per_day(*volume, first), |(volume, outcome)| per_day(*volume, outcome));
                for (volume, outcome) in plan.outcomes(&self.effects) {
                    let lorries = (per_day * volume * outcome.days as f64).max(f64::MIN_POSITIVE);
                    spectra.push((*volume, outcome.spectra[channel].clone().times(lorries.recip())));
                }
                return Ok(Cycles {
                    spectra,
                    lorries_per_year: per_day * self.days_per_year,
                    growth: plan.growth.clone(),
                });
            }
        };
        Ok(Cycles {
            spectra: vec![(1.0, spectrum)],
            lorries_per_year: plan.lorries_per_year.unwrap_or(0.0),
            growth: plan.growth.clone(),
        })
    }
}
