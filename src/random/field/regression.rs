//! The value at one point, as a weighted sum of values at earlier points plus independent scatter.

use std::ops::Range;

use super::table::Table;
use super::tree::{Tree, distance2};
use crate::simd::widely;
use crate::vector::dot;

/// How many of its nearest predecessors a point chooses its parents from. It goes on to the next number while the
/// farther half of them explains more variance than `OUTER_GAIN`.
const CANDIDATES: [usize; 3] = [36, 72, 144];
const OUTER_GAIN: f64 = 1e-4;
/// More candidates, which reach across gaps such as the cell of a box girder: so many of the nearest among the first
/// sixth of the predecessors, and among the first fortieth.
const DISTANT: [(usize, usize); 2] = [(18, 6), (10, 40)];
/// A candidate that explains less variance than this does not become a parent.
const LEAST_GAIN: f64 = 3e-7;
/// Added to the candidates' variances, or a singular covariance gives weights that amplify the parents' errors.
const RIDGE: f64 = 2e-5;
/// A point with less variance than this left takes no normal, and loses that variance.
const NEGLIGIBLE_VARIANCE: f64 = 1e-5;

#[derive(Clone, Debug, PartialEq)]
pub struct Regression {
    /// Earlier points and their weights. Single precision halves the memory, and is far below the method's error.
    pub parents: Box<[(u32, f32)]>,
    /// Zero if the parents determine the point, which then takes no normal.
    pub sd: f64,
}

impl Regression {
    pub fn new(tree: &Tree, kernel: &Table<impl Fn(f64) -> f64 + Sync>, point: usize) -> Self {
        let rank = tree.rank(point);
        // Coarse points are few, and their errors reach all the finer ones.
        let mut tier = [8, 32].into_iter().filter(|share| rank * share < tree.points.len()).count();
        let distant = DISTANT.map(|(count, share)| tree.nearest(point, count, rank / share)).concat();
        loop {
            let mut candidates = tree.nearest(point, CANDIDATES[tier], rank);
            if let Some(&twin) = candidates.first()
                && tree.points[twin as usize] == tree.points[point]
            {
                return Self { parents: [(twin, 1.0)].into(), sd: 0.0 };
            }
            let outer = candidates.len() / 2..candidates.len();
            for other in &distant {
                if !candidates.contains(other) {
                    candidates.push(*other);
                }
            }
            let (regression, outer_gain) = Self::select(tree, kernel, point, &candidates, outer);
            tier += 1;
            if outer_gain < OUTER_GAIN || tier == CANDIDATES.len() {
                return regression;
            }
        }
    }

    /// A Cholesky factor of the candidates' correlations, each pivot being the one that explains most of the point's
    /// remaining variance. Also returns the variance that the `outer` candidates explain.
    fn select(
        tree: &Tree,
        kernel: &Table<impl Fn(f64) -> f64 + Sync>,
        point: usize,
        candidates: &[u32],
        outer: Range<usize>,
    ) -> (Self, f64) {
        let count = candidates.len();
        // Pivots move to the front of these four, and of each column.
        let mut indices: Vec<usize> = (0..count).collect();
        let mut places: Vec<[f64; 3]> = candidates.iter().map(|&other| tree.points[other as usize]).collect();
        let mut covariances: Vec<f64> = places.iter().map(|at| kernel.at(distance2(at, &tree.points[point]))).collect();
        let mut variances = vec![1.0 + RIDGE; count];
        let mut columns = vec![0.0; count * count];
        let mut weights = Vec::with_capacity(count);
        let (mut variance, mut outer_gain) = (1.0, 0.0);
        for k in 0..count {
            let (mut pivot, mut gain) = (k, 0.0);
            for (other, (covariance, variance)) in (k..).zip(covariances[k..].iter().zip(&variances[k..])) {
                if covariance * covariance > gain * variance {
                    (pivot, gain) = (other, covariance * covariance / variance);
                }
            }
            if gain < LEAST_GAIN {
                break;
            }
            indices.swap(k, pivot);
            places.swap(k, pivot);
            covariances.swap(k, pivot);
            variances.swap(k, pivot);
            let (earlier, column) = columns.split_at_mut(k * count);
            earlier.chunks_exact_mut(count).for_each(|column| column.swap(k, pivot));

            column[k] = variances[k].sqrt();
            let (scale, below) = (1.0 / column[k], &mut column[k + 1..count]);
            below
                .iter_mut()
                .zip(&places[k + 1..])
                .for_each(|(entry, at)| *entry = kernel.at(distance2(at, &places[k])));
            widely(
                #[inline(always)]
                || eliminate(below, earlier, k, count),
            );
            let weight = covariances[k] * scale;
            for (entry, (covariance, variance)) in
                below.iter_mut().zip(covariances[k + 1..].iter_mut().zip(&mut variances[k + 1..]))
            {
                *entry *= scale;
                *covariance -= weight * *entry;
                *variance -= *entry * *entry;
            }
            weights.push(weight);
            variance -= gain;
            if outer.contains(&indices[k]) {
                outer_gain += gain;
            }
        }
        for k in (0..weights.len()).rev() {
            let column = &columns[k * count..][..weights.len()];
            weights[k] = (weights[k] - dot(&column[k + 1..], &weights[k + 1..])) / column[k];
        }
        // The parents do not really carry the ridge's noise, so a smooth field stays smooth.
        variance -= RIDGE * dot(&weights, &weights);
        let parents = indices.iter().zip(weights).map(|(&index, weight)| (candidates[index], weight as f32)).collect();
        (Self { parents, sd: if variance < NEGLIGIBLE_VARIANCE { 0.0 } else { variance.sqrt() } }, outer_gain)
    }
}

/// Takes the earlier columns off the part of column `k` below the diagonal, four at a time to save loads and stores.
#[inline(always)]
fn eliminate(below: &mut [f64], earlier: &[f64], k: usize, count: usize) {
    let mut blocks = earlier.chunks_exact(4 * count);
    for block in &mut blocks {
        let part = |j: usize| (block[j * count + k], &block[j * count + k + 1..(j + 1) * count]);
        let ((p, a), (q, b), (r, c), (s, d)) = (part(0), part(1), part(2), part(3));
        for ((((entry, a), b), c), d) in below.iter_mut().zip(a).zip(b).zip(c).zip(d) {
            *entry -= (p * a + q * b) + (r * c + s * d);
        }
    }
    for column in blocks.remainder().chunks_exact(count) {
        below.iter_mut().zip(&column[k + 1..]).for_each(|(entry, a)| *entry -= column[k] * a);
    }
}
