//! Splits an expression into tokens. A number and its unit are one token.

use super::Dimension;
use super::units::{self, Unit};
use crate::diagnostic::{Diagnostic, Result, Span};

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Token {
    Number(f64, Option<Unit>),
    Name(String),
    /// A quoted name of a part.
    Text(String),
    Symbol(&'static str),
    End,
}

const KEYWORDS: [&str; 3] = ["and", "or", "not"];
const SYMBOLS: [&str; 15] = ["<=", ">=", "==", "!=", "<", ">", "+", "-", "*", "/", "^", "(", ")", ",", "."];
const SUPERSCRIPTS: [(&str, f64); 7] =
    [("²", 2.0), ("³", 3.0), ("⁴", 4.0), ("⁻¹", -1.0), ("⁻²", -2.0), ("⁻³", -3.0), ("⁻⁴", -4.0)];

fn starts_name(letter: char) -> bool {
    letter.is_alphabetic() || letter == '_'
}

fn continues_name(letter: char) -> bool {
    starts_name(letter) || letter.is_ascii_digit()
}

/// Whether an expression could refer to something by this name.
pub fn is_name(text: &str) -> bool {
    text.starts_with(starts_name) && text.chars().all(continues_name) && !KEYWORDS.contains(&text)
}

/// All that could be a name in a text, which need be no valid expression.
pub fn words_in(text: &str) -> impl Iterator<Item = &str> {
    text.split(|letter: char| !letter.is_alphanumeric() && letter != '_').filter(|word| !word.is_empty())
}

/// The name or unit sign at the start of `text`.
fn word(text: &str) -> &str {
    match text.chars().next() {
        Some(sign @ ('%' | '‰' | '°')) => &text[..sign.len_utf8()],
        Some(first) if starts_name(first) => text.split(|letter| !continues_name(letter)).next().unwrap_or(text),
        _ => "",
    }
}

/// The length of the unsigned decimal number at the start of `text`.
fn number_length(text: &str) -> usize {
    let bytes = text.as_bytes();
    let is_digit = |at: usize| bytes.get(at).is_some_and(u8::is_ascii_digit);
    let digits = |mut at: usize| {
        while is_digit(at) || (at > 0 && is_digit(at - 1) && bytes.get(at) == Some(&b'_') && is_digit(at + 1)) {
            at += 1;
        }
        at
    };
    let mut end = digits(0);
    if bytes.get(end) == Some(&b'.') && (end > 0 || is_digit(1)) {
        end = digits(end + 1);
    }
    if end > 0 && matches!(bytes.get(end), Some(b'e' | b'E')) {
        let first = end + 1 + usize::from(matches!(bytes.get(end + 1), Some(b'+' | b'-')));
        if is_digit(first) {
            end = digits(first);
        }
    }
    end
}

/// The value and length of the signed number at the start of `text`.
fn signed(text: &str) -> Option<(f64, usize)> {
    let sign = usize::from(text.starts_with('-'));
    let length = sign + number_length(&text[sign..]);
    Some((text[..length].parse().ok()?, length))
}

/// The value and length of a unit's exponent: `²`, `^2`, `^-1`, `^0.5` or `^(3/2)`.
fn exponent(text: &str) -> Option<(f64, usize)> {
    if let Some((sign, value)) = SUPERSCRIPTS.iter().find(|(sign, _)| text.starts_with(*sign)) {
        return Some((*value, sign.len()));
    }
    let Some(inner) = text.strip_prefix("^(") else {
        return signed(text.strip_prefix('^')?).map(|(value, length)| (value, length + 1));
    };
    let inner = &inner[..inner.bytes().take(40).position(|byte| byte == b')')?];
    let (above, below) = inner.split_once('/').unwrap_or((inner, "1"));
    let whole = |text: &str| signed(text).filter(|(_, length)| *length == text.len()).map(|(value, _)| value);
    Some((whole(above.trim())? / whole(below.trim())?, inner.len() + 3))
}

pub(super) struct Lexer<'a> {
    text: &'a str,
    at: usize,
    /// Whether a word is the name of a value, which a unit must not swallow.
    is_declared: &'a dyn Fn(&str) -> bool,
    /// Maps offsets in `text` to offsets in the source.
    place: &'a dyn Fn(Span) -> Span,
}

impl<'a> Lexer<'a> {
    pub fn new(text: &'a str, is_declared: &'a dyn Fn(&str) -> bool, place: &'a dyn Fn(Span) -> Span) -> Self {
        Self { text, at: 0, is_declared, place }
    }

    fn rest(&self) -> &'a str {
        &self.text[self.at..]
    }

    fn ahead(&self, length: usize) -> Span {
        (self.place)(self.at..self.at + length)
    }

    /// Takes a single `=`, as follows the name of an argument.
    pub fn take_assignment(&mut self) -> bool {
        let rest = self.rest().trim_start();
        let found = rest.starts_with('=') && !rest.starts_with("==");
        if found {
            self.at = self.text.len() - rest.len() + 1;
        }
        found
    }

    pub fn token(&mut self) -> Result<(Token, Span)> {
        self.at = self.text.len() - self.rest().trim_start().len();
        let start = self.at;
        let token = self.read()?;
        Ok((token, (self.place)(start..self.at)))
    }

    fn read(&mut self) -> Result<Token> {
        let rest = self.rest();
        let Some(first) = rest.chars().next() else { return Ok(Token::End) };
        let digits = number_length(rest);
        if digits > 0 {
            let value = rest[..digits].replace('_', "").parse().ok().filter(|value: &f64| value.is_finite());
            let value = value.ok_or_else(|| Diagnostic::new(&self.ahead(digits), "this number is too large"))?;
            self.at += digits;
            return Ok(Token::Number(value, self.unit_after_number()?));
        }
        if starts_name(first) {
            let name = word(rest);
            self.at += name.len();
            return Ok(KEYWORDS.into_iter().find(|key| *key == name).map_or(Token::Name(name.into()), Token::Symbol));
        }
        if let ('\'' | '"', Some((name, _))) = (first, rest[first.len_utf8()..].split_once(first)) {
            self.at += name.len() + 2;
            return Ok(Token::Text(name.into()));
        }
        // The minus sign of typeset text.
        if first == '−' {
            self.at += first.len_utf8();
            return Ok(Token::Symbol("-"));
        }
        if let Some(symbol) = SYMBOLS.into_iter().find(|symbol| rest.starts_with(symbol) && !rest.starts_with("**")) {
            self.at += symbol.len();
            return Ok(Token::Symbol(symbol));
        }
        let error = Diagnostic::new(&self.ahead(first.len_utf8()), format!("unexpected `{first}`"));
        Err(match first {
            '=' => error.help("compare with `==`"),
            '*' | '²' | '³' => error.help("write a power with `^`"),
            '&' | '|' | '!' => error.help("join conditions with `and`, `or` and `not`"),
            '%' | '‰' | '°' => error.help("a unit must follow a number"),
            _ => error,
        })
    }

    fn unit_after_number(&mut self) -> Result<Option<Unit>> {
        let rest = self.rest().trim_start();
        let spaced = rest.len() < self.rest().len();
        // In `50000 /a` the space before the slash, and none after it, tell a unit from a division.
        let per =
            spaced && rest.strip_prefix('/').is_some_and(|after| self.joins(after) && !(self.is_declared)(word(after)));
        if !per && (word(rest).is_empty() || KEYWORDS.contains(&word(rest))) {
            return Ok(None);
        }
        self.at = self.text.len() - rest.len();
        self.unit().map(Some)
    }

    /// Whether the word at the start of `text` can be a further factor of a unit.
    fn joins(&self, text: &str) -> bool {
        let name = word(text);
        let after = &text[name.len()..];
        let is_call = after.trim_start().starts_with('(') || after.starts_with('.');
        // After a force, `/A` is an area far more often than a current.
        units::lookup(name).is_some() && !is_call && name != "A"
    }

    fn unit(&mut self) -> Result<Unit> {
        let start = self.at;
        let (mut size, mut dimension, mut sense) = (1.0, Dimension::NONE, 1.0);
        if self.rest().starts_with('/') {
            (self.at, sense) = (self.at + 1, -1.0);
        }
        loop {
            let name = word(self.rest());
            let (factor, base) = units::lookup(name).ok_or_else(|| self.unknown_unit(name))?;
            self.at += name.len();
            let (power, length) = exponent(self.rest()).unwrap_or((1.0, 0));
            self.at += length;
            size = if sense > 0.0 { size * f64::powf(factor, power) } else { size / f64::powf(factor, power) };
            dimension = dimension.times(base.power(sense * power));

            let Some(joint @ ('*' | '·' | '/')) = self.rest().chars().next() else { break };
            let after = &self.rest()[joint.len_utf8()..];
            if !self.joins(after) {
                break;
            }
            self.at += joint.len_utf8();
            let next = word(after);
            if (self.is_declared)(next) {
                let message = format!("`{next}` is ambiguous: it could continue the unit, and it is also a name");
                let help = format!("for the name, put spaces around `{joint}`; for the unit, write `{joint} 1 {next}`");
                return Err(Diagnostic::new(&self.ahead(next.len()), message).help(help));
            }
            sense = if joint == '/' { -1.0 } else { 1.0 };
        }
        if !size.is_normal() {
            return Err(Diagnostic::new(&(self.place)(start..self.at), "this unit is too large or too small"));
        }
        let text = &self.text[start..self.at];
        let text = if text.starts_with('/') { format!("1{text}") } else { text.into() };
        Ok(Unit { text, size, dimension })
    }

    fn unknown_unit(&self, name: &str) -> Diagnostic {
        let error = Diagnostic::unknown(&self.ahead(name.len()), "unit", name, units::spellings());
        let stem = name.trim_end_matches(|letter: char| letter.is_ascii_digit());
        if (self.is_declared)(name) {
            error.help(format!("to multiply, write `* {name}`"))
        } else if units::lookup(stem).is_some() {
            error.help(format!("did you mean `{stem}^{}`?", &name[stem.len()..]))
        } else {
            error
        }
    }
}

impl Unit {
    /// Reads a unit that stands alone, such as `kN/m^2` or `1/a`.
    pub fn parse(text: &str, span: &Span) -> Result<Self> {
        let text = text.trim();
        if ["", "1", "-"].contains(&text) {
            return Ok(Self { text: String::new(), size: 1.0, dimension: Dimension::NONE });
        }
        let place = |_| span.clone();
        let body = text.strip_prefix('1').filter(|rest| rest.starts_with('/')).unwrap_or(text);
        let mut lexer = Lexer::new(body, &|_| false, &place);
        let unit = lexer.unit()?;
        if !lexer.rest().is_empty() {
            let help = "join units with `*` and `/`, without spaces, as in `kN*m/m` or `mm^2/a`";
            return Err(Diagnostic::new(span, format!("unknown unit `{text}`")).help(help));
        }
        Ok(unit)
    }
}

/// The units in a text, as far as it reads as an expression.
pub fn units_in(text: &str, is_declared: &dyn Fn(&str) -> bool) -> Vec<Unit> {
    let mut lexer = Lexer::new(text, is_declared, &|span| span);
    let mut units = Vec::new();
    loop {
        match lexer.token() {
            Ok((Token::Number(_, Some(unit)), _)) => units.push(unit),
            Ok((Token::End, _)) | Err(_) => return units,
            Ok(_) => {}
        }
    }
}
