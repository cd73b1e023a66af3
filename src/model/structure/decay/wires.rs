//! `broken_wires`: breaks in a tendon, and the voids in its grout.

use super::corrosion::{STAGE, read_stage};
use super::site::{BARS, Site};
use crate::degradation::wires::Breaks;
use crate::degradation::{Corrosion, Loss};
use crate::diagnostic::{Diagnostic, Result, figure};
use crate::expr::Dimension;
use crate::mesh::distance;
use crate::model::input::{Entry, Holds, Key, PAIR, Table, VALUES};
use crate::model::laws::corrosion::{ANCHORAGE, WIRES};
use crate::model::laws::{AGE, Inputs};
use crate::model::structure::TYPE;
use crate::model::values::{Evaluator, Number, Reader, Uses};

const BREAKS: Key = Key::new("breaks", "the distance of each break along the tendon")
    .of(Dimension::LENGTH)
    .not_negative()
    .holds(&VALUES)
    .required();
const VOIDS: Key =
    Key::new("voids", "the stretches without grout, each [from, to]").of(Dimension::LENGTH).holds(&Holds::List(&PAIR));

pub const WIRE_KEYS: &[Key] =
    &[TYPE, BARS.required(), WIRES.required(), ANCHORAGE.required(), BREAKS, VOIDS, AGE, STAGE];

pub struct WiresPlan {
    inputs: Inputs,
    breaks: Vec<Number>,
    voids: Vec<[Number; 2]>,
    stage: Option<usize>,
}

impl WiresPlan {
    pub fn read(reader: &Reader, table: &Table) -> Result<Self> {
        for name in table.require(BARS)?.one_or_more()? {
            name.index_in("tendon", reader.tendons.iter().copied())?;
        }
        if table.get(STAGE).is_some() {
            table.exclude(&[AGE], STAGE.name)?;
        }
        let distance = |entry: Entry| reader.value(entry, Uses::SAMPLE | Uses::COPY);
        let void = |entry: Entry| {
            let [from, to] = entry.items()?.map(distance);
            Ok([from?, to?])
        };
        Ok(Self {
            inputs: Inputs::read(reader, table, "broken wires", [&[WIRES, ANCHORAGE], &[AGE]], &[])?,
            breaks: table.require(BREAKS)?.one_or_more()?.into_iter().map(distance).collect::<Result<_>>()?,
            voids: table.get(VOIDS).map_or(Ok(Vec::new()), |voids| voids.list()?.into_iter().map(void).collect())?,
            stage: read_stage(reader, table)?,
        })
    }

    pub fn comes_with_age(&self) -> bool {
        self.inputs.has(AGE)
    }

    /// A segment is as strong as its weakest section. Nothing for bars that are no tendon.
    pub fn build(&self, evaluator: &mut Evaluator, site: &Site) -> Result<Option<Corrosion>> {
        let Some(tendon) = site.tendon else { return Ok(None) };
        let along =
            |point: usize| tendon.points[..=point].windows(2).map(|ends| distance(ends[0], ends[1])).sum::<f64>();
        let (given, length) = (self.inputs.evaluate(evaluator)?, along(tendon.points.len() - 1));
        let place = |number: &Number| match evaluator.get(number)? {
            place if place <= 1.001 * length => Ok(place),
            _ => Err(Diagnostic::new(
                &number.span,
                format!("this lies beyond the tendon, whose length is {}", figure(length)),
            )),
        };
        let places = self.breaks.iter().map(place).collect::<Result<_>>()?;
        let void = |[from, to]: &[Number; 2]| match [evaluator.get(from)?, evaluator.get(to)?] {
            [start, end] if start > end => Err(Diagnostic::new(&to.span, "a void cannot end before it begins")),
            void => Ok(void),
        };
        let mut voids = self.voids.iter().map(void).collect::<Result<Vec<_>>>()?;
        voids.extend(tendon.bond.slides().then_some([0.0, 2.0 * length]));
        let breaks = Breaks::new(given.get(WIRES) as usize, places, given.get(ANCHORAGE), voids);
        let share = 1.0 - breaks.least_strength([along(site.bars), along(site.bars + 1)]);
        let loss =
            given.optional(AGE).map_or(Loss::Mass { share, stage: self.stage }, |age| Loss::Sudden { share, age });
        Ok(Some(Corrosion::plain(loss, f64::NAN)))
    }
}
