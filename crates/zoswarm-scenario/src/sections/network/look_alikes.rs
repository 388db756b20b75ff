//! This module finds ids that were probably meant to be one, such as `Barn` and `barn`, or `07` and `7`.

use std::collections::HashMap;
use std::ops::RangeInclusive;

use zoswarm_document::quoted;

use super::listed::Listing;

const ZERO_WIDTH_SPACE: char = '\u{200b}';
/// These are the letters of ASCII from `!` on, in the same order.
const FULL_WIDTH: RangeInclusive<char> = '！'..='～';

/// Returns a note on the first pair of such ids in the file `name`, if it has any.
pub(super) fn note(listing: &Listing, name: &str) -> Option<String> {
    let mut unusual: Vec<&str> = listing.ids().filter(|id| plain_form(id) != *id).collect();
    unusual.sort_unstable();
    let mut seen = HashMap::new();
    let (first, second) = unusual.into_iter().find_map(|id| {
        let plain = plain_form(id);
        let other = if listing.find(&plain).is_some() { Some(plain) } else { seen.insert(plain, id).map(String::from) };
        Some((id, other?))
    })?;
    let difference = if first.to_lowercase() == second.to_lowercase() { "case" } else { "how they are written" };
    Some(format!(
        "{name}: {} and {} differ only in {difference}, and are taken for two agents",
        quoted(first),
        quoted(&second)
    ))
}

fn plain_form(id: &str) -> String {
    // Most ids are numbers, and each of them comes through here.
    if let Ok(number) = id.parse::<u64>() {
        return number.to_string();
    }
    let letters = id.chars().filter(|letter| !letter.is_whitespace() && *letter != ZERO_WIDTH_SPACE);
    let plain = letters.map(narrow).collect::<String>().to_lowercase();
    match (plain.parse::<u64>(), plain.parse::<f64>()) {
        (Ok(number), _) => number.to_string(),
        // R writes 100000 as `1e+05`.
        (_, Ok(number)) if plain.contains("e+") => number.to_string(),
        _ => plain,
    }
}

/// Turns a letter that an East Asian keyboard has typed in full width into its usual form.
fn narrow(letter: char) -> char {
    if FULL_WIDTH.contains(&letter) {
        char::from((letter as u32 - *FULL_WIDTH.start() as u32) as u8 + b'!')
    } else {
        letter
    }
}
