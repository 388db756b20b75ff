//! This module reads logs that say when each link goes up and down: those of the ONE simulator, and tables with a column
//! of states.

use std::collections::BTreeMap;
use std::ops::Range;

use zoswarm_core::network::Link;
use zoswarm_document::{Result, quoted};

use super::clock::{Windows, named};
use crate::text::{Row, Table, is_number};

/// The words of each pair say that a link is up, and that it is down.
const STATES: [[&str; 2]; 9] = [
    ["up", "down"],
    ["on", "off"],
    ["open", "closed"],
    ["opened", "close"],
    ["connected", "disconnected"],
    ["connect", "disconnect"],
    ["linkup", "linkdown"],
    ["online", "offline"],
    ["start", "end"],
];
/// These say so only in a column that is known to hold states.
const TRUTHS: [[&str; 2]; 3] = [["1", "0"], ["true", "false"], ["yes", "no"]];
const STATE_NAMES: [&str; 8] = ["state", "status", "up", "is up", "connected", "link state", "link status", "link up"];
/// The ONE simulator logs these events of messages beside those of links.
const MESSAGE_EVENTS: [&str; 6] = ["C", "S", "DE", "A", "DR", "R"];

fn state_among(pairs: &[[&str; 2]], cell: &str) -> Option<bool> {
    let word = cell.replace([' ', '_', '-'], "").to_lowercase();
    pairs.iter().find_map(|pair| pair.iter().position(|known| *known == word)).map(|position| position == 0)
}

fn state_in(cell: &str) -> Option<bool> {
    state_among(&STATES, cell).or_else(|| state_among(&TRUTHS, cell))
}

pub(super) fn is_up(table: &Table, row: &Row, column: usize) -> Result<bool> {
    state_in(row.cell(column)).ok_or_else(|| {
        let cause = format!("{} is no state of a link, such as `up` or `down`", quoted(row.cell(column)));
        table.error(row, column, format!("{cause}; correct it, or set `state = false` if each row is a contact"))
    })
}

/// Finds a column in which most cells are states, and some say that a link is down.
pub(super) fn state_column(table: &Table, free: &[usize]) -> Option<usize> {
    let by_name = named(table, &STATE_NAMES, free);
    free.iter().copied().find(|&column| {
        let read = |row: &Row| match by_name == Some(column) {
            true => state_in(row.cell(column)),
            false => state_among(&STATES, row.cell(column)),
        };
        let states: Vec<bool> = table.rows.iter().filter_map(read).collect();
        2 * states.len() > table.rows.len() && states.contains(&false)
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
    let mut found = Spans::default();
    let mut up_since: BTreeMap<(Link, &str), Option<f64>> = BTreeMap::new();
    for Change { time, link, is_up } in changes {
        let since = up_since.entry(link).or_insert((!is_up && time > windows.first).then_some(windows.first));
        if is_up {
            since.get_or_insert(time);
        } else if let Some(start) = since.take() {
            found.spans.push((link.0, windows.between(start, time)));
        }
        found.windows = found.windows.max(if is_up { windows.at(time) + 1 } else { windows.before(time) });
    }
    for ((link, _), since) in up_since {
        found.spans.extend(since.map(|start| (link, windows.at(start)..found.windows)));
    }
    found
}
