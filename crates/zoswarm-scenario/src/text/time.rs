//! This module reads dates and times as people and databases spell them.

use jiff::Timestamp;
use jiff::civil::DateTime;

use super::number::is_number;

/// This says how to read a date such as `01/02/2024`.
#[derive(Clone, Copy)]
pub(crate) enum DateOrder {
    DayFirst,
    MonthFirst,
}

const DAY_FIRST: [&str; 4] = ["%d/%m/%Y", "%d/%m/%y", "%d-%m-%Y", "%d-%m-%y"];
const MONTH_FIRST: [&str; 4] = ["%m/%d/%Y", "%m/%d/%y", "%m-%d-%Y", "%m-%d-%y"];
const UNAMBIGUOUS: [&str; 15] = [
    "%Y-%m-%d",
    "%Y/%m/%d",
    "%Y.%m.%d",
    "%d.%m.%Y",
    "%d.%m.%y",
    "%d %b %Y",
    "%d %B %Y",
    "%d-%b-%Y",
    "%d-%b-%y",
    "%b %d %Y",
    "%B %d %Y",
    "%a %d %b %Y",
    "%a %b %d %Y",
    "%A %B %d %Y",
    "%A %d %B %Y",
];
const CLOCKS: [&str; 5] = [" %H:%M:%S%.f", " %H:%M", "", " %I:%M:%S %p", " %I:%M %p"];
/// C's `ctime` writes this format.
const YEAR_LAST: &str = "%a %b %d %H:%M:%S %Y";

pub(crate) struct TimeReader {
    /// The format that fitted last comes first, since a file keeps to one.
    formats: Vec<String>,
}

impl TimeReader {
    pub(crate) fn new(order: DateOrder) -> Self {
        let ordered = match order {
            DateOrder::DayFirst => DAY_FIRST,
            DateOrder::MonthFirst => MONTH_FIRST,
        };
        let formats = ordered.iter().chain(&UNAMBIGUOUS).flat_map(|date| CLOCKS.map(|clock| format!("{date}{clock}")));
        TimeReader { formats: formats.chain([YEAR_LAST.into()]).collect() }
    }

    /// Returns the seconds since 1970. A time without an offset is taken as UTC.
    pub(crate) fn seconds(&mut self, cell: &str) -> Option<f64> {
        if let Ok(time) = cell.parse::<Timestamp>() {
            return Some(time.as_duration().as_secs_f64());
        }
        let (local, offset) = split_zone(cell);
        let time = local.parse::<DateTime>().ok().or_else(|| self.spelled_out(&local.replace(", ", " ")))?;
        Some(time.duration_since(DateTime::constant(1970, 1, 1, 0, 0, 0, 0)).as_secs_f64() - offset)
    }

    fn spelled_out(&mut self, text: &str) -> Option<DateTime> {
        let read = |format: &String| DateTime::strptime(format, text).ok().filter(|time| time.year() > 999);
        let (index, time) = self.formats.iter().enumerate().find_map(|(index, format)| Some((index, read(format)?)))?;
        self.formats[..=index].rotate_right(1);
        Some(time)
    }
}

/// Returns the time without its `UTC`, `Z` or `+0200`, and that offset in seconds.
fn split_zone(cell: &str) -> (&str, f64) {
    let without_name =
        |text| ["UTC", "GMT", "Z"].iter().find_map(|name| str::strip_suffix(text, name)).unwrap_or(text).trim_end();
    let cell = without_name(cell);
    let offset = || {
        let at = cell.rfind(['+', '-']).filter(|&at| cell[..at].contains(':'))?;
        let digits = cell[at + 1..].replace(':', "");
        let number = f64::from(digits.parse::<u16>().ok()?);
        let minutes = if digits.len() > 2 { (number / 100.0).trunc() * 60.0 + number % 100.0 } else { number * 60.0 };
        Some((without_name(cell[..at].trim_end()), minutes * if cell[at..].starts_with('-') { -60.0 } else { 60.0 }))
    };
    offset().unwrap_or((cell, 0.0))
}

pub(crate) fn is_date(cell: &str) -> bool {
    let has_digits = cell.bytes().filter(u8::is_ascii_digit).count() >= 4;
    has_digits
        && !is_number(cell)
        && [DateOrder::DayFirst, DateOrder::MonthFirst]
            .into_iter()
            .any(|order| TimeReader::new(order).seconds(cell).is_some())
}
