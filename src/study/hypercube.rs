//! Columns of a Latin Hypercube, and the removal of chance correlation between them.

use super::key::Key;
use crate::vector::dot;

/// A sample's probability in one column: each of `count` strata is taken once, at a random place inside it.
/// Midpoints would bias the scatter and never reach the tails.
pub fn stratified(column: Key, index: usize, count: usize) -> f64 {
    let stratum = column.child(0).permute(index, count);
    column.child(1).child(stratum as u64).within(stratum, count)
}

/// Reorders each column so that it is nearly uncorrelated with those before it, keeping its values.
///
/// This is Iman and Conover's reordering in the form of Owen's ranked Gram-Schmidt: a column takes the ranks of what
/// is left of it after regression on the others. Swaps then remove most of what ranking leaves. It needs clearly more
/// rows than columns.
pub fn decorrelate(columns: &mut [Vec<f64>]) {
    let Some(count) = columns.first().map(Vec::len) else { return };
    let mut basis = vec![vec![(count as f64).sqrt().recip(); count]];
    for column in columns {
        let target = residual(column, &basis);
        let mut order: Vec<usize> = (0..count).collect();
        order.sort_by(|&a, &b| target[a].total_cmp(&target[b]));
        let mut sorted = column.clone();
        sorted.sort_by(f64::total_cmp);
        order.iter().zip(sorted).for_each(|(&row, value)| column[row] = value);
        improve_by_swaps(column, &order, &basis[1..]);

        let left = residual(column, &basis);
        let length = dot(&left, &left).sqrt();
        basis.push(left.iter().map(|x| x / length).collect());
    }
}

/// Swaps values of nearly equal rank wherever that shortens the column's projection on an orthonormal basis.
fn improve_by_swaps(column: &mut [f64], order: &[usize], basis: &[Vec<f64>]) {
    let mut along: Vec<f64> = basis.iter().map(|direction| dot(column, direction)).collect();
    for gap in [4, 3, 2, 1, 3, 2, 1] {
        for (&a, &b) in order.iter().zip(order.iter().skip(gap)) {
            let difference = column[b] - column[a];
            let changes = basis.iter().map(|direction| difference * (direction[a] - direction[b]));
            if changes.clone().zip(&along).map(|(change, now)| change * (2.0 * now + change)).sum::<f64>() < 0.0 {
                along.iter_mut().zip(changes).for_each(|(now, change)| *now += change);
                column.swap(a, b);
            }
        }
    }
}

/// The part of `column` that is orthogonal to an orthonormal basis.
fn residual(column: &[f64], basis: &[Vec<f64>]) -> Vec<f64> {
    let mut left = column.to_vec();
    for direction in basis {
        let along = dot(&left, direction);
        left.iter_mut().zip(direction).for_each(|(x, d)| *x -= along * d);
    }
    left
}
