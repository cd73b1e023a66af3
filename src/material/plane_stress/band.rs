//! The width of an element across a crack of any direction (Oliver 1989).

use crate::simd::{Lanes, Simd};

#[derive(Clone, Copy, Debug)]
pub struct Band {
    /// For each natural coordinate, the square of its slope along a direction: mean, and terms in cos 2θ and sin 2θ.
    slopes: [[f64; 3]; 3],
    /// The reciprocal of the least width.
    pub(super) narrowest: f64,
}

impl Band {
    /// From the gradients of the two or three natural coordinates, which run from -1 to 1.
    pub fn new(gradients: &[[f64; 2]]) -> Self {
        let gradients = [0, 1, 2].map(|k| gradients[k % gradients.len()]);
        let slopes = gradients.map(|[x, y]| [(x * x + y * y) / 8.0, (x * x - y * y) / 8.0, x * y / 4.0]);
        Self { slopes, narrowest: (2.0 * slopes[0][0].max(slopes[1][0]).max(slopes[2][0])).sqrt() }
    }

    #[inline(always)]
    pub fn reciprocal<S: Simd>(&self, cos: Lanes<S>, sin: Lanes<S>) -> Lanes<S> {
        let [a, b, c] = self.slopes;
        let first = cos.mul_add(a[1], sin.mul_add(a[2], a[0])).max(cos.mul_add(b[1], sin.mul_add(b[2], b[0])));
        first.max(cos.mul_add(c[1], sin.mul_add(c[2], c[0]))).sqrt()
    }

    /// No width is greater. The slopes of two natural coordinates cannot both vanish.
    pub fn widest(&self) -> f64 {
        let [mean, cos, sin] = [0, 1, 2].map(|k| (self.slopes[0][k] + self.slopes[1][k]) / 2.0);
        (mean - (cos * cos + sin * sin).sqrt()).max(0.0).sqrt().recip()
    }

    pub fn width(&self, [cos, sin]: [f64; 2]) -> f64 {
        let [a, b, c] = self.slopes.map(|slope| slope[0] + slope[1] * cos + slope[2] * sin);
        a.max(b).max(c).sqrt().recip()
    }
}
