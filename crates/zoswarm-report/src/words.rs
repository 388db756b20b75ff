//! This module formats numbers, names and tables for people.

pub(crate) use zoswarm_core::words::{inert, list, rounded};

/// Writes a count with its thousands grouped, as in `12,345`.
pub(crate) fn grouped(count: u64) -> String {
    let digits = count.to_string();
    let groups: Vec<_> = digits.as_bytes().rchunks(3).rev().map(String::from_utf8_lossy).collect();
    groups.join(",")
}

/// Writes a count with its noun, as in `1 round` or `2 rounds`.
pub(crate) fn counted(count: u64, noun: &str) -> String {
    format!("{} {noun}{}", grouped(count), if count == 1 { "" } else { "s" })
}

pub(crate) fn vector(values: &[f64], len: usize, digits: usize) -> String {
    const SHOWN: usize = 8;
    let mut shown: Vec<String> = values.iter().take(SHOWN).map(|value| rounded(*value, digits)).collect();
    if len > SHOWN {
        shown.push(format!("… {} more", len - SHOWN));
    }
    format!("[{}]", shown.join(", "))
}

pub(crate) fn duration(seconds: f64) -> String {
    match seconds {
        ..1.0 => format!("{} ms", rounded(seconds * 1000.0, 2)),
        ..120.0 => format!("{} s", rounded(seconds, 3)),
        ..7200.0 => format!("{} min", rounded(seconds / 60.0, 3)),
        _ => format!("{} h", rounded(seconds / 3600.0, 3)),
    }
}

/// Returns a user's text without the control characters that would steer a terminal.
pub fn printable(text: &str) -> String {
    text.split('\n').map(inert).collect::<Vec<_>>().join("\n")
}

/// Lays out rows in aligned columns.
pub(crate) fn table(rows: &[Vec<String>]) -> String {
    let widths = widths(rows.iter());
    rows.iter().map(|row| table_line(row, &widths)).collect()
}

/// Returns the number of characters in the longest cell of each column.
pub(crate) fn widths(rows: impl Iterator<Item = impl AsRef<[String]>>) -> Vec<usize> {
    let mut widths = Vec::new();
    for row in rows {
        widths.resize(row.as_ref().len(), 0);
        for (width, cell) in widths.iter_mut().zip(row.as_ref()) {
            *width = cell.chars().count().max(*width);
        }
    }
    widths
}

/// Lays out one row of a table whose columns have these `widths`.
pub(crate) fn table_line(row: &[String], widths: &[usize]) -> String {
    let padded =
        |(cell, width): (&String, &usize)| inert(cell) + &" ".repeat(width.saturating_sub(cell.chars().count()) + 2);
    row.iter().zip(widths).map(padded).collect::<String>().trim_end().to_owned() + "\n"
}
