//! This module makes a user's text safe to put in a CSV file.

use std::borrow::Cow;

/// A spreadsheet would run a cell that starts like a formula, even after spaces, so that gets an apostrophe.
pub(crate) fn inert(text: &str) -> Cow<'_, str> {
    let is_formula = text.trim_start().starts_with(['=', '+', '-', '@']) && text.trim().parse::<f64>().is_err();
    if is_formula || text.starts_with(['\t', '\r']) { format!("'{text}").into() } else { text.into() }
}

/// Names the column of a parameter, so that it differs from the file's own columns, which are `taken`.
pub(crate) fn column_name(parameter: &str, taken: &[&str]) -> String {
    if taken.contains(&parameter) { format!("parameter.{parameter}") } else { parameter.into() }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn formulas_are_guarded_and_numbers_are_not() {
        assert_eq!(
            ["=1+1", " =1+1", "\u{a0}@x", "-1.5", "a=b"].map(inert),
            ["'=1+1", "' =1+1", "'\u{a0}@x", "-1.5", "a=b"]
        );
    }
}
