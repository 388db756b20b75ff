//! Contact lists: who met whom, and when.

use std::collections::BTreeMap;

use jiff::Timestamp;
use jiff::civil::DateTime;

use super::link_ends::named_ends;
use super::listed::Listing;
use crate::sections::context::Files;
use crate::text::{Dialect, Row, Table, is_number};
use zoswarm_document::Field;
use zoswarm_document::{Result, Source, quoted};

pub fn read(source: &Source, options: &Field, files: &Files) -> Result<Listing> {
    let window = options.require("window")?.positive()?;
    let dialect = Dialect::of(options)?;
    let mut rows = dialect.rows(source)?;
    join_dates_and_clocks(&mut rows.0);
    let table = files
        .noting(|notes| Table::from_rows(source, rows, dialect, |cell| is_number(cell) || is_date(cell), notes))?;
    let [time, from, to] = columns(&table, options, files)?;
    let order = date_order(&table, time, options)?;
    let mut listing = Listing::default();
    let mut contacts = Vec::with_capacity(table.rows.len());
    for row in &table.rows {
        let cell = row.cell(time);
        let seconds = match is_number(table.rows[0].cell(time)) {
            true => table.finite(row, time, ", or choose the columns with `columns`")?,
            false => seconds(cell, order).ok_or_else(|| {
                table.error(row, time, format!("{} is not a time such as 2024-05-31 14:30:00", quoted(cell)))
            })?,
        };
        contacts.push((seconds, (listing.agent(&table.id(row, from)?), listing.agent(&table.id(row, to)?))));
    }
    let first = contacts.iter().map(|contact| contact.0).fold(f64::INFINITY, f64::min);
    let mut windows = BTreeMap::<u64, Vec<_>>::new();
    // The nudge keeps 0.3 / 0.1 in window 3.
    contacts
        .into_iter()
        .for_each(|(seconds, link)| windows.entry(((seconds - first) / window + 1e-9) as u64).or_default().push(link));
    listing.phases = windows.into_values().collect();
    listing.repeats_freely = true;
    Ok(listing)
}

fn columns(table: &Table, options: &Field, files: &Files) -> Result<[usize; 3]> {
    if let Some(columns) = options.get("columns") {
        return columns
            .list(|column| table.column(column))?
            .try_into()
            .map_err(|_| columns.expected("three columns: the time and the two ids"));
    }
    let named_time = ["time", "t", "timestamp", "date", "datetime"]
        .iter()
        .find_map(|name| table.columns_named(name).first().copied());
    let others = |taken: &[usize]| files.noting(|notes| table.other_columns(taken, notes));
    let time = named_time
        .or_else(|| (0..table.width).find(|&column| is_date(table.rows[0].cell(column))))
        .or_else(|| others(&[]).first().copied());
    let found =
        time.and_then(|time| Some((time, named_ends(table).or_else(|| others(&[time]).first_chunk().copied())?)));
    let (time, [from, to]) = found.ok_or_else(|| {
        table.error(&table.rows[0], 0, "a contact is a time and two ids; check the file's `delimiter`")
    })?;
    Ok([time, from, to])
}

/// Where spaces separate cells, they also separate a date from its time of day.
fn join_dates_and_clocks(rows: &mut [Row]) {
    let is_split = |row: &Row, column: usize| {
        row.cell(column + 1).contains(':') && is_date(row.cell(column)) && !is_date(row.cell(column + 1))
    };
    let Some(last) = rows.last() else { return };
    let width = last.used();
    let Some(column) = (0..width).find(|&column| is_split(last, column)) else { return };
    // A header may name the two apart, or as one.
    for row in rows.iter_mut().filter(|row| row.used() == width) {
        let clock = row.cells.remove(column + 1);
        row.cells[column] = if clock.contains(':') {
            format!("{} {clock}", row.cells[column]).into()
        } else {
            row.cells[column].clone()
        };
    }
}

const DAY_FIRST: &str = "%d/%m/%Y";
const MONTH_FIRST: &str = "%m/%d/%Y";

fn is_date(cell: &str) -> bool {
    !is_number(cell) && [DAY_FIRST, MONTH_FIRST].iter().any(|order| seconds(cell, order).is_some())
}

/// How to read `01/02/2024`, from the scenario or from a date that can be read only one way.
fn date_order(table: &Table, time: usize, options: &Field) -> Result<&'static str> {
    if let Some(day_first) = options.optional("day_first", Field::flag)? {
        return Ok(if day_first { DAY_FIRST } else { MONTH_FIRST });
    }
    let mut doubtful = None;
    for row in table.rows.iter().filter(|row| row.cell(time).contains('/')) {
        match (seconds(row.cell(time), DAY_FIRST), seconds(row.cell(time), MONTH_FIRST)) {
            (Some(_), None) => return Ok(DAY_FIRST),
            (None, Some(_)) => return Ok(MONTH_FIRST),
            (a, b) if a != b => doubtful = doubtful.or(Some(row)),
            _ => {}
        }
    }
    doubtful.map_or(Ok(DAY_FIRST), |row| {
        Err(table.error(row, time, "this date may have its day or its month first; set `day_first` to true or false"))
    })
}

/// Seconds since 1970. A time without an offset is taken as UTC.
fn seconds(cell: &str, slashed: &str) -> Option<f64> {
    let since_1970 = |time: DateTime| time.duration_since(DateTime::constant(1970, 1, 1, 0, 0, 0, 0)).as_secs_f64();
    let local = || {
        let clocks = [" %H:%M:%S%.f", " %H:%M", "", " %I:%M:%S %p", " %I:%M %p"];
        let formats =
            [slashed, "%d.%m.%Y", "%Y/%m/%d"].into_iter().flat_map(|date| clocks.map(|clock| format!("{date}{clock}")));
        formats.filter_map(|format| DateTime::strptime(format, cell).ok()).find(|time| time.year() > 999)
    };
    let zoned = cell.parse::<Timestamp>().ok().map(|time| time.as_duration().as_secs_f64());
    zoned.or_else(|| cell.parse::<DateTime>().ok().or_else(local).map(since_1970))
}
