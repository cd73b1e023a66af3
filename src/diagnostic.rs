//! A fault of the input, with its place in the text.

/// Byte offsets into a model's source.
pub type Span = std::ops::Range<usize>;

pub type Result<T> = std::result::Result<T, Diagnostic>;

/// In characters: of what a message quotes, and of a whole message.
const LONGEST: [usize; 2] = [160, 1000];

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("{message}")]
pub struct Diagnostic {
    pub message: String,
    pub span: Option<Span>,
    pub help: Option<String>,
}

impl Diagnostic {
    pub fn new(span: &Span, message: impl Into<String>) -> Self {
        Self { span: Some(span.clone()), ..Self::general(message) }
    }

    /// A fault of the file as a whole.
    pub fn general(message: impl Into<String>) -> Self {
        Self { message: short(message.into()), span: None, help: None }
    }

    pub fn help(mut self, help: impl Into<String>) -> Self {
        self.help = Some(short(help.into()));
        self
    }

    /// Puts where it arose before its message, such as the name of a file.
    pub fn within(self, place: impl std::fmt::Display) -> Self {
        Self { message: short(format!("{place}: {self}")), ..self }
    }

    /// Of a file other than the model.
    pub fn on_line(self, line: usize) -> Self {
        self.within(format!("line {line}"))
    }

    /// "Unknown `what`", with the nearest of the `valid` names or else a list of them.
    pub fn unknown<'a>(span: &Span, what: &str, name: &str, valid: impl IntoIterator<Item = &'a str>) -> Self {
        const LISTED: usize = 24;
        let mut seen = std::collections::HashSet::new();
        let names: Vec<&str> = valid.into_iter().filter(|name| seen.insert(*name)).collect();
        let help = match nearest(name, &names) {
            Some(near) => format!("did you mean `{near}`?"),
            None if names.is_empty() => format!("no {what} is defined"),
            None if names.len() > LISTED => format!("expected {}, ...", quoted(&names[..LISTED])),
            None => format!("expected {}", quoted(&names)),
        };
        Self::new(span, format!("unknown {what} `{name}`")).help(help)
    }
}

/// A message with the middle of what is too long left out, and with nothing that a terminal would obey.
pub fn short(message: String) -> String {
    let is_code = |letter: char| letter.is_control() && letter != '\n';
    if message.len() <= LONGEST[0] && !message.contains(is_code) {
        return message;
    }
    let pieces = message.split('`').enumerate().map(|(k, piece)| abridged(piece, LONGEST[1 - k % 2]));
    let whole = abridged(&pieces.collect::<Vec<_>>().join("`"), LONGEST[1]);
    whole.replace('\t', " ").replace(is_code, "\u{fffd}")
}

fn abridged(text: &str, most: usize) -> String {
    let at = |found: Option<(usize, char)>| found.map_or(0, |(at, _)| at);
    if text.chars().nth(most).is_none() {
        return text.into();
    }
    let (head, tail) = (at(text.char_indices().nth(most / 3)), at(text.char_indices().nth_back(most / 3)));
    format!("{}...{}", &text[..head], &text[tail..])
}

pub fn nearest<'a>(name: &str, names: &[&'a str]) -> Option<&'a str> {
    // A distance costs the product of the lengths.
    let lower = Some(name).filter(|name| name.len() <= LONGEST[0])?.to_lowercase();
    let distance = |other: &str| strsim::damerau_levenshtein(&lower, &other.to_lowercase());
    let alike = names.iter().filter(|other| other.len() <= 2 * name.len() + 4);
    let best = alike.min_by_key(|other| (distance(other), strsim::damerau_levenshtein(name, other)))?;
    let length = name.chars().count().max(best.chars().count());
    (distance(best) <= (length + 1) / 3).then_some(best)
}

pub fn quoted(names: &[&str]) -> String {
    names.iter().map(|name| format!("`{name}`")).collect::<Vec<_>>().join(", ")
}

/// Six significant digits, without trailing zeros.
pub fn figure(value: f64) -> String {
    let rounded: f64 = format!("{value:.5e}").parse().unwrap_or(value);
    if rounded == 0.0 {
        "0".into()
    } else if (1e-4..1e7).contains(&rounded.abs()) {
        format!("{rounded}")
    } else {
        format!("{rounded:e}")
    }
}

/// A position, with the rounding noise of its smaller coordinates removed.
pub fn position(point: [f64; 3]) -> String {
    let noise = 1e-9 * point.iter().fold(0.0, |largest: f64, value| largest.max(value.abs()));
    let [x, y, z] = point.map(|value| figure(if value.abs() < noise { 0.0 } else { value }));
    format!("({x}, {y}, {z})")
}

/// "1 error", "2 errors"
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
