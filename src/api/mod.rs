//! The public interface. It wraps everything it hands out, so that all behind it stays free to change.

mod closure;
mod model;
mod results;
mod surface;

pub use closure::Inputs;
pub use model::Model;
pub use results::{Collapse, Output, Run, Study};
pub use surface::{Prediction, Surface};

use crate::diagnostic::Diagnostic;
use crate::expr::Unit;
use crate::model::{Quantity, Signature};

/// Why there is no result. It displays as the command line shows it, with the line of the model.
#[derive(Clone, thiserror::Error)]
#[error("{0}")]
pub struct Error(String);

/// A `main` that returns an error prints this.
impl std::fmt::Debug for Error {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.write_str(&self.0)
    }
}

/// What the library's functions give.
pub type Result<T> = std::result::Result<T, Error>;

/// The place of a name in a list.
fn find<'a>(what: &str, name: &str, names: impl Iterator<Item = &'a str> + Clone) -> Result<usize> {
    names.clone().position(|known| known == name).ok_or_else(|| {
        let unknown = Diagnostic::unknown(&(0..0), what, name, names);
        Error(format!("{}; {}", unknown.message, unknown.help.unwrap_or_default()))
    })
}

/// The factor that turns a value of a quantity into this unit.
fn conversion(quantity: &Quantity, unit: &str) -> Result<f64> {
    let measure = |text| Unit::parse(text, &(0..0)).map_err(|fault| Error(fault.message));
    let (own, wanted) = (measure(&quantity.unit)?, measure(unit)?);
    if own.dimension != wanted.dimension {
        return Err(Error(format!("`{}` is in `{}`, and cannot be given in `{unit}`", quantity.name, quantity.unit)));
    }
    Ok(own.size / wanted.size)
}

fn find_output(signature: &Signature, name: &str) -> Result<usize> {
    find("output", name, signature.outputs.iter().map(|output| &*output.name))
}

fn find_input(signature: &Signature, name: &str) -> Result<usize> {
    find("input", name, signature.inputs.iter().map(|input| &*input.quantity.name))
}
