//! `corrosion`: how fast steel is lost, and what else that does.

use super::site::{BARS, Site};
use crate::degradation::carbonation::{Carbonation, Weather};
use crate::degradation::repair::{Onsets, Period, spells};
use crate::degradation::{Corrosion, Loss, Spalling};
use crate::diagnostic::{Diagnostic, Result, Span};
use crate::expr::{Dimension, System};
use crate::material::Material;
use crate::model::input::{Holds, Key, Table};
use crate::model::laws::corrosion::{CURRENT, NOTCH_LENGTH, OPENING, SPALLING_WIDTH, cover_crack, rate};
use crate::model::laws::{COVER, Given, Inputs, Rule};
use crate::model::structure::selection::{GROUP, PART, WHERE};
use crate::model::structure::stages::STAGE_NAMES;
use crate::model::structure::{StageType, TYPE};
use crate::model::values::{Evaluator, Number, Reader, Uses};

/// 10 mm a year, in m/s.
const FASTEST_CORROSION: f64 = 0.01 / 31_557_600.0;

const RATE: Key =
    Key::new("rate", "the loss of radius in time").of(Dimension::SPEED).not_negative().usually(0.0, FASTEST_CORROSION);
const START: Key = Key::new("start", "the age at which corrosion starts")
    .of(Dimension::TIME)
    .not_negative()
    .otherwise("0, or the onset by chlorides or carbonation");
const MASS_LOSS: Key = Key::new("mass_loss", "the share of the steel that is missing").between(0.0, 1.0);
pub const STAGE: Key =
    Key::new("stage", "the static stage in which the steel is taken away").holds(&Holds::Name(&STAGE_NAMES));
const PITTING: Key = Key::new("pitting", "the depth of the pit over the mean attack").positive().usually(2.0, 12.0);
const DUCTILITY: Key = Key::new("ductility_loss", "whether the strain at failure falls").truth().otherwise("`false`");
const SPALLING: Key = Key::new("spalling", "whether the cover cracks and falls").truth().otherwise("`false`");

pub const CORROSION_KEYS: &[Key] = &[
    TYPE,
    BARS.required(),
    PART,
    GROUP,
    WHERE,
    RATE,
    CURRENT,
    START,
    MASS_LOSS,
    STAGE,
    PITTING,
    DUCTILITY,
    NOTCH_LENGTH,
    SPALLING,
    COVER,
    OPENING,
    SPALLING_WIDTH,
];

pub struct CorrosionPlan {
    /// `rate` or `mass_loss`; nothing with a `current`.
    amount: Option<Number>,
    pub start: Option<Number>,
    stage: Option<usize>,
    inputs: Inputs,
    loses_ductility: bool,
    spalls: bool,
    pub span: Span,
}

pub fn read_stage(reader: &Reader, table: &Table) -> Result<Option<usize>> {
    let stage =
        table.get(STAGE).map(|entry| match entry.index_in("stage", reader.stages.iter().map(|(name, _)| *name))? {
            stage if reader.stages[stage].1 == StageType::Static => Ok(stage),
            _ => Err(entry.error("steel can be taken away only in a static stage")),
        });
    stage.transpose()
}

impl CorrosionPlan {
    pub fn read(reader: &Reader, table: &Table) -> Result<Self> {
        let amount = table.one_of(&[RATE, CURRENT, MASS_LOSS])?;
        table.exclude(&[if amount.name == MASS_LOSS.name { START } else { STAGE }], amount.name)?;
        let is_set = |key| table.get(key).map_or(Ok(false), |entry| entry.boolean());
        let (loses_ductility, spalls) = (is_set(DUCTILITY)?, is_set(SPALLING)?);
        if let Some(entry) = table.get(OPENING).or(table.get(SPALLING_WIDTH)).filter(|_| !spalls) {
            return Err(entry.error(format!("`{}` needs `spalling = true`", entry.name)));
        } else if spalls && reader.system == System::Own {
            return Err(table.require(SPALLING)?.error("`spalling` is empirical, and needs values with units"));
        }
        let optional = &[CURRENT, PITTING, NOTCH_LENGTH, COVER, OPENING, SPALLING_WIDTH][..if spalls { 6 } else { 4 }];
        Ok(Self {
            amount: (amount.name != CURRENT.name).then(|| reader.value(amount, Uses::ELEMENT)).transpose()?,
            start: reader.optional(table, START, Uses::ELEMENT)?,
            stage: read_stage(reader, table)?,
            inputs: Inputs::read(
                reader,
                table,
                "corrosion",
                [&[], optional],
                &[&[Rule::Needs(NOTCH_LENGTH, PITTING)]],
            )?,
            loses_ductility,
            spalls,
            span: table.span.clone(),
        })
    }

    /// Whether it goes on with the years, as against a weighed loss.
    pub fn advances(&self) -> bool {
        self.amount.as_ref().is_none_or(|amount| amount.key.name == RATE.name)
    }

    /// The key that needs the bars' diameter, if one does.
    pub fn needs_diameter(&self) -> Option<&'static str> {
        let needs = [
            (self.inputs.has(CURRENT), CURRENT),
            (self.advances(), RATE),
            (self.inputs.has(PITTING), PITTING),
            (self.spalls, SPALLING),
        ];
        needs.into_iter().find(|(needs, _)| *needs).map(|(_, key)| key.name)
    }

    /// `onsets` are those of chlorides and carbonation, if they decide. The evaluator stands at the site.
    pub fn build(
        &self,
        evaluator: &mut Evaluator,
        site: &Site,
        periods: &[Period],
        onsets: Option<&Onsets>,
    ) -> Result<Corrosion> {
        let (mut given, diameter) = (self.inputs.evaluate(evaluator)?, site.diameter.unwrap_or(f64::NAN));
        let loss = match &self.amount {
            Some(share) if !self.advances() => Loss::Mass { share: evaluator.get(share)?, stage: self.stage },
            amount => Loss::Attack {
                rate: amount.as_ref().map_or(Ok(rate(&given)), |rate| evaluator.in_years(rate))?,
                spells: match onsets {
                    Some(onsets) => spells(periods, onsets),
                    None => self.spells_from_start(evaluator, &given, site, periods)?,
                },
            },
        };
        if self.loses_ductility
            && !matches!(site.steel(evaluator).material, Material::Steel(steel) if steel.strain_at_failure.is_finite())
        {
            return Err(evaluator.refuse(&self.span, "`ductility_loss` needs steel with a `strain_at_failure`"));
        }
        let spalling = self.spalls.then(|| self.spalling(evaluator, &mut given, site)).transpose()?;
        let (pitting, notch_length) = (given.optional(PITTING), given.optional(NOTCH_LENGTH));
        Ok(Corrosion { loss, diameter, pitting, loses_ductility: self.loses_ductility, notch_length, spalling })
    }

    /// Repairs act on a given `start` as on a front that takes that long to cross the cover.
    fn spells_from_start(
        &self,
        evaluator: &mut Evaluator,
        given: &Given,
        site: &Site,
        periods: &[Period],
    ) -> Result<Vec<[f64; 3]>> {
        let start = self.start.as_ref().map_or(Ok(0.0), |start| evaluator.in_years(start))?;
        if let [Period { coating: None, .. }] = periods {
            return Ok(vec![[start, f64::INFINITY, 1.0]]);
        }
        let cover = match given.optional(COVER).or_else(|| Some(site.cover(evaluator)?.0)) {
            None if periods.iter().any(|period| period.replaced > 0.0) => {
                return Err(evaluator
                    .refuse(&self.span, "these bars have no cover to replace")
                    .help("give their `cover`"));
            }
            cover => cover.unwrap_or(1.0).max(1e-9),
        };
        let front = Carbonation { coefficient: cover / start.sqrt(), weather: Weather::Sheltered };
        Ok(spells(periods, &front.onsets(periods, cover)))
    }

    fn spalling(&self, evaluator: &Evaluator, given: &mut Given, site: &Site) -> Result<Spalling> {
        let bare = || evaluator.refuse(&self.span, "`spalling` needs bars that lie in concrete");
        let (cover, spalling) = site.cover(evaluator).ok_or_else(bare)?;
        let cover = given.optional(COVER).unwrap_or(cover);
        let crack = cover_crack(given, cover, site.diameter.unwrap_or(f64::NAN));
        given
            .remark
            .iter()
            .for_each(|remark| evaluator.sample.doubts.note(&self.span, || Diagnostic::new(&self.span, *remark)));
        Ok(Spalling { attacks: [crack.cracking, crack.attack_for(given.get(SPALLING_WIDTH))], ..spalling })
    }
}
