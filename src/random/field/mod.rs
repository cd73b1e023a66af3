//! A Gaussian field at given points, by a factor of its correlation matrix.
//!
//! The first normal alone sets the field's spatial mean, so that a Latin Hypercube stratifies it. The later ones run
//! from coarse features to fine.

mod anchors;
mod pivoted;
mod regression;
mod sparse;
mod table;
#[cfg(test)]
mod tests;
mod tree;

pub use self::anchors::Anchors;
use self::pivoted::Pivoted;
use self::sparse::Sparse;
use super::{Covariance, FieldError};

/// Up to here the exact factor takes a fraction of a second for any kernel.
const MOST_EXACT_POINTS: usize = 1500;

/// Zero mean and unit variance at every point, within [`Self::error`]. Equal arguments give equal factors.
#[derive(Clone, Debug, PartialEq)]
pub struct GaussianField(Factor);

#[derive(Clone, Debug, PartialEq)]
enum Factor {
    Exact(Pivoted),
    Sparse(Sparse),
}

impl GaussianField {
    /// `sizes` holds the weight of each point in the spatial mean. Singular covariances and coincident points are fine.
    pub fn new(covariance: &Covariance, points: &[[f64; 3]], sizes: &[f64]) -> Result<Self, FieldError> {
        covariance.check()?;
        let sound = sizes.len() == points.len()
            && points.iter().flatten().all(|x| x.is_finite())
            && sizes.iter().all(|size| (0.0..f64::INFINITY).contains(size))
            && sizes.iter().any(|&size| size > 0.0);
        if !sound {
            return Err(FieldError::Points);
        }
        if points.len() <= MOST_EXACT_POINTS {
            return Ok(Self(Factor::Exact(Pivoted::new(covariance.function()?, points, sizes))));
        }
        // The floor keeps squared distances finite, and leaves distinct points independent all the same.
        let scaled = points.iter().map(|point| [0, 1, 2].map(|k| point[k] / covariance.lengths[k].max(1e-100)));
        Ok(Self(Factor::Sparse(Sparse::new(covariance.kernel.function(), covariance.common, scaled, sizes))))
    }

    /// How many standard normals a realisation takes: at most one more than the points, and far fewer for a smooth
    /// field.
    pub fn normals(&self) -> usize {
        match &self.0 {
            Factor::Exact(factor) => factor.normals,
            Factor::Sparse(factor) => factor.normals(),
        }
    }

    /// The value at each point, from [`Self::normals`] independent standard normals.
    pub fn realise(&self, normals: &[f64]) -> Vec<f64> {
        match &self.0 {
            Factor::Exact(factor) => factor.realise(normals),
            Factor::Sparse(factor) => factor.realise(normals),
        }
    }

    /// The largest difference from the kernel in some exact columns of the field's covariance, lost variance included.
    /// Zero for the exact factor.
    pub fn error(&self) -> f64 {
        match &self.0 {
            Factor::Exact(_) => 0.0,
            Factor::Sparse(factor) => factor.error,
        }
    }
}
