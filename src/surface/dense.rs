//! Triangular matrices by rows. Plain loops give the same bits on every processor and for any number of threads,
//! on which the resuming of an adaptive design rests.

use crate::vector::add_scaled;

/// Row k holds the k + 1 entries up to the diagonal.
pub type Lower = Vec<Vec<f64>>;

/// Over the length of the shorter. Stored runs are found by the bits of their points, so the order of its sums must stay.
pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    let length = a.len().min(b.len());
    let ((a, a_rest), (b, b_rest)) = (a[..length].as_chunks::<4>(), b[..length].as_chunks::<4>());
    let mut sums = [0.0; 4];
    for (a, b) in a.iter().zip(b) {
        sums = [sums[0] + a[0] * b[0], sums[1] + a[1] * b[1], sums[2] + a[2] * b[2], sums[3] + a[3] * b[3]];
    }
    a_rest.iter().zip(b_rest).fold((sums[0] + sums[1]) + (sums[2] + sums[3]), |sum, (a, b)| sum + a * b)
}

pub fn times(matrix: &[Vec<f64>], vector: &[f64]) -> Vec<f64> {
    matrix.iter().map(|row| dot(row, vector)).collect()
}

/// Nothing unless the matrix is positive definite.
pub fn cholesky(mut matrix: Lower) -> Option<Lower> {
    for k in 0..matrix.len() {
        let (done, rest) = matrix.split_at_mut(k);
        let row = &mut rest[0];
        solve(done, &mut row[..k]);
        row[k] = Some(row[k] - dot(&row[..k], &row[..k])).filter(|pivot| *pivot > 0.0)?.sqrt();
    }
    Some(matrix)
}

/// L⁻¹ x, in place.
pub fn solve(factor: &[Vec<f64>], x: &mut [f64]) {
    for (k, row) in factor.iter().enumerate() {
        x[k] = (x[k] - dot(&row[..k], &x[..k])) / row[k];
    }
}

/// L⁻ᵀ x, in place.
pub fn solve_transposed(factor: &[Vec<f64>], x: &mut [f64]) {
    for (k, row) in factor.iter().enumerate().rev() {
        x[k] /= row[k];
        let known = x[k];
        add_scaled(&mut x[..k], -known, row);
    }
}

/// (L Lᵀ)⁻¹, which is symmetric.
pub fn inverse(factor: &[Vec<f64>]) -> Lower {
    // Column j of L⁻¹, from its diagonal down.
    let column = |j: usize| {
        let mut x = Vec::with_capacity(factor.len() - j);
        for (k, row) in factor.iter().enumerate().skip(j) {
            x.push((f64::from(k == j) - dot(&row[j..k], &x)) / row[k]);
        }
        x
    };
    let columns: Vec<Vec<f64>> = (0..factor.len()).map(column).collect();
    (0..factor.len()).map(|i| (0..=i).map(|j| dot(&columns[i], &columns[j][i - j..])).collect()).collect()
}
