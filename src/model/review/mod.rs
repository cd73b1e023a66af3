//! All that is wrong with a model file at once, and what a sound one amounts to.
//!
//! Reading a model stops at its first fault. So after one, the file is held against the declarations of its keys, which
//! finds every slip that shows in a single key. Then it is read again and again, each time without the entry that was
//! at fault, which finds the rest.

mod entries;
mod expressions;
mod forms;
mod overview;
mod syntax;
#[cfg(test)]
mod tests;

use entries::Entries;
pub use overview::Overview;

use super::input::Document;
use super::{Model, Source};
use crate::diagnostic::{Diagnostic, Span};

/// How often a file is read again. Each time may take as long as to mesh it.
const MOST_READINGS: usize = 40;

pub struct Review {
    /// In the order of the file.
    pub errors: Vec<Diagnostic>,
    pub warnings: Vec<Diagnostic>,
    /// Whether mending the errors may bring more to light.
    pub is_partial: bool,
    /// If the file could be read, though its structure may be at fault.
    pub model: Option<(Model, Overview)>,
}

impl Review {
    pub fn of(source: &Source) -> Self {
        let mut review = match source.parse().and_then(|document| Model::compile(source, &document)) {
            Ok((model, _)) => Self::of_model(model),
            Err(first) => {
                let errors = faults(source, first);
                Self { errors, warnings: Vec::new(), is_partial: true, model: None }
            }
        };
        for list in [&mut review.errors, &mut review.warnings] {
            list.sort_by_key(|one| one.span.as_ref().map_or(usize::MAX, |span| span.start));
        }
        review
    }
}

/// `first` is the one at which reading stopped.
fn faults(source: &Source, first: Diagnostic) -> Vec<Diagnostic> {
    let (mut found, mended) = syntax::mend(source);
    let Some((source, Ok(mut document))) = mended.as_ref().map(|source| (source, source.parse())) else {
        return if found.is_empty() { vec![first] } else { found };
    };
    let emptied: Vec<Span> =
        found.iter().filter_map(|fault| Some(source.line_span(fault.span.as_ref()?.start))).collect();
    let mut later = forms::mend(source, &mut document);
    for fault in reread(source, document) {
        if !later.iter().any(|known| overlap(&known.span, &fault.span)) {
            later.push(fault);
        }
    }
    found.extend(
        later.into_iter().filter(|fault| !emptied.iter().any(|line| overlap(&Some(line.clone()), &fault.span))),
    );
    if found.is_empty() { vec![first] } else { found }
}

fn overlap(one: &Option<Span>, other: &Option<Span>) -> bool {
    one.as_ref().zip(other.as_ref()).is_some_and(|(a, b)| a == b || a.start < b.end && b.start < a.end)
}

/// The first fault of each entry, but for those that may only follow from another's.
fn reread(source: &Source, document: Document) -> Vec<Diagnostic> {
    let (mut entries, mut found) = (Entries::of(&document), Vec::new());
    for reading in 0..MOST_READINGS {
        let Err(fault) = Model::compile(source, &entries.sound_part(&document)) else { break };
        let culprit = fault.span.as_ref().and_then(|span| entries.holding(span, source.text.len()));
        found.extend(culprit.map_or(reading == 0, |culprit| entries.stands_alone(culprit)).then_some(fault));
        let Some(culprit) = culprit else { break };
        entries.retire(culprit);
    }
    found
}
