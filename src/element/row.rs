//! Vectors and matrices over the freedoms of an element, in lanes.

use nalgebra::Matrix3;

use super::Vec3;
use crate::simd::{LANES, Lanes, Pack, Simd};

/// A number for each freedom of an element: x, y and z of every lane.
pub type Row = [Pack; 3];

/// By columns, of which only the part on and below the diagonal is valid.
#[derive(Clone, Debug, Default)]
pub struct Tangent(pub(super) [Row; FREEDOMS]);

impl Tangent {
    /// Freedoms count as `8 * direction + lane`.
    #[inline(always)]
    pub fn entry(&self, row: usize, column: usize) -> f64 {
        self.below(row.max(column), row.min(column))
    }

    /// The same where the row's direction is not before the column's.
    #[inline(always)]
    pub fn below(&self, row: usize, column: usize) -> f64 {
        self.0[column][row / LANES].0[row % LANES]
    }
}

pub const ZERO_ROW: Row = [Pack::ZERO; 3];
const FREEDOMS: usize = 3 * LANES;

#[inline]
pub fn set_lane(row: &mut Row, lane: usize, value: Vec3) {
    for (pack, value) in row.iter_mut().zip(value.iter()) {
        pack.0[lane] = *value;
    }
}

#[inline]
pub fn lane(row: &Row, lane: usize) -> Vec3 {
    Vec3::new(row[0].0[lane], row[1].0[lane], row[2].0[lane])
}

#[inline(always)]
pub fn splat<S: Simd>(simd: S, matrix: &Matrix3<f64>, column: usize) -> [Lanes<S>; 3] {
    let [x, y, z] = matrix.data.0[column];
    [Lanes::splat(simd, x), Lanes::splat(simd, y), Lanes::splat(simd, z)]
}

/// Puts a vector into one lane.
#[inline(always)]
pub fn insert<S: Simd>(row: &mut [Lanes<S>; 3], lane: usize, vector: &[f64; 3]) {
    let chosen = (Pack::INDICES.load(row[0].simd()) - lane as f64).abs().lt(0.5);
    for (entry, &value) in row.iter_mut().zip(vector) {
        *entry = chosen.select(value, *entry);
    }
}

#[inline(always)]
pub fn load<S: Simd>(simd: S, row: &Row) -> [Lanes<S>; 3] {
    [row[0].load(simd), row[1].load(simd), row[2].load(simd)]
}

#[inline(always)]
pub fn store<S: Simd>(row: &[Lanes<S>; 3]) -> Row {
    [row[0].pack(), row[1].pack(), row[2].pack()]
}

#[inline(always)]
pub fn dot<S: Simd>(a: &[Lanes<S>; 3], b: &Row) -> Lanes<S> {
    a[0].mul_add(b[0], a[1].mul_add(b[1], a[2] * b[2]))
}

#[inline(always)]
pub fn inner<S: Simd>(a: &[Lanes<S>; 3], b: &[Lanes<S>; 3]) -> Lanes<S> {
    a[0].mul_add(b[0], a[1].mul_add(b[1], a[2] * b[2]))
}

#[inline(always)]
pub fn cross<S: Simd>(a: &[Lanes<S>; 3], b: &[Lanes<S>; 3]) -> [Lanes<S>; 3] {
    [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]]
}

#[inline(always)]
pub fn combine<S: Simd>(simd: S, rows: &[Row], factors: &[f64]) -> [Lanes<S>; 3] {
    let mut sum = [Lanes::splat(simd, 0.0); 3];
    for (row, &factor) in rows.iter().zip(factors) {
        for axis in 0..3 {
            sum[axis] = row[axis].load(simd).mul_add(factor, sum[axis]);
        }
    }
    sum
}
