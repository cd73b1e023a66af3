//! `[[observations]]`: what was measured, seen or survived.

use super::half_cell::{self, Survey};
use super::rows::{Sheet, Values};
use super::{Assessment, Desk};
use crate::diagnostic::{Diagnostic, Result, Span, position};
use crate::expr::{Dimension, Kind, Node, System, Typed, words_in};
use crate::model::input::{Entry, Holds, Key, PAIR, POINT, Table};
use crate::model::values::{Formula, Leaf, Uses};

pub const OBSERVATIONS: Key = Key::new("observations", "a list of things measured or known")
    .holds(&Holds::List(&Holds::Keys(&[&[FILE, TIME], &SEEN, &WATCHED, &half_cell::KEYS])));
const FILE: Key = Key::new("file", "a CSV file with a row for each observation").text();
const TIME: Key = Key::new("time", "the age at the observation").of(Dimension::TIME).not_negative().otherwise("0");
const AT: Key = Key::new("at", "the place of the observation").of(Dimension::LENGTH).holds(&POINT);

const OF: Key = Key::new("of", "the quantity that was measured");
const MEASURED: Key = Key::new("measured", "the reading");
const SD: Key = Key::new("sd", "the standard deviation of the error").not_negative();
const LOG_SD: Key = Key::new("log_sd", "the standard deviation of the logarithm of the error").not_negative();
const EVENT: Key = Key::new("event", "a condition known to have held");
const LIKELIHOOD: Key = Key::new("likelihood", "an expression proportional to the likelihood").not_negative();

const FLAW: Key = Key::new("flaw", "the size of the flaw that was searched for");
const DETECTION: Key = Key::new("detection", "the probability of detection: a formula, { alpha, beta } or a table")
    .holds(&Holds::Either(&[Holds::Value, Holds::Keys(&[&[ALPHA, BETA]]), Holds::List(&PAIR)]));
const ALPHA: Key = Key::new("alpha", "the logit of detection for a flaw of 1 mm").required();
const BETA: Key = Key::new("beta", "the rise of that logit with the logarithm of the size").positive().required();
const CHANCE: Key = Key::new("detection", "a probability of detection").between(0.0, 1.0);
const FALSE_CALLS: Key =
    Key::new("false_calls", "the probability of an indication without a flaw").between(0.0, 1.0).otherwise("0");
const FOUND: Key = Key::new("found", "whether there was an indication")
    .whole(0, 1)
    .holds(&Holds::Either(&[Holds::Truth, Holds::Value]));

const SENSOR: Key = Key::new("sensor", "the age at which the sensor would fire").of(Dimension::TIME);
const FIRED: Key = Key::new("fired", "the age at which it fired").of(Dimension::TIME).not_negative();

/// The key that tells each kind, and the others that go with it.
const KINDS: [(Key, &[Key]); 6] = [
    (OF, &[MEASURED, SD, LOG_SD]),
    (EVENT, &[]),
    (LIKELIHOOD, &[]),
    (FLAW, &[DETECTION, FALSE_CALLS, FOUND, MEASURED, SD, LOG_SD]),
    (SENSOR, &[FIRED, SD]),
    (half_cell::CORRODING, &half_cell::KEYS),
];

const SEEN: [Key; 11] = [AT, OF, MEASURED, SD, LOG_SD, EVENT, LIKELIHOOD, FLAW, DETECTION, FALSE_CALLS, FOUND];
const WATCHED: [Key; 3] = [SENSOR, FIRED, half_cell::CORRODING];
/// What a planned inspection is taken to find.
pub const PLANNED: Holds = Holds::Keys(&[&SEEN]);

pub struct Observation {
    /// In years: from when on it is known.
    pub age: f64,
    pub(in crate::model) time: Formula,
    pub(in crate::model) element: Option<usize>,
    pub(in crate::model) finding: Finding,
    pub(in crate::model) span: Span,
}

pub enum Finding {
    Reading(Formula, Reading),
    Event(Formula),
    Likelihood(Formula),
    Search {
        flaw: Formula,
        detection: Detection,
        false_calls: Formula,
        found: bool,
        sizing: Option<Reading>,
    },
    /// The logarithm of the likelihood is this much greater where the condition holds.
    Indicator(Formula, f64),
    /// The onset, plus a normal error, lies after the age of the observation.
    Silence {
        onset: Formula,
        sd: Formula,
    },
}

pub struct Reading {
    pub measured: Formula,
    pub sd: Formula,
    /// Whether the error is a lognormal factor.
    pub is_relative: bool,
}

pub enum Detection {
    Formula(Formula),
    /// The logit is `alpha + beta ln(size)`, with the size in the model's unit.
    Logistic {
        alpha: f64,
        beta: f64,
    },
    /// Rising sizes with their probabilities.
    Table(Vec<[f64; 2]>),
}

impl Assessment {
    pub(super) fn observe(&mut self, desk: Desk, table: &Table) -> Result<()> {
        let (subject, values) = (kind(table)?, Values { desk, table });
        let mut names = vec!["x", "y", "z", TIME.name, subject.text().unwrap_or("")];
        names.extend(KINDS.iter().flat_map(|(_, keys)| keys.iter().map(|key| key.name)));
        // Its expressions may name any column.
        names.extend(subject.text().into_iter().flat_map(words_in));
        let mut observations = match table.get(FILE).map(|file| Sheet::read(desk, file, &names)).transpose()? {
            Some(Ok(sheet)) => sheet.each(desk, || Observation::read(values, subject, false))?,
            Some(Err(obstacle)) => {
                self.obstacle.get_or_insert(obstacle);
                return Ok(());
            }
            None => vec![Observation::read(values, subject, false)?],
        };
        if subject.name == half_cell::CORRODING.name {
            self.surveys.push(Survey::weigh(desk, table, &mut observations)?);
        }
        self.observations.append(&mut observations);
        Ok(())
    }
}

/// The entry that tells the kind, after a check of the other keys.
fn kind<'a>(table: &Table<'a>) -> Result<Entry<'a>> {
    let all: Vec<Key> = KINDS.iter().flat_map(|(key, others)| [key].into_iter().chain(*others)).copied().collect();
    table.allow(&OBSERVATIONS.holds.keys())?;
    let subject = table.one_of(&KINDS.map(|(key, _)| key))?;
    let own = KINDS.iter().find(|(key, _)| key.name == subject.name).map_or(&[][..], |(_, keys)| keys);
    let is_foreign = |key: &Key| key.name != subject.name && own.iter().all(|own| own.name != key.name);
    table.exclude(&all.into_iter().filter(is_foreign).collect::<Vec<_>>(), subject.name).map(|()| subject)
}

impl Observation {
    /// One whose age is left to a plan.
    pub(super) fn planned(desk: Desk, table: &Table) -> Result<Self> {
        let subject = kind(table)?;
        table.exclude(&[FILE, TIME, SENSOR, half_cell::CORRODING], "outcome")?;
        Self::read(Values { desk, table }, subject, true)
    }

    fn read(values: Values, subject: Entry, is_planned: bool) -> Result<Self> {
        let (desk, element) = (values.desk, element(values)?);
        let allowed = if element.is_some() { Uses::OUTCOME | Uses::PLACE } else { Uses::OUTCOME };
        let Typed { node, kind } = desk.reader.typed(subject, allowed).map_err(|error| match element {
            None if desk.reader.typed(subject, allowed | Uses::PLACE).is_ok() => {
                error.help("give the place as `at = [x, y, z]`, or in the columns x, y and z of the file")
            }
            _ => error,
        })?;
        let mut time = values.plain(TIME, Uses::SAMPLE)?;
        let finding = match subject.name {
            "of" => {
                // A column of readings is often named after what was measured.
                let named = || subject.text().map_or(Ok(None), |name| values.cell(MEASURED, name));
                let measured = if values.has(MEASURED) { None } else { named()? };
                let measured = measured.map_or_else(|| values.require(MEASURED, Uses::OUTCOME), Ok)?;
                Finding::Reading(node, reading(values, values.like(measured, &kind)?, &kind, allowed)?)
            }
            "event" => Finding::Event(node),
            "likelihood" => Finding::Likelihood(desk.reader.bind(node, LIKELIHOOD, subject.span())?.formula),
            "flaw" => search(values, Typed { node, kind }, allowed)?,
            "sensor" => {
                kind.require(Dimension::TIME, desk.reader.system, "`sensor`", &subject.span())?;
                sensor(values, node, &mut time)?
            }
            _ => Finding::Indicator(node, half_cell::potential(values)?),
        };
        let formula = match &finding {
            Finding::Reading(formula, _) | Finding::Event(formula) | Finding::Likelihood(formula) => formula,
            Finding::Search { flaw, .. } => flaw,
            Finding::Indicator(formula, _) | Finding::Silence { onset: formula, .. } => formula,
        };
        if time.is_none() && Uses::of(formula).any(Uses::TIME) && !is_planned {
            desk.reader.warn(subject.error("this depends on the age `t`, which is 0 without `time`"));
        }
        let time = time.unwrap_or(Node::Constant(0.0));
        let age = desk.nominal(&time, 0.0)? / desk.reader.system.year();
        Ok(Self { age, time, element, finding, span: subject.span() })
    }
}

fn element(values: Values) -> Result<Option<usize>> {
    let (Desk { reader, basis, nominal }, table) = (values.desk, values.table);
    let axes = ["x", "y", "z"].map(|name| AT.named(name));
    let (point, span) = match table.get(AT) {
        Some(at) => (at.items()?.map(|item| reader.constant(item)), at.span()),
        None if axes.iter().any(|axis| values.has(*axis)) => {
            let coordinate = |axis: Key| match values.has(axis) {
                true => {
                    values.constant(axis)?.ok_or_else(|| Diagnostic::general(format!("`{}` has no value", axis.name)))
                }
                false => Ok(0.0),
            };
            (axes.map(coordinate), table.span.clone())
        }
        None => return Ok(None),
    };
    let [x, y, z] = point;
    let (point, mesh) = ([x?, y?, z?], &basis.mesh);
    let outside = || Diagnostic::new(&span, format!("no element holds the point {}", position(point)));
    nominal.geometry.holder(mesh, 0..mesh.elements.len(), point).map(Some).ok_or_else(outside)
}

fn reading(values: Values, measured: Formula, kind: &Kind, allowed: Uses) -> Result<Reading> {
    let refuse = |fault: &str| Err(Diagnostic::new(&values.table.span, fault));
    match (values.get(SD, allowed)?, values.plain(LOG_SD, allowed)?) {
        (Some(sd), None) => Ok(Reading { measured, sd: values.like(sd, kind)?, is_relative: false }),
        (None, Some(_)) if measured.constant().is_some_and(|value| value <= 0.0) => {
            refuse("with `log_sd`, the reading must be positive")
        }
        (None, Some(sd)) => Ok(Reading { measured, sd, is_relative: true }),
        (None, None) => refuse("one of `sd`, `log_sd` is needed"),
        _ => refuse("give `sd` or `log_sd`, not both"),
    }
}

fn search(values: Values, Typed { node: flaw, kind }: Typed<Leaf>, allowed: Uses) -> Result<Finding> {
    let (reader, entry) = (values.desk.reader, values.table.require(DETECTION)?);
    let detection = if entry.is_table() {
        let table = entry.checked_table()?;
        let (alpha, beta) = (reader.constant(table.require(ALPHA)?)?, reader.constant(table.require(BETA)?)?);
        kind.require(Dimension::LENGTH, reader.system, "a flaw with `alpha` and `beta`", &entry.span())?;
        let millimetres: f64 = if reader.system == System::Si { 1e3 } else { 1.0 };
        Detection::Logistic { alpha: alpha + beta * libm::log(millimetres), beta }
    } else if entry.is_list() {
        let point = |point: Entry| {
            let [size, mut chance] = point.items()?;
            let typed = reader.typed(size, Uses::NOTHING)?;
            reader.require_like(&typed.kind, &kind, reader.system, "detection", &size.span())?;
            chance.key = CHANCE;
            Ok([values.desk.nominal(&typed.node, 0.0)?, reader.constant(chance)?])
        };
        let points = entry.one_or_more()?.into_iter().map(point).collect::<Result<Vec<_>>>()?;
        if points.windows(2).any(|pair| pair[0][0] >= pair[1][0]) {
            return Err(entry.error("the sizes in `detection` must rise"));
        }
        Detection::Table(points)
    } else {
        Detection::Formula(values.like(values.require(CHANCE, allowed)?, &Kind::of(Dimension::NONE))?)
    };
    let sizing = values.get(MEASURED, Uses::OUTCOME)?;
    let sizing = sizing.map(|size| reading(values, values.like(size, &kind)?, &kind, allowed)).transpose()?;
    let found = match (values.constant(FOUND)?, sizing.is_some()) {
        (Some(0.0), true) => return Err(Diagnostic::new(&values.table.span, "a flaw that was not found has no size")),
        (None, false) => return Err(values.table.missing(FOUND)),
        (found, _) => found != Some(0.0),
    };
    let false_calls = values.plain(FALSE_CALLS, allowed)?.unwrap_or(Node::Constant(0.0));
    Ok(Finding::Search { flaw, detection, false_calls, found, sizing })
}

fn sensor(values: Values, onset: Formula, time: &mut Option<Formula>) -> Result<Finding> {
    let sd = values.plain(SD.of(Dimension::TIME), Uses::OUTCOME)?;
    match values.constant(FIRED)? {
        Some(fired) => {
            // It is known from when it fires, whatever the date of the list of sensors.
            *time = Some(Node::Constant(fired));
            let sd = sd.ok_or_else(|| values.table.missing(SD))?;
            Ok(Finding::Reading(onset, Reading { measured: Node::Constant(fired), sd, is_relative: false }))
        }
        None if time.is_none() => {
            Err(values.table.missing(TIME).help("a sensor without `fired` was still silent at `time`"))
        }
        None => Ok(Finding::Silence { onset, sd: sd.unwrap_or(Node::Constant(0.0)) }),
    }
}
