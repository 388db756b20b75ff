//! This module finds out whether a table's decimal mark is a point or a comma.

use super::cells::{Delimiter, Row, usual_width};
use super::number::{self, is_number};

/// Returns `None` if the mark in `1,234` or `1.234` could as well group thousands.
pub(super) fn find_decimal(rows: &[Row], delimiter: Delimiter) -> Option<char> {
    let mut in_doubt = false;
    for cell in rows.iter().flat_map(|row| &row.cells).filter(|cell| cell.contains(['.', ','])) {
        match (number::parse(cell, '.'), number::parse(cell, ',')) {
            (Some(_), None) => return Some('.'),
            (None, Some(_)) => return Some(','),
            (Some(_), Some(_)) => in_doubt |= cell.contains(','),
            (None, None) => {}
        }
    }
    // A column of `1.200` and `950` is more likely whole numbers than one with three decimals at times.
    let has_both = |column: usize| {
        [true, false].iter().all(|&marked| {
            rows.iter().any(|row| row.cell(column).contains('.') == marked && is_number(row.cell(column)))
        })
    };
    if delimiter == Delimiter::Mark(';') && points_may_group(rows) && (0..usual_width(rows)).any(has_both) {
        return None;
    }
    // Spreadsheets separate cells with semicolons in the locales whose decimal mark is a comma.
    match delimiter {
        _ if !in_doubt => Some('.'),
        Delimiter::Mark(';') => Some(','),
        _ => None,
    }
}

/// Returns whether some number has a point, and every such point could as well group thousands.
pub(super) fn points_may_group(rows: &[Row]) -> bool {
    let mut marked =
        rows.iter().flat_map(|row| &row.cells).filter(|cell| cell.contains(['.', ',']) && is_number(cell)).peekable();
    marked.peek().is_some() && marked.all(|cell| !cell.contains(',') && number::parse(cell, ',').is_some())
}
