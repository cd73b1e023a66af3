//! Concrete, and the values that the fib Model Code 2010 gives it from its strength alone.

use super::TYPE;
use super::materials::{self, STRESS};
use super::maturing::{MaturingPlan, TIME};
use crate::diagnostic::{Result, figure};
use crate::expr::Dimension;
use crate::material::Concrete;
use crate::model::input::{Key, Table};
use crate::model::values::{Evaluator, Number, Reader, Uses};

const MPA: f64 = 1e6;

const FC: Key =
    Key::new("fc", "the mean cylinder strength").of(STRESS).positive().usually(5.0 * MPA, 250.0 * MPA).required();
const FT: Key =
    Key::new("ft", "the tensile strength").of(STRESS).positive().usually(0.01 * MPA, 20.0 * MPA).otherwise(BY_CODE);
const NU: Key = Key::new("nu", "Poisson's ratio").between(0.0, 0.35).or(0.2);
const STRAIN_AT_PEAK: Key =
    Key::new("strain_at_peak", "the strain at fc, as a magnitude").positive().usually(5e-4, 0.02).otherwise(BY_CODE);
const FRACTURE_ENERGY: Key = Key::new("fracture_energy", "the work to open a crack")
    .of(Dimension::LINE_FORCE)
    .positive()
    .usually(5.0, 5e4)
    .otherwise(BY_CODE);
const CRUSHING_ENERGY: Key = Key::new("crushing_energy", "the work to crush a band")
    .of(Dimension::LINE_FORCE)
    .positive()
    .usually(1e3, 1e6)
    .otherwise("20 kN/m at an `fc` of 43 MPa, and scaled like `fracture_energy`");
const PLASTIC_SHARE: Key = Key::new("plastic_share", "the plastic share of inelastic strain").between(0.0, 0.9).or(0.5);
const FRICTION: Key = Key::new("friction", "Drucker and Prager's coefficient").between(0.0, 0.15).or(0.05);

const MODULUS: Key = materials::MODULUS.usually(5e9, 1e11).otherwise(BY_CODE);
const DENSITY: Key = materials::DENSITY.or(2500.0);
const BY_CODE: &str = "from `fc`, by the fib Model Code 2010";
pub const KEYS: [Key; 12] = [
    TYPE,
    FC,
    FT,
    MODULUS,
    NU,
    STRAIN_AT_PEAK,
    FRACTURE_ENERGY,
    CRUSHING_ENERGY,
    PLASTIC_SHARE,
    FRICTION,
    DENSITY,
    TIME,
];

/// Table 5.1-8: fck in MPa, and the strain at the peak in per mille.
const PEAK_STRAINS: [(f64, f64); 15] = [
    (12.0, 1.9),
    (16.0, 2.0),
    (20.0, 2.1),
    (25.0, 2.2),
    (30.0, 2.3),
    (35.0, 2.3),
    (40.0, 2.4),
    (45.0, 2.5),
    (50.0, 2.6),
    (55.0, 2.6),
    (60.0, 2.7),
    (70.0, 2.7),
    (80.0, 2.8),
    (90.0, 2.9),
    (100.0, 3.0),
];

/// The compression curve needs its peak beyond this multiple of fc / E.
const LEAST_PEAK: f64 = 1.05;
/// A default keeps clear of that bound.
const LEAST_DEFAULT_PEAK: f64 = 1.1;

pub struct ConcretePlan {
    fc: Number,
    ft: Option<Number>,
    modulus: Option<Number>,
    poisson: Number,
    strain_at_peak: Option<Number>,
    fracture_energy: Option<Number>,
    crushing_energy: Option<Number>,
    plastic_share: Number,
    friction: Number,
    density: Number,
    maturing: Option<MaturingPlan>,
}

impl ConcretePlan {
    pub fn read(reader: &Reader, table: &Table) -> Result<Self> {
        let number = |key| reader.number(table, key, Uses::ELEMENT);
        let optional = |key| reader.optional(table, key, Uses::ELEMENT);
        Ok(Self {
            fc: number(FC)?,
            ft: optional(FT)?,
            modulus: optional(MODULUS)?,
            poisson: number(NU)?,
            strain_at_peak: optional(STRAIN_AT_PEAK)?,
            fracture_energy: optional(FRACTURE_ENERGY)?,
            crushing_energy: optional(CRUSHING_ENERGY)?,
            plastic_share: number(PLASTIC_SHARE)?,
            friction: number(FRICTION)?,
            density: number(DENSITY)?,
            maturing: MaturingPlan::read(reader, table)?,
        })
    }

    pub fn build(&self, evaluator: &mut Evaluator) -> Result<Concrete> {
        let fc = evaluator.get(&self.fc)?;
        let describe = |value: f64| evaluator.basis.system.describe(value, STRESS);
        let strength = describe(fc);
        // The code's formulas are empirical, and mean nothing in other units or far from real strengths.
        let mut value = |number: &Option<Number>, key: Key, default: fn(f64) -> f64| match number {
            Some(number) => evaluator.get(number),
            None if (MPA..=300.0 * MPA).contains(&fc) => Ok(default(fc / MPA)),
            None => Err(evaluator
                .refuse(&self.fc.span, format!("`fc` is {strength}, for which `{}` has no default", key.name))
                .help("the defaults hold for 1 to 300 MPa, and a bare number is in Pa")),
        };
        let ft = value(&self.ft, FT, tensile_strength)?;
        let modulus = value(&self.modulus, MODULUS, |fcm| 21_500.0 * MPA * libm::cbrt(fcm / 10.0))?;
        let mut strain_at_peak = value(&self.strain_at_peak, STRAIN_AT_PEAK, peak_strain)?;
        let fracture_energy = value(&self.fracture_energy, FRACTURE_ENERGY, cracking_work)?;
        // The Model Code gives none. This is the value that goes with the law in the Hünxe study, scaled like the last.
        let crushing_energy =
            value(&self.crushing_energy, CRUSHING_ENERGY, |fcm| 20e3 * cracking_work(fcm) / cracking_work(43.0))?;

        if self.maturing.is_some() && !(10.0 * MPA..=150.0 * MPA).contains(&fc) {
            return Err(evaluator
                .refuse(&self.fc.span, format!("`fc` is {strength}, but the laws of `time` need 10 to 150 MPa")));
        }
        if ft >= fc {
            let ft = evaluator.basis.system.describe(ft, STRESS);
            let span = &self.ft.as_ref().unwrap_or(&self.fc).span;
            return Err(
                evaluator.refuse(span, format!("`ft` must be less than `fc`, but they are {ft} and {strength}"))
            );
        }
        match &self.strain_at_peak {
            None => strain_at_peak = strain_at_peak.max(LEAST_DEFAULT_PEAK * fc / modulus),
            Some(given) if strain_at_peak <= LEAST_PEAK * fc / modulus => {
                let (least, found) = (figure(LEAST_PEAK * fc / modulus), figure(strain_at_peak));
                let message = format!("`strain_at_peak` must exceed {LEAST_PEAK} fc / E = {least}, but is {found}");
                return Err(evaluator.refuse(&given.span, message));
            }
            Some(_) => {}
        }
        Ok(Concrete {
            fc,
            ft,
            modulus,
            poisson: evaluator.get(&self.poisson)?,
            strain_at_peak,
            fracture_energy,
            crushing_energy,
            plastic_share: evaluator.get(&self.plastic_share)?,
            friction: evaluator.get(&self.friction)?,
            density: evaluator.get(&self.density)?,
            maturing: self.maturing.as_ref().map(|plan| plan.build(evaluator)).transpose()?,
        })
    }
}

/// Equations 5.1-3a and b, from fcm in MPa. The first would vanish at fcm = 8 MPa, so below 12 MPa it is scaled down.
fn tensile_strength(fcm: f64) -> f64 {
    MPA * match fcm - 8.0 {
        fck if fck > 50.0 => 2.12 * libm::log(1.0 + 0.1 * fcm),
        fck => 0.3 * libm::pow(fck.max(4.0), 2.0 / 3.0) * (fcm / 12.0).min(1.0),
    }
}

/// Equation 5.1-9, in N/m.
fn cracking_work(fcm: f64) -> f64 {
    73.0 * libm::pow(fcm, 0.18)
}

fn peak_strain(fcm: f64) -> f64 {
    let fck = fcm - 8.0;
    let above = PEAK_STRAINS.partition_point(|(grade, _)| *grade < fck).clamp(1, PEAK_STRAINS.len() - 1);
    let (low, high) = (PEAK_STRAINS[above - 1], PEAK_STRAINS[above]);
    1e-3 * (low.1 + (high.1 - low.1) * ((fck - low.0) / (high.0 - low.0)).clamp(0.0, 1.0))
}
