//! Numbers as spreadsheets write them, with a decimal point or a decimal comma.

/// Marks that only ever group thousands.
const GROUPING: [char; 6] = [' ', '\u{a0}', '\u{202f}', '\u{2009}', '\'', '’'];

/// A cell that starts with a number.
pub struct Numeral {
    sign: &'static str,
    /// With every mark, and a space for each of `GROUPING`.
    digits: String,
    exponent: String,
    /// What follows the number.
    pub unit: String,
}

impl Numeral {
    pub fn split(cell: &str) -> Option<Self> {
        let cell = cell.replace(['−', '–'], "-").replace(GROUPING, " ");
        let sign = if cell.starts_with('-') { "-" } else { "" };
        let rest = cell.strip_prefix(['-', '+']).unwrap_or(&cell);
        let (digits, rest) =
            rest.split_at(rest.find(|c| !matches!(c, '0'..='9' | '.' | ',' | ' ')).unwrap_or(rest.len()));
        let power = rest.strip_prefix(['e', 'E']).map(|power| power.strip_prefix(['-', '+']).unwrap_or(power));
        let power = power.filter(|power| power.starts_with(|c: char| c.is_ascii_digit()) && !digits.ends_with(' '));
        let unit = power.map_or(rest, |power| power.trim_start_matches(|c: char| c.is_ascii_digit()));
        let exponent = rest[..rest.len() - unit.len()].to_lowercase();
        let numeral = Self { sign, digits: digits.trim().into(), exponent, unit: unit.trim().into() };
        digits.contains(|c: char| c.is_ascii_digit()).then_some(numeral)
    }

    /// Whether it may be about 1 or about 1000, as `1.234` and `1,234` may.
    pub fn is_ambiguous(&self) -> bool {
        let parts: Vec<&str> = self.digits.split(['.', ',']).collect();
        self.exponent.is_empty() && parts.len() == 2 && !self.digits.contains(' ') && is_grouped(&parts)
    }

    /// The decimal mark that it has, or that its marks for thousands leave. An ambiguous one is read as a fraction.
    pub fn decimal_mark(&self) -> Option<char> {
        let last = self.digits.chars().rfind(|c| matches!(c, '.' | ','))?;
        let other = if last == '.' { ',' } else { '.' };
        Some(if self.digits.matches(last).count() == 1 { last } else { other })
    }

    /// Nothing if its marks make no number.
    pub fn value(&self) -> Option<f64> {
        let parts = self.decimal_mark().and_then(|mark| self.digits.rsplit_once(mark));
        let (whole, fraction) = parts.unwrap_or((&self.digits, ""));
        let groups: Vec<&str> = whole.split(['.', ',', ' ']).collect();
        let is_valid = (groups.len() == 1 || is_grouped(&groups)) && fraction.bytes().all(|c| c.is_ascii_digit());
        let text = format!("{}0{}.{fraction}0{}", self.sign, groups.concat(), self.exponent);
        text.parse().ok().filter(|number: &f64| is_valid && number.is_finite())
    }
}

fn is_grouped(groups: &[&str]) -> bool {
    (1..=3).contains(&groups[0].len())
        && !groups[0].starts_with('0')
        && groups[1..].iter().all(|group| group.len() == 3)
}
