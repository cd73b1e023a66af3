//! What a key holds. The readers, `check`, the JSON Schema and the reference all take the keys of a table from here.

use super::{Key, Table};

#[derive(Debug)]
pub enum Holds {
    /// A number, or an expression in a string.
    Value,
    Text,
    Truth,
    /// A string, a number or a truth value, of which only its reader can judge.
    Scalar,
    Word(fn() -> Vec<String>),
    /// That of something else in the file.
    Name(&'static Names),
    List(&'static Holds),
    Items(usize, &'static Holds),
    OneOrMore(&'static Holds),
    /// A table, with its keys in groups that several tables may share.
    Keys(&'static [&'static [Key]]),
    /// A table whose `type` chooses its keys.
    Variants(fn() -> Vec<(&'static str, &'static [Key])>),
    /// A table under names that the user chooses.
    Named(&'static Holds),
    /// A table under the names of other things in the file.
    ByName(&'static Names, &'static Holds),
    /// At most one of them is a table, and one a list.
    Either(&'static [Holds]),
}

/// The key that chooses among [`Holds::Variants`].
pub const TYPE: Key = Key::new("type", "the kind of this entry").text().required();
pub const POINT: Holds = Holds::Items(3, &Holds::Value);
pub const PAIR: Holds = Holds::Items(2, &Holds::Value);
pub const NUMBERS: Holds = Holds::List(&Holds::Value);
pub const VALUES: Holds = Holds::OneOrMore(&Holds::Value);

/// The things of one kind that a file defines.
#[derive(Debug)]
pub struct Names {
    pub what: &'static str,
    /// Of the root table, whatever is wrong with it.
    pub within: fn(&Table) -> Vec<String>,
}

impl Names {
    pub const fn new(what: &'static str, within: fn(&Table) -> Vec<String>) -> Self {
        Self { what, within }
    }
}

pub fn words<T>(choices: &[(&str, T)]) -> Vec<String> {
    choices.iter().map(|(word, _)| word.to_string()).collect()
}

pub fn variants<T>(all: &[(&'static str, (T, &'static [Key]))]) -> Vec<(&'static str, &'static [Key])> {
    all.iter().map(|(word, (_, keys))| (*word, *keys)).collect()
}

impl Holds {
    /// The form of the table that it is, or of those that it lists or names.
    pub fn table(&self) -> Option<&Self> {
        match self {
            Self::Keys(_) | Self::Variants(_) => Some(self),
            Self::List(item) | Self::Items(_, item) | Self::OneOrMore(item) | Self::Named(item) => item.table(),
            Self::Either(forms) => forms.iter().find_map(Self::table),
            _ => None,
        }
    }

    /// Those of that table, in all its variants.
    pub fn keys(&self) -> Vec<Key> {
        match self.table() {
            Some(Self::Keys(groups)) => groups.concat(),
            Some(Self::Variants(variants)) => variants().iter().flat_map(|(_, keys)| *keys).copied().collect(),
            _ => Vec::new(),
        }
    }
}
