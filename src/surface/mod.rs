//! Response surfaces: a formula fitted to a table of inputs and one output, with its error and its bands.

mod basis;
mod data;
mod dense;
mod emulator;
mod formula;
mod kriging;
mod least_squares;
mod predictor;
mod regression;
mod selection;
#[cfg(test)]
mod tests;
mod validation;

use basis::Basis;
pub use data::Data;
pub use emulator::{Emulator, Prediction, Quality, Variable};
use emulator::{Hull, Label};
pub use kriging::Kriging;
pub use predictor::Predictor;
use validation::Validated;
pub use validation::fold_of;

use crate::random::special::normal_quantile;
use crate::stats::Statistics;

/// A quadratic in 30 inputs. The work for each sample grows with the square of this.
const MOST_TERMS: usize = 500;
/// The work grows with the cube of the samples, and the saved file with the square. `auto` stops at half.
const MOST_KRIGED: usize = 1000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Terms {
    Linear,
    /// With all squares and products of two inputs.
    Quadratic,
    SelectedLinear,
    SelectedQuadratic,
    Chaos,
    Kriging,
    Auto,
}

impl Terms {
    pub const NAMED: [Self; 5] = [Self::Linear, Self::Quadratic, Self::Chaos, Self::Kriging, Self::Auto];

    pub fn name(self) -> &'static str {
        match self {
            Self::Linear | Self::SelectedLinear => "linear",
            Self::Quadratic | Self::SelectedQuadratic => "quadratic",
            Self::Chaos => "chaos",
            Self::Kriging => "kriging",
            Self::Auto => "auto",
        }
    }

    /// Nothing if it has no fixed terms to select from.
    pub fn selected(self) -> Option<Self> {
        match self {
            Self::Linear | Self::SelectedLinear => Some(Self::SelectedLinear),
            Self::Quadratic | Self::SelectedQuadratic => Some(Self::SelectedQuadratic),
            _ => None,
        }
    }

    pub fn is_selected(self) -> bool {
        self.selected() == Some(self)
    }

    pub fn describe(self) -> String {
        format!("{}{}", self.name(), if self.is_selected() { " with selected terms" } else { "" })
    }

    /// Why these many samples with a value, and these many in all, cannot carry it.
    fn obstacle(self, inputs: usize, samples: usize, all: usize) -> Option<FitError> {
        let terms = if self == Self::Quadratic { (inputs + 1) * (inputs + 2) / 2 } else { inputs + 1 };
        match self {
            _ if terms > MOST_TERMS => Some(FitError::TooManyTerms(terms)),
            Self::Linear | Self::Quadratic | Self::Auto => {
                (samples < terms + 2).then_some(FitError::TooFewSamples { terms, samples })
            }
            Self::Kriging if all > MOST_KRIGED => Some(FitError::TooManySamples(all)),
            _ => Some((2 * terms).max(10))
                .filter(|least| samples < *least)
                .map(|least| FitError::TooFewToChoose { least, samples }),
        }
    }
}

/// One finite value for each sample, in the unit in which the formula is to be read.
#[derive(Clone, Debug)]
pub struct Column {
    pub name: String,
    pub unit: String,
    pub values: Vec<f64>,
}

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum FitError {
    #[error("no input varies between the samples")]
    NoInputs,
    #[error("the output is the same in every sample")]
    ConstantOutput,
    #[error("its {terms} terms need at least {} samples with a value, better {}, and there are {samples}", .terms + 2, .terms * 3)]
    TooFewSamples { terms: usize, samples: usize },
    #[error(
        "to choose and check its form, these inputs need at least {least} samples with a value, and there are {samples}"
    )]
    TooFewToChoose { least: usize, samples: usize },
    #[error("it would have {0} terms, and the limit is {MOST_TERMS}")]
    TooManyTerms(usize),
    #[error("it takes at most {MOST_KRIGED} samples, and there are {0}")]
    TooManySamples(usize),
    #[error("the inputs are collinear: in these samples the term `{0}` follows from the terms before it")]
    Collinear(String),
    #[error("a single sample decides one of its terms, so its error cannot be estimated")]
    Unverifiable,
    #[error("its numbers are too large to compute with")]
    Overflow,
}

/// A fitted surface, together with the samples behind it.
#[derive(Clone, Debug)]
pub struct Surface {
    pub emulator: Emulator,
    /// Never `Auto`.
    pub terms: Terms,
    /// The names of the inputs that do not vary, and are left out.
    pub constant_inputs: Vec<String>,
    /// In the scaled inputs.
    pub data: Data,
    /// For each sample, the prediction of a fit that has not seen it.
    pub left_out: Vec<f64>,
    /// The fits that each lack one fold of the samples. Empty if these are too few.
    pub folds: Vec<Predictor>,
    /// The q2 of each form that `Auto` tried.
    pub candidates: Vec<(Terms, f64)>,
}

impl Surface {
    /// `censored` lists the samples whose value is only a lower bound.
    pub fn fit(kind: Terms, inputs: Vec<Column>, output: Column, censored: &[usize]) -> Result<Self, FitError> {
        let mut data = Data {
            points: vec![Vec::new(); output.values.len()],
            censored: vec![false; output.values.len()],
            values: output.values,
        };
        censored.iter().for_each(|sample| data.censored[*sample] = true);
        let known = (0..data.count()).filter(|k| !data.censored[*k]).map(|k| data.values[k]);
        let samples = data.count() - censored.len();
        let Some(response) = Statistics::of(known).filter(|_| samples > 1) else {
            return Err(kind.obstacle(inputs.len(), samples, samples).unwrap_or(FitError::NoInputs));
        };
        let (mut variables, mut constant_inputs) = (Vec::new(), Vec::new());
        for Column { name, unit, values } in inputs {
            match Statistics::of(values.iter().copied()).filter(|values| !values.is_constant()) {
                Some(own) => {
                    let variable = Variable { name, unit, range: [own.min(), own.max()], mean: own.mean() };
                    data.points.iter_mut().zip(values).for_each(|(point, value)| point.push(variable.scaled(value)));
                    variables.push(variable);
                }
                None => constant_inputs.push(name),
            }
        }
        let obstacle = |kind: Terms| kind.obstacle(variables.len(), samples, data.count());
        match obstacle(kind) {
            _ if variables.is_empty() => return Err(FitError::NoInputs),
            _ if response.is_constant() => return Err(FitError::ConstantOutput),
            _ if !data.points.iter().flatten().chain(&data.values).all(|x| x.abs() < 1e140) => {
                return Err(FitError::Overflow);
            }
            Some(error) => return Err(error),
            None => {}
        }
        let collinear =
            |basis: &Basis, term: usize| FitError::Collinear(formula::term_name(&variables, &basis.terms[term]));
        let hull = Hull::of(&data.points).map_err(|term| collinear(&Basis::complete(variables.len(), 1), term))?;

        let mut fits: Vec<(Terms, Validated)> = Vec::new();
        if kind == Terms::Auto {
            // The simplest first.
            for form in [Terms::Linear, Terms::Quadratic, Terms::SelectedQuadratic, Terms::Chaos, Terms::Kriging] {
                let is_settled = fits.iter().any(|(_, fit)| fit.quality.q2 > 1.0 - 1e-14);
                if !is_settled
                    && obstacle(form).is_none()
                    && (form != Terms::Kriging || data.count() <= MOST_KRIGED / 2)
                {
                    fits.extend(Validated::fit(form, &data, &collinear).ok().map(|fit| (form, fit)));
                }
            }
        } else {
            fits.push((kind, Validated::fit(kind, &data, &collinear)?));
        }
        let candidates =
            fits.iter().filter(|_| kind == Terms::Auto).map(|(form, fit)| (*form, fit.quality.q2)).collect();
        // A richer form must earn its place by more than the noise of the comparison.
        let least = fits.iter().map(|(_, fit)| fit.quality.loo_error).fold(f64::INFINITY, f64::min);
        let chosen = fits.into_iter().find(|(_, fit)| fit.quality.loo_error <= 1.05 * least);
        let (terms, Validated { predictor, quality, left_out, folds }) = chosen.ok_or(FitError::Unverifiable)?;
        let output = Label { name: output.name, unit: output.unit };
        let emulator = Emulator {
            output,
            inputs: variables,
            terms: terms.name().into(),
            quality,
            warnings: Vec::new(),
            hull,
            predictor,
        };
        Ok(Self { emulator, terms, constant_inputs, data, left_out, folds, candidates })
    }

    /// The inputs' values in one of the samples of the fit.
    pub fn sample(&self, sample: usize) -> Vec<f64> {
        let values = self.emulator.inputs.iter().zip(&self.data.points[sample]);
        values.map(|(variable, s)| variable.centre() + s * variable.half_range()).collect()
    }

    /// How many samples the fit misses both by more than its bands can explain and by over half the output's sd.
    /// A polynomial of the wrong form does that in the tails, however good its q2.
    pub fn gross_misses(&self) -> usize {
        let Emulator { predictor, quality, .. } = &self.emulator;
        // If the bands hold, one study in a hundred has a standardised residual beyond this (Bonferroni).
        let factor = -normal_quantile(0.005 / self.left_out.len() as f64);
        let material = 0.5 * self.output_sd();
        let is_gross = |k: &usize| {
            let (point, computed) = (&self.data.points[*k], self.data.values[*k]);
            let (miss, sd) = match predictor.process {
                Some(_) => (computed - self.left_out[*k], quality.loo_error),
                None => (computed - predictor.value(point), predictor.scale * (1.0 - predictor.leverage(point)).sqrt()),
            };
            (if self.data.censored[*k] { miss } else { miss.abs() }) > material.max(factor * sd)
        };
        (0..self.data.count()).filter(is_gross).count()
    }

    /// Each input's name and the factor by which the others inflate the variance of its slope.
    pub fn inflations(&self) -> impl Iterator<Item = (&str, f64)> {
        self.emulator.inputs.iter().enumerate().map(|(input, variable)| {
            let sd = Statistics::of(self.data.points.iter().map(|point| point[input])).and_then(|values| values.sd());
            let slope: f64 = self.emulator.hull.factor[input + 1..].iter().map(|row| row[input + 1].powi(2)).sum();
            (&*variable.name, slope * sd.unwrap_or(0.0).powi(2) * (self.data.count() - 1) as f64)
        })
    }

    fn output_sd(&self) -> f64 {
        Statistics::of(self.data.values.iter().copied()).and_then(|values| values.sd()).unwrap_or(0.0)
    }
}
