//! A polynomial, with or without a Gaussian process about it: the one form that every kind of surface takes.

use serde::{Deserialize, Serialize};

use super::basis::Basis;
use super::dense::{Lower, dot, solve};
use crate::vector::add_scaled;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Predictor {
    #[serde(flatten)]
    pub basis: Basis,
    pub coefficients: Vec<f64>,
    /// The W for which the terms f have the leverage |W f|².
    pub leverage_factor: Lower,
    pub process: Option<Process>,
    /// The unit of all variances: the sd of the residuals, or that of the process.
    pub scale: f64,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Process {
    /// Of the Matérn 5/2 correlation, for each input.
    pub lengths: Vec<f64>,
    /// The variance of the scatter, as a share of that of the process.
    pub nugget: f64,
    pub points: Vec<Vec<f64>>,
    pub weights: Vec<f64>,
    /// The Cholesky factor L of the points' correlation, nugget included.
    pub factor: Lower,
    /// L⁻¹ F, where F holds the terms at the points.
    pub whitened_terms: Vec<Vec<f64>>,
}

/// The square of the distance in correlation lengths.
pub(super) fn separation(a: &[f64], b: &[f64], lengths: &[f64]) -> f64 {
    a.iter().zip(b).zip(lengths).map(|((a, b), length)| (a - b) / length).map(|step| step * step).sum()
}

pub(super) fn matern(separation: f64) -> f64 {
    let h = (5.0 * separation).sqrt();
    (1.0 + h + h * h / 3.0) * libm::exp(-h)
}

impl Process {
    fn correlations<'a>(&'a self, point: &'a [f64]) -> impl Iterator<Item = f64> + 'a {
        self.points.iter().map(move |other| matern(separation(point, other, &self.lengths)))
    }
}

impl Predictor {
    pub fn value(&self, point: &[f64]) -> f64 {
        let local = |process: &Process| process.correlations(point).zip(&process.weights).map(|(r, w)| r * w).sum();
        dot(&self.basis.at(point), &self.coefficients) + self.process.as_ref().map_or(0.0, local)
    }

    /// The variance of [`Self::value`] over the square of `scale`.
    pub fn leverage(&self, point: &[f64]) -> f64 {
        let (mut terms, mut unknown) = (self.basis.at(point), 0.0);
        if let Some(process) = &self.process {
            let mut whitened: Vec<f64> = process.correlations(point).collect();
            solve(&process.factor, &mut whitened);
            process.whitened_terms.iter().zip(&whitened).for_each(|(row, r)| add_scaled(&mut terms, -r, row));
            unknown = (1.0 - dot(&whitened, &whitened)).max(0.0);
        }
        unknown + self.leverage_factor.iter().map(|row| dot(row, &terms)).map(|w| w * w).sum::<f64>()
    }

    /// The standard error of [`Self::value`].
    pub fn sd(&self, point: &[f64]) -> f64 {
        self.scale * self.leverage(point).sqrt()
    }

    /// The sd of what the inputs leave unexplained.
    pub fn scatter(&self) -> f64 {
        self.scale * self.process.as_ref().map_or(1.0, |process| process.nugget.sqrt())
    }

    /// Whether the sizes of its parts fit together, which those from a file need not.
    pub fn is_coherent(&self, inputs: usize) -> bool {
        let (Basis { recurrences, terms }, size) = (&self.basis, self.basis.terms.len());
        let is_lower = |matrix: &Lower, size| matrix.len() == size && matrix.iter().map(Vec::len).eq(1..=size);
        let is_known = |(input, degree): &(usize, usize)| {
            recurrences.get(*input).is_some_and(|steps| (1..=steps.len()).contains(degree))
        };
        let is_whole = |process: &Process| {
            let count = process.points.len();
            process.lengths.len() == inputs
                && process.nugget >= 0.0
                && process.points.iter().all(|point| point.len() == inputs)
                && [process.weights.len(), process.whitened_terms.len()] == [count; 2]
                && is_lower(&process.factor, count)
                && process.whitened_terms.iter().all(|row| row.len() == size)
        };
        recurrences.len() == inputs
            && terms.iter().flatten().all(is_known)
            && self.coefficients.len() == size
            && is_lower(&self.leverage_factor, size)
            && self.scale >= 0.0
            && self.process.as_ref().is_none_or(is_whole)
    }
}
