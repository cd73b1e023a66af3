//! Expressions with units: read once, checked for dimension, and compiled to a tree of numbers.

mod compile;
mod dimension;
mod functions;
mod lexer;
mod loose;
mod node;
mod parser;
#[cfg(test)]
mod tests;
mod units;

pub use compile::{Kind, Scope, Typed, compile};
pub use dimension::Dimension;
pub use functions::{function_names, lookup};
pub use lexer::{is_name, units_in, words_in};
pub use node::{Comparison, Context, Node, Operator};
pub use parser::{Ast, Syntax, parse};
pub use units::{System, Unit};
