//! This module reads the rows with which a list of links may open: counts of its nodes and links, and a word for its
//! direction. Counts must fit what follows them.

use std::collections::HashSet;

use zoswarm_document::{Field, Result, Source, quoted};

use super::direction::{is_only_direction, lines_above, words_of};
use super::link_ends::names_ends;
use super::listed::Listing;
use crate::sections::context::Files;
use crate::text::{Row, Table, as_id, is_number};

const NODE_WORDS: [&str; 5] = ["nodes", "vertices", "agents", "n", "v"];
const LINK_WORDS: [&str; 5] = ["edges", "links", "arcs", "m", "e"];
/// A row of more bytes than this is not looked at for counts.
const LONGEST_ROW: usize = 100;
const REMEDY: &str = "correct it, or pass over its line with `skip`";
const DOUBT: &str = "this row may be a link, or count the nodes and the links; set `counts` to true or false, or pass over its line with `skip`";

#[derive(Clone)]
struct Count<'a> {
    number: usize,
    row: Row<'a>,
}

#[derive(Default)]
pub(super) struct Preamble<'a> {
    nodes: Option<Count<'a>>,
    links: Option<Count<'a>>,
    /// There is one number and no word, so it could also count the links.
    is_lone_number: bool,
    /// These say in words which rows were taken out.
    pub skipped: Vec<String>,
}

impl<'a> Preamble<'a> {
    /// Takes the rows that it understands from the start of `rows`.
    pub(super) fn take_from(&mut self, rows: &mut Vec<Row<'a>>, source: &Source, options: &Field) -> Result<()> {
        let has_counts = options.optional("counts", Field::flag)?;
        if has_counts.is_none() && options.or("header", false, Field::flag)? {
            return Ok(());
        }
        let mut taken = 0;
        while let [row, rest @ ..] = &rows[taken..]
            && !rest.is_empty()
            && row.text(source).len() <= LONGEST_ROW
        {
            let what = if is_only_direction(row.text(source)) {
                "direction"
            } else if has_counts != Some(false) && self.read_counts(row, rest, has_counts.is_some(), source)? {
                "count"
            } else {
                break;
            };
            self.skipped.push(format!("the {what} in line {}", row.line(source)));
            taken += 1;
        }
        if let Some(first) = rows.first().filter(|_| has_counts == Some(true) && self.nodes.is_none()) {
            return Err(first.error(source, "`counts` is true, but this row does not count the nodes"));
        }
        rows.drain(..taken);
        Ok(())
    }

    /// Returns whether `row` holds counts of the `rest`. If they are `expected`, bare numbers need no evidence.
    fn read_counts(&mut self, row: &Row<'a>, rest: &[Row], expected: bool, source: &Source) -> Result<bool> {
        let text = row.text(source);
        let words = words_of(text);
        let count = |number: usize| Some(Count { number, row: row.clone() });
        let numbers: Option<Vec<usize>> = words.iter().map(|word| word.parse().ok()).collect();
        let is_first = self.nodes.is_none() && self.links.is_none();
        match numbers.as_deref() {
            Some(&[number]) if is_first && rest.iter().any(|row| row.used() > 1) => {
                (self.nodes, self.is_lone_number) = (count(number), true);
            }
            Some(&[number]) if self.is_lone_number => (self.links, self.is_lone_number) = (count(number), false),
            Some(&[nodes, links]) if is_first && (expected || are_counts(nodes, links, row, rest, source)?) => {
                (self.nodes, self.links) = (count(nodes), count(links));
            }
            // Matrix Market gives the rows, the columns and the entries.
            Some(&[nodes, same, links])
                if is_first && nodes == same && (expected || (links == rest.len() && ids_in(rest).fit(nodes))) =>
            {
                (self.nodes, self.links) = (count(nodes), count(links));
            }
            // METIS adds a code for its weights.
            Some(&[nodes, links, _]) if is_first && expected => (self.nodes, self.links) = (count(nodes), count(links)),
            Some(&[nodes, links, _]) if is_first && stands_out(nodes, links, &ids_in(rest)) => {
                return Err(row.error(source, DOUBT));
            }
            Some(_) => return Ok(false),
            None => {
                let Some(named) = named_counts(&words, text.contains([':', '='])) else { return Ok(false) };
                for (is_of_nodes, number) in named {
                    *(if is_of_nodes { &mut self.nodes } else { &mut self.links }) = count(number);
                }
            }
        }
        Ok(true)
    }

    /// Fails if the number of nodes is stated, and is not `size`.
    pub(super) fn check_size(&self, size: usize, source: &Source) -> Result<()> {
        match self.nodes.as_ref().filter(|nodes| nodes.number != size) {
            Some(nodes) => Err(nodes
                .row
                .error(source, format!("this counts {} nodes, and there are {size}; {REMEDY}", nodes.number))),
            None => Ok(()),
        }
    }

    /// Checks the counts against a `listing` that was made from so many `rows`, and adds the nodes that have no link.
    pub(super) fn complete(&self, listing: &mut Listing, rows: usize, source: &Source, options: &Field) -> Result<()> {
        // Some lists have each link once in each direction.
        if let Some(links) =
            self.links.as_ref().filter(|links| links.number != rows && links.number.checked_mul(2) != Some(rows))
        {
            let cause = format!("this counts {} links, and {rows} follow, so the file may be cut short", links.number);
            return Err(links.row.error(source, format!("{cause}; {REMEDY}")));
        }
        let Some(Count { number: nodes, row }) = &self.nodes else { return Ok(()) };
        let ids = Ids::of(listing.ids());
        let may_count_links = self.is_lone_number && *nodes == rows && options.get("counts").is_none();
        if ids.count == *nodes || (may_count_links && !ids.fit(*nodes)) {
            return Ok(());
        }
        let refuse = |cause: &str| Err(row.error(source, cause));
        let first = match ids.range {
            _ if !ids.fit(*nodes) => return self.check_size(ids.count, source),
            _ if may_count_links => {
                return refuse(
                    "this may count the nodes, of which some have no link, or the links; set `counts = true` for nodes, or pass over its line with `skip`",
                );
            }
            Some((0, _)) => 0,
            Some((_, last)) if last == *nodes => 1,
            _ if options.get("nodes").is_some() => return Ok(()),
            _ => {
                return refuse(
                    "some of these nodes have no link, and they may count from 0 or from 1; list them all in `nodes`",
                );
            }
        };
        listing.add_numbered(first, *nodes).map_err(|error| row.error(source, error.to_string()))
    }
}

/// Reads `nodes 6`, `n = 6, m = 7` or `6 nodes`, and says of each number whether it counts the nodes. A single letter is
/// taken only if the text `has_sign`, since it may be an id.
fn named_counts(words: &[String], has_sign: bool) -> Option<Vec<(bool, usize)>> {
    let words: Vec<&str> =
        words.iter().map(String::as_str).filter(|word| !["number", "of", "and"].contains(word)).collect();
    let (pairs @ [_, ..], []) = words.as_chunks::<2>() else { return None };
    let read = |&[first, second]: &[&str; 2]| {
        let (word, number) =
            second.parse().map(|number| (first, number)).or(first.parse().map(|number| (second, number))).ok()?;
        let is_known = (NODE_WORDS.contains(&word) || LINK_WORDS.contains(&word)) && (has_sign || word.len() > 1);
        is_known.then_some((NODE_WORDS.contains(&word), number))
    };
    pairs.iter().map(read).collect()
}

/// Decides whether a first `row` of two numbers counts the nodes and links of the `rest`, and fails if it may or may not.
fn are_counts(nodes: usize, links: usize, row: &Row, rest: &[Row], source: &Source) -> Result<bool> {
    if nodes == 0 {
        return Ok(false);
    } else if has_no_shape_of_link(row, rest) {
        return Ok(true);
    }
    let ids = ids_in(rest);
    let fit = links == rest.len() && ids.fit(nodes);
    let is_apart = rest.len() > 1 && !is_used(&nodes.to_string(), rest) && !is_used(&links.to_string(), rest);
    let lacks_weight = rest.iter().all(|other| other.used() > row.used());
    if fit && (is_apart || lacks_weight || ids.is_far_from(links)) {
        Ok(true)
    } else if fit || stands_out(nodes, links, &ids) || (is_apart && [nodes, links].contains(&ids.count)) {
        Err(row.error(source, DOUBT))
    } else {
        Ok(false)
    }
}

/// No link stands above a header, or has one cell, or is the only one between numbers.
fn has_no_shape_of_link(row: &Row, rest: &[Row]) -> bool {
    let next = &rest[0];
    let is_name = |column: usize| {
        let name = next.cell(column);
        !is_number(name) && rest.iter().all(|row| row.cells == next.cells || !is_used(name, std::slice::from_ref(row)))
    };
    names_ends(next)
        || (rest.len() > 1 && is_name(0) && is_name(1))
        || (row.used() == 1 && next.used() > 1)
        || !rest.iter().any(|row| is_number(row.cell(0)) || is_number(row.cell(1)))
}

/// Returns whether one of two numbers could count the nodes with these `ids`, while the other is far from being one.
fn stands_out(first: usize, second: usize, ids: &Ids) -> bool {
    let counts_nodes = |number: usize| ids.fit(number) && number <= 2 * ids.count;
    (counts_nodes(first) && ids.is_far_from(second)) || (counts_nodes(second) && ids.is_far_from(first))
}

fn is_used(id: &str, rows: &[Row]) -> bool {
    rows.iter().any(|row| row.cell(0) == id || row.cell(1) == id)
}

/// Tells of a comment with counts that do not fit, such as SNAP's `# Nodes: 34 Edges: 78` above a part of its rows.
pub(super) fn note_commented_counts(table: &Table, listing: &Listing, files: &Files) {
    let (agents, rows) = (listing.ids().len(), table.rows.len());
    let fits = |&(is_of_nodes, number): &(bool, usize)| match is_of_nodes {
        true => number == agents,
        // Either the comment or the rows may have each link once in each direction.
        false => [rows, 2 * rows].contains(&number) || number.checked_mul(2) == Some(rows),
    };
    for (line, words) in lines_above(table.source, table.rows[0].start) {
        if line.starts_with(['#', '%']) && named_counts(&words, false).is_some_and(|counts| !counts.iter().all(fits)) {
            let (name, line) = (&table.source.name, quoted(line));
            files.note(format!("{name}: {line} does not fit the {rows} rows and {agents} agents below it"));
        }
    }
}

fn ids_in(rows: &[Row]) -> Ids {
    let ids: HashSet<_> = rows.iter().flat_map(|row| [as_id(row.cell(0)), as_id(row.cell(1))]).collect();
    Ids::of(ids.iter().map(|id| &**id))
}

/// This sums up a set of different ids.
struct Ids {
    count: usize,
    /// These are the least and the greatest, if all are whole numbers.
    range: Option<(usize, usize)>,
}

impl Ids {
    fn of<'a>(ids: impl ExactSizeIterator<Item = &'a str>) -> Self {
        let count = ids.len();
        let widen = |(least, most): (usize, usize), id: &str| {
            let number = id.parse::<u32>().ok().filter(|number| number.to_string() == id)? as usize;
            Some((least.min(number), most.max(number)))
        };
        Ids { count, range: ids.into_iter().try_fold((usize::MAX, 0), widen).filter(|_| count > 0) }
    }

    /// Returns whether these are numbers, and `number` is neither among them nor next to them.
    fn is_far_from(&self, number: usize) -> bool {
        self.range.is_some_and(|(first, last)| number < first.saturating_sub(1) || number > last + 1)
    }

    /// Returns whether these can be the ids of so many `nodes`, or of some of them.
    fn fit(&self, nodes: usize) -> bool {
        self.count == nodes || self.range.is_some_and(|(first, last)| last - first.min(1) < nodes)
    }
}
