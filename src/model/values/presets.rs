//! Distributions that are not stated by their arguments: defaults by name, and fits to a few test results.
//!
//! The defaults are those of Eichinger, *Reliability assessment of existing concrete bridges using probabilistic
//! methods*, TU Wien 2003, whose tables are named beside each.

use super::{Number, Reader, Uses};
use crate::diagnostic::Result;
use crate::expr::{Dimension, Kind, Node, Operator, Unit};
use crate::model::input::{Entry, Holds, Key, Table, VALUES};
use crate::random::{Argument, Family};
use crate::stats::Statistics;

pub const PRESET: Key = Key::new("preset", "the name of a default distribution")
    .holds(&Holds::Word(|| all().into_iter().map(|preset| preset.name).collect()));
pub const NOMINAL: Key = Key::new("nominal", "the value on the drawing or in the code");
pub const TESTS: Key = Key::new("tests", "a list of test results").holds(&VALUES);
const COV: Key = Key::new("cov", "the coefficient of variation").not_negative();
const SD: Key = Key::new("sd", "the standard deviation").not_negative();

/// The 95 % fractile of the standard normal distribution.
const FRACTILE: f64 = 1.645;

/// Table 5.1: nominal proof stress and strength in MPa, and the modulus in GPa.
const TENDONS: [(&str, [f64; 3]); 10] = [
    ("St 180/200", [1765.0, 1960.0, 190.0]),
    ("St 160/180", [1570.0, 1770.0, 190.0]),
    ("St 150/170", [1470.0, 1670.0, 200.0]),
    ("St 145/165", [1420.0, 1620.0, 200.0]),
    ("St 145/160", [1420.0, 1570.0, 200.0]),
    ("St 140/160", [1375.0, 1570.0, 200.0]),
    ("St 135/150", [1325.0, 1470.0, 200.0]),
    ("St 110/125", [1080.0, 1230.0, 200.0]),
    ("St 90/110", [885.0, 1080.0, 200.0]),
    ("St 85/105", [835.0, 1030.0, 200.0]),
];
/// Table 5.12: the characteristic yield stress in MPa.
const BARS: [(&str, f64); 6] =
    [("BSt I", 220.0), ("BSt II", 330.0), ("BSt III", 420.0), ("BSt IV", 500.0), ("BSt 550", 550.0), ("BSt V", 600.0)];
/// Tables 5.10 and 5.11. An old class is its mean cube strength in 0.1 MPa; the moduli in GPa are those of 1971.
const OLD_CONCRETES: [(u32, Option<f64>); 6] =
    [(160, Some(22.0)), (225, Some(26.0)), (300, Some(30.0)), (400, Some(35.0)), (500, None), (600, None)];
/// The characteristic cylinder and cube strengths in MPa, and the modulus in GPa.
const CONCRETES: [(u32, u32, f64); 7] =
    [(12, 15, 26.0), (16, 20, 27.5), (20, 25, 29.0), (25, 30, 30.5), (30, 40, 32.5), (40, 50, 35.0), (50, 60, 37.0)];
/// Tables 6.1 and 6.4: the bias and the coefficient of variation of the physical, the statistical and the model's part.
const WEIGHTS: [(&str, [[f64; 2]; 3]); 4] = [
    ("cast-in-place concrete", [[1.05, 0.06], [0.99, 0.05], [1.03, 0.05]]),
    ("precast concrete", [[1.02, 0.02], [0.99, 0.03], [1.02, 0.02]]),
    ("surfacing", [[1.08, 0.14], [1.09, 0.14], [1.02, 0.05]]),
    ("edge beams", [[1.01, 0.02], [1.00, 0.05], [1.03, 0.03]]),
];
/// Table 6.5: the coefficients of variation of model factors.
const FACTORS: [(&str, f64); 6] = [
    ("traffic model", 0.1),
    ("frame moment", 0.1),
    ("frame axial force", 0.05),
    ("frame shear", 0.1),
    ("plate moment", 0.2),
    ("plate force", 0.1),
];
/// Tables 6.2 and 6.3: the shape of a gamma distribution, and its rate for 10 kN.
const AXLES: [(&str, [f64; 2]); 3] =
    [("steering axle", [70.774, 11.2746]), ("drive axle", [49.552, 4.9684]), ("trailer axles", [36.411, 1.742])];

struct Preset {
    name: String,
    family: Family,
    /// In `unit`. Without a unit it is a factor on `nominal`.
    mean: f64,
    cov: f64,
    unit: Option<&'static str>,
}

fn all() -> Vec<Preset> {
    use Family::{Gamma, Lognormal, Normal};
    let mut all = Vec::new();
    let mut add = |name: &str, family, mean, cov, unit| all.push(Preset { name: name.into(), family, mean, cov, unit });
    for (name, [proof, strength, modulus]) in TENDONS {
        add(&format!("{name} fy"), Lognormal, proof * (1.0 + FRACTILE * 0.07), 0.07, Some("MPa"));
        add(&format!("{name} fu"), Lognormal, strength * (1.0 + FRACTILE * 0.04), 0.04, Some("MPa"));
        add(&format!("{name} E"), Lognormal, modulus, 0.03, Some("GPa"));
    }
    BARS.iter().for_each(|(name, fyk)| add(&format!("{name} fy"), Lognormal, fyk + 10.0, 0.04, Some("MPa")));
    let old = OLD_CONCRETES.map(|(class, modulus)| (format!("B{class}"), 0.0744 * f64::from(class), modulus));
    let new =
        CONCRETES.map(|(fck, cube, modulus)| (format!("C{fck}/{cube}"), 0.75 * f64::from(cube) + 7.5, Some(modulus)));
    for (name, mean, modulus) in old.into_iter().chain(new) {
        // Made on a large site, or ready-mixed.
        add(&format!("{name} fc"), Lognormal, mean, 4.5 / mean.max(20.0), Some("MPa"));
        modulus.into_iter().for_each(|modulus| add(&format!("{name} E"), Normal, modulus, 0.08, Some("GPa")));
    }
    for (name, parts) in WEIGHTS {
        let square: f64 = parts.iter().map(|[_, cov]| 1.0 + cov * cov).product();
        add(name, Normal, parts.iter().map(|[bias, _]| bias).product(), (square - 1.0).sqrt(), None);
    }
    FACTORS.iter().for_each(|(name, cov)| add(name, Lognormal, 1.0, *cov, Some("")));
    add("element stress", Normal, 1.0, 0.05, Some(""));
    AXLES
        .iter()
        .for_each(|(name, [shape, rate])| add(name, Gamma, 10.0 * shape / rate, shape.sqrt().recip(), Some("kN")));
    add("five-axle truck", Normal, 371.5, 0.103, Some("kN"));
    add("special vehicle", Normal, 1.0 / (1.0 + FRACTILE * 0.1), 0.1, None);
    add("cars", Normal, 5.0 / (1.0 + FRACTILE * 0.1), 0.1, Some("kN/m^2"));
    add("cover", Normal, 1.0, 0.1, None);
    all
}

/// Whether the preset of this name brings a unit into its file.
pub fn has_unit(name: &str) -> bool {
    all().iter().any(|preset| preset.name == name && preset.unit.is_some_and(|unit| !unit.is_empty()))
}

pub type Stated = (Family, Vec<(Argument, Number)>, Kind);

fn argument(reader: &Reader, entry: Entry, argument: Argument, value: f64) -> Result<(Argument, Number)> {
    Ok((argument, reader.bind(Node::Constant(value), Key::new(argument.name(), ""), entry.span())?))
}

/// `others` are the further keys that may stand beside it.
pub fn preset(reader: &Reader, table: &Table, others: &[Key], allowed: Uses) -> Result<Stated> {
    let (entry, mut all) = (table.require(PRESET)?, all());
    let preset = all.swap_remove(entry.index_in("preset", all.iter().map(|preset| preset.name.as_str()))?);
    table.allow(&[others, &[PRESET, COV], if preset.unit.is_none() { &[NOMINAL] } else { &[] }].concat())?;
    let (mean, kind) = match preset.unit {
        None => {
            let nominal = reader.typed(table.require(NOMINAL)?, allowed)?;
            let factor = vec![(Operator::Multiply, Node::Constant(preset.mean))];
            let constant = nominal.node.constant().map(|value| Node::Constant(value * preset.mean));
            (constant.unwrap_or(Node::Chain(Box::new(nominal.node), factor)), nominal.kind)
        }
        Some("") => (Node::Constant(preset.mean), Kind::BARE),
        Some(unit) => {
            let unit = Unit::parse(unit, &entry.span())?;
            (Node::Constant(preset.mean * unit.size), Kind { unit: Some(unit.clone()), ..Kind::of(unit.dimension) })
        }
    };
    let mean = reader.bind(mean, NOMINAL.of(kind.dimension.unwrap_or(Dimension::NONE)), entry.span())?;
    let cov = reader.number(table, COV.or(preset.cov), allowed)?;
    Ok((preset.family, vec![(Argument::Mean, mean), (Argument::Cov, cov)], kind))
}

/// The distribution of one more test result, with nothing known beforehand but perhaps the scatter (EN 1990, D7.2).
pub fn fitted(reader: &Reader, table: &Table, family: Family, others: &[Key]) -> Result<Stated> {
    let (entry, is_lognormal) = (table.require(TESTS)?, family == Family::Lognormal);
    if !is_lognormal && family != Family::Normal {
        return Err(entry.error("`tests` go only with the normal and the lognormal distribution"));
    }
    table.allow(&[others, &[TESTS, if is_lognormal { COV } else { SD }]].concat())?;
    let results = entry.one_or_more()?;
    let (numbers, kind) =
        reader.alike(&results.iter().copied().chain(table.get(SD)).collect::<Vec<_>>(), Uses::NOTHING)?;
    let mut values: Vec<f64> = numbers.iter().filter_map(|number| number.formula.constant()).collect();
    let known =
        values.split_off(results.len()).pop().or(reader.given(table, COV)?.map(|cov| libm::log1p(cov * cov).sqrt()));
    if is_lognormal && values.iter().any(|value| *value <= 0.0) {
        return Err(entry.error("the results of a lognormal variable must be positive"));
    }
    let all = Statistics::of(values.iter().map(|value| if is_lognormal { libm::log(*value) } else { *value }));
    let scatter = all.as_ref().and_then(|all| known.or(all.sd().filter(|_| all.count() >= 3 && !all.is_constant())));
    let few =
        || entry.error("`tests` needs three results that are not all equal").help("or state the scatter that is known");
    let (all, scatter) = all.zip(scatter).ok_or_else(few)?;
    let (count, centre) = (all.count() as f64, if is_lognormal { libm::exp(all.mean()) } else { all.mean() });
    let (family, names) = match (is_lognormal, known.is_some()) {
        (false, true) => (Family::Normal, [Argument::Mean, Argument::Sd]),
        (false, false) => (Family::Student, [Argument::Location, Argument::Scale]),
        (true, true) => (Family::Lognormal, [Argument::Median, Argument::LogSd]),
        (true, false) => (Family::LogStudent, [Argument::Median, Argument::LogSd]),
    };
    let given = [(names[0], centre), (names[1], scatter * (1.0 + count.recip()).sqrt())];
    let given = given.into_iter().chain(known.is_none().then_some((Argument::Dof, count - 1.0)));
    Ok((family, given.map(|(name, value)| argument(reader, entry, name, value)).collect::<Result<_>>()?, kind))
}
