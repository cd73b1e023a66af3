//! A Gaussian field at a few chosen points, by an exact factor, and the rest of the field given those.

use std::collections::HashMap;

use crate::random::{Covariance, FieldError};
use crate::vector::dot;

/// A point with less variance left than this follows from the others.
const NEGLIGIBLE_VARIANCE: f64 = 1e-6;

pub struct Anchors {
    /// How many normals the points of each tier add.
    pub ranks: [usize; 2],
    /// The points that own a normal, in order, each with its row of the Cholesky factor.
    pivots: Vec<(usize, Vec<f64>)>,
    /// For each anchor, its weights on the leading normals.
    rows: HashMap<usize, Vec<f64>>,
    /// The same for every point, if the whole field is wanted.
    weights: Vec<Vec<f64>>,
    points: usize,
    /// Whether each point of the first tier owns a normal.
    is_full: bool,
}

impl Anchors {
    /// The first tier depends on its own normals alone. `error` is that of the field which [`Self::condition`] will take.
    pub fn new(
        covariance: &Covariance,
        points: &[[f64; 3]],
        tiers: &[Vec<usize>; 2],
        error: f64,
        is_wanted_whole: bool,
    ) -> Result<Self, FieldError> {
        let correlation = covariance.function()?;
        // Conditioning on nearly dependent points would magnify the error of an approximate field.
        let negligible = if is_wanted_whole { error.max(NEGLIGIBLE_VARIANCE) } else { NEGLIGIBLE_VARIANCE };
        let (mut pivots, mut rows, mut ranks) = (Vec::<(usize, Vec<f64>)>::new(), HashMap::new(), [0; 2]);
        let extend = |point: usize, row: &mut Vec<f64>, pivots: &[(usize, Vec<f64>)]| {
            for (pivot, own) in &pivots[row.len()..] {
                let left = correlation(&points[point], &points[*pivot]) - dot(row, &own[..row.len()]);
                row.push(left / own[row.len()]);
            }
        };
        for (tier, rank) in tiers.iter().zip(&mut ranks) {
            let mut open: Vec<(usize, Vec<f64>)> = tier.iter().map(|&point| (point, Vec::new())).collect();
            loop {
                open.iter_mut().for_each(|(point, row)| extend(*point, row, &pivots));
                let left = open.iter().map(|(_, row)| 1.0 - dot(row, row)).enumerate();
                let Some((next, left)) = left.max_by(|a, b| a.1.total_cmp(&b.1)).filter(|most| most.1 >= negligible)
                else {
                    break;
                };
                let (point, mut row) = open.swap_remove(next);
                row.push(left.sqrt());
                rows.insert(point, row.clone());
                pivots.push((point, row));
                *rank += 1;
            }
            for (point, row) in open {
                let sd = dot(&row, &row).sqrt();
                rows.insert(point, row.iter().map(|weight| weight / sd).collect());
            }
        }
        let weigh = |point: usize| {
            let mut row = Vec::new();
            extend(point, &mut row, &pivots);
            row
        };
        let weights = (0..if is_wanted_whole { points.len() } else { 0 }).map(weigh).collect();
        Ok(Self { is_full: ranks[0] == tiers[0].len(), ranks, pivots, rows, weights, points: points.len() })
    }

    pub fn row(&self, point: usize) -> Option<&[f64]> {
        self.rows.get(&point).map(Vec::as_slice)
    }

    /// The field whose anchors follow from `normals`, by kriging the difference onto an independent realisation.
    /// That may be left out if all points are anchors.
    pub fn condition(&self, free: Option<Vec<f64>>, normals: &[f64]) -> Vec<f64> {
        let mut field = free.unwrap_or_else(|| vec![0.0; self.points]);
        let mut own = Vec::with_capacity(normals.len());
        for (point, row) in &self.pivots {
            own.push((field[*point] - dot(&row[..own.len()], &own)) / row[own.len()]);
        }
        own.iter_mut().zip(normals).for_each(|(own, wanted)| *own = wanted - *own);
        field.iter_mut().zip(&self.weights).for_each(|(value, weights)| *value += dot(weights, &own));
        self.rows.iter().for_each(|(point, row)| field[*point] = dot(row, &normals[..row.len()]));
        field
    }

    /// The unit vector among the normals that moves this point of the first tier and no other, from its first component
    /// that is not zero. Nothing if some points follow from the others.
    pub fn direction(&self, point: usize) -> Option<(usize, Vec<f64>)> {
        let first = self.pivots[..self.ranks[0]].iter().position(|pivot| pivot.0 == point).filter(|_| self.is_full)?;
        let mut column: Vec<f64> = Vec::new();
        for (k, (_, row)) in self.pivots[..self.ranks[0]].iter().enumerate().skip(first) {
            column.push((f64::from(k == first) - dot(&row[first..k], &column)) / row[k]);
        }
        let length = dot(&column, &column).sqrt();
        Some((first, column.iter().map(|x| x / length).collect()))
    }
}
