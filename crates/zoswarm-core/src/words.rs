//! These functions put lists, names and numbers into words for messages.

use std::ops::Range;

/// Joins items as in "a, b and c". After a dozen, it says only how many more there are.
pub fn list(items: impl ExactSizeIterator<Item = String>) -> String {
    const SHOWN: usize = 12;
    let count = items.len();
    let mut shown: Vec<String> = items.take(SHOWN).map(|item| inert(&item)).collect();
    if count > SHOWN {
        shown.push(format!("{} more", count - SHOWN));
    }
    match shown.pop() {
        Some(last) if !shown.is_empty() => format!("{} and {last}", shown.join(", ")),
        last => last.unwrap_or_default(),
    }
}

/// Returns a name as one line that cannot steer a terminal.
pub fn inert(name: &str) -> String {
    name.replace(zoswarm_document::is_steering, "\u{fffd}")
}

/// Returns the text that a caught panic was given.
pub fn panic_message(panic: &(dyn std::any::Any + Send)) -> &str {
    let message = panic.downcast_ref::<&str>().copied().or(panic.downcast_ref::<String>().map(String::as_str));
    message.unwrap_or("no message")
}

/// Writes a number to `digits` significant digits, for people.
///
/// # Panics
///
/// Panics if `digits` is 0.
pub fn rounded(value: f64, digits: usize) -> String {
    /// Outside these sizes, a number has too many zeros to count at a glance, and gets an exponent.
    const PLAIN: Range<f64> = 1e-4..1e7;
    let scientific = format!("{value:.*e}", digits - 1);
    let value: f64 = scientific.parse().unwrap_or(value);
    // Adding 0 turns −0 into 0.
    if value == 0.0 || PLAIN.contains(&value.abs()) { format!("{}", value + 0.0) } else { format!("{value:e}") }
}

pub(crate) fn in_rounds(from: u64, until: u64) -> String {
    if from == until { format!("in round {from}") } else { format!("in rounds {from} to {until}") }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_list_reads_as_a_sentence_and_is_cut_short() {
        let numbers = |count: usize| list((1..count + 1).map(|number| number.to_string()));
        assert_eq!([0, 1, 3].map(numbers), ["", "1", "1, 2 and 3"]);
        assert!(numbers(20).ends_with("11, 12 and 8 more"));
    }

    #[test]
    fn only_very_large_and_small_numbers_get_an_exponent() {
        assert_eq!([1234.5, -0.0, 0.00001234, 5e9].map(|value| rounded(value, 3)), ["1230", "0", "1.23e-5", "5e9"]);
    }
}
