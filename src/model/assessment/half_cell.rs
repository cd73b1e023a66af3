//! Half-cell potentials: two normal populations, over corroding and over passive bars (Fischer et al. 2014, 6.6).

use super::rows::Values;
use super::{Desk, Finding, Observation};
use crate::diagnostic::{Diagnostic, Result, figure};
use crate::model::input::{Holds, Key, Table};
use crate::stats::{Population, two_populations};

pub const CORRODING: Key = Key::new("corroding", "the condition under which the bar corrodes");
const POTENTIAL: Key = Key::new("potential", "the half-cell potential in mV").between(-2000.0, 2000.0);
const ACTIVE: Key = Key::new("active", "the `mean` and `sd` of the potentials over corroding bars, in mV")
    .holds(&Holds::Keys(&[&[MEAN, SD]]))
    .otherwise("fitted");
const PASSIVE: Key = Key::new("passive", "the `mean` and `sd` of the potentials over passive bars, in mV")
    .holds(ACTIVE.holds)
    .otherwise("fitted");
const MEAN: Key = Key::new("mean", "the mean potential in mV").required();
const SD: Key = Key::new("sd", "the standard deviation of the potential in mV").positive().required();
pub const KEYS: [Key; 3] = [POTENTIAL, ACTIVE, PASSIVE];

/// Five numbers are fitted.
const LEAST_READINGS: usize = 30;

#[derive(Clone, Debug)]
pub struct Survey {
    pub readings: usize,
    pub active: Population,
    pub passive: Population,
    /// That of the active population, if the two were fitted.
    pub share: Option<f64>,
    /// Readings beyond the potential at which the likelihood ratio would turn back.
    pub held: usize,
}

pub(super) fn potential(values: Values) -> Result<f64> {
    values.constant(POTENTIAL)?.ok_or_else(|| values.table.missing(POTENTIAL))
}

impl Survey {
    /// Turns the potential of each observation into the logarithm of its likelihood ratio.
    pub(super) fn weigh(desk: Desk, table: &Table, observations: &mut [Observation]) -> Result<Self> {
        let indicators = observations.iter_mut().filter_map(|one| match &mut one.finding {
            Finding::Indicator(_, value) => Some(value),
            _ => None,
        });
        let indicators: Vec<&mut f64> = indicators.collect();
        let potentials: Vec<f64> = indicators.iter().map(|value| **value).collect();
        let mut survey = if table.get(ACTIVE).or(table.get(PASSIVE)).is_some() {
            let [active, passive] = [ACTIVE, PASSIVE].map(|key| population(desk, table, key));
            Self { readings: potentials.len(), active: active?, passive: passive?, share: None, held: 0 }
        } else {
            fit(desk, table, &potentials)?
        };
        if survey.active.mean >= survey.passive.mean {
            return Err(Diagnostic::new(&table.span, "the mean of `active` must lie below that of `passive`"));
        }
        for value in indicators {
            let held = survey.monotonic(*value);
            survey.held += usize::from(held != *value);
            *value = survey.active.log_density(held) - survey.passive.log_density(held);
        }
        Ok(survey)
    }

    /// With unequal scatter the wider population wins in both tails, so that the most passive reading would prove
    /// corrosion. A reading beyond the turning point counts as that point.
    fn monotonic(&self, potential: f64) -> f64 {
        let [active, passive] = [self.active, self.passive].map(|one| one.sd.powi(-2));
        let turn = (self.active.mean * active - self.passive.mean * passive) / (active - passive);
        match active.total_cmp(&passive) {
            std::cmp::Ordering::Less => potential.min(turn),
            std::cmp::Ordering::Equal => potential,
            std::cmp::Ordering::Greater => potential.max(turn),
        }
    }
}

fn population(desk: Desk, table: &Table, key: Key) -> Result<Population> {
    let table = table.require(key)?.checked_table()?;
    Ok(Population { mean: desk.reader.constant(table.require(MEAN)?)?, sd: desk.reader.constant(table.require(SD)?)? })
}

fn fit(desk: Desk, table: &Table, potentials: &[f64]) -> Result<Survey> {
    let help = "give `active` and `passive`, each as { mean = ..., sd = ... } in mV";
    let few = format!("to fit the two populations takes {LEAST_READINGS} readings that differ");
    let mixture = two_populations(potentials).filter(|_| potentials.len() >= LEAST_READINGS);
    let mixture = mixture.ok_or_else(|| Diagnostic::new(&table.span, few).help(help))?;
    if !mixture.is_evident {
        let doubt = format!(
            "one population explains these potentials as well as two, so the split at an active share of {} is arbitrary",
            figure((100.0 * mixture.lower_share).round() / 100.0)
        );
        desk.reader.warn(Diagnostic::new(&table.span, doubt).help(help));
    }
    let [active, passive] = mixture.populations;
    Ok(Survey { readings: potentials.len(), active, passive, share: Some(mixture.lower_share), held: 0 })
}
