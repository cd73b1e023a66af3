//! The keys of a model file, for editors and for people. Both come from the declarations that the readers use.

mod reference;
mod schema;
#[cfg(test)]
mod tests;

pub use reference::reference;
pub use schema::schema;

use super::input::{Key, Range};
use crate::expr::{Dimension, System};

/// What each number under a key must be, and what it usually is. Empty if any will do.
fn quantity(key: &Key) -> String {
    let shown = |value: f64| System::Si.describe(value, key.dimension);
    let kind = (key.dimension != Dimension::NONE).then(|| key.dimension.to_string());
    let range = match key.range {
        Range::Any => None,
        Range::Positive => Some("positive".into()),
        Range::NotNegative => Some("not negative".into()),
        Range::Between(low, high) => Some(format!("{} to {}", shown(low), shown(high))),
        Range::Whole(low, high) => Some(format!("whole, {low} to {high}")),
    };
    let usual = match key.usual {
        [_, f64::INFINITY] => None,
        [0.0, high] => Some(format!("usually up to {}", shown(high))),
        [low, high] => Some(format!("usually {} to {}", shown(low), shown(high))),
    };
    [kind, range, usual].into_iter().flatten().collect::<Vec<_>>().join(", ")
}

fn default(key: &Key) -> Option<String> {
    key.otherwise.map(String::from).or_else(|| Some(System::Si.describe(key.default?, key.dimension)))
}
