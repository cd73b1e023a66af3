//! CSV files as people save them: in any encoding, with any delimiter, either decimal mark and any letter case.

mod date;
mod numeral;
mod rows;
mod sheet;
#[cfg(test)]
mod tests;

pub use date::{Calendar, day_number, seconds};
pub use rows::{Row, text};
pub use sheet::{Column, Sheet, plain_name, truth};
