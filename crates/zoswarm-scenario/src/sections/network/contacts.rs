//! This module reads a log of who met whom and when. A row is a contact at one time, a contact with a start and an end,
//! or a change in the state of a link.

use zoswarm_core::network::Link;
use zoswarm_document::{Field, Result, Source, Value, quoted};

use super::clock::{Clock, TIME_NAMES, Windows, table_with_times};
use super::column_names::named;
use super::direction::{Direction, Directions};
use super::edge_heading::refuse_links_above;
use super::link_ends::{by_content, holds_times, named_ends, share_ids, values};
use super::link_states::{self, Change, Spans, StateColumn};
use super::listed::Listing;
use super::log_evidence;
use crate::sections::context::Files;
use crate::text::{Row, Table, is_date, is_number};

/// Headers call the start and the end of a contact by these names.
const START_NAMES: [&str; 9] =
    ["start", "start time", "begin", "begin time", "t start", "time start", "from time", "first seen", "up"];
const END_NAMES: [&str; 11] =
    ["end", "end time", "stop", "stop time", "t end", "time end", "to time", "until", "finish", "last seen", "down"];
/// One column is clearly more like ids than another if its share of known ids is greater by this much.
const CLEAR_LEAD: f64 = 0.5;

/// This says how long a row's link is open.
#[derive(Clone, Copy)]
enum Lasts {
    Instant,
    UntilEnd(usize),
    ForDuration(usize),
    UntilChange { state: StateColumn, interface: Option<usize> },
}

impl Lasts {
    fn until_change(table: &Table, column: usize) -> Self {
        Lasts::UntilChange { state: StateColumn::new(table, column), interface: None }
    }
}

struct Columns {
    time: usize,
    ends: [usize; 2],
    lasts: Lasts,
}

pub(crate) fn read(source: &Source, options: &Field, files: &Files) -> Result<Listing> {
    options.require("window")?.positive()?;
    let mut of_one_simulator = None;
    let table =
        table_with_times(source, options, files, |rows| of_one_simulator = link_states::keep_connections(rows))?;
    let directions = Directions::find(&table, options, files)?;
    let columns = match of_one_simulator {
        Some(skipped) => columns_of_one_simulator(&table, skipped, options, files)?,
        None => columns(&table, directions.column, options, files)?,
    };
    let mut listing = Listing::fixed(columns.describe(&table));
    listing.skipped = table.skipped();
    let spans = columns.spans(&table, &directions, &mut listing, options)?;
    refuse_links_above(&table, columns.ends, &listing, options)?;
    log_evidence::refuse_count(&table, columns.ends, options)?;
    let keeps_empty = options.or("keep_empty", !matches!(columns.lasts, Lasts::Instant), Field::flag)?;
    listing.open_during(spans, keeps_empty, options)?;
    Ok(listing)
}

impl Columns {
    fn describe(&self, table: &Table) -> String {
        let (ends, time) = (table.labels(&self.ends), table.labels(&[self.time]));
        match self.lasts {
            Lasts::Instant => format!("contacts between {ends}, at the times in {time}"),
            Lasts::UntilEnd(end) => format!("contacts between {ends}, from {time} to {}", table.label(end)),
            Lasts::ForDuration(duration) => {
                format!("contacts between {ends}, from {time} for {}", table.label(duration))
            }
            Lasts::UntilChange { state, .. } => {
                format!(
                    "links between {ends}, which take the states in {} at the times in {time}",
                    table.label(state.column)
                )
            }
        }
    }

    fn spans(&self, table: &Table, directions: &Directions, listing: &mut Listing, options: &Field) -> Result<Spans> {
        let of_rows: Vec<Direction> = table.rows.iter().map(|row| directions.of(table, row)).collect::<Result<_>>()?;
        listing.directed = of_rows.iter().any(|direction| *direction != Direction::Both);
        let is_directed = options.or("directed", listing.directed, Field::flag)?;
        let mut clock = Clock::new(table, self.time, options)?;
        let mut entries: Vec<(&Row, f64, Link)> = Vec::with_capacity(table.rows.len());
        for (row, direction) in table.rows.iter().zip(of_rows) {
            let time = clock.time(row, self.time)?;
            let from = listing.agent(&table.id(row, self.ends[0])?)?;
            let to = listing.agent(&table.id(row, self.ends[1])?)?;
            match direction {
                _ if !is_directed => entries.push((row, time, (from.min(to), from.max(to)))),
                Direction::Both if listing.directed => {
                    entries.extend([(row, time, (from, to)), (row, time, (to, from))])
                }
                Direction::Forward | Direction::Both => entries.push((row, time, (from, to))),
                Direction::Backward => entries.push((row, time, (to, from))),
            }
        }
        let windows = Windows::new(options, entries.iter().map(|(_, time, _)| *time))?;

        let mut changes = Vec::new();
        let mut found = Spans::default();
        for (row, time, link) in entries {
            let (end, column) = match self.lasts {
                Lasts::Instant => (time, self.time),
                Lasts::UntilEnd(column) => (clock.time(row, column)?, column),
                Lasts::ForDuration(column) => (time + table.finite(row, column, "")?, column),
                Lasts::UntilChange { state, interface } => {
                    let link = (link, interface.map_or("", |column| row.cell(column)));
                    changes.push(Change { time, link, is_up: state.is_up(table, row)? });
                    continue;
                }
            };
            if end < time {
                return Err(table.error(row, column, "this contact ends before it starts"));
            }
            found.spans.push((link, windows.between(time, end)));
        }
        Ok(if changes.is_empty() { found } else { link_states::spans(changes, windows) })
    }
}

/// Checks that all rows are events of links. So many others have been `skipped`.
fn columns_of_one_simulator(table: &Table, skipped: usize, options: &Field, files: &Files) -> Result<Columns> {
    if let Some(row) = table.rows.iter().find(|row| row.cell(1) != "CONN") {
        return Err(table.error(row, 1, "the other rows are events such as `12.5 CONN 1 2 up`, and this one is not"));
    }
    if skipped > 0 {
        files.note(format!("{}: {skipped} events of messages are skipped", table.source.name));
    }
    let lasts = Lasts::UntilChange { state: StateColumn::new(table, 4), interface: Some(5) };
    let lasts = if options.get("state").is_some() { stated(table, options)?.unwrap_or(Lasts::Instant) } else { lasts };
    Ok(Columns { time: 0, ends: [2, 3], lasts })
}

/// Returns what the scenario says of how long links are open, if it says anything.
fn stated(table: &Table, options: &Field) -> Result<Option<Lasts>> {
    let mut stated = None;
    for key in ["state", "end", "duration"] {
        let Some(field) = options.get(key) else { continue };
        if matches!(field.value(), Value::Bool(false)) {
            stated = stated.or(Some(Lasts::Instant));
            continue;
        } else if stated.is_some_and(|other| !matches!(other, Lasts::Instant)) {
            return Err(field.error("is one too many: a log has either a `state`, an `end` or a `duration`"));
        }
        let column = table.column(&field)?;
        stated = Some(match key {
            "state" => Lasts::until_change(table, column),
            "end" => Lasts::UntilEnd(column),
            _ => Lasts::ForDuration(column),
        });
    }
    Ok(stated)
}

fn columns(table: &Table, direction: Option<usize>, options: &Field, files: &Files) -> Result<Columns> {
    let chosen: Option<[usize; 3]> = options.optional("columns", |columns| {
        let listed = columns.list(|column| table.column(column))?;
        listed.try_into().map_err(|_| columns.expected("three columns: the time and the two ids"))
    })?;
    let free = |taken: &[usize]| {
        Vec::from_iter((0..table.width).filter(|column| !taken.contains(column) && direction != Some(*column)))
    };
    let stated = stated(table, options)?;
    let lasts = stated.unwrap_or_else(|| match chosen {
        _ if log_evidence::is_konect_dynamic(table) => Lasts::until_change(table, 2),
        // A scenario that chooses its columns has left out any end on purpose, but a row that says `down` is no contact.
        Some(chosen) => by_states(table, &free(&chosen)),
        None => end_by_name(table).map_or_else(|| by_states(table, &free(&[])), Lasts::UntilEnd),
    });
    let taken = match lasts {
        Lasts::Instant => None,
        Lasts::UntilEnd(column) | Lasts::ForDuration(column) => Some(column),
        Lasts::UntilChange { state, .. } => Some(state.column),
    };
    let [time, from, to] = chosen
        .map_or_else(|| time_and_ends(table, lasts, &[taken.as_slice(), direction.as_slice()].concat(), files), Ok)?;
    let unread = free(&[&[time, from, to], taken.as_slice()].concat());
    if options.get("state").is_none() && !matches!(lasts, Lasts::UntilChange { .. }) {
        log_evidence::refuse_times_of_outages(table, time)?;
        log_evidence::refuse_uncomputed_states(table, &unread)?;
    }
    match lasts {
        Lasts::Instant if stated.is_none() => note_unread(table, time, &unread, files),
        Lasts::UntilChange { state, .. } => note_doubtful_states(table, state.column, files),
        Lasts::UntilEnd(_) | Lasts::ForDuration(_) if options.get("state").is_none() => {
            log_evidence::refuse_outages(table, &unread)?
        }
        _ => {}
    }
    Ok(Columns { time, ends: [from, to], lasts })
}

fn by_states(table: &Table, free: &[usize]) -> Lasts {
    let state = link_states::state_column(table, free);
    state.map_or(Lasts::Instant, |column| Lasts::until_change(table, column))
}

fn note_doubtful_states(table: &Table, column: usize, files: &Files) {
    if let Some(word) = link_states::doubtful_word(table, column) {
        let (name, label) = (&table.source.name, table.label(column));
        files.note(format!("{name}: {} in {label} is taken to mean that the link is up", quoted(word)));
    }
}

/// Finds the end of a contact by its name. Beside a column of the time, `start` and `end` name the ends of the link.
fn end_by_name(table: &Table) -> Option<usize> {
    let all: Vec<usize> = (0..table.width).collect();
    let is_time =
        |column: &usize| table.rows.iter().any(|row| is_number(row.cell(*column)) || is_date(row.cell(*column)));
    let end = named(table, &END_NAMES, &all).filter(is_time)?;
    let [start, time] = [&START_NAMES[..], &TIME_NAMES].map(|names| named(table, names, &all));
    let has_one_start = start.or(time).is_some() && start.zip(time).is_none_or(|(start, time)| start == time);
    (has_one_start && table.width >= 4).then_some(end)
}

/// Tells of a column that may say how long a contact lasts, although nothing shows that it does.
fn note_unread(table: &Table, time: usize, unread: &[usize], files: &Files) {
    let number = |row: &Row, column: usize| row.cell(column).parse::<f64>().ok();
    for &column in unread {
        let is_later = |row: &Row| number(row, column).zip(number(row, time)).is_some_and(|(end, start)| end >= start);
        let is_second_date = |row: &Row| is_date(row.cell(column)) && row.cell(column) != row.cell(time);
        let (meaning, key) = if named(table, &["duration"], &[column]).is_some() {
            ("says how long it lasts", "duration")
        } else if named(table, &END_NAMES, &[column]).is_some() || is_second_date(&table.rows[0]) {
            ("says when it ends", "end")
        } else if link_states::may_hold_states(table, column) {
            ("says whether the link is up", "state")
        } else if table.rows.iter().all(is_later) {
            ("says when it ends", "end")
        } else {
            continue;
        };
        let (name, label) = (&table.source.name, table.label(column));
        return files.note(format!(
            "{name}: each row is taken for a contact at one time; if {label} {meaning}, set `{key} = {}`",
            column + 1
        ));
    }
}

/// Finds the column of the time and the two columns of ids, in that order. None of them is `taken`.
fn time_and_ends(table: &Table, lasts: Lasts, taken: &[usize], files: &Files) -> Result<[usize; 3]> {
    let ends = named_ends(table).filter(|ends| !ends.iter().any(|column| taken.contains(column)));
    let taken = [taken, ends.as_ref().map_or(&[], |ends| &ends[..])].concat();
    let free = files.noting(|notes| table.other_columns(&taken, notes));
    let has_start = matches!(lasts, Lasts::UntilEnd(_) | Lasts::ForDuration(_));
    let by_name = named(table, &START_NAMES, &free).filter(|_| has_start).or_else(|| named(table, &TIME_NAMES, &free));
    // Ids can be as large as timestamps, but then they come in two columns.
    let is_time = |column: &usize| {
        holds_times(table, *column)
            && !free.iter().any(|other| {
                other != column
                    && holds_times(table, *other)
                    && share_ids(table, *column, *other)
                    && !is_date(table.rows[0].cell(*column))
            })
    };
    let time = match (by_name.or_else(|| free.iter().copied().find(is_time)), &free[..]) {
        (Some(time), _) => time,
        (None, [only]) if ends.is_some() => *only,
        (None, [first, second, third, ..]) if ends.is_none() => time_among(table, [*first, *second, *third])?,
        (None, _) => {
            let cause = "a contact is a time and two ids, and no column is clearly the time";
            return Err(table.error(
                &table.rows[0],
                0,
                format!(
                    "{cause}; check the file's `delimiter`, set `columns`, or choose the `end` if it has two times"
                ),
            ));
        }
    };
    let others: Vec<usize> = free.into_iter().filter(|column| *column != time).collect();
    let [from, to] = ends.map_or_else(|| by_content(table, &others), Ok)?;
    Ok([time, from, to])
}

/// Picks the time from the first and the last of three columns: it is the one less like the ids in the middle.
fn time_among(table: &Table, [first, middle, last]: [usize; 3]) -> Result<usize> {
    let ids = values(table, middle);
    let share_of_ids = |column: usize| {
        let own = values(table, column);
        own.intersection(&ids).count() as f64 / own.len().max(1) as f64
    };
    let is_sorted = |column: usize| table.rows.is_sorted_by_key(|row| row.cell(column).parse::<f64>().ok());
    let is_numeric = |column: usize| is_number(table.rows[0].cell(column));
    match share_of_ids(first) - share_of_ids(last) {
        _ if is_numeric(first) != is_numeric(last) => Ok(if is_numeric(first) { first } else { last }),
        lead if lead <= 0.0 && (is_sorted(first) || !is_sorted(last)) => Ok(first),
        lead if lead.abs() >= CLEAR_LEAD => Ok(if lead < 0.0 { first } else { last }),
        _ if is_sorted(first) && !is_sorted(last) => Ok(first),
        _ => Err(table.error(
            &table.rows[0],
            first,
            "the time may be the first column or the third; give the time and the two ids, as in `columns = [3, 1, 2]`",
        )),
    }
}
