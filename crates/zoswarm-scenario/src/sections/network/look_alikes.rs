//! This module finds ids that were probably meant to be one, such as `Barn` and `barn`, or `07` and `7`.

use std::collections::HashMap;

use zoswarm_document::quoted;

use super::listed::Listing;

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
    let difference = if first.to_lowercase() == second.to_lowercase() { "case" } else { "spaces or leading zeros" };
    Some(format!(
        "{name}: {} and {} differ only in {difference}, and are taken for two agents",
        quoted(first),
        quoted(&second)
    ))
}

fn plain_form(id: &str) -> String {
    match id.parse::<u64>() {
        Ok(number) => number.to_string(),
        Err(_) => id.replace(|letter: char| letter.is_whitespace() || letter == '\u{200b}', "").to_lowercase(),
    }
}
