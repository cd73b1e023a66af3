//! From elements to equilibrium: numbering, assembly, the sparse factorisation and the iteration.

mod arc;
mod assembly;
mod circulation;
mod edges;
mod eigen;
mod elements;
mod equilibrium;
mod erection;
mod estimates;
mod line_search;
mod measure;
mod numbering;
mod scatter;
mod secant;
mod sparse;
mod spring;
mod stability;
mod system;
mod tangent;
mod tendon;
mod topology;

pub use arc::Plane;
pub use eigen::{EigenFault, Eigenpair};
pub use equilibrium::{Care, Outcome, Solver};
pub use numbering::Numbering;
pub use spring::Spring;
pub use system::{Position, Saved, System, Wrench, wrench};
pub use tendon::{Grip, Tendon};
pub use topology::{Anchor, Cell, Joint, Link, Topology};

use crate::simd::widely;

/// `sum += factor * vector`
fn add_scaled(sum: &mut [f64], factor: f64, vector: &[f64]) {
    widely(
        #[inline(always)]
        || crate::vector::add_scaled(sum, factor, vector),
    );
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    reduce([a, b, b], |a, b, _| a * b, |sum, term| sum + term)
}

/// Joins a term of each entry of three vectors. Eight run side by side in a fixed order, so that the compiler may use vector
/// instructions.
#[inline]
fn reduce([a, b, c]: [&[f64]; 3], term: impl Fn(f64, f64, f64) -> f64, join: impl Fn(f64, f64) -> f64) -> f64 {
    let [(a, a_rest), (b, b_rest), (c, c_rest)] = [a.as_chunks::<8>(), b.as_chunks(), c.as_chunks()];
    let mut sums = [0.0; 8];
    widely(
        #[inline(always)]
        || {
            let mut lanes = [0.0; 8];
            for ((a, b), c) in a.iter().zip(b).zip(c) {
                for k in 0..8 {
                    lanes[k] = join(lanes[k], term(a[k], b[k], c[k]));
                }
            }
            sums = lanes;
        },
    );
    let rest = a_rest.iter().zip(b_rest).zip(c_rest).map(|((a, b), c)| term(*a, *b, *c));
    sums.into_iter().chain(rest).fold(0.0, join)
}

/// As `f64::max`, but a single instruction, since it need not look for NaN in `most`.
fn greater(most: f64, other: f64) -> f64 {
    if other > most { other } else { most }
}
