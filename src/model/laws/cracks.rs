//! The growth of fatigue cracks.

use super::call::Call;
use super::{Given, Inputs, LENGTH, Law, Rule};
use crate::degradation::SnCurve;
use crate::degradation::crack::{Paris, Size, SurfaceCrack, equivalent_range};
use crate::diagnostic::Result;
use crate::expr::Dimension;
use crate::model::input::{Key, Table};
use crate::model::values::{Evaluator, Reader, Uses};

const NONE: Dimension = Dimension::NONE;

const CYCLES: Key = Key::new("cycles", "the number of cycles").not_negative();
pub const INITIAL: Key = Key::new("initial", "the first depth of the crack").of(LENGTH).positive().usually(0.0, 0.05);
pub const CRITICAL: Key =
    Key::new("critical", "the depth at which the crack ends").of(LENGTH).positive().usually(0.0, 1.0);
const STRESS_RANGE: Key =
    Key::new("stress_range", "the range of the stress").of(Dimension::STRESS).positive().usually(1e5, 1e9);
pub const GROWTH: Key = Key::new("growth", "Paris's constant: the growth in a cycle at `intensity`")
    .of(LENGTH)
    .positive()
    .usually(0.0, 1e-6);
pub const EXPONENT: Key = Key::new("exponent", "Paris's exponent").positive().or(3.0).usually(2.0, 5.0);
/// By default 1 N/mm^1.5.
pub const INTENSITY: Key = Key::new("intensity", "the unit of the stress intensity in Paris's law")
    .of(Dimension::STRESS_INTENSITY)
    .positive()
    .or(31_622.776_601_683_792);
pub const FACTOR: Key =
    Key::new("factor", "a constant factor on the stress intensity").positive().or(1.0).usually(0.3, 5.0);

pub const THICKNESS: Key = Key::new("thickness", "that of the plate").of(LENGTH).positive().usually(1e-3, 0.3);
pub const ASPECT: Key = Key::new("aspect", "the first depth of the crack over half its length").between(1e-3, 1.0);
pub const BENDING: Key = Key::new("bending", "the share of bending in the stress range").between(0.0, 1.0).or(0.0);
pub const MAGNIFICATION: Key =
    Key::new("magnification", "the weld's factor on the stress intensity, in u, the depth over the thickness")
        .positive();

const SCALE: Key = Key::new("scale", "that of the Weibull distribution of the ranges").of(Dimension::STRESS).positive();
const SHAPE: Key = Key::new("shape", "that of the Weibull distribution of the ranges").positive().usually(0.3, 5.0);

/// About a hundred evaluations of the stress intensities, in nanoseconds.
const INTEGRATION: f64 = 15_000.0;

const PARIS: &[Key] = &[EXPONENT, INTENSITY, FACTOR];
const SURFACE: &[&[Key]] = &[PARIS, &[CRITICAL, BENDING, MAGNIFICATION]];
const GROWING: &[Key] = &[CYCLES, INITIAL, ASPECT, THICKNESS, STRESS_RANGE, GROWTH];

pub(super) const LAWS: &[Law] = &[
    Law::new("crack_cycles", &[INITIAL, CRITICAL, STRESS_RANGE, GROWTH], NONE, cycles).with(&[PARIS]),
    Law::new("crack_depth", &[CYCLES, INITIAL, CRITICAL, STRESS_RANGE, GROWTH], LENGTH, |given| {
        Ok(paris(given).depth(given.get(INITIAL), given.get(CRITICAL), given.get(CYCLES)))
    })
    .with(&[PARIS]),
    Law::new("surface_crack_cycles", GROWING.split_at(1).1, NONE, cycles).with(SURFACE).costing(INTEGRATION),
    Law::new("surface_crack_depth", GROWING, LENGTH, |given| Ok(grow(given)?.depth)).with(SURFACE).costing(INTEGRATION),
    Law::new("surface_crack_length", GROWING, LENGTH, |given| Ok(2.0 * grow(given)?.half_length))
        .with(SURFACE)
        .costing(INTEGRATION),
    Law::new("equivalent_range", &[SCALE, SHAPE], Dimension::STRESS, |given| {
        Ok(equivalent_range(given.get(SCALE), given.get(SHAPE), given.get(EXPONENT)))
    })
    .with(&[&[EXPONENT]]),
];

/// Those of a `crack_growth` entry.
pub struct CrackInputs(Call);

pub fn read(reader: &Reader, table: &Table) -> Result<CrackInputs> {
    const ENTRY: &Law = &Law::new("crack_growth", &[], NONE, cycles);
    let required: &[Key] =
        if table.get(THICKNESS).is_some() { &[INITIAL, GROWTH, ASPECT] } else { &[INITIAL, GROWTH, CRITICAL] };
    let optional = [EXPONENT, INTENSITY, FACTOR, THICKNESS, BENDING, ASPECT, CRITICAL];
    let optional: Vec<Key> = optional.into_iter().filter(|key| key.name != required[2].name).collect();
    let rules = [Rule::Needs(ASPECT, THICKNESS), Rule::Needs(BENDING, THICKNESS)];
    let inputs = Inputs::read(reader, table, ENTRY.name, [required, &optional], &[&rules])?;
    if let Some(entry) = table.get(MAGNIFICATION).filter(|_| !inputs.has(THICKNESS)) {
        return Err(entry.error("`magnification` needs `thickness`").help("a constant one is a `factor`"));
    }
    let profile = reader.optional(table, MAGNIFICATION, Uses::ELEMENT)?;
    Ok(CrackInputs(Call { law: ENTRY, inputs, profile, span: table.span.clone() }))
}

impl CrackInputs {
    /// Without a threshold, a crack's path does not depend on the stress. So its life follows an S-N curve of one
    /// slope, and the Palmgren-Miner sum is exact.
    pub fn curve(&self, evaluator: &mut Evaluator) -> Result<SnCurve> {
        let mut given = self.0.inputs.evaluate(evaluator)?;
        let (slope, knee_range) = (given.get(EXPONENT), given.get(INTENSITY) / given.get(INITIAL).sqrt());
        given.set(STRESS_RANGE, knee_range);
        match self.0.work(evaluator, given)? {
            0.0 => Err(evaluator.refuse(&self.0.span, "the `initial` crack is critical already")),
            knee_cycles => Ok(SnCurve { knee_range, knee_cycles, slope, slope_below: slope }),
        }
    }
}

fn paris(given: &Given) -> Paris {
    let stress_range = given.get(FACTOR) * given.get(STRESS_RANGE);
    Paris { growth: given.get(GROWTH), intensity: given.get(INTENSITY), exponent: given.get(EXPONENT), stress_range }
}

/// Until the crack is critical. With a `thickness` it is a surface crack.
fn cycles(given: &mut Given) -> std::result::Result<f64, &'static str> {
    match given.optional(THICKNESS) {
        Some(_) => Ok(grow(given)?.cycles),
        None => Ok(paris(given).cycles(given.get(INITIAL), given.get(CRITICAL))),
    }
}

fn grow(given: &mut Given) -> std::result::Result<Size, &'static str> {
    let crack = SurfaceCrack { paris: paris(given), thickness: given.get(THICKNESS), bending: given.get(BENDING) };
    let critical = given.optional(CRITICAL).unwrap_or(crack.thickness);
    if critical > crack.thickness {
        return Err("`critical` lies beyond the `thickness`");
    }
    let (start, end) =
        ([given.get(INITIAL), given.get(ASPECT)], [critical, given.optional(CYCLES).unwrap_or(f64::INFINITY)]);
    Ok(match &mut given.profile {
        Some(magnification) => crack.grow(start, end, magnification),
        None => crack.grow(start, end, &mut |_| 1.0),
    })
}
