//! The road: its cross-section, and how it lies on the structure.

use super::constants::Constants;
use crate::diagnostic::{Diagnostic, Result, Span};
use crate::expr::Dimension;
use crate::model::input::{Holds, Key, PAIR, Table, VALUES};
use crate::model::structure::{PART, read_parts, static_stages_until};
use crate::model::values::{Evaluator, Number, Uses};
use crate::traffic::{Road, impact_factor};

const CARRIAGEWAY: Key = Key::new("carriageway", "the width between the kerbs, or their offsets [right, left]")
    .of(Dimension::LENGTH)
    .between(-200.0, 200.0)
    .holds(&Holds::Either(&[Holds::Value, PAIR]));
const FOOTWAYS: Key = Key::new("footways", "the offsets [right, left] of each footway")
    .of(Dimension::LENGTH)
    .between(-200.0, 200.0)
    .holds(&Holds::List(&PAIR));
const LINE: Key = Key::new("line", "two points [x, y] of the road's axis")
    .of(Dimension::LENGTH)
    .holds(&Holds::Items(2, &PAIR))
    .otherwise("along global x");
const CURVE: Key = Key::new("curve", "the road's axis, as [x, y] in u").of(Dimension::LENGTH).holds(&PAIR);
const ON_AXIS: Key = Key::new("on_axis", "whether all loads act on the axis").truth().otherwise("`false`");
const SHARE: Key = Key::new("share", "the share of each load that the model takes").positive().or(1.0);
const SPANS: Key =
    Key::new("spans", "the spans, for the impact factor of DIN 1072").of(Dimension::LENGTH).positive().holds(&VALUES);
pub const IMPACT: Key = Key::new("impact", "the factor on the loads of lane 1").positive().usually(1.0, 2.0);
const DISPERSAL: Key = Key::new("dispersal", "the depth through which wheel loads spread")
    .of(Dimension::LENGTH)
    .not_negative()
    .usually(0.0, 3.0);
const STAGE: Key = Key::new("stage", "the stage after which the structure is taken").text().otherwise("the last");
pub const KEYS: [Key; 11] = [CARRIAGEWAY, FOOTWAYS, PART, LINE, CURVE, ON_AXIS, SHARE, SPANS, IMPACT, DISPERSAL, STAGE];

/// The straight pieces of a curve.
const PIECES: u32 = 2000;

pub struct RoadPlan {
    pub span: Span,
    /// Nothing in a file that has no use for one.
    section: Option<Road>,
    pub parts: Option<Vec<usize>>,
    /// The two ends of a line, or one point in `u`.
    axis: Vec<[Number; 2]>,
    pub on_axis: bool,
    pub share: f64,
    spans: Vec<Number>,
    impact: Option<f64>,
    pub dispersal: Option<f64>,
    /// How many static stages have built the structure, if not all.
    pub stages: Option<usize>,
    pub uses: Uses,
}

impl RoadPlan {
    pub fn read(input: &Constants, table: &Table, root: &Table) -> Result<Self> {
        let reader = input.reader;
        let mut axis = Vec::new();
        if table.get(LINE).or(table.get(CURVE)).is_some() {
            let entry = table.one_of(&[LINE, CURVE])?;
            let (points, uses) = match entry.name == LINE.name {
                true => (entry.items::<2>()?.to_vec(), Uses::INPUTS),
                false => (vec![entry], Uses::INPUTS | Uses::U),
            };
            for point in points {
                let [x, y] = point.items()?.map(|item| reader.value(item, uses));
                axis.push([x?, y?]);
            }
        }
        let spans = table.get(SPANS).map(|entry| entry.one_or_more()).transpose()?.unwrap_or_default();
        let spans: Vec<Number> =
            spans.into_iter().map(|span| reader.value(span, Uses::INPUTS)).collect::<Result<_>>()?;
        Ok(Self {
            span: table.span.clone(),
            section: read_section(input, table)?,
            parts: table.get(PART).map(|entry| read_parts(reader, entry)).transpose()?,
            on_axis: table.get(ON_AXIS).map_or(Ok(false), |entry| entry.boolean())?,
            share: input.number(table, SHARE)?,
            impact: input.given(table, IMPACT)?,
            dispersal: input.given(table, DISPERSAL)?,
            stages: table.get(STAGE).map(|entry| static_stages_until(root, entry)).transpose()?,
            uses: axis.iter().flatten().chain(&spans).fold(Uses::NOTHING, |uses, one| uses | one.uses).without(Uses::U),
            axis,
            spans,
        })
    }

    pub fn section(&self) -> Result<&Road> {
        let missing =
            || Diagnostic::new(&self.span, "`carriageway` is missing").help(format!("it is {}", CARRIAGEWAY.meaning));
        self.section.as_ref().ok_or_else(missing)
    }

    /// That of DIN 1072.
    pub fn impact(&self, evaluator: &mut Evaluator) -> Result<f64> {
        let spans = self.spans.iter().map(|span| evaluator.get(span)).collect::<Result<Vec<_>>>()?;
        match (self.impact, self.spans.first()) {
            (Some(impact), _) => Ok(impact),
            (None, None) => {
                Err(Diagnostic::new(&self.span, "the classes of DIN 1072 need `spans` or `impact` in [traffic]"))
            }
            (None, Some(first)) => impact_factor(&spans).ok_or_else(|| {
                Diagnostic::new(&first.span, "the spans differ too much for one impact factor of DIN 1072")
                    .help("give `impact`, which is 1.4 - 0.008 l for the loaded span l in metres")
            }),
        }
    }

    /// Without one of its own, it runs along global x between these stations.
    pub fn axis(&self, evaluator: &mut Evaluator, [start, end]: [f64; 2]) -> Result<Axis> {
        let mut at = |[x, y]: &[Number; 2], u: f64| {
            evaluator.enter_copy(1, [u, 0.0]);
            Ok([evaluator.get(x)?, evaluator.get(y)?])
        };
        let (first, points): (f64, Result<Vec<[f64; 2]>>) = match &self.axis[..] {
            [] => (start, Ok(vec![[start, 0.0], [end, 0.0]])),
            [curve] => (0.0, (0..=PIECES).map(|k| at(curve, f64::from(k) / f64::from(PIECES))).collect()),
            ends => (0.0, ends.iter().map(|end| at(end, 0.0)).collect()),
        };
        let help = "a deck that does not run along x needs `line` or `curve` in [traffic]";
        Axis::new(first, points?).ok_or_else(|| Diagnostic::new(&self.span, "the road has no length").help(help))
    }
}

fn read_section(input: &Constants, table: &Table) -> Result<Option<Road>> {
    let Some(entry) = table.get(CARRIAGEWAY) else { return Ok(None) };
    let carriageway = match entry.is_list() {
        true => input.range(entry)?,
        false => input.value(entry).map(|width| [-0.5 * width, 0.5 * width])?,
    };
    if carriageway[1] - carriageway[0] < 2.0 {
        return Err(entry.error("the carriageway must be at least 2 m wide, as an axle is"));
    }
    let mut footways: Vec<[f64; 2]> = Vec::new();
    for entry in table.get(FOOTWAYS).map(|entry| entry.list()).transpose()?.unwrap_or_default() {
        let [from, to] = input.range(entry)?;
        if footways.iter().chain([&carriageway]).any(|other| from.max(other[0]) < to.min(other[1]) - 1e-9) {
            return Err(entry.error("this footway overlaps the carriageway or another footway"));
        }
        footways.push([from, to]);
    }
    Ok(Some(Road { carriageway, footways }))
}

/// The road's axis in plan.
pub struct Axis {
    stations: Vec<f64>,
    points: Vec<[f64; 2]>,
}

fn unit([x, y]: [f64; 2]) -> [f64; 2] {
    [x, y].map(|part| part / libm::hypot(x, y))
}

impl Axis {
    fn new(first: f64, points: Vec<[f64; 2]>) -> Option<Self> {
        let mut stations = vec![first];
        for pair in points.windows(2) {
            let length =
                Some(libm::hypot(pair[1][0] - pair[0][0], pair[1][1] - pair[0][1])).filter(|length| *length > 1e-9)?;
            stations.push(stations[stations.len() - 1] + length);
        }
        Some(Self { stations, points })
    }

    pub fn ends(&self) -> [f64; 2] {
        [self.stations[0], self.stations[self.stations.len() - 1]]
    }

    /// The point at a station, and the direction there, which turns without a step.
    pub fn at(&self, x: f64) -> ([f64; 2], [f64; 2]) {
        let last = self.points.len() - 1;
        let next = self.stations.partition_point(|station| *station < x).clamp(1, last);
        let share = (x - self.stations[next - 1]) / (self.stations[next] - self.stations[next - 1]);
        let tangent =
            |k: usize| unit([0, 1].map(|axis| self.points[last.min(k + 1)][axis] - self.points[k.max(1) - 1][axis]));
        let between = |from: [f64; 2], to: [f64; 2]| [0, 1].map(|axis| from[axis] + share * (to[axis] - from[axis]));
        (between(self.points[next - 1], self.points[next]), unit(between(tangent(next - 1), tangent(next))))
    }

    /// The station and the offset of a point.
    pub fn project(&self, [x, y]: [f64; 2]) -> [f64; 2] {
        let distance = |k: &usize| (self.points[*k][0] - x).powi(2) + (self.points[*k][1] - y).powi(2);
        let nearest = (0..self.points.len()).step_by(20).min_by(|a, b| distance(a).total_cmp(&distance(b)));
        let mut place = [self.stations[nearest.unwrap_or(0)], 0.0];
        for _ in 0..if self.points.len() > 2 { 8 } else { 1 } {
            let ([px, py], [dx, dy]) = self.at(place[0]);
            place = [place[0] + (x - px) * dx + (y - py) * dy, (y - py) * dx - (x - px) * dy];
        }
        place
    }
}
