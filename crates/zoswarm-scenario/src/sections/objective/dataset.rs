//! This module reads one data file, as a table or in LIBSVM's format. It reads in pieces, so that a long text need not
//! be held whole.

use std::collections::HashMap;

use zoswarm_core::limits;
use zoswarm_document::{Field, InputError, Result, Source, quoted};

use super::examples::{Examples, SparseRow};
use crate::memory;
use crate::sections::context::Files;
use crate::text::{
    Delimiter, Dialect, Layout, Reader, Row, Table, as_id, is_number, is_number_or_truth, repeated_headers, skipping,
};

/// Each format's value says whether its rows are sparse.
pub(crate) const FORMATS: [(&str, bool); 2] = [("table", false), ("libsvm", true)];

const PICK_FEATURES: &str = ", or list the features in `columns`";
/// Errors can point at the first row of this many different labels.
const LOCATED_LABELS: usize = 1000;
/// The format is recognised by this many lines.
const LINES_SEEN: usize = 20;
/// A sparse row takes this much besides its entries, with its target and its class.
const BYTES_FOR_SPARSE_ROW: usize = 50;
/// The lists of rows, targets and classes may double, and they are at most this share of what was read.
const SPARSE_GROWTH: f64 = 0.5;

pub(crate) struct Dataset {
    pub name: String,
    pub examples: Examples,
    /// A target is NaN while it is a class whose label is text.
    pub targets: Vec<f64>,
    /// Each row has a class if the loss classifies. Otherwise this is empty.
    pub classes: Labels,
    /// Each row has a group if a column splits the rows among agents. Otherwise this is empty.
    pub groups: Labels,
    /// A table's features have names, which may be empty. A LIBSVM file has none, and its indices are still as written.
    pub names: Option<Vec<String>>,
    /// scikit-learn writes a comment that says whether indices count from 0 or from 1.
    pub index_base: Option<u64>,
}

/// Labels are the values of a column of text that has few different ones.
#[derive(Default)]
pub(crate) struct Labels {
    /// The different labels stand in the order of their first rows.
    pub distinct: Vec<String>,
    /// Each row has the position of its label in `distinct`.
    pub of_rows: Vec<u32>,
    numbers: HashMap<String, u32>,
    first_rows: Vec<InputError>,
}

impl Labels {
    fn push(&mut self, label: &str, source: &Source, row: &Row) {
        let number = self.numbers.get(label).copied().unwrap_or_else(|| {
            if self.distinct.len() < LOCATED_LABELS {
                self.first_rows.push(source.error(row.start..row.start, ""));
            }
            self.numbers.insert(label.into(), self.distinct.len() as u32);
            self.distinct.push(label.into());
            self.distinct.len() as u32 - 1
        });
        self.of_rows.push(number);
    }

    /// Makes an error that points at the first row whose label has this number.
    pub(crate) fn error(&self, label: usize, message: String) -> InputError {
        self.first_rows.get(label).map_or_else(|| InputError::new(&message), |place| place.saying(&message))
    }
}

/// These are the columns of a table that are used.
pub(super) struct Columns {
    pub features: Vec<usize>,
    pub target: usize,
    pub group: Option<usize>,
}

/// This makes a data set from the pieces of a table.
pub(super) struct TableReader {
    pub dataset: Dataset,
    pub columns: Columns,
    pub layout: Layout,
    pub classifies: bool,
    /// These are the features so far, in rows of `width` numbers, which leave room for any intercept.
    pub values: Vec<f64>,
    pub width: usize,
    /// This tells the user which separator and columns were taken.
    reading: String,
    skipped: Vec<String>,
    repeated_headers: usize,
}

impl TableReader {
    /// Reads the `first` piece. If it `is_last` too, it may end in totals.
    pub(super) fn begin(
        first: &Source,
        is_last: bool,
        options: &Field,
        classifies: bool,
        files: &Files,
    ) -> Result<Self> {
        let mut table = files.table(first, options, is_number_or_truth, |_| Ok(()))?;
        let layout = table.layout(files.dialect(first, options)?);
        table.refuse_doubtful_header(options, || table.width > 2 || table.has_only_fractions())?;
        let repeated_headers = std::mem::take(&mut table.repeated_headers);
        if is_last {
            table.settle_totals(options, &[])?;
        }
        let columns = pick_columns(&table, options, files)?;
        let names = columns.features.iter().map(|&column| table.name(column).unwrap_or("").to_lowercase()).collect();
        let mut reader = TableReader {
            dataset: Dataset { names: Some(names), ..Dataset::named(&first.name) },
            layout,
            classifies,
            values: Vec::new(),
            width: (columns.features.len() + usize::from(options.or("intercept", false, Field::flag)?)).max(1),
            reading: format!(
                "{}, with the features in {} and the target in {}",
                table.form(),
                table.labels(&columns.features),
                table.labels(&[columns.target])
            ),
            skipped: table.skipped(),
            repeated_headers,
            columns,
        };
        reader.add_rows(&table)?;
        Ok(reader)
    }

    /// Reads a later piece. The `options` come with the last one, which may end in totals.
    pub(super) fn add_piece(&mut self, piece: &Source, options: Option<&Field>, files: &Files) -> Result<()> {
        let mut table = files.noting(|notes| Table::continued(piece, &self.layout, notes))?;
        self.repeated_headers += std::mem::take(&mut table.repeated_headers);
        if let Some(options) = options {
            table.settle_totals(options, &self.sums())?;
            self.skipped.extend(table.skipped());
        }
        self.add_rows(&table)
    }

    /// Adds up each column of the rows so far, or gives NaN for one that is not used.
    fn sums(&self) -> Vec<f64> {
        let mut sums = vec![f64::NAN; self.layout.width];
        for &column in &self.columns.features {
            sums[column] = 0.0;
        }
        for row in self.values.chunks_exact(self.width) {
            for (value, &column) in row.iter().zip(&self.columns.features) {
                sums[column] += value;
            }
        }
        sums[self.columns.target] = self.dataset.targets.iter().sum();
        sums
    }

    pub(super) fn finish(mut self, files: &Files) -> Dataset {
        self.values.shrink_to_fit();
        self.dataset.examples = Examples::Dense { values: self.values, width: self.width, has_zeros_as_entries: false };
        self.skipped.extend(repeated_headers(self.repeated_headers));
        self.dataset.note(&self.reading, &self.skipped, files);
        self.dataset
    }

    fn add_rows(&mut self, table: &Table) -> Result<()> {
        let TableReader { dataset, columns, values, width, .. } = self;
        let more = table.rows.len() * *width;
        if values.len() + more > values.capacity() {
            memory::require(8.0 * (values.len() + more) as f64)
                .map_err(|lack| table.source.error(0..0, format!("the rest of this file {lack}")))?;
            values.reserve(more);
        }
        for row in &table.rows {
            let end = values.len() + *width;
            for &column in &columns.features {
                // Adding 0 turns -0 into 0.
                values.push(table.finite_or_truth(row, column, PICK_FEATURES)? + 0.0);
            }
            values.resize(end, 0.0);
            if self.classifies {
                let cell = table.text(row, columns.target)?;
                let number = if is_number(cell) { table.finite(row, columns.target, "").ok() } else { None };
                dataset.add_class(cell, number, table.source, row);
            } else {
                dataset.targets.push(table.finite_or_truth(row, columns.target, ", or choose another `target`")?);
            }
            if let Some(column) = columns.group {
                dataset.groups.push(&as_id(table.text(row, column)?), table.source, row);
            }
        }
        Ok(())
    }
}

impl Dataset {
    fn named(name: &str) -> Self {
        Dataset {
            name: name.into(),
            examples: Examples::Sparse(Vec::new()),
            targets: Vec::new(),
            classes: Labels::default(),
            groups: Labels::default(),
            names: None,
            index_base: None,
        }
    }

    pub(crate) fn read(reader: &mut Reader, options: &Field, classifies: bool, files: &Files) -> Result<Self> {
        let mut next_piece = || Ok((files.noting(|notes| reader.next_piece(notes))?, reader.is_at_end()));
        let (first, is_last) = next_piece()?;
        let rest = std::iter::from_fn(|| {
            next_piece().map(|piece| Some(piece).filter(|(piece, _)| !piece.text.is_empty())).transpose()
        });
        if options.optional("format", |format| format.choice(FORMATS))?.unwrap_or_else(|| looks_sparse(&first)) {
            let mut dataset = Dataset::named(&first.name);
            dataset.read_libsvm(first, rest.map(|piece| piece.map(|(piece, _)| piece)), options, classifies)?;
            dataset.note("LIBSVM", &[], files);
            return Ok(dataset);
        }
        let mut table = TableReader::begin(&first, is_last, options, classifies, files)?;
        for piece in rest {
            let (piece, is_last) = piece?;
            table.add_piece(&piece, is_last.then_some(options), files)?;
        }
        Ok(table.finish(files))
    }

    fn note(&self, reading: &str, skipped: &[String], files: &Files) {
        files.note(format!("{}: {reading}; {} rows{}", self.name, self.targets.len(), skipping(skipped)));
    }

    fn add_class(&mut self, cell: &str, number: Option<f64>, source: &Source, row: &Row) {
        self.targets.push(number.unwrap_or(f64::NAN));
        self.classes.push(&number.map_or_else(|| cell.to_owned(), |number| (number + 0.0).to_string()), source, row);
    }

    fn read_libsvm(
        &mut self,
        first: Source,
        rest: impl Iterator<Item = Result<Source>>,
        options: &Field,
        classifies: bool,
    ) -> Result<()> {
        if let Some(field) = ["target", "columns"]
            .into_iter()
            .find_map(|key| options.get(key))
            .or_else(|| options.get("split")?.get("column"))
        {
            return Err(field
                .error(format!("does not apply to {}, which is a LIBSVM file and has no named columns", self.name)));
        }
        self.index_base = (0..)
            .zip(["zero", "one"])
            .find(|(_, word)| first.text.contains(&format!("# Column indices are {word}-based")))
            .map(|(base, _)| base);
        let no_rows = first.error(0..0, "this file has no rows");
        let mut rows = Vec::new();
        let mut meter = memory::Meter::default();
        for piece in [Ok(first)].into_iter().chain(rest) {
            let piece = piece?;
            for row in (Dialect { delimiter: Some(Delimiter::Space), ..Dialect::default() }).rows(&piece)?.0 {
                let entries = sparse_row(&piece, &row)?;
                let refuse_rest = |lack| row.error(&piece, format!("the rest of this file {lack}"));
                meter.add(BYTES_FOR_SPARSE_ROW + size_of_val(&*entries), SPARSE_GROWTH).map_err(refuse_rest)?;
                rows.push(entries);
                match (row.cell(0), finite(row.cell(0))) {
                    (cell, target) if classifies && !cell.contains(':') => self.add_class(cell, target, &piece, &row),
                    (_, Some(target)) => self.targets.push(target),
                    (cell, None) => {
                        return Err(refuse(&piece, &row, cell, "is not a target; each row starts with one"));
                    }
                }
            }
        }
        self.examples = Examples::Sparse(rows);
        if self.targets.is_empty() { Err(no_rows) } else { Ok(()) }
    }
}

fn looks_sparse(source: &Source) -> bool {
    let is_entry = |word: &str| {
        word.split_once(':').is_some_and(|(index, value)| {
            (index == "qid" || index.parse::<u64>().is_ok()) && value.parse::<f64>().is_ok()
        })
    };
    let lines = source.text.lines().filter(|line| !line.starts_with('#')).take(LINES_SEEN);
    lines.filter_map(|line| line.split_whitespace().nth(1)).any(is_entry)
}

fn pick_columns(table: &Table, options: &Field, files: &Files) -> Result<Columns> {
    let name = &table.source.name;
    let target = options.or("target", table.width.max(1) - 1, |target| table.column(target))?;
    if options.get("target").is_none() {
        files.note(format!("{name}: the last column is the target; choose another with `target`"));
    }
    let group =
        options.get("split").and_then(|split| split.get("column")).map(|column| table.column(&column)).transpose()?;
    if let Some(columns) = options.get("columns") {
        return Ok(Columns { features: columns.list(|column| table.column(column))?, target, group });
    }
    let taken: Vec<usize> = group.into_iter().chain([target]).collect();
    let features = files.noting(|notes| table.other_columns(&taken, notes));
    if let Some(&column) = features.iter().find(|&&column| table.rows.len() > 3 && table.counts_rows(column)) {
        files.note(format!(
            "{name}: {} numbers the rows, and is taken for a feature; leave it out with `columns`",
            table.label(column)
        ));
    }
    Ok(Columns { features, target, group })
}

fn finite(text: &str) -> Option<f64> {
    text.parse::<f64>().ok().filter(|number| number.is_finite())
}

fn refuse(source: &Source, row: &Row, word: &str, cause: &str) -> InputError {
    let start = row.start + source.text[row.start..].find(word).unwrap_or(0);
    source.error(start..start + word.len(), format!("{} {cause}", quoted(word)))
}

fn sparse_row(source: &Source, row: &Row) -> Result<SparseRow> {
    let mut features: Vec<(usize, f64)> = Vec::new();
    let words = row.cells[..row.used()].iter().skip(1).take_while(|word| !word.starts_with('#'));
    for word in words.filter(|word| !word.starts_with("qid:")) {
        let entry = word.split_once(':').and_then(|(index, value)| index.parse().ok().zip(finite(value)));
        let entry = entry.ok_or_else(|| refuse(source, row, word, "is not `index:value` with a finite value"))?;
        if entry.0 > limits::DIMENSION {
            return Err(refuse(
                source,
                row,
                word,
                &format!("has an index over the limit of {} dimensions", limits::DIMENSION),
            ));
        }
        features.push(entry);
    }
    features.sort_by_key(|entry| entry.0);
    match features.windows(2).find(|pair| pair[0].0 == pair[1].0) {
        Some(pair) => Err(refuse(source, row, &format!("{}:", pair[0].0), "is given twice in this row")),
        None => Ok(features.into()),
    }
}
