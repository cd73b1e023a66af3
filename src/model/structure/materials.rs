//! `[materials]`: concrete, steel, strand and elastic.

use super::TYPE;
use super::concrete::{self, ConcretePlan};
use crate::diagnostic::{Result, Span, figure};
use crate::expr::Dimension;
use crate::material::time::Relaxation;
use crate::material::{Elastic, Material, Steel};
use crate::model::input::{Holds, Key, Named, Table, variants};
use crate::model::values::{Evaluator, Number, Reader, Uses};

pub const STRESS: Dimension = Dimension::STRESS;

pub const MATERIALS: Key =
    Key::new("materials", "the table of materials").holds(&Holds::Named(&Holds::Variants(|| variants(&TYPES))));
pub const MODULUS: Key = Key::new("E", "Young's modulus").of(STRESS).positive().usually(1e6, 2e12);
pub const DENSITY: Key =
    Key::new("density", "the mass per volume").of(Dimension::DENSITY).not_negative().usually(100.0, 2e4);
const STIFF: Key = MODULUS.usually(3e10, 5e11);
const STEEL_DENSITY: Key = DENSITY.or(7850.0);
const ELASTIC_DENSITY: Key = DENSITY.or(0.0);
const NU: Key = Key::new("nu", "Poisson's ratio").between(-0.99, 0.5).or(0.2);
const FY: Key = Key::new("fy", "the yield strength").of(STRESS).positive().usually(5e7, 5e9);
const FU: Key = Key::new("fu", "the tensile strength").of(STRESS).positive().usually(5e7, 5e9);
const HARDENING: Key = Key::new("strain_at_hardening", "the strain at the plateau's end").positive().usually(1e-4, 0.2);
const FAILURE: Key = Key::new("strain_at_failure", "the strain at which steel breaks").positive().usually(1e-3, 1.0);

const RELAXATION_CLASS: Key = Key::new("relaxation_class", "the class of EN 1992-1-1").whole(1, 3).or(2.0);
const RELAXATION: Key = Key::new("relaxation", "the share of 0.7 fu that is lost in 1000 hours")
    .between(0.0, 0.15)
    .otherwise("8 %, 2.5 % or 4 %, by the class");

const STEEL_MODULUS: f64 = 200e9;
/// EN 1992-1-1, 3.3: the modulus of strand, its proof stress over fu, its strain at fu, and each class's relaxation.
const STRAND_MODULUS: f64 = 195e9;
const PROOF_SHARE: f64 = 0.9;
const STRAND_FAILURE: f64 = 0.035;
const RELAXATIONS: [f64; 3] = [0.08, 0.025, 0.04];

#[derive(Clone, Copy, PartialEq)]
pub enum MaterialType {
    Concrete,
    Steel,
    Elastic,
}

const TYPES: [(&str, (MaterialType, &[Key])); 4] = [
    ("concrete", (MaterialType::Concrete, &concrete::KEYS)),
    ("steel", (MaterialType::Steel, &STEEL_KEYS)),
    ("strand", (MaterialType::Steel, &STRAND_KEYS)),
    ("elastic", (MaterialType::Elastic, &[TYPE, MODULUS.required(), NU, ELASTIC_DENSITY])),
];
const STEEL_KEYS: [Key; 7] = [
    TYPE,
    STIFF.or(STEEL_MODULUS),
    FY.required(),
    FU.otherwise("`fy`"),
    HARDENING.otherwise("`fy` / `E`"),
    FAILURE.otherwise("it never breaks"),
    STEEL_DENSITY,
];
const STRAND_KEYS: [Key; 8] = [
    TYPE,
    STIFF.or(STRAND_MODULUS),
    FY.otherwise("0.9 `fu`"),
    FU.required(),
    FAILURE.or(STRAND_FAILURE),
    RELAXATION_CLASS,
    RELAXATION,
    STEEL_DENSITY,
];

pub struct MaterialPlan {
    pub name: String,
    pub material_type: MaterialType,
    pub uses: Uses,
    law: Law,
}

enum Law {
    Concrete(Box<ConcretePlan>),
    Steel(Box<SteelPlan>),
    /// Modulus, Poisson's ratio and density.
    Elastic(Box<[Number; 3]>),
}

impl MaterialPlan {
    pub fn read_all(reader: &Reader, root: &Table) -> Result<Vec<Self>> {
        root.named(MATERIALS)?.iter().map(|named| Self::read(reader, named)).collect()
    }

    fn read(reader: &Reader, named: &Named) -> Result<Self> {
        let table = named.entry.table()?;
        let material_type = table.variant(TYPE, &TYPES)?;
        let number = |key| reader.number(&table, key, Uses::ELEMENT);
        let (law, uses) = reader.tracking(|| {
            Ok(match material_type {
                MaterialType::Concrete => Law::Concrete(Box::new(ConcretePlan::read(reader, &table)?)),
                MaterialType::Steel => Law::Steel(Box::new(SteelPlan::read(reader, &table)?)),
                MaterialType::Elastic => {
                    Law::Elastic(Box::new([number(MODULUS)?, number(NU)?, number(ELASTIC_DENSITY)?]))
                }
            })
        })?;
        Ok(Self { name: named.entry.name.into(), material_type, uses, law })
    }

    pub fn build(&self, evaluator: &mut Evaluator) -> Result<Material> {
        match &self.law {
            Law::Concrete(plan) => plan.build(evaluator).map(Material::Concrete),
            Law::Steel(plan) => plan.build(evaluator).map(Material::Steel),
            Law::Elastic(numbers) => {
                let [modulus, poisson, density] = evaluator.vector(numbers)?;
                Ok(Material::Elastic(Elastic { modulus, poisson, density }))
            }
        }
    }
}

struct SteelPlan {
    modulus: Option<Number>,
    /// At least one of these two.
    fy: Option<Number>,
    fu: Option<Number>,
    /// Of a strand, its class.
    strand: Option<usize>,
    relaxation: Option<Number>,
    span: Span,
    hardening: Option<Number>,
    failure: Option<Number>,
    density: Number,
}

impl SteelPlan {
    fn read(reader: &Reader, table: &Table) -> Result<Self> {
        let optional = |key| reader.optional(table, key, Uses::ELEMENT);
        let is_strand = table.require(TYPE)?.text()? == "strand";
        let span = table.require(if is_strand { FU } else { FY })?.span();
        Ok(Self {
            strand: is_strand.then_some(reader.fixed(table, RELAXATION_CLASS)? as usize),
            relaxation: optional(RELAXATION)?,
            span,
            modulus: optional(STIFF)?,
            fy: optional(FY)?,
            fu: optional(FU)?,
            hardening: optional(HARDENING)?,
            failure: optional(FAILURE)?,
            density: reader.number(table, STEEL_DENSITY, Uses::ELEMENT)?,
        })
    }

    fn build(&self, evaluator: &mut Evaluator) -> Result<Steel> {
        /// Lets two values that were meant to be equal differ by rounding.
        const ALMOST: f64 = 1.0 - 1e-9;
        let [modulus, failure] =
            self.strand.map_or([STEEL_MODULUS, f64::INFINITY], |_| [STRAND_MODULUS, STRAND_FAILURE]);
        let modulus = evaluator.optional(&self.modulus)?.unwrap_or(modulus);
        let (fy, fu) = (evaluator.optional(&self.fy)?, evaluator.optional(&self.fu)?);
        let fy = fy.unwrap_or(PROOF_SHARE * fu.unwrap_or_default());
        let (fu, loss) = (fu.unwrap_or(fy), evaluator.optional(&self.relaxation)?);
        let relaxation = self.strand.map(|class| Relaxation { class, loss: loss.unwrap_or(RELAXATIONS[class - 1]) });
        let hardening = evaluator.optional(&self.hardening)?.unwrap_or(fy / modulus);
        let failure = evaluator.optional(&self.failure)?.unwrap_or(failure);
        let density = evaluator.get(&self.density)?;

        let stress = |value: f64| evaluator.basis.system.describe(value, STRESS);
        let refuse = |culprit: &Option<Number>, message: String| {
            Err(evaluator.refuse(culprit.as_ref().map_or(&self.span, |number| &number.span), message))
        };
        if self.modulus.is_none() && fy < 1e6 {
            return refuse(
                &None,
                format!(
                    "`fy` is {}, which does not go with the default `E` of {} GPa",
                    stress(fy),
                    figure(1e-9 * modulus)
                ),
            );
        }
        if fu < ALMOST * fy {
            return refuse(
                &self.fu,
                format!("`fu` must be at least `fy`, but they are {} and {}", stress(fu), stress(fy)),
            );
        }
        if ALMOST * fu > fy && failure.is_infinite() {
            return refuse(&self.fu, "`fu` above `fy` needs the `strain_at_failure` at which it is reached".into());
        }
        if hardening < ALMOST * fy / modulus {
            let (least, found) = (figure(fy / modulus), figure(hardening));
            return refuse(
                &self.hardening,
                format!("`strain_at_hardening` must be at least fy / E = {least}, but is {found}"),
            );
        }
        // Hardening must also be less steep than the elastic line.
        let least = hardening + (fu - fy).max(0.0) / modulus;
        if failure <= least {
            let message = format!(
                "`strain_at_failure` must exceed strain_at_hardening + (fu - fy) / E = {}, but is {}",
                figure(least),
                figure(failure)
            );
            return refuse(&self.failure, message);
        }
        let fu = if ALMOST * fu > fy { fu } else { fy };
        Ok(Steel {
            modulus,
            fy,
            fu,
            strain_at_hardening: hardening.max(fy / modulus),
            strain_at_failure: failure,
            density,
            relaxation: relaxation.filter(|relaxation| relaxation.loss > 0.0),
        })
    }
}
