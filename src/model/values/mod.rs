//! Parameters and the formulas over them: compiled once, and evaluated for each sample.

mod evaluator;
mod formula;
mod order;
mod parameters;
pub mod presets;
mod randomness;
mod reader;
mod sample;
mod scope;
mod summary;
mod variable;

pub use evaluator::Evaluator;
pub use formula::{At, Formula, Leaf, Number, Reduce, Reduction, Uses, Vector};
pub use order::dependency_order;
pub use parameters::{PARAMETER_NAMES, PARAMETERS, Parameter, Role, involved, sketch};
pub use randomness::{CORRELATIONS, Randomness};
pub use reader::{Column, Meaning, Reader, Setting};
pub use sample::{Basis, Draw, Sample};
pub use summary::InputSummary;
pub use variable::Variable;
