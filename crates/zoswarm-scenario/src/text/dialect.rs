//! This module describes and reads the keys that say how a text table is written.

use zoswarm_document::keys::{Key, Type, key};
use zoswarm_document::{Field, Result, Source};

use super::cells::{self, Delimiter, Row};

const DELIMITERS: [(&str, Delimiter); 6] = [
    (",", Delimiter::Mark(',')),
    (";", Delimiter::Mark(';')),
    ("|", Delimiter::Mark('|')),
    ("tab", Delimiter::Mark('\t')),
    ("space", Delimiter::Space),
    ("none", Delimiter::None),
];
const DECIMALS: [(&str, char); 2] = [(".", '.'), (",", ',')];

pub(crate) const FILE: Key = key("file", Type::Text, "A path, relative to the scenario file");
pub(crate) const DIALECT: &[Key] = &[
    key("header", Type::Flag, "Whether the first row names the columns; detected by default"),
    key("skip", Type::Whole, "How many lines stand above the header, or above the data; detected by default"),
    key("totals", Type::Flag, "Whether the last row adds up the others, and is skipped"),
    key("delimiter", Type::Choice(&DELIMITERS), "What separates cells; detected by default"),
    key("decimal", Type::Choice(&DECIMALS), "The decimal mark; detected by default"),
    key("comments", Type::Flag, "Whether lines that start with #, % or // are skipped; true"),
    key("encoding", Type::Text, "The text encoding, such as windows-1252; detected by default"),
    key("sheet", Type::Text, "The sheet of a workbook that has several"),
];

/// A dialect is what the scenario says about a file. What it leaves out is detected.
#[derive(Clone, Copy, Default)]
pub(crate) struct Dialect {
    pub header: Option<bool>,
    pub skip: Option<u64>,
    pub delimiter: Option<Delimiter>,
    pub decimal: Option<char>,
    pub comments: Option<bool>,
}

impl Dialect {
    pub(crate) fn of(table: &Field) -> Result<Self> {
        Ok(Dialect {
            header: table.optional("header", Field::flag)?,
            skip: table.optional("skip", |lines| lines.whole(0..=u32::MAX.into()))?,
            delimiter: table.optional("delimiter", |field| field.choice(DELIMITERS))?,
            decimal: table.optional("decimal", |field| field.choice(DECIMALS))?,
            comments: table.optional("comments", Field::flag)?,
        })
    }

    /// Returns all rows below the skipped lines, with no search for a title or a header.
    pub(crate) fn rows<'a>(&self, source: &'a Source) -> Result<(Vec<Row<'a>>, Delimiter)> {
        let skips_comments = self.comments != Some(false);
        let at = source.text.split_inclusive('\n').take(self.skip.unwrap_or(0) as usize).map(str::len).sum();
        let delimiter = self.delimiter.unwrap_or_else(|| cells::detect(source, at, skips_comments));
        Ok((cells::all_rows(source, at, delimiter, skips_comments)?, delimiter))
    }
}
