//! One data file, as a table or in LIBSVM's format, read into rows of features with a target.

use std::rc::Rc;

use zoswarm_core::limits;

use crate::sections::context::Files;
use crate::text::{Delimiter, Dialect, as_id, is_number};
use zoswarm_document::Field;
use zoswarm_document::{InputError, Result, Source, quoted};

/// Whether the rows are sparse.
pub const FORMATS: [(&str, bool); 2] = [("table", false), ("libsvm", true)];
const PICK_FEATURES: &str = ", or list the features in `columns`";

pub struct Example {
    /// The byte of the file at which its row starts.
    pub start: usize,
    pub features: Box<[(usize, f64)]>,
    /// NaN for a class whose label is text.
    pub target: f64,
    /// The label of a class, and the value of the column that splits the rows; else empty.
    pub label: String,
    pub group: String,
}

pub struct Dataset {
    pub source: Rc<Source>,
    pub examples: Vec<Example>,
    /// The features' names, or empty strings. A LIBSVM file has none, and its indices are still as written.
    pub names: Option<Vec<String>>,
}

impl Dataset {
    pub fn read(source: Rc<Source>, table: &Field, classifies: bool, files: &Files) -> Result<Self> {
        let looks_sparse = || {
            let lines = source.text.lines().filter(|line| !line.starts_with('#')).take(20);
            let is_entry = |word: &str| {
                word.split_once(':')
                    .is_some_and(|(index, value)| index.parse::<u64>().is_ok() && value.parse::<f64>().is_ok())
            };
            lines.filter_map(|line| line.split_whitespace().nth(1)).any(is_entry)
        };
        let is_sparse = table.optional("format", |format| format.choice(FORMATS))?.unwrap_or_else(looks_sparse);
        let (examples, names) = match is_sparse {
            true => (read_libsvm(&source, table, classifies)?, None),
            false => read_table(&source, table, classifies, files).map(|(examples, names)| (examples, Some(names)))?,
        };
        Ok(Dataset { source, examples, names })
    }

    pub fn error(&self, example: &Example, message: impl Into<String>) -> InputError {
        self.source.error(example.start..example.start, message)
    }
}

fn label_of(cell: &str, number: Option<f64>) -> String {
    number.map_or_else(|| cell.to_owned(), |number| (number + 0.0).to_string())
}

fn read_table(
    source: &Source,
    options: &Field,
    classifies: bool,
    files: &Files,
) -> Result<(Vec<Example>, Vec<String>)> {
    let table = files.table(source, options, is_number)?;
    table.refuse_totals()?;
    table.refuse_numbered_header(options, || table.width > 2 || table.has_only_fractions())?;
    let target = options.or("target", table.width - 1, |target| table.column(target))?;
    if options.get("target").is_none() {
        files.note(format!("{}: the last column is the target; choose another with `target`", source.name));
    }
    let group =
        options.get("split").and_then(|split| split.get("column")).map(|column| table.column(&column)).transpose()?;
    let taken: Vec<usize> = group.into_iter().chain([target]).collect();
    let columns = match options.get("columns") {
        Some(columns) => columns.list(|column| table.column(column))?,
        None => files.noting(|notes| table.other_columns(&taken, notes)),
    };
    let mut examples = Vec::with_capacity(table.rows.len());
    for row in &table.rows {
        let features =
            columns.iter().enumerate().map(|(index, &column)| Ok((index, table.finite(row, column, PICK_FEATURES)?)));
        let features = features.filter(|entry| !matches!(entry, Ok((_, 0.0)))).collect::<Result<_>>()?;
        let number = table.finite(row, target, ", or choose another `target`");
        let label =
            if classifies { label_of(table.text(row, target)?, number.as_ref().ok().copied()) } else { String::new() };
        let group = group
            .map(|column| table.text(row, column))
            .transpose()?
            .map(|id| as_id(id).into_owned())
            .unwrap_or_default();
        examples.push(Example {
            start: row.start,
            features,
            target: if classifies { number.unwrap_or(f64::NAN) } else { number? },
            label,
            group,
        });
    }
    Ok((examples, columns.iter().map(|&column| table.name(column).unwrap_or("").to_lowercase()).collect()))
}

fn read_libsvm(source: &Source, options: &Field, classifies: bool) -> Result<Vec<Example>> {
    if let Some(field) = ["target", "columns"]
        .into_iter()
        .find_map(|key| options.get(key))
        .or_else(|| options.get("split")?.get("column"))
    {
        return Err(
            field.error(format!("does not apply to {}, which is a LIBSVM file and has no named columns", source.name))
        );
    }
    let (rows, _) = Dialect { delimiter: Some(Delimiter::Space), ..Dialect::default() }.rows(source)?;
    let finite = |text: &str| text.parse::<f64>().ok().filter(|number| number.is_finite());
    let mut examples = Vec::with_capacity(rows.len());
    for row in rows {
        let refuse = |word: &str, cause: &str| {
            let start = row.start + source.text[row.start..].find(word).unwrap_or(0);
            source.error(start..start + word.len(), format!("{} {cause}", quoted(word)))
        };
        let mut features: Vec<(usize, f64)> = Vec::new();
        for word in row.cells[1..row.used()]
            .iter()
            .take_while(|word| !word.starts_with('#'))
            .filter(|word| !word.starts_with("qid:"))
        {
            let entry = word.split_once(':').and_then(|(index, value)| index.parse().ok().zip(finite(value)));
            let entry = entry.ok_or_else(|| refuse(word, "is not `index:value` with a finite value"))?;
            if entry.0 > limits::DIMENSION {
                return Err(refuse(word, &format!("has an index over the limit of {} dimensions", limits::DIMENSION)));
            }
            features.push(entry);
        }
        features.sort_by_key(|entry| entry.0);
        if let Some(pair) = features.windows(2).find(|pair| pair[0].0 == pair[1].0) {
            return Err(refuse(&format!("{}:", pair[0].0), "is given twice in this row"));
        }
        let cell = row.cell(0);
        let target = finite(row.cell(0));
        if target.is_none() && (!classifies || cell.contains(':')) {
            return Err(refuse(cell, "is not a target; each row starts with one"));
        }
        let label = if classifies { label_of(cell, target) } else { String::new() };
        examples.push(Example {
            start: row.start,
            features: features.into(),
            target: target.unwrap_or(f64::NAN),
            label,
            group: String::new(),
        });
    }
    if examples.is_empty() { Err(source.error(0..0, "this file has no rows")) } else { Ok(examples) }
}
