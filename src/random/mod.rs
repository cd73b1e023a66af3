//! Random variables and fields, each as a map from independent standard normal variables.
//!
//! A variable is `distribution.at_normal(u)`. Correlated variables first pass their normals through
//! [`Correlation::mix`]. A field is `distribution.at_normal(g)` for each `g` of [`GaussianField::realise`].
//!
//! All of it is plain arithmetic in a fixed order, with `libm` for the elementary functions, so that a draw has the
//! same bits on any processor and any number of threads.

mod arguments;
mod bulk;
mod correlation;
mod distribution;
mod field;
mod kernel;
mod quantiles;
pub mod special;
mod tabulated;
#[cfg(test)]
mod tests;

pub use arguments::{Argument, Arguments, DistributionError, Family};
pub use bulk::{fill_normal, mix};
pub use correlation::{Correlation, CorrelationError, gaussian_correlation};
pub use distribution::{Distribution, EULER_GAMMA};
pub use field::{Anchors, GaussianField};
pub use kernel::{Covariance, FieldError, Kernel};
pub use quantiles::Quantiles;
pub use tabulated::Tabulated;
