//! This module keeps every evaluation of a run, as the rows of `samples.csv`.

use std::fs::File;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use zoswarm_core::Problem;

use crate::error::{Error, Result};
use crate::store::{SAMPLES, column_name, inert};

const COLUMNS: [&str; 3] = ["agent", "round", "value"];
/// Cheap samples wait in memory up to this many bytes. Those of a slow oracle are written after each round.
const BUFFERED: usize = 1 << 16;
/// A CSV writer is made for each agent's few rows, so its buffer is small.
const ROW_BUFFER: usize = 256;

/// Agents leave their rows here, each agent's in one piece, until the coordinator takes them.
#[derive(Default)]
pub(crate) struct NewSamples(Mutex<Vec<(usize, Vec<u8>)>>);

impl NewSamples {
    /// Adds a row for each sample in `log`, the [sample log](zoswarm_core::agent::Workspace::sample_log) of one agent's
    /// round.
    pub(crate) fn add(&self, problem: &Problem, agent: usize, round: u64, log: &[f64]) {
        let units = &problem.units;
        let id = problem.ids.name(agent);
        let mut rows = Vec::new();
        let mut csv = csv::WriterBuilder::new().has_headers(false).buffer_capacity(ROW_BUFFER).from_writer(&mut rows);
        for entry in log.chunks_exact(1 + problem.dimension) {
            let value = Some(units.signed(entry[0])).filter(|value| !value.is_nan());
            let point = &entry[1..];
            let row = (inert(&id), round, value, units.in_user_units(point));
            csv.serialize(row).expect("a vector takes any write");
        }
        drop(csv);
        self.0.lock().unwrap_or_else(PoisonError::into_inner).push((agent, rows));
    }
}

/// The rows of a run end up here: in a file, or else in memory.
pub struct Samples {
    /// These rows are not in a file.
    text: Vec<u8>,
    file: Option<(File, PathBuf)>,
    written: u64,
}

impl Samples {
    /// Goes on after the first `len` bytes of a folder's file. With no folder the rows stay in memory.
    pub(crate) fn open(problem: &Problem, folder: Option<&Path>, len: u64) -> Result<Self> {
        let open = |path: PathBuf| {
            let lack = "it lacks samples that the checkpoint has; move it away to go on without";
            crate::store::continue_after(&path, len, lack).map(|file| (file, path))
        };
        let file = folder.map(|folder| open(folder.join(SAMPLES))).transpose()?;
        Ok(Samples { text: if len == 0 { header(problem) } else { Vec::new() }, file, written: len })
    }

    /// Takes in a round, in agent order.
    pub(crate) fn take_in(&mut self, new: &NewSamples, is_costly: bool) -> Result<()> {
        let mut pieces = new.0.lock().unwrap_or_else(PoisonError::into_inner);
        pieces.sort_by_key(|(agent, _)| *agent);
        for (_, rows) in pieces.drain(..) {
            self.text.extend(rows);
        }
        if is_costly || self.text.len() > BUFFERED {
            self.flush()?;
        }
        Ok(())
    }

    /// Writes the waiting rows to the file, if there is one, and returns its length.
    pub(crate) fn flush(&mut self) -> Result<u64> {
        if let Some((file, path)) = &mut self.file {
            file.write_all(&self.text).map_err(Error::writing(path))?;
            self.written += self.text.len() as u64;
            self.text.clear();
        }
        Ok(self.written)
    }

    /// Returns the whole CSV text.
    ///
    /// # Errors
    ///
    /// It fails if the rows are in a file that cannot be read.
    pub fn into_text(self) -> Result<Vec<u8>> {
        match self.file {
            Some((_, path)) => std::fs::read(&path).map_err(|error| Error::reading(&path, error)),
            None => Ok(self.text),
        }
    }
}

fn header(problem: &Problem) -> Vec<u8> {
    let name = |i: usize| match problem.units.parameters.get(i) {
        Some(parameter) => inert(&column_name(&parameter.name, &COLUMNS)).into_owned(),
        None => format!("x{}", i + 1),
    };
    let mut text = Vec::new();
    let names = COLUMNS.map(String::from).into_iter().chain((0..problem.dimension).map(name));
    csv::Writer::from_writer(&mut text).write_record(names).expect("a vector takes any write");
    text
}
