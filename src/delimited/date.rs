//! Dates and times of day, as spreadsheets and loggers write them.

use crate::diagnostic::{Diagnostic, Result, figure};

/// In English, and in German where that differs.
const MONTHS: [&[&str]; 12] = [
    &["january", "januar"],
    &["february", "februar"],
    &["march", "märz", "mrz"],
    &["april"],
    &["may", "mai"],
    &["june", "juni"],
    &["july", "juli"],
    &["august"],
    &["september"],
    &["october", "oktober"],
    &["november"],
    &["december", "dezember"],
];

/// The days since a fixed one, in the Gregorian calendar. A year of two digits lies between 1970 and 2069.
pub fn day_number(year: i64, month: i64, day: i64) -> Result<i64> {
    let year = match year {
        0..70 => year + 2000,
        70..100 => year + 1900,
        _ => year,
    };
    let start = |month: i64| {
        let (year, month) = if month > 2 { (year, month - 3) } else { (year - 1, month + 9) };
        365 * year + year.div_euclid(4) - year.div_euclid(100) + year.div_euclid(400) + (153 * month + 2) / 5
    };
    match (0..10_000).contains(&year) && (1..=12).contains(&month) && day >= 1 && day <= start(month + 1) - start(month)
    {
        true => Ok(start(month) + day),
        false => Err(Diagnostic::general(format!("day {day} of month {month} of the year {year} is no date"))),
    }
}

/// Since midnight. A file may round the last moment of a minute up to its 60th second.
pub fn seconds(hour: i64, minute: i64, second: f64) -> Result<f64> {
    match (0..24).contains(&hour) && (0..60).contains(&minute) && (0.0..61.0).contains(&second) {
        true => Ok((3600 * hour + 60 * minute) as f64 + second),
        false => Err(Diagnostic::general(format!("{hour}:{minute:02}:{} is no time of day", figure(second)))),
    }
}

/// Reads the dates of one column.
#[derive(Clone, Copy)]
pub struct Calendar {
    /// In dates such as 01/03/2024, if one of them tells and none gainsays it.
    is_day_first: Option<bool>,
}

enum Date {
    /// Year, month and day.
    Clear([i64; 3]),
    /// The year, and the other two as they are written.
    Unordered([i64; 3]),
    /// A spreadsheet's count of days.
    Serial(i64),
}

impl Calendar {
    /// A cell may have a time of day after its date.
    pub fn of<'a>(cells: impl Iterator<Item = &'a str>) -> Self {
        let (mut has_day_at, mut last) = ([false; 2], "");
        for date in cells.map(|cell| split(cell).0).filter(|date| std::mem::replace(&mut last, date) != *date) {
            if let Some(Date::Unordered([_, first, second])) = Date::parse(date) {
                has_day_at = [has_day_at[0] || first > 12 && second <= 12, has_day_at[1] || second > 12 && first <= 12];
            }
        }
        Self { is_day_first: (has_day_at[0] != has_day_at[1]).then_some(has_day_at[0]) }
    }

    pub fn is_ambiguous(self, text: &str) -> bool {
        let is_open = |date| matches!(date, Date::Unordered([_, first, second]) if first != second);
        self.is_day_first.is_none()
            && !text.get(..4).is_some_and(is_year)
            && Date::parse(split(text).0).is_some_and(is_open)
    }

    /// Any time of day after the date is not heeded.
    pub fn day(self, text: &str) -> Result<i64> {
        let text = split(text).0;
        let refuse = |fault: &str| Err(Diagnostic::general(format!("`{text}` {fault}")).help("write 2024-03-01"));
        match (Date::parse(text), self.is_day_first) {
            (Some(Date::Clear([year, month, day]) | Date::Unordered([year, month, day])), _) if month == day => {
                day_number(year, month, day)
            }
            (Some(Date::Clear([year, month, day])), _)
            | (Some(Date::Unordered([year, month, day])), Some(false))
            | (Some(Date::Unordered([year, day, month])), Some(true)) => day_number(year, month, day),
            (Some(Date::Unordered(_)), None) => refuse("is not a date whose day and month can be told apart"),
            (Some(Date::Serial(days)), _) => Ok(day_number(1899, 12, 30)? + days),
            (None, _) => refuse("is not a date"),
        }
    }

    /// The day and the seconds, from a time of day with a date before it, or else beside it.
    pub fn moment(self, beside: Option<&str>, text: &str) -> Result<(i64, f64)> {
        let refuse = |fault: &str| {
            Diagnostic::general(format!("`{text}` {fault}"))
                .help("write 2024-03-01 07:05:12.25, or count from any start in a column `time [s]`")
        };
        let (date, clock) = split(text);
        let date = Some(date).filter(|date| !date.is_empty()).or(beside);
        let (clock, rest) =
            clock.split_at(clock.find(|c| !matches!(c, '0'..='9' | ':' | '.' | ',')).unwrap_or(clock.len()));
        let (Some(date), Some((hour, (minute, second)))) =
            (date, clock.split_once(':').map(|(hour, rest)| (hour, rest.split_once(':').unwrap_or((rest, "")))))
        else {
            return Err(refuse("is not a date with a time"));
        };
        // A zone is not heeded, since traffic follows the local clock.
        let half = rest.trim_start().to_lowercase().replace('.', "");
        let hour = hour.parse::<i64>().ok().and_then(|hour| match half.split(' ').next() {
            Some(half @ ("am" | "pm")) => (1..=12).contains(&hour).then_some(hour % 12 + 12 * i64::from(half == "pm")),
            _ => Some(hour),
        });
        match (hour, minute.parse(), second.replace(',', ".").parse()) {
            (Some(hour), Ok(minute), Ok(second)) => Ok((self.day(date)?, seconds(hour, minute, second)?)),
            (Some(_), Ok(_), _) if second.is_empty() => {
                Err(refuse("has no seconds, which a spreadsheet may have cut off"))
            }
            _ => Err(refuse("is not a date with a time")),
        }
    }
}

/// The date, and the time of day with all that follows it. Either may be empty.
fn split(text: &str) -> (&str, &str) {
    let Some((before, _)) = text.split_once(':') else { return (text, "") };
    let date = before.trim_end_matches(|c: char| c.is_ascii_digit());
    (date.trim_end_matches(|c: char| c.is_whitespace() || matches!(c, 'T' | 't' | ',' | '_')), &text[date.len()..])
}

fn is_year(text: &str) -> bool {
    text.len() == 4 && text.bytes().all(|byte| byte.is_ascii_digit())
}

impl Date {
    fn parse(text: &str) -> Option<Self> {
        let parts: Vec<&str> =
            text.split(|c: char| !c.is_alphanumeric()).filter(|part| !part.is_empty()).take(4).collect();
        let number = |part: &str| part.parse::<u32>().ok().map(i64::from);
        let named = |part: &str| {
            let part = Some(part.to_lowercase()).filter(|part| part.len() >= 3)?;
            Some(MONTHS.iter().position(|names| names.iter().any(|name| name.starts_with(&part)))? as i64 + 1)
        };
        Some(match parts[..] {
            [one] if text.len() == 5 => Self::Serial(number(one)?),
            [one] if text.len() == 8 => {
                number(one).map(|all| Self::Clear([all / 10_000, all / 100 % 100, all % 100]))?
            }
            [year, month, day] if is_year(year) => {
                Self::Clear([number(year)?, number(month).or_else(|| named(month))?, number(day)?])
            }
            [first, second, year] if matches!(year.len(), 2 | 4) => match (named(first), named(second)) {
                (Some(month), _) => Self::Clear([number(year)?, month, number(second)?]),
                (_, Some(month)) => Self::Clear([number(year)?, month, number(first)?]),
                _ if text.contains('.') => Self::Clear([number(year)?, number(second)?, number(first)?]),
                // 24-03-01 is as likely to start with its year.
                _ if year.len() == 2 && !text.contains('/') => return None,
                _ => Self::Unordered([number(year)?, number(first)?, number(second)?]),
            },
            _ => return None,
        })
    }
}
