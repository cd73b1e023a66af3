//! Stochastic nonlinear finite-element analysis of the service life of concrete bridges.
//!
#![doc = include_str!("../docs/library.md")]

mod analysis;
mod api;
mod batch;
mod cli;
mod deadline;
mod degradation;
mod delimited;
mod diagnostic;
mod disjoint;
mod element;
mod encoding;
mod expr;
#[cfg(test)]
mod fuzz;
mod material;
mod mesh;
mod model;
mod optimize;
mod output;
mod random;
mod reliability;
mod section;
mod simd;
mod slurm;
mod solver;
mod stats;
mod study;
mod surface;
mod threads;
mod traffic;
mod vector;

pub use api::{Collapse, Error, Inputs, Model, Output, Prediction, Result, Run, Study, Surface};
pub use cli::command_line;
pub use model::Value;

/// For `benches/sections.rs` alone. This is no part of the interface, and may change in any release.
#[doc(hidden)]
pub mod internals {
    pub use crate::material::{Concrete, Flow, Material, Steel, plane_stress::Band};
    pub use crate::section::fibre::{Action, FibreSection};
    pub use crate::section::{Bars, BeamSection, Loading, Shape, ShellSection, State, layered::LayeredSection};
    pub use crate::simd::{Isa, Kernel, LANES, Lanes, Pack, Portable, Simd};
}
