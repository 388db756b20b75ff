//! This module reads logs that say when each link goes up and down: those of the ONE simulator, and tables with a column
//! of states.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use zoswarm_core::network::Link;
use zoswarm_document::{Result, quoted};

use super::clock::Windows;
use super::column_names::named;
use crate::text::{Row, Table, is_number};

/// These words say that a link is up, and the next that it is down.
const UP_WORDS: [&str; 16] = [
    "enabled",
    "inservice",
    "up",
    "on",
    "connected",
    "connect",
    "linkup",
    "online",
    "active",
    "alive",
    "ok",
    "established",
    "restored",
    "open",
    "opened",
    "start",
];
const DOWN_WORDS: [&str; 20] = [
    "outage",
    "maintenance",
    "disabled",
    "outofservice",
    "broken",
    "down",
    "off",
    "disconnected",
    "disconnect",
    "linkdown",
    "offline",
    "inactive",
    "dead",
    "fail",
    "failed",
    "failure",
    "lost",
    "closed",
    "close",
    "end",
];
/// A breaker that is open, or an outage that starts, would mean the opposite of what these are taken for.
const DOUBTFUL_WORDS: [&str; 3] = ["open", "opened", "start"];
pub(super) const STATE_NAMES: [&str; 19] = [
    "state",
    "status",
    "up",
    "is up",
    "connected",
    "link state",
    "link status",
    "link up",
    "active",
    "alive",
    "online",
    "in service",
    "is active",
    "is online",
    "enabled",
    "available",
    "operational",
    "working",
    "br status",
];
/// In a column with one of these names, true means that the link is down.
pub(super) const DOWN_NAMES: [&str; 13] = [
    "out of service",
    "outserv",
    "outage",
    "disabled",
    "failed",
    "is failed",
    "down",
    "is down",
    "offline",
    "broken",
    "inactive",
    "removed",
    "deleted",
];
/// The ONE simulator logs these events of messages beside those of links.
const MESSAGE_EVENTS: [&str; 6] = ["C", "S", "DE", "A", "DR", "R"];

pub(super) fn word_in(cell: &str) -> String {
    cell.replace([' ', '_', '-'], "").to_lowercase()
}

pub(super) fn state_by_word(cell: &str) -> Option<bool> {
    let word = word_in(cell);
    let is_up = UP_WORDS.contains(&word.as_str());
    (is_up || DOWN_WORDS.contains(&word.as_str())).then_some(is_up)
}

pub(super) fn truth_in(cell: &str) -> Option<bool> {
    match (cell.to_lowercase().as_str(), cell.parse::<f64>()) {
        ("true" | "yes" | "y" | "t" | "wahr", _) | (_, Ok(1.0)) => Some(true),
        ("false" | "no" | "n" | "f" | "falsch", _) | (_, Ok(0.0)) => Some(false),
        _ => None,
    }
}

/// Reads a cell of a column that is known to hold states.
pub(super) fn state_in(cell: &str) -> Option<bool> {
    truth_in(cell).or_else(|| state_by_word(cell))
}

/// Finds a word that is taken for `up`, although it could mean `down`.
pub(super) fn doubtful_word<'a>(table: &'a Table, column: usize) -> Option<&'a str> {
    table.rows.iter().map(|row| row.cell(column)).find(|cell| DOUBTFUL_WORDS.contains(&word_in(cell).as_str()))
}

/// Tells whether a column that is not taken for states might hold them, by its name or because it has two values.
pub(super) fn may_hold_states(table: &Table, column: usize) -> bool {
    let values: BTreeSet<&str> = table.rows.iter().map(|row| row.cell(column)).collect();
    let has_name = named(table, &STATE_NAMES, &[column]).is_some();
    let is_count = |cell: &&str| is_number(cell) && state_in(cell).is_none();
    (values.len() == 2 || (has_name && values.len() > 2)) && !values.iter().any(is_count)
}

/// This is a column that is known to hold states.
#[derive(Clone, Copy)]
pub(super) struct StateColumn {
    pub column: usize,
    pub is_down_if_true: bool,
}

impl StateColumn {
    pub(super) fn new(table: &Table, column: usize) -> Self {
        StateColumn { column, is_down_if_true: named(table, &DOWN_NAMES, &[column]).is_some() }
    }

    /// Returns whether a `cell` says that its link is up. A format may know that it `is_false` in a way of its own.
    pub(super) fn read(self, cell: &str, is_false: bool) -> Option<bool> {
        let is_true = truth_in(cell).or(is_false.then_some(false));
        is_true.map(|is_true| is_true != self.is_down_if_true).or_else(|| state_by_word(cell))
    }

    /// Reads a row of a log.
    pub(super) fn is_up(self, table: &Table, row: &Row) -> Result<bool> {
        table.require_computed(row, self.column)?;
        let cell = row.cell(self.column);
        // KONECT adds a link with +1, and removes it with -1.
        self.read(cell, cell == "-1").ok_or_else(|| {
            let cause = format!("{} is no state of a link, such as `up` or `down`", quoted(cell));
            let remedy = "correct it, or set `state = false` if each row is a contact";
            table.error(row, self.column, format!("{cause}; {remedy}"))
        })
    }
}

/// Finds a column in which most cells are states, and some say that a link is down.
pub(super) fn state_column(table: &Table, free: &[usize]) -> Option<usize> {
    let by_name = named(table, &STATE_NAMES, free);
    free.iter().copied().find(|&column| {
        let read = |row: &Row| match by_name == Some(column) {
            true => state_in(row.cell(column)),
            false => state_by_word(row.cell(column)),
        };
        let states: Vec<bool> = table.rows.iter().filter_map(read).collect();
        // A column named `up` may count bytes.
        let is_count = |row: &Row| is_number(row.cell(column)) && read(row).is_none();
        2 * states.len() > table.rows.len() && states.contains(&false) && !table.rows.iter().any(is_count)
    })
}

/// If the `rows` are the ONE simulator's, takes out its events of messages and returns their number. What is left are
/// rows of the time, `CONN`, two ids, the state and perhaps an interface.
pub(super) fn keep_connections(rows: &mut Vec<Row>) -> Option<usize> {
    rows.iter().find(|row| row.cell(1) == "CONN" && is_number(row.cell(0)) && row.used() >= 5)?;
    let all = rows.len();
    rows.retain(|row| !(is_number(row.cell(0)) && MESSAGE_EVENTS.contains(&row.cell(1))));
    Some(all - rows.len())
}

pub(super) struct Change<'a> {
    pub time: f64,
    /// Two agents may be linked by several interfaces, and are apart only once all are down.
    pub link: (Link, &'a str),
    pub is_up: bool,
}

/// These are the windows in which links are open.
#[derive(Default)]
pub(super) struct Spans {
    pub spans: Vec<(Link, Range<u64>)>,
    /// The log covers at least this many windows.
    pub windows: u64,
}

/// Pairs each link's changes. One whose first change takes it down was up from the start, and one that is left up stays so.
pub(super) fn spans(mut changes: Vec<Change>, windows: Windows) -> Spans {
    changes.sort_by(|a, b| a.time.total_cmp(&b.time));
    let last = changes.last().map_or(windows.first, |change| change.time);
    let mut found = Spans::default();
    let mut up_since: BTreeMap<(Link, &str), Option<f64>> = BTreeMap::new();
    for Change { time, link, is_up } in changes {
        let since = up_since.entry(link).or_insert((!is_up && time > windows.first).then_some(windows.first));
        if is_up {
            since.get_or_insert(time);
        } else if let Some(start) = since.take() {
            found.spans.push((link.0, windows.between(start, time)));
        }
    }
    // A log in which all links end down is over at that time. Otherwise its last change needs a round.
    found.windows = if up_since.values().any(Option::is_some) { windows.at(last) + 1 } else { windows.before(last) };
    for ((link, _), since) in up_since {
        found.spans.extend(since.map(|start| (link, windows.at(start)..found.windows)));
    }
    found
}
