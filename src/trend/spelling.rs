//! Times and numbers as a spreadsheet spells them when it saves a recording again.

use crate::time::{self, Seconds};
use jiff::Timestamp;
use jiff::civil::DateTime;
use jiff::tz::{Offset, TimeZone};

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum DateOrder {
    DayFirst,
    MonthFirst,
}

const MONTHS: [&str; 12] = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"];

fn digit_runs(text: &str) -> Vec<&str> {
    text.split(|c: char| !c.is_ascii_digit()).filter(|run| !run.is_empty()).collect()
}

fn month_name(text: &str) -> Option<i8> {
    (1..).zip(MONTHS).find(|(_, name)| text.contains(name)).map(|(month, _)| month)
}

/// The first two numbers of a date such as 01/02/2026, where either could be the day.
pub fn day_and_month(text: &str) -> Option<(u8, u8)> {
    let text = text.to_lowercase();
    let runs = digit_runs(&text);
    let [first, second, _, _, _, ..] = runs[..] else { return None };
    // With full stops it is the day that comes first, everywhere.
    let after_first = text.trim_start().trim_start_matches('\'').strip_prefix(first)?;
    let is_open = first.len() <= 2 && month_name(&text).is_none() && !after_first.starts_with('.');
    is_open.then(|| Some((first.parse().ok()?, second.parse().ok()?)))?
}

/// A time without an offset is local. In the hour that repeats, `previous` says which one is meant.
pub fn parse_time(text: &str, order: DateOrder, previous: Seconds) -> Option<Seconds> {
    if let Ok(exact) = text.parse::<Timestamp>() {
        return Some(time::seconds(exact));
    }
    let text = text.trim().trim_start_matches('\'').to_lowercase();
    let (text, offset) = split_offset(&text);
    let civil = serial_date(text).or_else(|| civil_time(text, order))?;
    let zone = offset.map_or_else(TimeZone::system, TimeZone::fixed);
    let [earlier, later] = [zone.to_ambiguous_timestamp(civil).earlier(), zone.to_ambiguous_timestamp(civil).later()];
    earlier.ok().map(time::seconds).filter(|earlier| *earlier >= previous).or_else(|| later.ok().map(time::seconds))
}

fn split_offset(text: &str) -> (&str, Option<Offset>) {
    if let Some(rest) = ["z", "utc", "gmt"].iter().find_map(|name| text.strip_suffix(name)) {
        return (rest, Some(Offset::UTC));
    }
    let sign_at = text.rfind(['+', '-']).filter(|at| text[..*at].contains(':'));
    let offset = sign_at.and_then(|at| {
        let digits =
            format!("{:0<4}", text[at + 1..].replace(':', "")).parse::<i32>().ok().filter(|digits| *digits < 2400)?;
        Offset::from_seconds(
            (digits / 100 * 3600 + digits % 100 * 60) * if text[at..].starts_with('-') { -1 } else { 1 },
        )
        .ok()
    });
    (sign_at.filter(|_| offset.is_some()).map_or(text, |at| &text[..at]), offset)
}

/// Days since the end of 1899, which is what a spreadsheet keeps inside.
fn serial_date(text: &str) -> Option<DateTime> {
    const DAYS_TO_1970: f64 = 25569.0;
    let days = text.replace(',', ".").parse::<f64>().ok().filter(|days| (DAYS_TO_1970..100_000.0).contains(days))?;
    Some(
        Offset::UTC
            .to_datetime(Timestamp::from_millisecond(((days - DAYS_TO_1970) * 86_400_000.0).round() as i64).ok()?),
    )
}

fn civil_time(text: &str, order: DateOrder) -> Option<DateTime> {
    let runs = digit_runs(text);
    let is_month_first = order == DateOrder::MonthFirst && day_and_month(text).is_some();
    let (year, month, day, clock) = match (month_name(text), &runs[..]) {
        (Some(month), [year, day, clock @ ..]) if year.len() == 4 => (year, month, day, clock),
        (Some(month), [day, year, clock @ ..]) => (year, month, day, clock),
        (None, [year, month, day, clock @ ..]) if year.len() == 4 => (year, month.parse().ok()?, day, clock),
        (None, [month, day, year, clock @ ..]) if is_month_first => (year, month.parse().ok()?, day, clock),
        (None, [day, month, year, clock @ ..]) => (year, month.parse().ok()?, day, clock),
        _ => return None,
    };
    let year = year.parse::<i16>().ok()? + if year.len() <= 2 { 2000 } else { 0 };
    let hour = match clock.first()?.parse::<i8>().ok()? {
        hour if ["pm", "p.m", "下午"].iter().any(|mark| text.contains(mark)) => hour % 12 + 12,
        hour if ["am", "a.m", "上午"].iter().any(|mark| text.contains(mark)) => hour % 12,
        hour => hour,
    };
    let second = clock.get(2).map_or(Some(0), |second| second.parse().ok())?;
    let nanosecond = format!("{:0<9.9}", clock.get(3).unwrap_or(&"")).parse().ok()?;
    DateTime::new(year, month, day.parse().ok()?, hour, clock.get(1)?.parse().ok()?, second, nanosecond).ok()
}

/// Reads a file's numbers, which must all use one decimal mark.
#[derive(Default)]
pub struct Numbers {
    /// Whether commas also separate the cells, which leaves `"1,234"` open.
    pub comma_separates: bool,
    mark: Option<char>,
}

pub enum Unreadable {
    NotANumber,
    Ambiguous,
}

impl Numbers {
    /// NaN for an empty cell.
    pub fn parse(&mut self, cell: &str) -> Result<f64, Unreadable> {
        if self.mark == Some('.')
            && let Some(plain) = cell.parse::<f64>().ok().filter(|number| number.is_finite())
        {
            return Ok(plain);
        }
        let text = cell.replace(|c: char| c.is_whitespace() || c == '\'' || c == '’', "").replace('−', "-");
        if text.is_empty() {
            return Ok(f64::NAN);
        }
        let mark = text.rfind(['.', ',']).map(|at| (char::from(text.as_bytes()[at]), at));
        let plain = match mark {
            Some((mark, _)) if text.matches(mark).count() > 1 && self.mark != Some(mark) => text.replace(mark, ""),
            Some((mark, at)) => {
                let could_be_thousands = text.len() - at == 4
                    && !text[..at].contains(['.', ','])
                    && !text.trim_start_matches('-').starts_with('0');
                let is_open = self.mark.map_or(mark == ',' && self.comma_separates, |known| known != mark);
                if could_be_thousands && is_open {
                    return Err(Unreadable::Ambiguous);
                }
                self.mark = Some(mark);
                format!("{}.{}", text[..at].replace(if mark == '.' { ',' } else { '.' }, ""), &text[at + 1..])
            }
            None => text,
        };
        plain.parse().ok().filter(|number: &f64| number.is_finite()).ok_or(Unreadable::NotANumber)
    }
}
