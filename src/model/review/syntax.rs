//! Every line that is not TOML.

use toml::de::DeTable;

use crate::diagnostic::Diagnostic;
use crate::model::Source;

/// A file with more is hardly a model.
const MOST_LINES: usize = 100;

/// One fault for each such line, and the file with an empty string for the value on each, if that makes it TOML.
/// Everything keeps its place.
pub fn mend(source: &Source) -> (Vec<Diagnostic>, Option<Source>) {
    let (mut faults, mut mended) = (Vec::<Diagnostic>::new(), source.clone());
    if source.check_size().is_err() {
        return (faults, None);
    }
    while faults.len() < MOST_LINES {
        let Err(error) = DeTable::parse(&mended.text) else { return (faults, Some(mended)) };
        let fault = source.not_toml(&error);
        let Some(line) = fault.span.as_ref().map(|span| source.line_span(span.start)) else { break };
        let text = &mended.text[line.clone()];
        let value = text.split_once('=').filter(|(key, value)| is_key(key) && value.len() >= 2 && value.trim() != "''");
        let is_known = faults.iter().any(|known| known.span.as_ref().is_some_and(|span| line.contains(&span.start)));
        faults.extend((!is_known).then_some(fault));
        // After a bracket that stays open, or before it, the lines that follow would mean something else.
        let is_closed = |value: &str| value.matches(['[', '{']).count() == value.matches([']', '}']).count();
        let Some((key, value)) = value.filter(|(_, value)| is_closed(value) && !is_known) else { break };
        let empty = format!("''{}", " ".repeat(value.len() - 2));
        mended.text.replace_range(line.start + key.len() + 1..line.end, &empty);
    }
    (faults, None)
}

fn is_key(text: &str) -> bool {
    text.trim().bytes().all(|byte| byte.is_ascii_alphanumeric() || b"_-.".contains(&byte))
}
