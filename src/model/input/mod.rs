//! The text of a model file, its tables, and the declarations of their keys.

mod holds;
mod key;
mod source;
mod table;

pub use holds::{Holds, NUMBERS, Names, PAIR, POINT, TYPE, VALUES, variants, words};
pub use key::{Key, Range};
pub use source::{Document, Source};
pub use table::{Entry, Named, Table};
