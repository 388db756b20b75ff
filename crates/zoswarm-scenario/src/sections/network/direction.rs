//! This module finds what a table of links says of their direction: in the text above it, or in a column.

use zoswarm_document::{Field, Result, Source, Value, quoted};

use super::column_names::{has_word, named};
use super::link_states::{truth_in, word_in};
use crate::sections::context::Files;
use crate::text::{Row, Table, is_number};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Direction {
    Forward,
    Backward,
    Both,
}

/// KONECT writes `asym`, and `sym` or `bip` for the opposite.
const DIRECTED: [&str; 3] = ["directed", "digraph", "asym"];
const UNDIRECTED: [&str; 3] = ["undirected", "sym", "bip"];
/// A line that states the direction may have these words before the one that says it.
const FILLERS: [&str; 16] = [
    "this",
    "is",
    "a",
    "an",
    "the",
    "graph",
    "network",
    "type",
    "edges",
    "edge",
    "list",
    "are",
    "links",
    "weighted",
    "unweighted",
    "simple",
];
/// A line with a word that starts like this tells of a direction that the links no longer have.
const CHANGES: [&str; 5] = ["symmetri", "undirected", "ignor", "convert", "removed"];
const TRUTHS: [&str; 6] = ["true", "yes", "1", "false", "no", "0"];
const DENIALS: [&str; 3] = ["false", "no", "0"];
/// Only this many lines at the top of a file are looked at.
const LINES_SEEN: usize = 100;

/// These cells give a direction in any column.
const CLEAR_CELLS: [(Direction, &[&str]); 3] = [
    (Direction::Forward, &["directed", "oneway", "unidirectional", ">", "→", "=>"]),
    (Direction::Backward, &["<", "←", "<="]),
    (Direction::Both, &["undirected", "mutual", "twoway", "bidirectional", "<>", "↔", "<=>"]),
];
/// These do so only in a column that is known to hold directions.
const OTHER_CELLS: [(Direction, &[&str]); 3] = [
    (Direction::Forward, &["forward", "uni", "simplex"]),
    (Direction::Backward, &["backward", "back", "reverse"]),
    (Direction::Both, &["both", "bi", "duplex"]),
];
/// A column with one of these names says true for a link that works one way, and with one of the next for the others.
const ONE_WAY_NAMES: [&str; 5] = ["directed", "is directed", "oneway", "is oneway", "unidirectional"];
const TWO_WAY_NAMES: [&str; 8] =
    ["undirected", "bidirectional", "is bidirectional", "two way", "mutual", "reciprocal", "symmetric", "duplex"];
const DIRECTION_NAMES: [&str; 3] = ["direction", "dir", "directionality"];

/// Splits a line into words in lower case, without the marks between them.
pub(super) fn words_of(line: &str) -> Vec<String> {
    let words = line.split(|letter: char| letter.is_whitespace() || ",;|:=\"#%/()[]".contains(letter));
    words.filter(|word| !word.is_empty()).map(str::to_lowercase).collect()
}

/// Returns whether a line says that the graph is directed, if it opens with a statement on that.
fn statement_in(words: &[String]) -> Option<bool> {
    let mut words = words.iter().map(|word| word.trim_end_matches('.')).skip_while(|word| FILLERS.contains(word));
    let word = words.next().filter(|word| DIRECTED.contains(word) || UNDIRECTED.contains(word))?;
    let rest: Vec<&str> = words.collect();
    if word == "directed" && !speaks_of_links(&rest) {
        return None;
    }
    Some(DIRECTED.contains(&word) != rest.first().is_some_and(|next| DENIALS.contains(next)))
}

/// Tells by the words that follow it whether `directed` is said of the links, unlike in "directed diffusion".
fn speaks_of_links(rest: &[&str]) -> bool {
    let goes_on_plainly = rest.first().is_none_or(|next| FILLERS.contains(next) || TRUTHS.contains(next));
    let tells_of_change = rest.iter().any(|word| CHANGES.iter().any(|change| word.starts_with(change)));
    (goes_on_plainly || rest.contains(&"graph") || rest.contains(&"network")) && !tells_of_change
}

pub(super) fn opens_with_direction(line: &str) -> bool {
    statement_in(&words_of(line)).is_some()
}

/// Returns whether a line states the direction, and says nothing else.
pub(super) fn is_only_direction(line: &str) -> bool {
    let words = words_of(line);
    let is_other =
        |word: &&String| !FILLERS.contains(&word.as_str()) && !["true", "yes", "false", "no"].contains(&word.as_str());
    statement_in(&words).is_some() && words.iter().filter(is_other).count() == 1
}

/// Returns the lines before byte `end`, each with its words.
pub(super) fn lines_above(source: &Source, end: usize) -> impl Iterator<Item = (&str, Vec<String>)> {
    source.text[..end].lines().take(LINES_SEEN).map(|line| (line, words_of(line)))
}

/// Finds the first line before byte `end` that states the direction. Returns its number, and whether it says `directed`.
fn statement_above(source: &Source, end: usize) -> Option<(usize, bool)> {
    lines_above(source, end).zip(1..).find_map(|((_, words), line)| Some((line, statement_in(&words)?)))
}

pub(super) fn is_said_to_be_undirected(source: &Source, end: usize) -> bool {
    matches!(statement_above(source, end), Some((_, false)))
}

/// Returns whether the comments and titles before byte `end` say that the links are directed, and notes why.
pub(super) fn stated_direction(source: &Source, end: usize, options: &Field, files: &Files) -> bool {
    let stated = statement_above(source, end);
    let mention =
        lines_above(source, end).find(|(_, words)| words.iter().any(|word| word.trim_end_matches('.') == "directed"));
    let name = &source.name;
    match (stated, mention) {
        _ if options.get("directed").is_some() => {}
        (Some((line, true)), _) => files.note(format!("{name}: line {line} says that the links are directed")),
        (None, Some((line, _))) => files.note(format!(
            "{name}: {} is not taken to say that all links are directed; if they are, set `directed = true`",
            quoted(line)
        )),
        _ => {}
    }
    matches!(stated, Some((_, true)))
}

/// This is what a table says of the direction of its links.
pub(super) struct Directions {
    pub column: Option<usize>,
    /// This is the direction that `true` stands for in the column.
    if_true: Option<Direction>,
    default: Direction,
}

impl Directions {
    pub(super) fn find(table: &Table, options: &Field, files: &Files) -> Result<Self> {
        let column = match options.get("direction") {
            Some(field) if matches!(field.value(), Value::Bool(false)) => None,
            Some(field) => Some(table.column(&field)?),
            None => column_by_name(table, options)
                .or_else(|| (0..table.width).find(|&column| holds_directions(table, column))),
        };
        let if_true = column.and_then(|column| match options.get("direction") {
            _ if named(table, &TWO_WAY_NAMES, &[column]).is_some() => Some(Direction::Both),
            // In a column that is just called `direction`, 1 and 0 could mean anything.
            None if named(table, &ONE_WAY_NAMES, &[column]).is_none() => None,
            _ => Some(Direction::Forward),
        });
        let header = table.header.as_ref().filter(|_| !table.is_header_commented && column.is_some());
        let is_directed = stated_direction(table.source, header.unwrap_or(&table.rows[0]).start, options, files);
        Ok(Directions { column, if_true, default: if is_directed { Direction::Forward } else { Direction::Both } })
    }

    pub(super) fn of(&self, table: &Table, row: &Row) -> Result<Direction> {
        let Some(column) = self.column.filter(|&column| !row.cell(column).is_empty()) else { return Ok(self.default) };
        self.read(row.cell(column)).ok_or_else(|| {
            let cause = format!("{} is no direction, such as `directed` or `undirected`", quoted(row.cell(column)));
            table.error(row, column, format!("{cause}; correct it, or set `direction = false` to ignore this column"))
        })
    }

    fn read(&self, cell: &str) -> Option<Direction> {
        match (self.if_true, truth_in(cell)) {
            (Some(direction), Some(true)) => Some(direction),
            (Some(Direction::Both), Some(false)) => Some(Direction::Forward),
            (Some(_), Some(false)) => Some(Direction::Both),
            // OpenStreetMap marks a one-way street that is drawn backwards like this.
            (Some(Direction::Forward), None) if cell == "-1" => Some(Direction::Backward),
            _ => look_up(&CLEAR_CELLS, cell).or_else(|| look_up(&OTHER_CELLS, cell)),
        }
    }
}

fn look_up(cells: &[(Direction, &[&str])], cell: &str) -> Option<Direction> {
    // The shaft of an arrow is dropped like the hyphen of `one-way`.
    let word = word_in(cell);
    let found = cells.iter().find(|(_, words)| words.contains(&word.as_str()));
    found.map(|(direction, _)| *direction).or((cell == "--").then_some(Direction::Both))
}

fn column_by_name(table: &Table, options: &Field) -> Option<usize> {
    let cells = |column: usize| table.rows.iter().map(move |row| row.cell(column));
    let is_flag = |cell: &str| truth_in(cell).is_some() || cell == "-1";
    let has_fitting_name = |column: &usize| {
        let lists = [&ONE_WAY_NAMES[..], &TWO_WAY_NAMES, &DIRECTION_NAMES, &["type"]];
        lists.iter().any(|names| named(table, names, &[*column]).is_some())
            || has_word(table, *column, &DIRECTION_NAMES)
    };
    // A column named `mutual` may count friends, and a `direction` may be an angle.
    let has_no_measure = |column: &usize| cells(*column).all(|cell| is_flag(cell) || !is_number(cell));
    let free = Vec::from_iter((0..table.width).filter(has_fitting_name).filter(has_no_measure));
    let has = |column: usize, known| cells(column).any(|cell| look_up(known, cell).is_some());
    let has_words = |column: usize| has(column, &CLEAR_CELLS) || has(column, &OTHER_CELLS);
    // A `direction` may be a compass's, which a scenario that sets `directed` need not explain.
    let is_meant = |column: &usize| options.get("directed").is_none() || has_words(*column);
    let mentions_direction = |&column: &usize| {
        has_word(table, column, &DIRECTION_NAMES)
            && (has_words(column) || cells(column).all(is_flag))
            && is_meant(&column)
    };
    named(table, &ONE_WAY_NAMES, &free)
        .or_else(|| named(table, &TWO_WAY_NAMES, &free))
        .or_else(|| named(table, &DIRECTION_NAMES, &free).filter(is_meant))
        .or_else(|| named(table, &["type"], &free).filter(|column| has(*column, &CLEAR_CELLS)))
        .or_else(|| free.iter().copied().find(mentions_direction))
}

/// Returns whether all cells of a column are directions, and some can hardly be anything else.
fn holds_directions(table: &Table, column: usize) -> bool {
    let cells = || table.rows.iter().map(|row| row.cell(column)).filter(|cell| !cell.is_empty());
    let is_clear = |cell: &str| look_up(&CLEAR_CELLS, cell).is_some();
    let is_both = |cell: &str| look_up(&OTHER_CELLS, cell) == Some(Direction::Both);
    table.width > 2
        && cells().all(|cell| is_clear(cell) || look_up(&OTHER_CELLS, cell).is_some())
        && cells().any(|cell| is_clear(cell) || is_both(cell))
}
