//! Units as the headings of tables have them: in any letter case, with spaces, and with powers as in `mm2`.

use super::units::spellings;
use super::{Dimension, Unit};
use crate::diagnostic::{Diagnostic, Result};

/// Units that we lack, and that differ from one of ours only in their case.
const OTHERS: [&str; 6] = ["Mg", "MG", "mN", "mNm", "mJ", "mPa"];
/// Each word may double the readings.
const MOST_WORDS: usize = 6;

impl Unit {
    /// As it is written, if that is a unit and no other spelling is more `likely`. Its text is the proper spelling.
    pub fn parse_loosely(text: &str, likely: Option<Dimension>) -> Result<Self> {
        let is_likely = |unit: &Self| Some(unit.dimension) == likely;
        let exact = Self::parse(text, &(0..0));
        if exact.as_ref().is_ok_and(|unit| likely.is_none() || is_likely(unit)) {
            return exact;
        }
        let mut units: Vec<Self> = respelt(text).iter().filter_map(|text| Self::parse(text, &(0..0)).ok()).collect();
        if units.iter().any(is_likely) {
            units.retain(is_likely);
        } else if exact.is_ok() {
            return exact;
        }
        match &units[..] {
            [] => exact,
            [one] => Ok(one.clone()),
            [one, other, ..] => {
                Err(Diagnostic::general(format!("the unit `{text}` may be `{}` or `{}`", one.text, other.text))
                    .help("write it in its proper letter case"))
            }
        }
    }
}

/// Every way to spell the words of a text as units.
fn respelt(text: &str) -> Vec<String> {
    let (mut readings, mut rest) = (vec![String::new()], text.trim());
    for _ in 0..=MOST_WORDS {
        let (between, from_word) = rest.split_at(rest.find(char::is_alphabetic).unwrap_or(rest.len()));
        let (word, after) = from_word.split_at(from_word.find(|c: char| !c.is_alphabetic()).unwrap_or(from_word.len()));
        let is_first = readings.iter().all(String::is_empty);
        let mut joint = between.replace(char::is_whitespace, "");
        if !is_first && joint.starts_with(|c: char| c.is_ascii_digit() || c == '-') {
            joint.insert(0, '^');
        }
        // As in `kN m`. After a slash that would leave open what is divided by.
        if !is_first && !word.is_empty() && !joint.ends_with(['*', '·', '/']) && !text.contains('/') {
            joint.push('*');
        }
        readings.iter_mut().for_each(|reading| *reading += &joint);
        if word.is_empty() {
            return readings;
        } else if joint.is_empty() && !is_first || OTHERS.contains(&word) {
            break;
        }
        // The micro sign is a Greek letter once it has been a capital.
        let lower = |word: &str| word.to_lowercase().replace('μ', "µ");
        let alike: Vec<&str> =
            spellings().filter(|known| !known.contains('μ') && lower(known) == lower(word)).collect();
        readings = readings.iter().flat_map(|start| alike.iter().map(move |word| format!("{start}{word}"))).collect();
        rest = after;
    }
    Vec::new()
}
