//! Chlorides behind one face.

use super::repairs::{self, told};
use super::{AGE, COVER, DAY, DIFFUSIVITY, Given, LENGTH, Law, YEAR};
use crate::degradation::chlorides::{Diffusion, Profiles, share, temperature_factor};
use crate::degradation::repair::NEVER;
use crate::expr::Dimension;
use crate::model::input::Key;

const DEPTH: Key = Key::new("depth", "the distance from the face").of(LENGTH).usually(0.0, 1.0);
pub const SURFACE: Key = Key::new("surface", "the content of chlorides at the surface");
pub const CRITICAL: Key = Key::new("critical", "the content at which corrosion starts");
pub const INITIAL: Key = Key::new("initial", "the content of the new concrete").or(0.0);
pub const DIFFUSION: Key = Key::new("diffusion", "the apparent coefficient of diffusion at `reference_age`")
    .of(DIFFUSIVITY)
    .not_negative()
    .usually(1e-15, 1e-10);
pub const AGEING: Key =
    Key::new("ageing", "the exponent with which the coefficient falls").between(-1.0, 1.0).or(0.0).usually(0.0, 0.9);
pub const REFERENCE_AGE: Key = Key::new("reference_age", "the age to which `diffusion` belongs")
    .of(Dimension::TIME)
    .positive()
    .or(28.0 * DAY)
    .usually(DAY, 200.0 * YEAR);

const KELVIN: Key = Key::new("temperature", "that of the concrete, in kelvin").of(Dimension::TEMPERATURE).positive();
const TEMPERATURE: Key = KELVIN.usually(253.0, 323.0);
const ACTIVATION: Key =
    Key::new("activation", "the energy of activation over the gas constant").of(Dimension::TEMPERATURE).or(4800.0);
const REFERENCE: Key =
    Key { meaning: "the temperature at which the factor is 1", ..TEMPERATURE.named("reference") }.or(293.0);

const OPTIONAL: &[&[Key]] = &[&[AGEING, REFERENCE_AGE, INITIAL], repairs::KEYS];

pub(super) const LAWS: &[Law] = &[
    Law::new("chloride_content", &[DEPTH, AGE, SURFACE, DIFFUSION], Dimension::NONE, content)
        .with(OPTIONAL)
        .under(&[repairs::RULES]),
    Law::new("chloride_onset", &[COVER, CRITICAL, SURFACE, DIFFUSION], Dimension::TIME, onset)
        .with(OPTIONAL)
        .under(&[repairs::RULES]),
    Law::new("temperature_factor", &[TEMPERATURE], Dimension::NONE, |given| {
        Ok(temperature_factor(given.get(TEMPERATURE), given.get(ACTIVATION), given.get(REFERENCE)))
    })
    .with(&[&[ACTIVATION, REFERENCE]]),
];

/// Contents may have any dimension, as long as they share it.
pub(super) fn is_content(key: Key) -> bool {
    [SURFACE, CRITICAL, INITIAL].iter().any(|content| content.meaning == key.meaning)
}

pub fn diffusion(given: &Given) -> Diffusion {
    Diffusion { coefficient: given.get(DIFFUSION), ageing: given.get(AGEING), reference_age: given.get(REFERENCE_AGE) }
}

fn content(given: &mut Given) -> Result<f64, &'static str> {
    let (depth, age, initial, diffusion) = (given.get(DEPTH), given.get(AGE), given.get(INITIAL), diffusion(given));
    let share = match repairs::periods(given, age) {
        Some(periods) => Profiles::new(diffusion, &periods).share_in(periods.len() - 1, depth, age),
        None => share(depth, diffusion.spread(age)),
    };
    Ok(initial + (given.get(SURFACE) - initial) * share)
}

fn onset(given: &mut Given) -> Result<f64, &'static str> {
    let (cover, initial, diffusion) = (given.get(COVER), given.get(INITIAL), diffusion(given));
    let (needed, supplied) = (given.get(CRITICAL) - initial, given.get(SURFACE) - initial);
    let share = if needed <= 0.0 { 0.0 } else { needed / supplied.max(0.0) };
    let unrepaired = diffusion.onset(cover, share);
    let onset = repairs::periods(given, unrepaired).filter(|_| unrepaired < NEVER).and_then(|_| {
        let periods = repairs::periods(given, NEVER)?;
        let profiles = Profiles::new(diffusion, &periods);
        let mut periods = periods.iter().enumerate();
        let onset =
            periods.find_map(|(k, period)| period.first_passage(|age| profiles.share_in(k, cover, age) - share));
        Some(onset.unwrap_or(NEVER))
    });
    Ok(told(given, onset.unwrap_or(unrepaired)))
}
