//! This module reads a table in which each row is a link. What could speak against that reading is in `edge_evidence`.

use zoswarm_document::{Field, Result};

use super::direction::{Direction, Directions};
use super::edge_evidence::{self, Reading};
use super::edge_states::States;
use super::edge_weights::{weight, weight_column};
use super::link_ends::{by_content, has_sure_header, named_ends};
use super::listed::Listing;
use super::preamble::{Preamble, note_commented_counts};
use super::{edge_heading, tgf};
use crate::sections::context::Files;
use crate::text::Table;

struct Columns {
    ends: [usize; 2],
    directions: Directions,
    states: Option<States>,
    weight: Option<usize>,
}

pub(super) fn read(mut table: Table, preamble: &Preamble, options: &Field, files: &Files) -> Result<Listing> {
    if options.get("format").is_none() {
        tgf::refuse_list_of_nodes(&table)?;
    }
    edge_heading::settle_header(&mut table, options, files)?;
    let columns = Columns::find(&table, options, files)?;
    let [from, to] = columns.ends;
    let mut listing = Listing::fixed(columns.describe(&table));
    listing.skipped = [preamble.skipped.clone(), table.skipped()].concat();
    let mut uses: Vec<u32> = Vec::new();
    let mut out_of_service = 0;
    for row in &table.rows {
        let link = (listing.agent(&table.id(row, from)?)?, listing.agent(&table.id(row, to)?)?);
        uses.resize(listing.ids().len(), 0);
        uses[link.0 as usize] += 1;
        uses[link.1 as usize] += 1;
        if !columns.states.map_or(Ok(true), |states| states.is_up(&table, row))? {
            out_of_service += 1;
            continue;
        }
        let direction = columns.directions.of(&table, row)?;
        let link = if direction == Direction::Backward { (link.1, link.0) } else { link };
        listing.link(link, direction != Direction::Both, weight(&table, row, columns.weight))?;
    }
    if out_of_service > 0 {
        let links = if out_of_service == 1 { "link that is" } else { "links that are" };
        listing.skipped.push(format!("{out_of_service} {links} out of service"));
    }
    edge_heading::refuse_links_above(&table, columns.ends, &listing, options)?;
    Reading { table: &table, ends: columns.ends, listing: &listing, uses }.judge(options, files)?;
    preamble.complete(&mut listing, table.rows.len(), table.source, options)?;
    note_commented_counts(&table, &listing, files);
    Ok(listing)
}

impl Columns {
    fn find(table: &Table, options: &Field, files: &Files) -> Result<Self> {
        let directions = Directions::find(table, options, files)?;
        let chosen = options
            .optional("columns", |columns| columns.pair("the two columns of ids", |column| table.column(column)))?;
        if !has_sure_header(table) && chosen.is_none() && directions.column.is_none() {
            edge_evidence::question_ends(table, options)?;
        }
        let ends = match chosen.or_else(|| named_ends(table)) {
            Some(ends) => ends,
            None => {
                let others = files.noting(|notes| table.other_columns(directions.column.as_slice(), notes));
                let ends = by_content(table, &others)?;
                if ends[0] == 0 {
                    edge_evidence::question_row_numbers(table, &others, files)?;
                }
                ends
            }
        };
        if chosen.is_none() {
            edge_evidence::refuse_scraps(table, ends)?;
        }
        let is_free = |column: &usize| !ends.contains(column) && directions.column != Some(*column);
        let mut free: Vec<usize> = table.other_columns(&[], &mut Vec::new()).into_iter().filter(is_free).collect();
        let chosen_weight = options.get("weight").and_then(|weight| table.column(&weight).ok());
        let unweighted: Vec<usize> = free
            .iter()
            .copied()
            .filter(|column| Some(*column) != chosen_weight && !table.columns_named("weight").contains(column))
            .collect();
        let states = States::find(table, options, &unweighted, files)?;
        if let Some(states) = states {
            states.refuse_log(table, ends, &free)?;
            free.retain(|column| *column != states.column());
        }
        Ok(Columns { ends, weight: weight_column(table, options, ends, &free)?, directions, states })
    }

    fn describe(&self, table: &Table) -> String {
        let others = [
            ("weights", self.weight),
            ("directions", self.directions.column),
            ("states", self.states.map(States::column)),
        ];
        let describe = |(what, column): (&str, Option<usize>)| Some(format!("{what} in {}", table.label(column?)));
        let others: Vec<String> = others.into_iter().filter_map(describe).collect();
        let with = if others.is_empty() { "" } else { ", with " };
        format!("an edge list in {}{with}{}", table.labels(&self.ends), zoswarm_core::words::list(others.into_iter()))
    }
}
