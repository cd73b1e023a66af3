//! The exact factor of a small mesh: pivoted Cholesky, in up to cubic time.
//!
//! The first pivot is the field's spatial mean. Each later pivot is the point that is still least determined.
//! Unlike eigenvectors, which a symmetric mesh leaves free to turn, this factor is the same on every processor.

use rayon::prelude::*;

use crate::vector::dot;

/// The factor ends when no point has more variance than this left. Scaling makes up for what is lost.
const NEGLIGIBLE_VARIANCE: f64 = 1e-8;

#[derive(Clone, Debug, PartialEq)]
pub struct Pivoted {
    /// For each point, its weights on the leading normals.
    rows: Vec<Vec<f64>>,
    pub normals: usize,
}

/// A point that has not been a pivot yet.
struct Open {
    point: usize,
    row: Vec<f64>,
    variance_left: f64,
}

impl Pivoted {
    pub fn new(correlation: impl Fn(&[f64; 3], &[f64; 3]) -> f64 + Sync, points: &[[f64; 3]], sizes: &[f64]) -> Self {
        let with_mean: Vec<f64> = points
            .par_iter()
            .map(|a| points.iter().zip(sizes).map(|(b, size)| size * correlation(a, b)).sum())
            .collect();
        let sd_of_mean = dot(&with_mean, sizes).sqrt();
        let mut open: Vec<Open> = (with_mean.iter().map(|c| c / sd_of_mean).enumerate())
            .map(|(point, weight)| Open { point, row: vec![weight], variance_left: 1.0 - weight * weight })
            .collect();

        let mut rows = vec![Vec::new(); points.len()];
        let mut normals = 1;
        while let Some(next) = (0..open.len()).max_by(|&a, &b| open[a].variance_left.total_cmp(&open[b].variance_left))
            && open[next].variance_left >= NEGLIGIBLE_VARIANCE
        {
            let mut pivot = open.swap_remove(next);
            let sd = pivot.variance_left.sqrt();
            open.par_iter_mut().with_min_len(256).for_each(|other| {
                let left = correlation(&points[other.point], &points[pivot.point]) - dot(&other.row, &pivot.row);
                let weight = left / sd;
                other.row.push(weight);
                other.variance_left -= weight * weight;
            });
            pivot.row.push(sd);
            pivot.row.shrink_to_fit();
            rows[pivot.point] = pivot.row;
            normals += 1;
        }
        for Open { point, row, .. } in open {
            let sd = dot(&row, &row).sqrt();
            rows[point] = row.iter().map(|weight| weight / sd).collect();
        }
        Self { rows, normals }
    }

    pub fn realise(&self, normals: &[f64]) -> Vec<f64> {
        self.rows.iter().map(|row| dot(row, &normals[..row.len()])).collect()
    }
}
