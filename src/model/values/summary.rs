//! What the inputs amount to, so that the user can see whether they were read as meant.

use serde::Serialize;

use super::{Basis, Evaluator, Parameter, Role, Sample};
use crate::diagnostic::figure;
use crate::random::Covariance;
use crate::random::special::normal_quantile;

/// Its numbers are in the unit in which the input was written.
#[derive(Default, Serialize)]
pub struct InputSummary {
    #[serde(skip)]
    pub name: String,
    pub unit: String,
    /// Nothing for a design variable.
    pub distribution: Option<&'static str>,
    /// Of a field, along each axis.
    pub correlation_length: Option<[f64; 3]>,
    /// Nothing for a field whose arguments differ from place to place.
    pub mean: Option<f64>,
    pub sd: Option<f64>,
    pub fractile_5: Option<f64>,
    pub median: Option<f64>,
    pub fractile_95: Option<f64>,
    /// Of a design variable.
    pub value: Option<f64>,
    pub range: Option<[f64; 2]>,
}

impl Basis {
    pub fn summarise_inputs(&self, nominal: &Sample) -> Vec<InputSummary> {
        self.parameters.iter().filter_map(|parameter| self.summarise(parameter, nominal)).collect()
    }

    fn summarise(&self, parameter: &Parameter, nominal: &Sample) -> Option<InputSummary> {
        let (unit, size) = self.written_unit(parameter);
        let mut summary = InputSummary { name: parameter.name.clone(), unit, ..InputSummary::default() };
        match &parameter.role {
            Role::Formula(_) => return None,
            Role::Design { range, value } => {
                (summary.value, summary.range) = (Some(value / size), Some(range.map(|end| end / size)))
            }
            Role::Random(variable) => {
                summary.distribution = Some(variable.family_name());
                summary.correlation_length = variable.covariance.map(|Covariance { lengths, .. }| lengths);
                if !variable.is_local() {
                    let distribution = variable.distribution(&mut Evaluator::new(self, nominal)).ok()?;
                    [summary.mean, summary.sd] =
                        [distribution.mean(), distribution.sd()].map(|value| Some(value / size));
                    [summary.fractile_5, summary.median, summary.fractile_95] =
                        [0.05, 0.5, 0.95].map(|p| Some(distribution.at_normal(normal_quantile(p)) / size));
                }
            }
        }
        Some(summary)
    }
}

impl InputSummary {
    /// Its nominal value, with its distribution or range.
    pub fn describe(&self) -> String {
        let show =
            |value: Option<f64>| format!("{} {}", figure(value.unwrap_or(f64::NAN)), self.unit).trim_end().to_string();
        let name = self.distribution.unwrap_or_default();
        let noun = if self.correlation_length.is_some() { " field" } else { "" };
        let [value, mean, sd, low, high] =
            [self.value, self.mean, self.sd, self.fractile_5, self.fractile_95].map(show);
        match (self.range.map(|range| range.map(|end| show(Some(end)))), self.mean) {
            (Some([least, most]), _) => format!("{value}; design variable from {least} to {most}"),
            (None, None) => format!("{name}{noun}, with arguments that differ from place to place"),
            (None, Some(_)) => format!("{mean}; {name}{noun} with sd {sd}, 90 % from {low} to {high}"),
        }
    }
}
