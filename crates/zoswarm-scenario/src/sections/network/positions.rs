//! This module makes a network from a table of where the agents are, once or over time. Agents within `radius` of each
//! other are linked.

use std::collections::{BTreeMap, HashSet};

use zoswarm_core::limits;
use zoswarm_core::network::{Link, pairs_within};
use zoswarm_document::{Field, Result, Source, quoted};

use super::clock::{Clock, TIME_NAMES, Windows, table_with_times};
use super::column_names::{named, unit_of};
use super::link_states::Spans;
use super::listed::{Listing, refuse_too_many};
use crate::sections::context::Files;
use crate::text::{Row, Table, is_number};

const ID_NAMES: [&str; 17] = [
    "id",
    "agent",
    "agent id",
    "node",
    "node id",
    "sensor",
    "sensor id",
    "robot",
    "robot id",
    "mote",
    "mote id",
    "vehicle",
    "vehicle id",
    "device",
    "host",
    "name",
    "label",
];
const X_NAMES: [&str; 6] = ["x", "pos x", "x pos", "position x", "easting", "east"];
const Y_NAMES: [&str; 6] = ["y", "pos y", "y pos", "position y", "northing", "north"];
const Z_NAMES: [&str; 8] = ["z", "pos z", "z pos", "position z", "alt", "altitude", "height", "elevation"];
const LATITUDE_NAMES: [&str; 2] = ["lat", "latitude"];
const LONGITUDE_NAMES: [&str; 4] = ["lon", "lng", "long", "longitude"];
/// This is the Earth's mean radius in metres. On a sphere of it, no distance is off by much more than 0.5%.
const EARTH_RADIUS: f64 = 6_371_000.0;

type Place = [f64; 3];

struct Columns {
    /// Without ids, the rows are the agents 1, 2, 3, ….
    id: Option<usize>,
    /// There are two or three.
    coordinates: Vec<usize>,
    /// The coordinates are a latitude and a longitude in degrees, and any height in metres.
    are_degrees: bool,
    time: Option<usize>,
}

pub(crate) fn read(source: &Source, options: &Field, files: &Files) -> Result<Listing> {
    let radius = options.require("radius")?.positive()?;
    let table = table_with_times(source, options, files, |_| {})?;
    table.refuse_doubtful_header(options, || table.has_only_fractions())?;
    let columns = Columns::find(&table, options, files)?;
    let mut listing = Listing::fixed(columns.describe(&table));
    listing.skipped = table.skipped();
    let moves = columns.moves(&table, &mut listing, options)?;
    let mut spans = spans(moves, radius, options)?;
    if options.or("directed", false, Field::flag)? {
        spans.spans.extend(spans.spans.clone().into_iter().map(|((from, to), span)| ((to, from), span)));
    }
    listing.open_during(spans, true, options)?;
    Ok(listing)
}

impl Columns {
    fn find(table: &Table, options: &Field, files: &Files) -> Result<Self> {
        let mut free = files.noting(|notes| table.other_columns(&[], notes));
        let chosen = options.optional("columns", |columns| match columns.list(|column| table.column(column))? {
            listed if (3..=4).contains(&listed.len()) => Ok(listed),
            _ => Err(columns.expected("the column of the ids, and two or three of coordinates")),
        })?;
        free.retain(|column| !chosen.iter().flatten().any(|chosen| chosen == column));
        let time = options.optional("time", |time| table.column(time))?.or_else(|| named(table, &TIME_NAMES, &free));
        free.retain(|column| Some(*column) != time);
        let (id, mut coordinates) = match chosen {
            Some(chosen) => (Some(chosen[0]), chosen[1..].to_vec()),
            None => id_and_coordinates(table, &free)?,
        };
        let is_named =
            |names: &[&str], position: usize| named(table, names, &coordinates[position..=position]).is_some();
        let is_longitude_first = is_named(&LONGITUDE_NAMES, 0) && is_named(&LATITUDE_NAMES, 1);
        let by_name = is_longitude_first || (is_named(&LATITUDE_NAMES, 0) && is_named(&LONGITUDE_NAMES, 1));
        let are_degrees = options.or("degrees", by_name, Field::flag)?;
        // On a map, `x` is the longitude.
        if is_longitude_first || (are_degrees && is_named(&X_NAMES, 0) && is_named(&Y_NAMES, 1)) {
            coordinates.swap(0, 1);
        }
        refuse_mixed_units(table, &coordinates, are_degrees)?;
        if time.is_some() && id.is_none() {
            return Err(table.error(
                &table.rows[0],
                0,
                "positions over time need a column of ids; choose it with `columns`",
            ));
        } else if let Some(window) = options.get("window").filter(|_| time.is_none()) {
            return Err(window.error("needs a column of times; choose it with `time`"));
        }
        // Fixed positions may come with the date of their survey.
        let time = time.filter(|_| options.get("time").or(options.get("window")).is_some());
        Ok(Columns { id, coordinates, are_degrees, time })
    }

    fn describe(&self, table: &Table) -> String {
        let whose = self.id.map_or("one agent in each row".into(), |id| format!("the agents in {}", table.label(id)));
        let units = if self.are_degrees { " as latitude and longitude, so that `radius` is in metres" } else { "" };
        let when = self.time.map(|time| format!(", at the times in {}", table.label(time))).unwrap_or_default();
        format!("positions of {whose}, in {}{units}{when}", table.labels(&self.coordinates))
    }

    fn place(&self, table: &Table, row: &Row) -> Result<Place> {
        let mut place = [0.0; 3];
        for (coordinate, &column) in place.iter_mut().zip(&self.coordinates) {
            *coordinate = table.finite(row, column, "")?;
        }
        if !self.are_degrees {
            return Ok(place);
        }
        let [latitude, longitude, height] = place;
        if latitude.abs() > 90.0 || longitude.abs() > 360.0 {
            let cause = "this is no latitude and longitude; correct it, or set `degrees = false` for plain coordinates";
            return Err(table.error(row, self.coordinates[usize::from(latitude.abs() <= 90.0)], cause));
        }
        let ((north, level), (east, ahead)) =
            (libm::sincos(latitude.to_radians()), libm::sincos(longitude.to_radians()));
        Ok([level * ahead, level * east, north].map(|part| (EARTH_RADIUS + height) * part))
    }

    /// Lists under each round the agents that have a new place in it. Of several in one window, the last counts.
    fn moves(&self, table: &Table, listing: &mut Listing, options: &Field) -> Result<BTreeMap<u64, Vec<(u32, Place)>>> {
        let mut clock = self.time.map(|column| Ok((Clock::new(table, column, options)?, column))).transpose()?;
        let mut seen = HashSet::new();
        let mut entries = Vec::with_capacity(table.rows.len());
        for (row, number) in table.rows.iter().zip(1u64..) {
            let id = self.id.map_or_else(|| Ok(number.to_string().into()), |column| table.id(row, column))?;
            let agent = listing.agent(&id)?;
            let time = clock.as_mut().map_or(Ok(0.0), |(clock, column)| clock.time(row, *column))?;
            if self.time.is_none() && !seen.insert(agent) {
                let cause = format!(
                    "agent {} has a position already; if it moves, give a `window` and the column of the `time`",
                    quoted(&id)
                );
                return Err(table.error(row, self.id.unwrap_or(0), cause));
            }
            entries.push((time, agent, self.place(table, row)?));
        }
        entries.sort_by(|a, b| a.0.total_cmp(&b.0));
        let windows = self.time.map(|_| Windows::new(options, entries.iter().map(|entry| entry.0))).transpose()?;
        let mut moves = BTreeMap::<u64, Vec<_>>::new();
        for (time, agent, place) in entries {
            moves.entry(windows.map_or(0, |windows| windows.at(time))).or_default().push((agent, place));
        }
        Ok(if options.or("keep_empty", true, Field::flag)? { moves } else { (0..).zip(moves.into_values()).collect() })
    }
}

fn refuse_mixed_units(table: &Table, coordinates: &[usize], are_degrees: bool) -> Result<()> {
    let lengths = if are_degrees { &coordinates[2..] } else { coordinates };
    let mut units = Vec::from_iter(are_degrees.then_some("m"));
    for &column in lengths {
        units.extend(unit_of(table, column).map(|unit| if unit.starts_with("met") { "m" } else { unit }));
        if let [first, .., last] = units[..]
            && first != last
        {
            return Err(table.error(&table.rows[0], column, format!("this is in {last}, and must be in {first}")));
        }
    }
    Ok(())
}

/// Finds the ids and the coordinates among the `free` columns, by their names or, without a header, by their number.
fn id_and_coordinates(table: &Table, free: &[usize]) -> Result<(Option<usize>, Vec<usize>)> {
    let pair = |first: &[&str], second: &[&str]| named(table, first, free).zip(named(table, second, free));
    let is_text = |column: usize| !is_number(table.rows[0].cell(column));
    let holds_ids = |column: usize| is_text(column) || table.counts_rows(column);
    match (pair(&X_NAMES, &Y_NAMES).or_else(|| pair(&LATITUDE_NAMES, &LONGITUDE_NAMES)), free) {
        (Some((x, y)), _) => {
            let coordinates = Vec::from_iter([x, y].into_iter().chain(named(table, &Z_NAMES, free)));
            let others = Vec::from_iter(free.iter().copied().filter(|column| !coordinates.contains(column)));
            match (named(table, &ID_NAMES, free), &others[..]) {
                (None, []) => return Ok((None, coordinates)),
                (Some(id), _) => return Ok((Some(id), coordinates)),
                (None, [first, ..]) if *first < x && holds_ids(*first) => return Ok((Some(*first), coordinates)),
                (None, _) => {}
            }
        }
        (None, [x, y]) if table.header.is_none() && !table.counts_rows(*x) => return Ok((None, vec![*x, *y])),
        (None, [id, x, y]) if table.header.is_none() && holds_ids(*id) => {
            return Ok((Some(*id), vec![*x, *y]));
        }
        (None, _) => {}
    }
    let cause =
        "it is not clear which columns hold the ids and the coordinates; list them, as in `columns = [1, 2, 3]`";
    Err(table.error(&table.rows[0], 0, cause))
}

/// An agent has no link before its first position, and stays where it is until its next.
fn spans(moves: BTreeMap<u64, Vec<(u32, Place)>>, radius: f64, options: &Field) -> Result<Spans> {
    let mut found = Spans { windows: moves.keys().next_back().map_or(1, |last| last + 1), spans: Vec::new() };
    let mut places = BTreeMap::new();
    let mut linked_since: BTreeMap<Link, u64> = BTreeMap::new();
    for (round, moved) in moves {
        places.extend(moved);
        let agents: Vec<u32> = places.keys().copied().collect();
        let pairs = pairs_within(&widest_first(places.values().copied().collect()), radius, limits::LINKS);
        refuse_too_many(found.spans.len() + pairs.len(), options)?;
        let links = pairs.into_iter().map(|(a, b)| (agents[a as usize], agents[b as usize]));
        let now = links.map(|link| (link, linked_since.remove(&link).unwrap_or(round))).collect();
        found
            .spans
            .extend(std::mem::replace(&mut linked_since, now).into_iter().map(|(link, since)| (link, since..round)));
    }
    found.spans.extend(linked_since.into_iter().map(|(link, since)| (link, since..found.windows)));
    Ok(found)
}

/// Puts the axis along which the `places` differ least at the end, since the search for pairs goes by the other two.
fn widest_first(mut places: Vec<Place>) -> Vec<Place> {
    let width = |axis: &usize| {
        let along = || places.iter().map(|place| place[*axis]);
        along().fold(f64::MIN, f64::max) - along().fold(f64::MAX, f64::min)
    };
    let narrowest = [2, 1, 0].into_iter().min_by(|a, b| width(a).total_cmp(&width(b))).unwrap_or(2);
    for place in &mut places {
        place.swap(narrowest, 2);
    }
    places
}
