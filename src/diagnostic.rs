//! A fault of the input, with its place in the text.

/// Byte offsets into a model's source.
pub type Span = std::ops::Range<usize>;

pub type Result<T> = std::result::Result<T, Diagnostic>;

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("{message}")]
pub struct Diagnostic {
    pub message: String,
    pub span: Option<Span>,
    pub help: Option<String>,
}

impl Diagnostic {
    pub fn new(span: &Span, message: impl Into<String>) -> Self {
        Self { message: message.into(), span: Some(span.clone()), help: None }
    }

    /// A fault of the file as a whole.
    pub fn general(message: impl Into<String>) -> Self {
        Self { message: message.into(), span: None, help: None }
    }

    pub fn help(mut self, help: impl Into<String>) -> Self {
        self.help = Some(help.into());
        self
    }

    /// "Unknown `what`", with the nearest of the `valid` names or else a list of them.
    pub fn unknown<'a>(span: &Span, what: &str, name: &str, valid: impl IntoIterator<Item = &'a str>) -> Self {
        const LISTED: usize = 24;
        let mut names: Vec<&str> = Vec::new();
        for name in valid {
            if !names.contains(&name) {
                names.push(name);
            }
        }
        let help = match nearest(name, &names) {
            Some(near) => format!("did you mean `{near}`?"),
            None if names.is_empty() => format!("no {what} is defined"),
            None if names.len() > LISTED => format!("expected {}, ...", quoted(&names[..LISTED])),
            None => format!("expected {}", quoted(&names)),
        };
        Self::new(span, format!("unknown {what} `{name}`")).help(help)
    }
}

pub fn nearest<'a>(name: &str, names: &[&'a str]) -> Option<&'a str> {
    let lower = name.to_lowercase();
    let distance = |other: &str| strsim::damerau_levenshtein(&lower, &other.to_lowercase());
    let best = names.iter().min_by_key(|other| (distance(other), strsim::damerau_levenshtein(name, other)))?;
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
