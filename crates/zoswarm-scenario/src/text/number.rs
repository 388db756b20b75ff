//! This module reads numbers, missing values and ids as spreadsheets write them, in any locale.

use std::borrow::Cow;

/// A float holds every whole number below this exactly.
const EXACT_WHOLE_NUMBERS: f64 = 9e15;
/// These marks may group thousands in any locale.
const GROUP_MARKS: [char; 4] = [' ', '\u{a0}', '\u{202f}', '\''];

/// This stands in a sheet's text for a formula that has no value. It has the form of a spreadsheet's errors.
pub(super) const UNCOMPUTED: &str = "#UNCOMPUTED!";

/// Reads a number whose decimal mark is `decimal`. The other of `.` and `,` may group thousands. NaN is no number.
pub(crate) fn parse(cell: &str, decimal: char) -> Option<f64> {
    let plain = if decimal == '.' || !cell.contains('.') { cell.parse().ok() } else { None };
    plain.or_else(|| parse_localised(cell, decimal)).filter(|number: &f64| !number.is_nan())
}

fn parse_localised(cell: &str, decimal: char) -> Option<f64> {
    let cell = cell.replace('\u{2212}', "-");
    let (whole, fraction) = cell.split_once(decimal).unwrap_or((&cell, "0"));
    let is_mark = |letter: char| GROUP_MARKS.contains(&letter) || letter == if decimal == '.' { ',' } else { '.' };
    if whole.contains(is_mark) && !is_grouped(whole, is_mark) {
        return None;
    }
    let whole = whole.replace(is_mark, "");
    if cell.contains(decimal) { format!("{whole}.{fraction}").parse().ok() } else { whole.parse().ok() }
}

fn is_grouped(whole: &str, is_mark: impl Fn(char) -> bool) -> bool {
    let mut groups = whole.trim_start_matches(['-', '+']).split(is_mark);
    let are_digits = |group: &str| group.bytes().all(|byte| byte.is_ascii_digit());
    let leads = groups
        .next()
        .is_some_and(|first| (1..=3).contains(&first.len()) && !first.starts_with('0') && are_digits(first));
    leads && groups.all(|group| group.len() == 3 && are_digits(group))
}

pub(crate) fn is_number(cell: &str) -> bool {
    parse(cell, '.').or_else(|| parse(cell, ',')).is_some()
}

pub(crate) fn is_number_with_mark(cell: &str) -> bool {
    cell.contains(['.', ',']) && is_number(cell)
}

pub(crate) fn is_number_or_truth(cell: &str) -> bool {
    is_number(cell) || truth(cell).is_some()
}

/// Reads `True` and `False`, in any case, as 1 and 0.
pub(crate) fn truth(cell: &str) -> Option<f64> {
    ["false", "true"].iter().position(|word| cell.eq_ignore_ascii_case(word)).map(|value| value as f64)
}

pub(crate) fn is_uncomputed(cell: &str) -> bool {
    cell == UNCOMPUTED
}

/// Returns whether a cell stands for a value that is not there.
pub(crate) fn is_missing(cell: &str) -> bool {
    is_no_name(cell) || cell == "-" || cell.eq_ignore_ascii_case("none")
}

/// Returns whether a cell is missing even where any text would do.
pub(crate) fn is_no_name(cell: &str) -> bool {
    is_error_cell(cell) || ["", "na", "n/a", "nan", "null", "?"].iter().any(|mark| cell.eq_ignore_ascii_case(mark))
}

/// Returns whether a text starts with what a spreadsheet shows for a failed formula, such as `#DIV/0!`, in any
/// language.
pub(crate) fn is_error_cell(text: &str) -> bool {
    let Some(rest) = text.strip_prefix('#') else { return false };
    let (word, after) =
        rest.split_at(rest.find(|letter: char| !letter.is_uppercase() && !"/0".contains(letter)).unwrap_or(rest.len()));
    let ends = |after: &str| after.is_empty() || after.starts_with([',', ';', '|', '\t', '"']);
    (word.len() > 2 && after.strip_prefix(['!', '?']).is_some_and(ends))
        || (["N/A", "NV"].contains(&word) && (ends(after) || after.starts_with(' ')))
}

/// Returns an id as the scenario would write it. Tools that hold ids as floats write 7 as `7.0` or `7.000e+00`.
pub(crate) fn as_id(cell: &str) -> Cow<'_, str> {
    match cell.parse::<f64>() {
        Ok(number) if cell.contains('.') && number.fract() == 0.0 && number.abs() < EXACT_WHOLE_NUMBERS => {
            (number as i64).to_string().into()
        }
        _ => cell.into(),
    }
}
