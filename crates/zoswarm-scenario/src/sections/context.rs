//! The reader of every section needs the files, the agents and the host, which this module gathers in a [`Context`].

use std::cell::RefCell;
use std::collections::{HashMap, HashSet};

use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use zoswarm_core::{AgentIds, Units};

use zoswarm_core::random::{Key, Purpose};

use super::array::Array;
use super::host::Host;
use crate::memory;
use crate::text::{Delimiter, Dialect, Reader, Row, SheetChoice, Table};
use zoswarm_document::Field;
use zoswarm_document::keys::{self, Type};
use zoswarm_document::{Result, Source, WHOLE_FILE, quoted};

/// A person would not read more notes than this.
const MOST_NOTES: usize = 20;
/// The readers of tables take up to about this much for each row, beside the table itself.
const BYTES_FOR_ROW: f64 = 120.0;

/// This identifies a file that a scenario read, so that a resumed run can tell if it has changed.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct InputFile {
    /// The name is as the scenario writes it.
    pub name: String,
    pub hash: u64,
}

/// The log collects what the reading of a scenario has to report, and keeps the texts that were read whole.
#[derive(Default)]
pub(crate) struct Log {
    pub notes: Vec<String>,
    pub inputs: Vec<InputFile>,
    pub readings: Vec<(String, String)>,
    pub used_seed: bool,
    texts: HashMap<(String, Option<String>), Rc<Source>>,
    /// The texts of these names were made from workbooks.
    sheets: HashSet<String>,
}

/// Readers open a scenario's files and draw from its seed through this, so that the log misses nothing.
pub(crate) struct Files {
    pub directory: PathBuf,
    seed: u64,
    pub arrays: HashMap<String, Arc<dyn Array>>,
    pub log: RefCell<Log>,
}

impl Files {
    pub(crate) fn new(directory: &Path, seed: u64, arrays: HashMap<String, Arc<dyn Array>>) -> Self {
        Files { directory: directory.into(), seed, arrays, log: RefCell::default() }
    }

    /// Returns the whole text of the file that `table` names under `file`. A file is read only once.
    pub(crate) fn open(&self, table: &Field) -> Result<Rc<Source>> {
        let sheet = table.optional("sheet", Field::text)?;
        let known_as = (table.require("file")?.text()?, sheet);
        if let Some(source) = self.log.borrow().texts.get(&known_as) {
            return Ok(source.clone());
        }
        let source = Rc::new(self.read(table, None, |reader| self.noting(|notes| reader.whole(notes)))?);
        self.log.borrow_mut().texts.insert(known_as, source.clone());
        Ok(source)
    }

    /// Lets `work` read all of the file that `table` names, with `{id}` in its name replaced if an `id` is given.
    pub(crate) fn read<T>(
        &self,
        table: &Field,
        id: Option<&str>,
        work: impl FnOnce(&mut Reader) -> Result<T>,
    ) -> Result<T> {
        let field = table.require("file")?;
        let name = field.text().map(|name| id.map_or(name.clone(), |id| name.replace("{id}", id)))?;
        if let Some(id) = id.filter(|id| id.contains(['/', '\\']) || *id == "..") {
            return Err(field.error(format!("cannot hold the id {}, which would lead to another folder", quoted(id))));
        }
        let encoding = table.optional("encoding", |field| {
            encoding_rs::Encoding::for_label(field.text()?.as_bytes())
                .ok_or_else(|| field.expected("an encoding such as utf-8 or windows-1252"))
        })?;
        let sheet = table.optional("sheet", Field::text)?;
        let is_read_in_part = table.get("columns").is_some() || table.or("totals", false, Field::flag)?;
        let sheet = SheetChoice { name: sheet.as_deref(), is_read_in_part };
        let mut reader =
            Reader::open(&self.directory.join(&name), encoding, sheet).map_err(|error| field.node.locate(error))?;
        if reader.is_sheet {
            self.log.borrow_mut().sheets.insert(reader.name.clone());
        }
        let outcome = work(&mut reader).map_err(|error| field.node.locate(error))?;
        let input = InputFile { name, hash: reader.hash() };
        let inputs = &mut self.log.borrow_mut().inputs;
        if id.is_some() || !inputs.contains(&input) {
            inputs.push(input);
        }
        Ok(outcome)
    }

    /// Returns what `options` say about how the text of `source` is written.
    pub(crate) fn dialect(&self, source: &Source, options: &Field) -> Result<Dialect> {
        let dialect = Dialect::of(options)?;
        let is_sheet = self.log.borrow().sheets.contains(&source.name);
        Ok(if is_sheet { Dialect { delimiter: Some(Delimiter::Sheet), ..dialect } } else { dialect })
    }

    /// Reads `source` as a table in the dialect that `options` give. `is_value` tells data from a column's name, and
    /// `prepare` may first change the rows, or take some out.
    pub(crate) fn table<'a>(
        &self,
        source: &'a Source,
        options: &Field,
        is_value: fn(&str) -> bool,
        prepare: impl FnOnce(&mut Vec<Row<'a>>) -> Result<()>,
    ) -> Result<Table<'a>> {
        let dialect = self.dialect(source, options)?;
        let mut rows = dialect.rows(source)?;
        let need = memory::require(BYTES_FOR_ROW * rows.0.len() as f64);
        need.map_err(|lack| {
            source.error(WHOLE_FILE, format!("reading the {} rows of this file {lack}", rows.0.len()))
        })?;
        prepare(&mut rows.0)?;
        let mut table = self.noting(|notes| Table::from_rows(source, rows, dialect, is_value, notes))?;
        // A row that holds the name which the scenario gives a column is the header, whatever else it holds.
        let named = ["target", "id", "columns"].into_iter().filter_map(|key| options.get(key));
        let mut names = named.flat_map(|field| {
            field.list(Field::text).or_else(|_| field.text().map(|name| vec![name])).unwrap_or_default()
        });
        let is_named = names
            .any(|name| !is_value(&name) && table.rows[0].cells.iter().any(|cell| cell.eq_ignore_ascii_case(&name)));
        if table.header.is_none() && dialect.header.is_none() && is_named && table.rows.len() > 1 {
            table.take_header()?;
        }
        Ok(table)
    }

    /// Keeps the notes that `work` makes, each once, and no more than a person would read.
    pub(crate) fn noting<T>(&self, work: impl FnOnce(&mut Vec<String>) -> T) -> T {
        let mut fresh = Vec::new();
        let result = work(&mut fresh);
        let notes = &mut self.log.borrow_mut().notes;
        fresh.retain(|note| notes.len() < MOST_NOTES && !notes.contains(note));
        notes.extend(fresh);
        result
    }

    pub(crate) fn note(&self, note: String) {
        self.noting(|notes| notes.push(note));
    }

    /// Returns the random key for the draws of `field`, and records that the problem depends on the seed.
    pub(crate) fn key(&self, purpose: Purpose, field: &Field) -> Key {
        self.log.borrow_mut().used_seed = true;
        // The first of a list of tables draws as a lone table does, so adding a second changes nothing.
        Key::new(self.seed, purpose).named(&field.path().replacen(".1.", ".", 1))
    }
}

/// A section that has this key reads it with [`Context::members`].
pub(crate) const AGENTS: keys::Key =
    keys::key("agents", Type::Names, "The agents that this applies to; all by default");

pub(crate) struct Context<'a> {
    pub files: Files,
    pub ids: Arc<AgentIds>,
    pub dimension: usize,
    pub units: Arc<Units>,
    pub host: &'a Host<'a>,
    /// These notes are shown only if the rule turns out to learn no metric.
    pub notes_without_metric: RefCell<Vec<String>>,
}

impl Context<'_> {
    pub(crate) fn everyone(&self) -> Vec<u32> {
        (0..self.ids.count() as u32).collect()
    }

    /// Returns the agents that a table applies to, in the order in which it lists them.
    pub(crate) fn members(&self, table: &Field) -> Result<Vec<u32>> {
        table
            .optional("agents", |list| self.ids.read_list(list))
            .map(|listed| listed.unwrap_or_else(|| self.everyone()))
    }
}
