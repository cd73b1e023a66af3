//! The built-in laws of degradation, as functions in expressions. `[[degradation]]` reads the same inputs.

mod call;
pub mod carbonation;
pub mod chlorides;
pub mod corrosion;
pub mod cracks;
mod inputs;
mod profiles;
mod providers;
pub mod repairs;

pub use call::{CLOSED_FORM, Computed, call, names};
pub use inputs::{Doubts, Given, Inputs, Rule};
pub use profiles::{PROFILES, read_profiles};
pub use providers::{Provider, Providers};

use crate::expr::Dimension;
use crate::model::input::Key;

/// In seconds, which is how a key states its default and its range.
const DAY: f64 = 86_400.0;
const YEAR: f64 = 365.25 * DAY;

const LENGTH: Dimension = Dimension::LENGTH;
const DIFFUSIVITY: Dimension = Dimension::new(0, 2, -1);

pub const AGE: Key = Key::new("age", "the age of the structure").of(Dimension::TIME).not_negative();
pub const COVER: Key = Key::new("cover", "the concrete over the bar").of(LENGTH).usually(0.0, 0.3);

/// A law as a function.
struct Law {
    name: &'static str,
    /// In the order in which they may be given without names.
    required: &'static [Key],
    optional: &'static [&'static [Key]],
    rules: &'static [&'static [Rule]],
    gives: Dimension,
    /// Whether its constants presuppose SI units.
    is_empirical: bool,
    /// Roughly, in nanoseconds.
    cost: f64,
    /// Works in years. The error says what is wrong with the values.
    compute: fn(&mut Given) -> Result<f64, &'static str>,
}

impl Law {
    const fn new(
        name: &'static str,
        required: &'static [Key],
        gives: Dimension,
        compute: fn(&mut Given) -> Result<f64, &'static str>,
    ) -> Self {
        Self { name, required, optional: &[], rules: &[], gives, is_empirical: false, cost: CLOSED_FORM, compute }
    }

    const fn with(self, optional: &'static [&'static [Key]]) -> Self {
        Self { optional, ..self }
    }

    const fn under(self, rules: &'static [&'static [Rule]]) -> Self {
        Self { rules, ..self }
    }

    const fn empirical(self) -> Self {
        Self { is_empirical: true, ..self }
    }

    const fn costing(self, cost: f64) -> Self {
        Self { cost, ..self }
    }

    fn keys(&self) -> impl Iterator<Item = Key> + Clone {
        self.required.iter().chain(self.optional.iter().copied().flatten()).copied()
    }
}

/// The name of each law, with its required arguments and then the others.
pub fn signatures() -> impl Iterator<Item = (&'static str, Vec<Key>)> {
    let keys = |law: &Law| law.required.iter().map(|key| key.required()).chain(law.optional.concat()).collect();
    all().map(move |law| (law.name, keys(law)))
}

fn all() -> impl Iterator<Item = &'static Law> {
    [chlorides::LAWS, carbonation::LAWS, corrosion::LAWS, cracks::LAWS].into_iter().flatten()
}
