//! This module finds the two columns of a table that hold the ends of links, by their names or else by their content.

use std::collections::HashSet;

use zoswarm_document::Result;

use crate::text::{Row, Table, as_id, is_date, is_number};

/// The content is judged by this many rows and columns.
const ROWS_SEEN: usize = 5000;
const COLUMNS_SEEN: usize = 12;
/// Seconds since 1970 fall in this range, and few ids do.
const TIMESTAMPS: std::ops::Range<f64> = 6e8..4e9;

/// Headers call the two ends of a link by these names.
const END_NAMES: [[&str; 2]; 12] = [
    ["source", "target"],
    ["from", "to"],
    ["src", "dst"],
    ["source", "destination"],
    ["sender", "receiver"],
    ["node1", "node2"],
    ["agent1", "agent2"],
    ["id1", "id2"],
    ["node a", "node b"],
    ["i", "j"],
    ["u", "v"],
    ["a", "b"],
];
/// This many of the first [`END_NAMES`] can only be a header. The others could as well be agents' ids.
const UNMISTAKABLE: usize = 9;

/// These tell apart two columns whose names are otherwise alike, as `from_bus` and `to_bus`, or `bus0` and `bus1`.
const AFFIXES: [[&str; 2]; 13] = [
    ["source", "target"],
    ["from", "to"],
    ["src", "dst"],
    ["src", "dest"],
    ["source", "destination"],
    ["start", "end"],
    ["origin", "destination"],
    ["sending", "receiving"],
    ["send", "recv"],
    ["f", "t"],
    ["0", "1"],
    ["1", "2"],
    ["a", "b"],
];

/// This many of the first [`AFFIXES`] can only start the names in a header.
const UNMISTAKABLE_AFFIXES: usize = 5;

/// Returns the two columns whose header says that they hold the ends of links.
pub(crate) fn named_ends(table: &Table) -> Option<[usize; 2]> {
    let named = |[from, to]: [&str; 2]| Some([*table.columns_named(from).first()?, *table.columns_named(to).first()?]);
    let alike = |[from, to]: &[&str; 2]| {
        (0..table.width).find_map(|column| {
            let name = table.name(column).filter(|name| !is_number(name))?.to_lowercase();
            let other = name
                .strip_prefix(from)
                .map(|stem| format!("{to}{stem}"))
                .or_else(|| name.strip_suffix(from).map(|stem| format!("{stem}{to}")))?;
            // Names such as `x1` and `x2`, or `start_time` and `end_time`, are alike too, but hold no ids.
            named([&name, &other]).filter(|&[from, to]| could_be_ids(table, from) && share_ids(table, from, to))
        })
    };
    let is_short = |pair: &&[&str; 2]| pair[0].len() == 1;
    let by_whole_name =
        |short: bool| END_NAMES.iter().filter(|pair| is_short(pair) == short).find_map(|pair| named(*pair));
    by_whole_name(false).or_else(|| AFFIXES.iter().find_map(alike)).or_else(|| by_whole_name(true))
}

/// Returns whether a row has the two words that headers use for the ends of a link.
pub(super) fn names_ends(row: &Row) -> bool {
    END_NAMES[..UNMISTAKABLE].iter().any(|[from, to]| has_name(row, from) && has_name(row, to)) || says_from_and_to(row)
}

/// Returns whether a row has two names such as `from` and `to`, or `source_id` and `target_id`.
pub(super) fn says_from_and_to(row: &Row) -> bool {
    let has_pair = |[from, to]: &[&str; 2]| {
        let stem = |cell: &str| Some(cell.to_lowercase().strip_prefix(from)?.to_owned());
        row.cells.iter().filter_map(|cell| stem(cell)).any(|stem| has_name(row, &format!("{to}{stem}")))
    };
    AFFIXES[..UNMISTAKABLE_AFFIXES].iter().any(has_pair)
}

pub(super) fn has_name(row: &Row, name: &str) -> bool {
    row.cells.iter().any(|cell| cell.replace(['_', ' '], "").eq_ignore_ascii_case(&name.replace(['_', ' '], "")))
}

/// A comment that has as many words as the table has columns need not name them.
pub(super) fn has_sure_header(table: &Table) -> bool {
    table.header.is_some() && (!table.is_header_commented || named_ends(table).is_some())
}

/// Returns the different ids in the first rows of a column.
pub(crate) fn values(table: &Table, column: usize) -> HashSet<String> {
    table
        .rows
        .iter()
        .take(ROWS_SEEN)
        .map(|row| as_id(row.cell(column)).into_owned())
        .filter(|cell| !cell.is_empty())
        .collect()
}

/// Returns whether two columns have an id in common, as the ends of links do unless the graph is bipartite.
pub(crate) fn share_ids(table: &Table, first: usize, second: usize) -> bool {
    !values(table, first).is_disjoint(&values(table, second))
}

pub(crate) fn holds_times(table: &Table, column: usize) -> bool {
    let is_timestamp = |cell: &str| {
        cell.parse().is_ok_and(|time: f64| [1.0, 1e3, 1e6, 1e9].iter().any(|unit| TIMESTAMPS.contains(&(time / unit))))
    };
    is_date(table.rows[0].cell(column)) || table.rows.iter().take(ROWS_SEEN).all(|row| is_timestamp(row.cell(column)))
}

pub(super) fn could_be_ids(table: &Table, column: usize) -> bool {
    let is_fraction = |cell: &String| cell.parse::<f64>().is_ok_and(|number| number.fract() != 0.0);
    !holds_times(table, column) && !values(table, column).iter().any(is_fraction)
}

/// Picks the ends among `columns`. They are the first two, unless the content of the table speaks against them.
pub(crate) fn by_content(table: &Table, columns: &[usize]) -> Result<[usize; 2]> {
    let refuse = |column: usize, cause: String| {
        Err(table.error(&table.rows[0], column, format!("{cause}; choose the columns with `columns`")))
    };
    let columns = &columns[..columns.len().min(COLUMNS_SEEN)];
    let [first, second, ..] = *columns else {
        return Err(table.error(
            &table.rows[0],
            0,
            "a link has two ids in each row; check the file's `delimiter` and `format`",
        ));
    };
    let is_shared = |column: usize| columns.iter().any(|&other| other != column && share_ids(table, column, other));
    let is_sign = |column: usize| matches!(&Vec::from_iter(values(table, column))[..], [only] if !is_number(only) && (table.rows.len() > 1 || !only.contains(char::is_alphanumeric)));
    let numbers_rows = |column: usize| {
        table.header.is_some()
            && values(table, column).len() == table.rows.len().min(ROWS_SEEN)
            && is_row_key(table, column)
    };
    let is_no_end =
        |column: usize| numbers_rows(column) || (!is_shared(column) && (is_sign(column) || holds_times(table, column)));
    let others: Vec<usize> = columns.iter().copied().filter(|&column| !is_no_end(column)).collect();
    match others[..] {
        [from, to, ..] if [from, to] != [first, second] && share_ids(table, from, to) => return Ok([from, to]),
        _ if columns.len() > 2
            && (numbers_rows(first)
                || [first, second].iter().any(|&column| holds_times(table, column) && !is_shared(column))) =>
        {
            return refuse(first, "the first two columns do not both hold ids, and no others clearly do".into());
        }
        _ => {}
    }
    // The first two columns are in doubt if one of them shares no id with any column, while another pair does.
    let pairs =
        columns.iter().enumerate().flat_map(|(index, &from)| columns[index + 1..].iter().map(move |&to| [from, to]));
    let mut rivals =
        pairs.filter(|&[from, to]| from <= second && could_be_ids(table, from) && share_ids(table, from, to));
    let is_in_doubt = || table.rows.len() > 2 && (!is_shared(first) || !is_shared(second));
    match rivals.next() {
        Some(rival) if is_in_doubt() => refuse(
            first,
            format!("the ends of links may be in {}, or in {}", table.labels(&[first, second]), table.labels(&rival)),
        ),
        _ => Ok([first, second]),
    }
}

/// Returns whether a column is named like the key of each row.
fn is_row_key(table: &Table, column: usize) -> bool {
    let names = [
        "id",
        "index",
        "idx",
        "no",
        "nr",
        "row",
        "key",
        "name",
        "edge",
        "edge id",
        "link",
        "link id",
        "line",
        "contact id",
    ];
    names.iter().any(|name| table.columns_named(name).contains(&column))
}
