//! Universal kriging with a Matérn 5/2 correlation, a length for each input, and a nugget for unexplained scatter.
//!
//! The lengths and the nugget maximise the restricted likelihood (Rasmussen and Williams 2006, sections 2.7 and 5.4).
//! Lower bounds enter by expectation propagation.

use super::basis::Basis;
use super::data::{Data, beyond};
use super::dense::{Lower, cholesky, dot, inverse, solve, solve_transposed, times};
use super::least_squares::LeastSquares;
use super::predictor::{Predictor, Process, matern, separation};
use crate::vector::add_scaled;

/// Each step of the search costs the cube of this.
const MOST_SEARCHED: usize = 300;
const LENGTHS: [f64; 2] = [0.03, 100.0];
/// The lower end keeps the factorisation sound where points coincide.
const NUGGETS: [f64; 2] = [1e-10, 100.0];
/// Of a weak lognormal prior on the lengths, which keeps a few samples from declaring an input idle.
const PRIOR_LOG_SD: f64 = 2.0;

pub struct Kriging {
    pub predictor: Predictor,
    /// The greatest leverage that a sample has when it is left out.
    pub max_leverage: f64,
}

/// The lengths, followed by the nugget, as logarithms.
type Logs = Vec<f64>;

struct Solved {
    predictor: Predictor,
    /// R⁻¹ with the trend projected out, which turns the values into the weights.
    precision: Lower,
    /// Minus twice the restricted log-likelihood, but for a constant.
    deviance: f64,
}

impl Kriging {
    /// Nothing with fewer than three known values.
    pub fn fit(data: &Data) -> Option<Self> {
        let (searched, inputs) = (data.known(MOST_SEARCHED), data.dimensions());
        let has_slopes = searched.count() >= 3 * (inputs + 1);
        let fit = |degree| Self::with_trend(&Basis::complete(inputs, degree), &searched, data);
        (searched.count() >= 3).then(|| has_slopes.then(|| fit(1)).flatten().or_else(|| fit(0))).flatten()
    }

    fn with_trend(trend: &Basis, searched: &Data, data: &Data) -> Option<Self> {
        let usual = libm::log(data.dimensions().max(1) as f64) / 2.0;
        // One start for a smooth function, and one for a rough or noisy one.
        let starts = [(usual + 0.7, -10.0), (usual - 0.7, -2.0)];
        let starts = starts.map(|(length, nugget)| [vec![length; data.dimensions()], vec![nugget]].concat());
        let found = starts.into_iter().filter_map(|start| descend(trend, searched, start, usual + 0.7));
        let (logs, _) = found.min_by(|a, b| a.1.total_cmp(&b.1))?;

        let mut solved = solve_for(trend, searched, &logs, &[])?;
        let (scale, nugget) = (solved.predictor.scale, libm::exp(logs[logs.len() - 1]));
        let mut noise = Vec::new();
        if data.censored.contains(&true) {
            (solved, noise) = propagate(trend, data, &logs, scale)?;
            solved.predictor.scale = scale;
        } else if data.count() > searched.count() {
            solved = solve_for(trend, data, &logs, &[])?;
        }
        noise.resize(data.count(), 0.0);
        let left_out = (0..data.count()).map(|k| solved.precision[k][k].recip() - nugget - noise[k]);
        Some(Self { max_leverage: left_out.filter(|x| x.is_finite()).fold(0.0, f64::max), predictor: solved.predictor })
    }
}

/// `noise` adds to the nugget of single samples.
fn solve_for(trend: &Basis, data: &Data, logs: &[f64], noise: &[f64]) -> Option<Solved> {
    let mut lengths: Vec<f64> = logs.iter().map(|log| libm::exp(*log)).collect();
    let (nugget, count, size) = (lengths.pop()?, data.count(), trend.terms.len());
    let row = |i: usize| {
        let others = data.points[..i].iter().map(|other| matern(separation(&data.points[i], other, &lengths)));
        others.chain([1.0 + nugget + noise.get(i).unwrap_or(&0.0)]).collect()
    };
    let factor = cholesky((0..count).map(row).collect())?;
    let whitened = |mut column: Vec<f64>| {
        solve(&factor, &mut column);
        column
    };
    let terms: Vec<Vec<f64>> = data.points.iter().map(|point| trend.at(point)).collect();
    let columns: Vec<Vec<f64>> = (0..size).map(|j| whitened(terms.iter().map(|row| row[j]).collect())).collect();
    let whitened_terms: Vec<Vec<f64>> = (0..count).map(|i| columns.iter().map(|column| column[i]).collect()).collect();
    let (mut weights, mut system) = (whitened(data.values.clone()), LeastSquares::new(size));
    whitened_terms.iter().zip(&weights).for_each(|(row, value)| system.add(row.clone(), *value));
    let (coefficients, leverage_factor) = (system.solve().ok()?, system.leverage_factor());
    columns.iter().zip(&coefficients).for_each(|(column, c)| add_scaled(&mut weights, -c, column));
    let scale = (dot(&weights, &weights) / (count - size) as f64).sqrt().max(data.resolution());
    solve_transposed(&factor, &mut weights);

    let mut precision = inverse(&factor);
    for w in &leverage_factor {
        let mut direction = times(&whitened_terms, w);
        solve_transposed(&factor, &mut direction);
        precision.iter_mut().zip(&direction).for_each(|(row, along)| add_scaled(row, -along, &direction));
    }
    let log_det = |matrix: &Lower| 2.0 * matrix.iter().map(|row| libm::log(row[row.len() - 1])).sum::<f64>();
    let deviance = 2.0 * (count - size) as f64 * libm::log(scale) + log_det(&factor) - log_det(&leverage_factor);
    let process = Some(Process { lengths, nugget, points: data.points.clone(), weights, factor, whitened_terms });
    let predictor = Predictor { basis: trend.clone(), coefficients, leverage_factor, process, scale };
    deviance.is_finite().then_some(Solved { predictor, precision, deviance })
}

impl Solved {
    /// Of the deviance, by the logarithms: the trace of (Q - α αᵀ / σ²) dR.
    fn gradient(&self) -> Option<Vec<f64>> {
        let (Process { lengths, nugget, points, weights, .. }, scale) =
            (self.predictor.process.as_ref()?, self.predictor.scale);
        let mut gradient = vec![0.0; lengths.len() + 1];
        for (i, row) in self.precision.iter().enumerate() {
            let sensitivity = |j: usize| row[j] - (weights[i] / scale) * (weights[j] / scale);
            gradient[lengths.len()] += nugget * sensitivity(i);
            for j in 0..i {
                let h = (5.0 * separation(&points[i], &points[j], lengths)).sqrt();
                let common = sensitivity(j) * 10.0 / 3.0 * (1.0 + h) * libm::exp(-h);
                for (k, length) in lengths.iter().enumerate() {
                    let step = (points[i][k] - points[j][k]) / length;
                    gradient[k] += common * step * step;
                }
            }
        }
        Some(gradient)
    }
}

/// Resilient propagation, which uses only the signs of the gradient and so is at ease on the likelihood's plateaus.
fn descend(trend: &Basis, data: &Data, mut logs: Logs, prior: f64) -> Option<(Logs, f64)> {
    let inputs = data.dimensions();
    let (mut steps, mut before, mut best) = (vec![0.4; inputs + 1], vec![0.0; inputs + 1], None);
    for _ in 0..40 {
        let Some(solved) = solve_for(trend, data, &logs, &[]) else { break };
        let (mut gradient, mut deviance) = (solved.gradient()?, solved.deviance);
        for k in 0..inputs {
            let z = (logs[k] - prior) / PRIOR_LOG_SD;
            deviance += z * z;
            gradient[k] += 2.0 * z / PRIOR_LOG_SD;
        }
        if best.as_ref().is_none_or(|(_, least)| deviance < *least) {
            best = Some((logs.clone(), deviance));
        }
        let mut gain = 0.0;
        for k in 0..=inputs {
            let [low, high] = if k < inputs { LENGTHS } else { NUGGETS }.map(libm::log);
            let has_turned = gradient[k] * before[k] < 0.0;
            steps[k] = f64::min(steps[k] * if has_turned { 0.5 } else { 1.2 }, 2.0);
            let next = (logs[k] - steps[k] * gradient[k].signum()).clamp(low, high);
            gain += (logs[k] - next) * gradient[k];
            (logs[k], before[k]) = if has_turned { (logs[k], 0.0) } else { (next, gradient[k]) };
        }
        if gain < 0.02 {
            break;
        }
    }
    best
}

/// Each bound becomes a value with a noise of its own, such that the process there takes the mean and the variance
/// that the other samples and the bound imply. Also returns that noise.
fn propagate(trend: &Basis, data: &Data, logs: &[f64], scale: f64) -> Option<(Solved, Vec<f64>)> {
    const IDLE: f64 = 1e8;
    let mut sites = data.clone();
    let mut noise: Vec<f64> = data.censored.iter().map(|is_bound| if *is_bound { IDLE } else { 0.0 }).collect();
    for _ in 0..12 {
        let solved = solve_for(trend, &sites, logs, &noise)?;
        let process = solved.predictor.process.as_ref()?;
        for k in (0..data.count()).filter(|k| data.censored[*k]) {
            let total = solved.precision[k][k].recip();
            let (mean, variance) =
                (sites.values[k] - process.weights[k] * total, (total - noise[k]).max(process.nugget));
            let (excess, gone) = beyond((data.values[k] - mean) / (scale * variance.sqrt()));
            let (value, own) = match gone > 1e-9 {
                true => (mean + scale * variance.sqrt() * excess / gone, variance * (1.0 / gone - 1.0)),
                false => (mean, IDLE),
            };
            // Half a step, since all sites move at once.
            let (old, new) = (noise[k].recip(), own.clamp(1e-12, IDLE).recip());
            (sites.values[k], noise[k]) = ((old * sites.values[k] + new * value) / (old + new), 2.0 / (old + new));
        }
    }
    Some((solve_for(trend, &sites, logs, &noise)?, noise))
}
