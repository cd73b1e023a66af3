//! `[traffic.models]`: the codes' load models by name, changes to them, and users' own.

use super::constants::Constants;
use super::road::{IMPACT, RoadPlan};
use crate::diagnostic::{Diagnostic, Result, Span, figure};
use crate::expr::Dimension;
use crate::model::input::{Entry, Holds, Key, NUMBERS, Named, PAIR, Table, VALUES, words};
use crate::model::values::Evaluator;
use crate::traffic::{CODES, LaneLoad, LoadModel, Mix, Vehicle};

pub const MODELS: Key =
    Key::new("models", "the table of load models").holds(&Holds::Named(&Holds::Keys(&[&KEYS, &LANE_KEYS])));
pub const MODEL: Key = Key::new("model", "the name of a load model").text();
pub const COMPARE: Key =
    Key::new("compare", "the load models that `spanlife traffic` places").holds(&Holds::OneOrMore(&Holds::Text));
const BASE: Key = Key::new("base", "the load model that this one changes").text();
const LANES: Key =
    Key::new("lanes", "the loads of each lane, from lane 1 on").holds(&Holds::OneOrMore(&Holds::Keys(&[&LANE_KEYS])));
const AXLES: Key = Key::new("axles", "the loads of the axles, from the first")
    .of(Dimension::FORCE)
    .not_negative()
    .usually(1e3, 2e6)
    .holds(&VALUES);
pub const SPACINGS: Key = Key::new("spacings", "the distances between the axles")
    .of(Dimension::LENGTH)
    .positive()
    .usually(0.3, 40.0)
    .holds(&NUMBERS);
const TRACK: Key = Key::new("track", "the distance between the wheels of an axle").of(Dimension::LENGTH).not_negative();
const CONTACT: Key = Key::new("contact", "the [length, width] of a wheel's contact")
    .of(Dimension::LENGTH)
    .between(0.0, 5.0)
    .holds(&PAIR);
const OUTLINE: Key =
    Key::new("outline", "the length about the vehicle that has no pressure").of(Dimension::LENGTH).not_negative();
const PRESSURE: Key = pressure("pressure", "the pressure on the lane");
const ELSEWHERE: Key = pressure("elsewhere", "the pressure on the rest of the carriageway");
const FOOTWAY: Key = pressure("footway", "the pressure on the footways");
const LANE_WIDTH: Key = Key::new("lane_width", "the width of a lane").of(Dimension::LENGTH).between(1.0, 30.0);
const AXLE_FACTORS: Key = Key::new("axle_factors", "factors on the axles of each lane").not_negative().holds(&NUMBERS);
const PRESSURE_FACTORS: Key =
    Key::new("pressure_factors", "factors on the pressure of each lane, and last on that elsewhere")
        .not_negative()
        .holds(&NUMBERS);
const TRAVEL: Key = Key::new("travel", "the stations between which all axles stay").of(Dimension::LENGTH).holds(&PAIR);
pub const DIRECTION: Key = Key::new("direction", "the direction of travel").holds(&Holds::Word(|| words(&DIRECTIONS)));
const LANE_KEYS: [Key; 6] = [AXLES, SPACINGS, TRACK, CONTACT, OUTLINE, PRESSURE];
const KEYS: [Key; 10] =
    [BASE, LANES, ELSEWHERE, FOOTWAY, LANE_WIDTH, AXLE_FACTORS, PRESSURE_FACTORS, IMPACT, TRAVEL, DIRECTION];

const DIRECTIONS: [(&str, f64); 2] = [("forward", 1.0), ("backward", -1.0)];
/// The search takes twice as long for each.
const MOST_LANES: usize = 6;

const fn pressure(name: &'static str, meaning: &'static str) -> Key {
    Key::new(name, meaning).of(Dimension::STRESS).not_negative().usually(100.0, 1e5)
}

pub struct Models {
    /// Those of the codes, and then those of the file.
    all: Vec<(String, Mix)>,
    pub compared: Vec<usize>,
    /// Why the classes of DIN 1072 are not among them.
    pub omission: Option<Diagnostic>,
}

/// 1 along the road, and -1 against it.
pub fn read_direction(entry: Entry) -> Result<f64> {
    entry.choice(&DIRECTIONS)
}

/// The position of a name among others, whatever its case and its spaces.
pub fn find<'n>(what: &str, name: &str, span: &Span, names: impl Iterator<Item = &'n str> + Clone) -> Result<usize> {
    let plain = |name: &str| name.replace(' ', "").to_lowercase();
    let found = names.clone().position(|known| plain(known) == plain(name));
    found.ok_or_else(|| Diagnostic::unknown(span, what, name, names))
}

/// One less than there are axles.
pub fn read_spacings(input: &Constants, table: &Table, axles: usize) -> Result<Vec<f64>> {
    let entry = if axles > 1 { Some(table.require(SPACINGS)?) } else { table.get(SPACINGS) };
    let spacings = entry.map_or(Ok(Vec::new()), |entry| input.list(entry))?;
    match entry.filter(|_| spacings.len() + 1 != axles) {
        Some(entry) => Err(entry.error(format!("{axles} axles have {} spacings, not {}", axles - 1, spacings.len()))),
        None => Ok(spacings),
    }
}

impl Models {
    pub fn read(input: &Constants, table: &Table, road: &RoadPlan) -> Result<Self> {
        let all = CODES.iter().map(|(name, _, loads)| (name.to_string(), loads())).collect();
        let mut models = Self { all, compared: Vec::new(), omission: None };
        for Named { span, entry } in table.named(MODELS)? {
            if entry.name.contains('.') || models.find(entry.name, &span).is_ok() {
                return Err(Diagnostic::new(&span, "a load model needs a name of its own, without a point"));
            }
            let table = entry.checked_table()?;
            let mut mix = match table.get(BASE) {
                Some(base) => models.all[models.choose(base)?].1.clone(),
                None => table
                    .one_of(&[AXLES, LANES])
                    .or_else(|error| table.get(PRESSURE).ok_or(error))
                    .map(|_| vec![(1.0, LoadModel::alone(Vehicle::new(&[], &[])))])?,
            };
            mix.iter_mut().try_for_each(|(_, model)| change(input, &table, model))?;
            models.all.push((entry.name.into(), mix));
        }
        if let Some(entry) = table.get(COMPARE) {
            let names = if entry.is_list() { entry.list()? } else { vec![entry] };
            models.compared = names.into_iter().map(|name| models.choose(name)).collect::<Result<_>>()?;
            return Ok(models);
        }
        models.omission = road.impact(&mut input.evaluator()).err();
        let is_usual = |index: &usize| {
            let lacks_impact = models.all[*index].1[0].1.lacks_impact && models.omission.is_some();
            CODES.get(*index).is_none_or(|(_, is_for_strength, _)| *is_for_strength && !lacks_impact)
        };
        models.compared = (0..models.all.len()).filter(is_usual).collect();
        Ok(models)
    }

    pub fn name(&self, index: usize) -> &str {
        &self.all[index].0
    }

    pub fn find(&self, name: &str, span: &Span) -> Result<usize> {
        find("load model", name, span, self.all.iter().map(|(name, _)| &**name))
    }

    pub fn choose(&self, entry: Entry) -> Result<usize> {
        self.find(entry.text()?, &entry.span())
    }

    /// With the impact factor and the dispersal of this road.
    pub fn loads(&self, index: usize, road: &RoadPlan, evaluator: &mut Evaluator) -> Result<Mix> {
        let (name, mut mix) = self.all[index].clone();
        for (_, model) in &mut mix {
            if model.lacks_impact {
                model.apply_impact(road.impact(evaluator)?);
            }
            let (_, width) = road.section()?.lanes(model);
            for LaneLoad { vehicle, .. } in &mut model.lanes {
                if 2.0 * vehicle.wheels[1] > width + 1e-9 {
                    let fault = format!("the wheels of `{name}` do not fit in a lane of {} m", figure(width));
                    return Err(Diagnostic::new(&road.span, fault).help("a wide vehicle needs its own `lane_width`"));
                }
                road.dispersal.into_iter().for_each(|depth| vehicle.disperse(depth));
            }
        }
        Ok(mix)
    }
}

fn change(input: &Constants, table: &Table, model: &mut LoadModel) -> Result<()> {
    model.elsewhere = input.given(table, ELSEWHERE)?.unwrap_or(model.elsewhere);
    model.footway = input.given(table, FOOTWAY)?.unwrap_or(model.footway);
    if let Some(width) = input.given(table, LANE_WIDTH)? {
        (model.lane_width, model.halves_narrow) = (width, false);
    }
    let plain = LaneLoad { vehicle: Vehicle::new(&[], &[]), pressure: model.elsewhere };
    if let Some(entry) = table.get(LANES) {
        table.exclude(&LANE_KEYS, LANES.name)?;
        let lanes = entry.one_or_more()?;
        if lanes.len() > MOST_LANES {
            return Err(entry.error(format!("at most {MOST_LANES} lanes can have loads of their own")));
        }
        model.lanes = vec![plain; lanes.len()];
        for (entry, lane) in lanes.iter().zip(&mut model.lanes) {
            change_lane(input, &entry.checked_table()?, lane)?;
        }
    } else {
        model.lanes[0] = if table.get(BASE).is_some() { model.lanes[0].clone() } else { plain };
        change_lane(input, table, &mut model.lanes[0])?;
    }

    let factors = |key: Key, count: usize| {
        let Some(entry) = table.get(key) else { return Ok(vec![1.0; count]) };
        let fault = || {
            entry
                .error(format!("`{}` needs {count} values here", key.name))
                .help(format!("they are the {}", key.meaning))
        };
        Some(input.list(entry)?).filter(|factors| factors.len() == count).ok_or_else(fault)
    };
    let (on_axles, on_pressures) =
        (factors(AXLE_FACTORS, model.lanes.len())?, factors(PRESSURE_FACTORS, model.lanes.len() + 1)?);
    model.elsewhere *= on_pressures[model.lanes.len()];
    for (lane, (on_axles, on_pressure)) in model.lanes.iter_mut().zip(on_axles.into_iter().zip(on_pressures)) {
        lane.vehicle.scale(on_axles);
        lane.pressure *= on_pressure;
    }
    input.given(table, IMPACT)?.into_iter().for_each(|factor| model.apply_impact(factor));
    if let Some(entry) = table.get(DIRECTION) {
        model.directions = vec![read_direction(entry)?];
    }
    if let Some(entry) = table.get(TRAVEL) {
        model.travel = input.range(entry)?;
        if model.lanes.iter().any(|lane| 2.0 * lane.vehicle.reach() > model.travel[1] - model.travel[0] + 1e-9) {
            return Err(entry.error("`travel` is shorter than the vehicle"));
        }
    }
    Ok(())
}

fn change_lane(input: &Constants, table: &Table, LaneLoad { vehicle, pressure }: &mut LaneLoad) -> Result<()> {
    if table.get(AXLES).or(table.get(SPACINGS)).is_some() {
        let loads = table
            .require(AXLES)?
            .one_or_more()?
            .into_iter()
            .map(|axle| input.weight(axle))
            .collect::<Result<Vec<_>>>()?;
        *vehicle = Vehicle::new(&loads, &read_spacings(input, table, loads.len())?);
    }
    if let Some(track) = input.given(table, TRACK)? {
        vehicle.wheels = vec![-0.5 * track, 0.5 * track];
    }
    if let Some(entry) = table.get(CONTACT) {
        let [length, width] = entry.items()?.map(|side| input.value(side));
        vehicle.contact = [length?, width?];
    }
    vehicle.outline = input.given(table, OUTLINE)?.unwrap_or(vehicle.outline);
    *pressure = input.given(table, PRESSURE)?.unwrap_or(*pressure);
    Ok(())
}
