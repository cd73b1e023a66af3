//! The factor of a large mesh: a sparse inverse Cholesky factor (Vecchia's approximation), in near-linear time.
//!
//! In maximin order, each point is regressed on a few earlier ones, and its own normal adds the variance that is left.
//! `common` is one more normal, since a constant in the kernel would keep near points from screening far ones.

use rayon::prelude::*;

use super::regression::Regression;
use super::table::Table;
use super::tree::{Tree, distance2};
use crate::vector::dot;

/// Columns of the covariance that one sweep over the factor finds.
const BATCH: usize = 8;
/// Batches that the search for the largest error starts from, and the steps that it takes from each.
const STARTS: usize = 4;
const STEPS: usize = 3;
/// Each band of the order starts at this share of its end.
const BAND: f64 = 0.85;

#[derive(Clone, Debug, PartialEq)]
pub struct Sparse {
    /// From coarse to fine, each with its point's place in the tree.
    rows: Vec<(u32, Regression)>,
    /// The caller's index of each point.
    origins: Vec<u32>,
    common: f64,
    /// The unit vector of normals that moves the spatial mean. Its first entry is that of `common`, then the rows'.
    mean: Vec<f64>,
    /// The largest difference from the kernel that was found.
    pub error: f64,
}

impl Sparse {
    /// `points` are in correlation lengths, and `kernel` takes their squared distance.
    pub fn new(
        kernel: impl Fn(f64) -> f64 + Sync,
        common: f64,
        points: impl Iterator<Item = [f64; 3]>,
        sizes: &[f64],
    ) -> Self {
        let (tree, kernel) = (Tree::new(points), Table::new(kernel));
        let mut regressions: Vec<Option<Regression>> =
            (0..sizes.len()).into_par_iter().map(|point| Some(Regression::new(&tree, &kernel, point))).collect();
        let rows = tree.order.iter().filter_map(|&point| Some((point, regressions[point as usize].take()?))).collect();
        let mut factor = Self { rows, origins: tree.origins, common, mean: Vec::new(), error: 0.0 };
        factor.mean = factor.direction_of_mean(sizes);
        factor.error = (1.0 - common) * factor.largest_error(&tree.points, &kernel);
        factor
    }

    pub fn normals(&self) -> usize {
        self.mean.len()
    }

    pub fn realise(&self, normals: &[f64]) -> Vec<f64> {
        let normals = self.turn(&normals[..self.normals()]);
        let mut values = vec![[0.0]; self.rows.len()];
        for ((point, row), normal) in self.random_rows().zip(&normals[1..]) {
            values[*point as usize] = [row.sd * normal];
        }
        self.spread(&mut values);
        let (shared, own) = (self.common.sqrt() * normals[0], (1.0 - self.common).sqrt());
        let mut field = vec![0.0; values.len()];
        self.origins.iter().zip(values).for_each(|(&origin, [value])| field[origin as usize] = shared + own * value);
        field
    }

    /// An orthogonal map that takes the first normal to `mean`: a change of its sign, then Householder's reflection
    /// along e₀ + `mean`. The others stay close to their own rows, and no longer move the mean.
    fn turn(&self, normals: &[f64]) -> Vec<f64> {
        let along = dot(&self.mean[1..], &normals[1..]);
        let step = normals[0] - along / (1.0 + self.mean[0]);
        let mut turned: Vec<f64> = normals.iter().zip(&self.mean).map(|(normal, mean)| normal + step * mean).collect();
        turned[0] = self.mean[0] * normals[0] - along;
        turned
    }

    fn direction_of_mean(&self, sizes: &[f64]) -> Vec<f64> {
        let total: f64 = sizes.iter().sum();
        let mut weights: Vec<[f64; 1]> = self.origins.iter().map(|&origin| [sizes[origin as usize] / total]).collect();
        self.gather(&mut weights);
        let own = (1.0 - self.common).sqrt();
        let rows = self.random_rows().map(|(point, row)| own * row.sd * weights[*point as usize][0]);
        let mean: Vec<f64> = [self.common.sqrt()].into_iter().chain(rows).collect();
        let sd = dot(&mean, &mean).sqrt();
        mean.iter().map(|entry| entry / sd).collect()
    }

    fn random_rows(&self) -> impl Iterator<Item = &(u32, Regression)> {
        self.rows.iter().filter(|(_, row)| row.sd > 0.0)
    }

    /// From each point's own scatter to its value.
    fn spread<const N: usize>(&self, values: &mut [[f64; N]]) {
        for (point, row) in &self.rows {
            let mut sum = values[*point as usize];
            for &(parent, weight) in &row.parents {
                sum.iter_mut().zip(values[parent as usize]).for_each(|(sum, value)| *sum += f64::from(weight) * value);
            }
            values[*point as usize] = sum;
        }
    }

    /// The transpose of [`Self::spread`].
    fn gather<const N: usize>(&self, values: &mut [[f64; N]]) {
        for (point, row) in self.rows.iter().rev() {
            let own = values[*point as usize];
            if own != [0.0; N] {
                for &(parent, weight) in &row.parents {
                    values[parent as usize].iter_mut().zip(own).for_each(|(sum, own)| *sum += f64::from(weight) * own);
                }
            }
        }
    }

    /// Exact columns of L Lᵀ, without `common`.
    fn columns(&self, points: [usize; BATCH]) -> Vec<[f64; BATCH]> {
        let mut values = vec![[0.0; BATCH]; self.rows.len()];
        points.iter().enumerate().for_each(|(k, &point)| values[point][k] = 1.0);
        self.gather(&mut values);
        for (point, row) in &self.rows {
            values[*point as usize].iter_mut().for_each(|value| *value *= row.sd * row.sd);
        }
        self.spread(&mut values);
        values
    }

    /// Starts from the points that amplify errors most, one in each band of the order, and goes on from each column to
    /// that of its worst row.
    fn largest_error(&self, points: &[[f64; 3]], kernel: &Table<impl Fn(f64) -> f64 + Sync>) -> f64 {
        let amplification = |row: &Regression| row.parents.iter().map(|(_, weight)| weight.abs()).sum::<f32>();
        let start_in = |band: usize| {
            let edge = |k: usize| (self.rows.len() as f64 * libm::pow(BAND, k as f64)) as usize;
            let rows = self.rows[edge(band + 1)..edge(band)].iter().map(|(point, row)| (*point, amplification(row)));
            rows.max_by(|a, b| a.1.total_cmp(&b.1)).map_or(0, |(point, _)| point as usize)
        };
        let climb = |batch: usize| {
            let mut worst: [(usize, f64); BATCH] = std::array::from_fn(|k| (start_in(batch * BATCH + k), 0.0));
            for _ in 0..STEPS {
                let columns = worst.map(|(point, _)| point);
                for (point, found) in self.columns(columns).iter().enumerate() {
                    for k in 0..BATCH {
                        let error = (found[k] - kernel.at(distance2(&points[point], &points[columns[k]]))).abs();
                        if error > worst[k].1 {
                            worst[k] = (point, error);
                        }
                    }
                }
            }
            worst.iter().map(|(_, error)| *error).fold(0.0, f64::max)
        };
        (0..STARTS).into_par_iter().map(climb).reduce(|| 0.0, f64::max)
    }
}
