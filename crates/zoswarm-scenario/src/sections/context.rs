//! What the reader of every section needs: the files, the agents and the host.

use std::cell::RefCell;
use std::collections::HashMap;

use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use zoswarm_core::{AgentIds, Units};

use zoswarm_core::random::{Key, Purpose};

use super::host::Host;
use crate::text::{self, Dialect, Table};
use zoswarm_document::Field;
use zoswarm_document::keys::{self, Type};
use zoswarm_document::{Result, Source, quoted};

/// A file that a scenario read, so that a resumed run can tell if it has changed.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct InputFile {
    /// As the scenario names it.
    pub name: String,
    pub hash: u64,
}

#[derive(Default)]
pub struct Log {
    pub notes: Vec<String>,
    pub inputs: Vec<InputFile>,
    pub readings: Vec<(String, String)>,
    pub used_seed: bool,
    texts: HashMap<String, Rc<Source>>,
}

pub struct Files {
    pub directory: PathBuf,
    seed: u64,
    pub log: RefCell<Log>,
}

impl Files {
    pub fn new(directory: &Path, seed: u64) -> Self {
        Files { directory: directory.into(), seed, log: RefCell::default() }
    }

    /// The file that `table` names under `file`, with `{id}` replaced if an `id` is given.
    pub fn open(&self, table: &Field, id: Option<&str>) -> Result<Rc<Source>> {
        let field = table.require("file")?;
        let name = field.text().map(|name| id.map_or(name.clone(), |id| name.replace("{id}", id)))?;
        if let Some(id) = id.filter(|id| id.contains(['/', '\\']) || *id == "..") {
            return Err(field.error(format!("cannot hold the id {}, which would lead to another folder", quoted(id))));
        }
        if let Some(source) = self.log.borrow().texts.get(&name) {
            return Ok(source.clone());
        }
        let encoding = table.optional("encoding", |field| {
            encoding_rs::Encoding::for_label(field.text()?.as_bytes())
                .ok_or_else(|| field.expected("an encoding such as utf-8 or windows-1252"))
        })?;
        let read = self.noting(|notes| text::read(&self.directory.join(&name), encoding, notes));
        let (source, hash) = read.map_err(|error| field.node.locate(error))?;
        let source = Rc::new(source);
        let mut log = self.log.borrow_mut();
        log.inputs.push(InputFile { name: name.clone(), hash });
        if id.is_none() {
            log.texts.insert(name, source.clone());
        }
        Ok(source)
    }

    pub fn table<'a>(&self, source: &'a Source, options: &Field, is_value: fn(&str) -> bool) -> Result<Table<'a>> {
        self.noting(|notes| Table::read(source, Dialect::of(options)?, is_value, notes))
    }

    /// Keeps the notes that `work` makes, each once, and no more than a person would read.
    pub fn noting<T>(&self, work: impl FnOnce(&mut Vec<String>) -> T) -> T {
        let mut fresh = Vec::new();
        let result = work(&mut fresh);
        let notes = &mut self.log.borrow_mut().notes;
        fresh.retain(|note| notes.len() < 20 && !notes.contains(note));
        notes.extend(fresh);
        result
    }

    pub fn note(&self, note: String) {
        self.noting(|notes| notes.push(note));
    }

    /// The stream of one key of the scenario.
    pub fn key(&self, purpose: Purpose, field: &Field) -> Key {
        self.log.borrow_mut().used_seed = true;
        // The first of a list of tables draws as a lone table does, so adding a second changes nothing.
        Key::new(self.seed, purpose).named(&field.path().replacen(".1.", ".", 1))
    }
}

/// The key that [`Context::members`] reads.
pub const AGENTS: keys::Key = keys::key("agents", Type::Names, "The agents that this applies to; all by default");

pub struct Context<'a> {
    pub files: Files,
    pub ids: Arc<AgentIds>,
    pub dimension: usize,
    pub units: Arc<Units>,
    pub host: &'a Host<'a>,
    /// Notes that matter only if the rule turns out to learn no metric.
    pub notes_without_metric: RefCell<Vec<String>>,
}

impl Context<'_> {
    pub fn everyone(&self) -> Vec<u32> {
        (0..self.ids.count() as u32).collect()
    }

    /// The agents that a table applies to, in the order in which it lists them.
    pub fn members(&self, table: &Field) -> Result<Vec<u32>> {
        table
            .optional("agents", |list| self.ids.read_list(list))
            .map(|listed| listed.unwrap_or_else(|| self.everyone()))
    }
}
