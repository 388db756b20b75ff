//! Almost any table could be read as an edge list. This module refuses those whose content speaks against that.

use std::collections::HashSet;

use zoswarm_document::{Field, Result, quoted};

use super::column_names::has_word;
use super::direction::lines_above;
use super::link_ends::{could_be_ids, has_sure_header, named_ends, names_ends, says_from_and_to, share_ids, values};
use super::link_states::truth_in;
use super::listed::Listing;
use super::matrix;
use crate::sections::context::Files;
use crate::text::{Delimiter, Row, Table, as_id, is_number, is_number_with_mark, truth};

/// A row that starts with one of these and a number is a count or a marker, unless the word is an agent with more links.
const KEYWORDS: [&str; 12] =
    ["nodes", "vertices", "edges", "links", "arcs", "agents", "count", "rows", "end", "eof", "begin", "section"];

/// A table in which this share of the cells is 0 is more like an adjacency matrix than like a list.
const MANY_ZEROS: f64 = 0.3;

/// This is a table that has been read as an edge list.
pub(super) struct Reading<'a> {
    pub table: &'a Table<'a>,
    pub ends: [usize; 2],
    pub listing: &'a Listing,
    /// Each agent is named this many times.
    pub uses: Vec<u32>,
}

impl Reading<'_> {
    /// Fails if the reading leaves something unexplained. A scenario that names the `format` vouches for the rows.
    pub(super) fn judge(&self, options: &Field, files: &Files) -> Result<()> {
        if options.get("format").is_some() {
            return Ok(());
        }
        self.refuse_konect_variants()?;
        if options.get("columns").is_none() && named_ends(self.table).is_none() {
            self.require_shared_ids()?;
        }
        self.refuse_footer()?;
        self.refuse_stray_rows(files)
    }

    fn refuse(&self, row: &Row, cause: &str) -> Result<()> {
        Err(self.table.error(
            row,
            self.ends[0],
            format!("{cause}. If each row is a link, set `format = \"edge-list\"`"),
        ))
    }

    fn is_single(&self, id: &str) -> bool {
        self.listing.find(&as_id(id)).is_some_and(|agent| self.uses[agent as usize] == 1)
    }

    fn refuse_konect_variants(&self) -> Result<()> {
        let first = &self.table.rows[0];
        for (_, words) in lines_above(self.table.source, first.start) {
            match &Vec::from_iter(words.iter().map(String::as_str))[..] {
                ["bip", _] if share_ids(self.table, self.ends[0], self.ends[1]) => {
                    let cause = "`bip` above says that each column numbers its own nodes, and some numbers are in both";
                    return self.refuse(first, &format!("{cause}; give the two sides different ids"));
                }
                ["sym" | "asym" | "bip", "dynamic"] => {
                    return self
                        .refuse(first, "`dynamic` above says that rows remove links too; set `kind = \"contacts\"`");
                }
                _ => {}
            }
        }
        Ok(())
    }

    /// The links of a network meet at agents, while the rows of a table of measurements or of nodes do not.
    fn require_shared_ids(&self) -> Result<()> {
        let Reading { table, ends: [from, to], .. } = *self;
        let [firsts, seconds] = [from, to].map(|column| values(table, column));
        let are_measurements = firsts.union(&seconds).any(|id| is_number_with_mark(id))
            && 2 * firsts.intersection(&seconds).count() < firsts.len().min(seconds.len());
        let cause = if table.rows.len() < 3 {
            return Ok(());
        } else if are_measurements {
            "hold fractions that seem to be measurements; for coordinates, set `kind = \"positions\"`"
        } else if self.uses.iter().all(|uses| *uses == 1) {
            "name no agent twice, so they hardly hold a network's links; choose others with `columns`"
        } else {
            return Ok(());
        };
        self.refuse(&table.rows[0], &format!("{} {cause}", table.labels(&self.ends)))
    }

    /// Refuses a last row that marks the end, or that is set off as a footnote and has no agent of the other rows.
    fn refuse_footer(&self) -> Result<()> {
        let [_, .., last] = &self.table.rows[..] else { return Ok(()) };
        let ids = self.ends.map(|column| last.cell(column));
        let line_above = self.table.source.text[..last.start].trim_end_matches(' ').lines().next_back();
        let is_set_off = line_above.is_some_and(|line| line.trim_matches([',', ';', '\t']).is_empty());
        let is_note = (is_set_off || ids[0].contains(": ")) && !is_number(ids[0]);
        if ids == ["-1", "-1"] || (is_note && ids.iter().all(|id| self.is_single(id))) {
            return self.refuse(last, "this last row seems to be no link; remove it, or make it a comment with `#`");
        }
        Ok(())
    }

    /// Looks for keywords, footnotes and further headers, which would become agents that are named just once.
    fn refuse_stray_rows(&self, files: &Files) -> Result<()> {
        let texts = self.listing.ids().filter(|id| !is_number(id)).count();
        let are_numbers =
            2 * texts < self.uses.len() && self.listing.ids().all(|id| is_number(id) || self.is_single(id));
        for row in self.table.rows.iter().filter(|_| texts > 0 && self.table.rows.len() > 1) {
            let ids = self.ends.map(|column| row.cell(column));
            let [is_first_odd, is_second_odd] = ids.map(|id| !is_number(id) && self.is_single(id));
            let is_keyword = is_first_odd && is_number(ids[1]) && KEYWORDS.contains(&ids[0].to_lowercase().as_str());
            if is_first_odd && is_second_odd && names_ends(row) {
                return self.refuse(
                    row,
                    "this row seems to be a header; pass over the lines above it with `skip`, or remove it",
                );
            } else if is_keyword || (are_numbers && is_first_odd && is_second_odd) {
                return self.refuse(
                    row,
                    "this row has words where the others have ids; remove it, or make it a comment with `#`",
                );
            } else if are_numbers && texts == 1 && (is_first_odd || is_second_odd) {
                let source = self.table.source;
                let (id, line) = (quoted(ids[usize::from(is_second_odd)]), row.line(source));
                files.note(format!(
                    "{}: {id} in line {line} is taken for an agent, although the other ids are numbers",
                    source.name
                ));
            }
        }
        Ok(())
    }
}

/// Refuses ids that show the file to be something other than an edge list.
pub(super) fn refuse_scraps(table: &Table, ends: [usize; 2]) -> Result<()> {
    let is_scrap = |id: &str| {
        !id.is_empty()
            && (!id.contains(char::is_alphanumeric)
                || id.ends_with([':', ';', '='])
                || id.contains(['{', '}', '[', ']']))
    };
    let mut cells = table.rows.iter().flat_map(|row| ends.map(|column| (row, column)));
    if let Some((row, column)) = cells.find(|(row, column)| is_scrap(row.cell(*column))) {
        return Err(table.error(
            row,
            column,
            format!(
                "{} is hardly an id, so this may be no edge list; set `format` or `columns`",
                quoted(row.cell(column))
            ),
        ));
    }
    let is_binary = ends
        .iter()
        .flat_map(|&column| values(table, column))
        .all(|id| truth_in(&id).is_some() && (id.len() > 1 || is_number(&id)));
    if table.width > 2 && table.rows.len() > 2 && (is_binary || is_like_a_matrix(table, ends[1])) {
        return Err(table.error(
            &table.rows[0],
            ends[0],
            "these may be the entries of a matrix that is not square; set `format` to see why, or `columns`",
        ));
    }
    Ok(())
}

/// Returns whether a table is roughly square, has zeros in a `column` of supposed ids, and either has many more or
/// repeats its first row.
fn is_like_a_matrix(table: &Table, column: usize) -> bool {
    let is_square = table.width > 3 && (table.width - 2..=2 * table.width).contains(&table.rows.len());
    let zeros_in = |column: usize| {
        table.rows.iter().filter(|row| table.value(row, column).or(truth(row.cell(column))) == Some(0.0)).count()
    };
    let has_many_zeros =
        || (0..table.width).map(zeros_in).sum::<usize>() as f64 >= MANY_ZEROS * (table.width * table.rows.len()) as f64;
    let repeats_labels = || table.rows[1..].iter().any(|row| row.cells == table.rows[0].cells);
    is_square
        && !table.header.as_ref().is_some_and(says_from_and_to)
        && zeros_in(column) > 0
        && (has_many_zeros() || repeats_labels())
}

/// Refuses or notes a first column that counts the rows, where the next two of the `columns` could be the ends of links.
pub(super) fn question_row_numbers(table: &Table, columns: &[usize], files: &Files) -> Result<()> {
    let [0, second, third, ..] = *columns else { return Ok(()) };
    let rows = &table.rows;
    if rows.len() <= 2 || !table.counts_rows(0) || !could_be_ids(table, third) {
        return Ok(());
    }
    let has_loop = |from: usize, to: usize| rows.iter().any(|row| row.cell(from) == row.cell(to));
    let is_path = rows.windows(2).all(|pair| pair[0].cell(second) == pair[1].cell(0));
    let meet = share_ids(table, second, third);
    let may_be_third_end = !is_path && !has_loop(second, third) && !has_word(table, third, &["weight"]);
    // A table with a header often numbers its rows, so less evidence will do.
    let is_in_doubt = if has_sure_header(table) {
        has_loop(0, second) || (may_be_third_end && (meet || !share_ids(table, 0, second)))
    } else {
        has_loop(0, second) && meet
    };
    if is_in_doubt {
        let cause = "the first column may number the rows; choose the two columns of ids, as in `columns = [2, 3]`";
        return Err(table.error(&rows[0], 0, cause));
    } else if meet {
        let name = &table.source.name;
        files
            .note(format!("{name}: the first column is taken for ids; if it numbers the rows, set `columns = [2, 3]`"));
    }
    Ok(())
}

/// Refuses a table without a header if its other columns cast doubt on the first two being the ends of links.
pub(super) fn question_ends(table: &Table, options: &Field) -> Result<()> {
    let rows = &table.rows;
    let ids: HashSet<String> = [0, 1].into_iter().flat_map(|column| values(table, column)).collect();
    let (row, cause) = if let Some(row) = row_with_third_word(table, &ids) {
        (row, "this row has a third word, so an id may hold a space; quote such ids, or")
    } else if has_uneven_words(table) {
        (&rows[0], "rows have different numbers of words, so an id may hold a space; quote such ids, or")
    } else if lists_neighbours(table, &ids) {
        (&rows[0], "this may be an adjacency list; set `format = \"adjacency-list\"`, or")
    } else if options.get("format").is_none() && table.width > matrix::FEW && rows.len().abs_diff(table.width) <= 1 {
        (&rows[0], "this may be a damaged adjacency matrix; set `format` to see why, or")
    } else {
        return Ok(());
    };
    Err(table.error(row, 0, format!("{cause} choose the two columns of ids with `columns`")))
}

/// Finds a row whose third word is one of the `ids`, or stands before the braces with which NetworkX follows two ids.
fn row_with_third_word<'a>(table: &'a Table, ids: &HashSet<String>) -> Option<&'a Row<'a>> {
    let has_braces = |row: &Row| [" {}", " {'"].iter().any(|braces| row.text(table.source).contains(braces));
    let has_third_name = |row: &Row| {
        table.delimiter == Delimiter::Space
            && !is_number(row.cell(2))
            && ids.contains(row.cell(2))
            && row.cell(1).contains(char::is_alphanumeric)
    };
    table.rows.iter().find(|row| row.used() > 2 && (has_braces(row) || has_third_name(row)))
}

fn is_ragged(table: &Table) -> bool {
    table.rows.iter().any(|row| row.used() != table.width)
}

fn has_uneven_words(table: &Table) -> bool {
    let has_third_word = |row: &Row| row.used() > 2 && !is_number(row.cell(2));
    table.delimiter == Delimiter::Space && is_ragged(table) && table.rows.iter().any(has_third_word)
}

/// Returns whether each row starts with another of the `ids`, and goes on with nothing but ids.
fn lists_neighbours(table: &Table, ids: &HashSet<String>) -> bool {
    let has_only_ids = |row: &Row| row.cells[..row.used()].iter().all(|cell| ids.contains(&*as_id(cell)));
    table.width > 2
        && values(table, 0).len() == table.rows.len()
        && (is_ragged(table) || is_symmetric_adjacency(&table.rows))
        && table.rows.iter().all(has_only_ids)
}

/// Returns whether each row's later cells name rows that name it in turn.
fn is_symmetric_adjacency(rows: &[Row]) -> bool {
    let arcs: HashSet<(&str, &str)> =
        rows.iter().flat_map(|row| (1..row.used()).map(|column| (row.cell(0), row.cell(column)))).collect();
    arcs.iter().all(|&(from, to)| arcs.contains(&(to, from)))
}
