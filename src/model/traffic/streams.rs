//! `[traffic.streams]`: lorries that are generated or recorded. A stream is simulated when a result first needs it.

use std::sync::{Arc, OnceLock};

use super::constants::{Constants, FILE, GROWTH, normalise};
use super::effects::Effect;
use super::fleets::{FLEET, Fleets};
use super::models::{DIRECTION, read_direction};
use super::names_of;
use super::records::{self, FORMAT, SKIP_BAD};
use super::road::RoadPlan;
use crate::diagnostic::{Diagnostic, Result, Span, figure};
use crate::expr::Dimension;
use crate::model::input::{Entry, Holds, Key, Named, Names, PAIR, Table, words};
use crate::traffic::{Channel, Dynamic, Flow, Gaps, Growth, Jams, Lane, LaneFlow, Outcome, Source, Stream, Wants};

pub const STREAMS: Key = Key::new("streams", "the table of streams of lorries").holds(&Holds::Named(&Holds::Keys(&[
    &KEYS,
    &FLOW_KEYS,
    &[DAYS, JAMS, FILE, FORMAT, SKIP_BAD],
])));
pub const STREAM: Key = Key::new("stream", "the name of a stream in [traffic.streams]")
    .holds(&Holds::Name(&Names::new("stream", |root| names_of(root, STREAMS))));
const DAYS: Key = Key::new("days", "the traffic days of each run").whole(1, 10_000_000);
const RUNS: Key = Key::new("runs", "the number of independent runs").whole(1, 10_000).otherwise("10, or 1 for records");
const SEED: Key = Key::new("seed", "the seed of the random numbers").whole(0, 1 << 53).or(1.0);
const TOLERANCE: Key = Key::new("tolerance", "the share of its peak by which an influence line may be simplified")
    .between(0.0, 0.1)
    .otherwise("0.001, or 0 for a table");
const LANES: Key = Key::new("lanes", "a list of lanes")
    .holds(&Holds::List(&Holds::Keys(&[&[Y, DIRECTION, NUMBER], &FLOW_KEYS])))
    .otherwise("one in the middle, or those of the records");
pub const Y: Key = Key::new("y", "the offset of the lane's centre").of(Dimension::LENGTH);
const NUMBER: Key = Key::new("number", "the lane's number in the file").whole(0, 99).or(1.0);
const LORRIES: Key = Key::new("lorries_per_day", "the lorries in this lane on a traffic day").between(0.0, 1e6);
const HOURS: Key = Key::new("hours", "the share of the lorries in each of the 24 hours")
    .not_negative()
    .holds(&Holds::Items(24, &Holds::Value))
    .otherwise("equal");
pub const SPEED: Key = Key::new("speed", "the speed").of(Dimension::SPEED).between(0.01, 100.0);
const SPEED_COV: Key = Key::new("speed_cov", "the coefficient of variation of the speed").between(0.0, 0.3).or(0.0);
const GAPS: Key =
    Key::new("gaps", "the distribution of the gaps").holds(&Holds::Word(|| words(&SHAPES))).otherwise("`exponential`");
const GAP_COV: Key = Key::new("gap_cov", "the coefficient of variation of a gap's random part").between(0.01, 10.0);
const LEAST_GAP: Key = Key::new("least_gap", "from a last axle to a first").of(Dimension::LENGTH).positive().or(3.5);
const CARS: Key = Key::new("cars", "the cars' share of all vehicles").between(0.0, 0.999).or(0.0);
const DYNAMIC: Key = Key::new("dynamic", "the dynamic factor of flowing lorries")
    .positive()
    .usually(0.9, 2.5)
    .holds(&Holds::Either(&[Holds::Value, Holds::Keys(&[&[MEAN, EXTRA, COV]])]))
    .otherwise("1");
const MEAN: Key = Key::new("mean", "the factor's mean, without `extra`").positive().usually(0.9, 2.5).or(1.0);
const EXTRA: Key =
    Key::new("extra", "the force that adds extra / weight to it").of(Dimension::FORCE).not_negative().or(0.0);
const COV: Key = Key::new("cov", "its coefficient of variation").between(0.0, 0.5).or(0.0);
const JAMS: Key = Key::new("jams", "how often jams come, how long they are, and their gaps").holds(&Holds::Keys(&[&[
    PER_DAY,
    LENGTH,
    GAP,
    SPEED.otherwise("10 km/h"),
    BOTH,
]]));
const PER_DAY: Key = Key::new("per_day", "the jams in each direction on a traffic day").between(0.0, 1000.0).required();
const LENGTH: Key =
    Key::new("length", "the length of a jam").of(Dimension::LENGTH).positive().usually(50.0, 1e6).required();
const GAP: Key = Key::new("gap", "from a last axle to a first, or its range")
    .of(Dimension::LENGTH)
    .positive()
    .holds(&Holds::Either(&[Holds::Value, PAIR]))
    .required();
const BOTH: Key =
    Key::new("both_directions", "whether a jam fills both directions at once").truth().otherwise("`false`");
/// A lane may have its own of these.
const FLOW_KEYS: [Key; 9] =
    [FLEET, LORRIES, HOURS, SPEED.otherwise("80 km/h"), SPEED_COV, GAPS, GAP_COV, LEAST_GAP, CARS];
const KEYS: [Key; 6] = [RUNS, SEED, TOLERANCE, LANES, DYNAMIC, GROWTH];

type Shape = fn(f64) -> Option<Gaps>;
const SHAPES: [(&str, Option<Shape>); 3] =
    [("exponential", None), ("gamma", Some(Gaps::gamma)), ("lognormal", Some(Gaps::lognormal))];
/// Their maxima are kept.
const MOST_DAYS: usize = 20_000_000;
const DEFAULT_RUNS: f64 = 10.0;
/// 80 km/h, and 10 km/h in a jam.
const DEFAULT_SPEEDS: [f64; 2] = [80.0 / 3.6, 10.0 / 3.6];
/// For a line that comes from the structure. A table is taken as it is.
const DEFAULT_TOLERANCE: f64 = 1e-3;

pub struct StreamPlan {
    pub name: String,
    pub span: Span,
    pub stream: Stream,
    pub growth: Arc<Growth>,
    /// Whether every lane has a place across the road.
    is_placed: bool,
    tolerance: Option<f64>,
    /// The effect and the sense of each channel, and what is wanted of it.
    pub watched: Vec<(usize, f64, Wants)>,
    outcomes: OnceLock<Vec<(f64, Outcome)>>,
}

pub fn choose(entry: Entry, streams: &[StreamPlan]) -> Result<usize> {
    entry.index_in("stream", streams.iter().map(|stream| &*stream.name))
}

impl StreamPlan {
    pub fn read_all(input: &Constants, table: &Table, road: &RoadPlan, effects: &[Effect]) -> Result<Vec<Self>> {
        let fleets = Fleets::read(input, table)?;
        let ends = effects.iter().flat_map(|effect| &*effect.sections).map(|section| section.surface.ends());
        let ends = ends.reduce(|[start, end], [from, to]| [start.min(from), end.max(to)]);
        let read = |named: &Named| {
            let ends =
                ends.ok_or_else(|| Diagnostic::new(&named.span, "a stream needs an effect in [traffic.effects]"))?;
            Self::read(input, named, road, &fleets, ends)
        };
        table.named(STREAMS)?.iter().map(read).collect()
    }

    fn read(
        input: &Constants,
        Named { span, entry }: &Named,
        road: &RoadPlan,
        fleets: &Fleets,
        ends: [f64; 2],
    ) -> Result<Self> {
        let table = entry.checked_table()?;
        let is_recorded = table.get(FILE).is_some();
        let lane_keys = [&[Y, DIRECTION][..], if is_recorded { &[NUMBER] } else { &FLOW_KEYS }].concat();
        let lane_tables = table.tables(LANES)?;
        let ([right, left], growth) = (road.section()?.carriageway, input.growth(&table)?);
        let centre = Lane { offset: 0.5 * (right + left), direction: 1.0 };
        let lane = |table: &Table| {
            table.allow(&lane_keys)?;
            let offset = input.given(table, Y)?.unwrap_or(centre.offset);
            if offset < right + 1.0 - 1e-9 || offset > left - 1.0 + 1e-9 {
                return Err(table
                    .require(Y)?
                    .error("the wheels of this lane, 1 m to each side of `y`, are off the carriageway"));
            }
            Ok(Lane { offset, direction: table.get(DIRECTION).map_or(Ok(1.0), read_direction)? })
        };
        let mut lanes = lane_tables.iter().map(lane).collect::<Result<Vec<_>>>()?;
        let runs = input.given(&table, RUNS)?.unwrap_or(if is_recorded { 1.0 } else { DEFAULT_RUNS }) as usize;
        let source = if is_recorded {
            table.exclude(&[&FLOW_KEYS[..], &[DAYS, JAMS]].concat(), FILE.name)?;
            let numbers = lane_tables.iter().map(|table| input.number(table, NUMBER)).collect::<Result<_>>()?;
            records::source(input, &table, numbers, &mut lanes, centre, runs)?
        } else {
            if let Some(entry) = table.get(FORMAT).or(table.get(SKIP_BAD)) {
                return Err(entry.error(format!("`{}` needs a `file`", entry.name)));
            }
            lanes.extend(lanes.is_empty().then_some(centre));
            let days = input.number(&table, DAYS)? as usize;
            if days * runs > MOST_DAYS {
                return Err(table.require(DAYS)?.error(format!("the runs together may have at most {MOST_DAYS} days")));
            }
            let own = if lane_tables.is_empty() { std::slice::from_ref(&table) } else { &lane_tables };
            let most = growth.volumes().into_iter().fold(0.0, f64::max);
            let flows = own.iter().map(|lane| read_flow(input, [lane, &table], fleets, most)).collect::<Result<_>>()?;
            Source::Generated { flow: Flow { lanes: flows, jams: read_jams(input, &table)? }, days }
        };
        let (dynamic, seed) = (read_dynamic(input, &table)?, input.number(&table, SEED)? as u64);
        Ok(Self {
            name: entry.name.into(),
            span: span.clone(),
            stream: Stream { source, lanes, dynamic, runs, seed, ends },
            growth,
            is_placed: !lane_tables.is_empty() && lane_tables.iter().all(|lane| lane.get(Y).is_some()),
            tolerance: input.given(&table, TOLERANCE)?,
            watched: Vec::new(),
            outcomes: OnceLock::new(),
        })
    }

    /// The channel of an effect in a sense.
    pub fn watch(&mut self, effects: &[Effect], effect: usize, sense: f64) -> Result<usize> {
        if !self.is_placed && !effects[effect].sections[0].surface.is_uniform() {
            let fault = format!(
                "`{}` differs across the road, so each of this stream's `lanes` needs its `y`",
                effects[effect].name
            );
            return Err(Diagnostic::new(&self.span, fault));
        }
        Ok(self.watched.iter().position(|&(own, way, _)| own == effect && way == sense).unwrap_or_else(|| {
            self.watched.push((effect, sense, Wants::default()));
            self.watched.len() - 1
        }))
    }

    /// A stream that nothing asks about gives the daily maxima of every single effect.
    pub fn watch_something(&mut self, effects: &[Effect]) -> Result<()> {
        let wanted = if self.watched.is_empty() { effects } else { &[] };
        let mut singles = wanted.iter().enumerate().filter(|(_, effect)| effect.sections.len() == 1);
        singles.try_for_each(|(index, effect)| self.watch(effects, index, effect.sense(None)?).map(drop))
    }

    pub fn uses_structure(&self, effects: &[Effect]) -> bool {
        self.watched.iter().any(|(effect, ..)| effects[*effect].is_structural())
    }

    pub fn channels(&self, effects: &[Effect]) -> Vec<Channel> {
        let channel = |&(effect, sense, wants): &(usize, f64, Wants)| {
            let effect = &effects[effect];
            let tolerance = self.tolerance.unwrap_or(if effect.is_structural() { DEFAULT_TOLERANCE } else { 0.0 });
            Channel::new(&effect.sections[0].surface, sense, &self.stream.lanes, tolerance, wants)
        };
        self.watched.iter().map(channel).collect()
    }

    /// At each volume that its growth calls for. Records have only their own.
    pub fn outcomes(&self, effects: &[Effect]) -> &[(f64, Outcome)] {
        self.outcomes.get_or_init(|| {
            let (channels, is_recorded) =
                (self.channels(effects), matches!(self.stream.source, Source::Recorded { .. }));
            let volumes = if is_recorded { vec![1.0] } else { self.growth.volumes() };
            volumes.into_iter().map(|volume| (volume, self.stream.simulate(&channels, volume))).collect()
        })
    }

    /// That at the age of 0.
    pub fn today(&self, effects: &[Effect]) -> &Outcome {
        let outcomes = self.outcomes(effects);
        &outcomes.iter().find(|(volume, _)| *volume == self.growth.at(0.0)[0]).unwrap_or(&outcomes[0]).1
    }
}

/// `tables` are the lane's, and the stream's for what that leaves open. `volume` is the largest factor of growth.
fn read_flow(input: &Constants, tables: [&Table; 2], fleets: &Fleets, volume: f64) -> Result<LaneFlow> {
    let with =
        |key: Key| if tables[0].get(key).is_none() && tables[1].get(key).is_some() { tables[1] } else { tables[0] };
    let number = |key: Key| input.number(with(key), key);
    let mut hours = [1.0 / 24.0; 24];
    if let Some(entry) = with(HOURS).get(HOURS) {
        entry.items::<24>()?;
        hours.copy_from_slice(&input.list(entry)?);
        normalise(entry, hours.iter_mut())?;
    }
    let gaps = match with(GAPS).get(GAPS).map_or(Ok(None), |entry| entry.choice(&SHAPES))? {
        Some(shape) => shape(number(GAP_COV)?).unwrap_or(Gaps::Exponential),
        None => with(GAPS).exclude(&[GAP_COV], "gaps = \"exponential\"").map(|()| Gaps::Exponential)?,
    };
    let flow = LaneFlow {
        fleet: fleets.choose(input, with(FLEET))?,
        per_day: number(LORRIES)?,
        hours,
        speed: number(SPEED.or(DEFAULT_SPEEDS[0]))?,
        speed_cov: number(SPEED_COV)?,
        gaps,
        least_gap: number(LEAST_GAP)?,
        cars: number(CARS)?,
    };
    if volume * flow.per_day >= flow.capacity() {
        let [wanted, room] = [volume * flow.per_day, flow.capacity().floor()].map(figure);
        let fault = format!("the lane has room for {room} lorries a day, and is to take up to {wanted}");
        return Err(with(LORRIES)
            .require(LORRIES)?
            .error(fault)
            .help("its `speed`, `least_gap`, `cars` and busiest hour set that room"));
    }
    Ok(flow)
}

fn read_jams(input: &Constants, stream: &Table) -> Result<Option<Jams>> {
    let Some(table) = stream.section(JAMS)? else { return Ok(None) };
    let gap = table.require(GAP)?;
    let jams = Jams {
        per_day: input.number(&table, PER_DAY)?,
        length: input.number(&table, LENGTH)?,
        gaps: if gap.is_list() { input.range(gap)? } else { [input.value(gap)?; 2] },
        speed: input.number(&table, SPEED.or(DEFAULT_SPEEDS[1]))?,
        in_both_directions: table.get(BOTH).map_or(Ok(false), |entry| entry.boolean())?,
    };
    Ok(Some(jams).filter(|jams| jams.per_day > 0.0))
}

fn read_dynamic(input: &Constants, stream: &Table) -> Result<Dynamic> {
    let Some(entry) = stream.get(DYNAMIC) else { return Ok(Dynamic::NONE) };
    if !entry.is_table() {
        return Ok(Dynamic { mean: input.value(entry)?, ..Dynamic::NONE });
    }
    let table = entry.checked_table()?;
    Ok(Dynamic {
        mean: input.number(&table, MEAN)?,
        extra: input.number(&table, EXTRA)?,
        cov: input.number(&table, COV)?,
    })
}
