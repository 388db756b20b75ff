//! This module finds columns by their names, which may end in a unit.

use crate::text::Table;

/// A name may end in one of these, as `x_m`, `Start (s)` and `end_date` do.
const UNITS: [&str; 19] = [
    "m", "km", "cm", "mm", "ft", "metres", "meters", "deg", "degrees", "°", "s", "sec", "seconds", "ms", "min", "h",
    "utc", "date", "at",
];

/// Returns the first of the `free` columns that has one of these `names`. One without a unit is preferred.
pub(super) fn named(table: &Table, names: &[&str], free: &[usize]) -> Option<usize> {
    let plain = |name: &&str| table.columns_named(name).into_iter().find(|column| free.contains(column));
    let with_unit = |name: &&str| {
        let has_name =
            |column: &usize| split_unit(table, *column).is_some_and(|(stem, _)| stem == name.replace(' ', ""));
        free.iter().copied().find(has_name)
    };
    names.iter().find_map(plain).or_else(|| names.iter().find_map(with_unit))
}

/// Splits a column's name into words in lower case.
pub(super) fn words_in_name(table: &Table, column: usize) -> Vec<String> {
    let words = table.name(column).unwrap_or("").split(|letter: char| !letter.is_alphanumeric());
    words.filter(|word| !word.is_empty()).map(str::to_lowercase).collect()
}

/// Returns whether a column's name has one of these `words`, as `Line Status` has `status`.
pub(super) fn has_word(table: &Table, column: usize, words: &[&str]) -> bool {
    words_in_name(table, column).iter().any(|word| words.contains(&word.as_str()))
}

pub(super) fn unit_of(table: &Table, column: usize) -> Option<&'static str> {
    split_unit(table, column).map(|(_, unit)| unit)
}

/// Returns a column's name in lower case and without gaps, and apart from that its unit.
fn split_unit(table: &Table, column: usize) -> Option<(String, &'static str)> {
    let name = table.name(column)?.to_lowercase();
    let words: Vec<&str> =
        name.split([' ', '_', '-', '/', '(', ')', '[', ']']).filter(|word| !word.is_empty()).collect();
    let (last, stem) = words.split_last()?;
    Some((stem.concat(), UNITS.into_iter().find(|unit| unit == last)?))
}
