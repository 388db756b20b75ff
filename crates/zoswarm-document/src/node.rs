//! This module holds a scenario as a tree of values that remember where they were written.

use std::ops::Range;
use std::sync::Arc;

use toml::Spanned;
use toml::de::{DeTable, DeValue};

use crate::error::{InputError, Result, Source, WHOLE_FILE};

#[derive(Clone, Debug)]
pub enum Value {
    Bool(bool),
    /// An integer is wider than TOML's, so that every 64-bit seed fits.
    Integer(i128),
    Float(f64),
    Text(String),
    List(Vec<Node>),
    Table(Vec<(String, Node)>),
}

#[derive(Clone, Debug)]
pub struct Node {
    pub value: Value,
    pub(crate) origin: Option<Origin>,
}

#[derive(Clone, Debug)]
pub(crate) struct Origin {
    pub source: Arc<Source>,
    pub value: Range<usize>,
    pub key: Range<usize>,
}

impl From<Value> for Node {
    fn from(value: Value) -> Self {
        Node { value, origin: None }
    }
}

impl Node {
    /// Parses a TOML document.
    ///
    /// # Errors
    ///
    /// Fails if the text is not TOML, or if a number is out of range.
    pub fn parse(source: Source) -> Result<Node> {
        let source = Arc::new(source);
        let table = DeTable::parse(&source.text).map_err(|error| {
            source.error(error.span().unwrap_or(0..0), format!("this is not valid TOML: {}", error.message()))
        })?;
        Node::convert(&source, &Spanned::new(WHOLE_FILE, DeValue::Table(table.into_inner())), None)
    }

    pub(crate) fn convert(source: &Arc<Source>, parsed: &Spanned<DeValue>, key: Option<Range<usize>>) -> Result<Node> {
        let span = parsed.span();
        let out_of_range = || source.error(span.clone(), "this number is out of range");
        let value = match parsed.get_ref() {
            DeValue::Boolean(value) => Value::Bool(*value),
            DeValue::Integer(integer) => {
                Value::Integer(i128::from_str_radix(integer.as_str(), integer.radix()).map_err(|_| out_of_range())?)
            }
            DeValue::Float(float) => Value::Float(float.as_str().parse().map_err(|_| out_of_range())?),
            DeValue::String(text) => Value::Text(text.to_string()),
            DeValue::Datetime(time) => Value::Text(time.to_string()),
            DeValue::Array(items) => {
                Value::List(items.iter().map(|item| Node::convert(source, item, None)).collect::<Result<_>>()?)
            }
            DeValue::Table(table) => {
                let entries = table
                    .iter()
                    .map(|(key, item)| Ok((key.get_ref().to_string(), Node::convert(source, item, Some(key.span()))?)));
                Value::Table(entries.collect::<Result<_>>()?)
            }
        };
        Ok(Node {
            value,
            origin: Some(Origin { source: source.clone(), key: key.unwrap_or(span.clone()), value: span }),
        })
    }

    pub fn entries(&self) -> &[(String, Node)] {
        if let Value::Table(entries) = &self.value { entries } else { &[] }
    }

    pub fn get(&self, key: &str) -> Option<&Node> {
        self.entries().iter().find(|(name, _)| name == key).map(|(_, node)| node)
    }

    pub fn remove(&mut self, key: &str) -> Option<Node> {
        let Value::Table(entries) = &mut self.value else { return None };
        entries.iter().position(|(name, _)| name == key).map(|index| entries.remove(index).1)
    }

    /// Points an error at this value, unless it already points somewhere.
    pub fn locate(&self, error: InputError) -> InputError {
        match &self.origin {
            Some(origin) => error.or_at(&origin.source, origin.value.clone()),
            None => error,
        }
    }

    /// Converts the tree for writing, with each table's keys in order if `sorted`.
    pub fn to_toml(&self, sorted: bool) -> toml::Value {
        match &self.value {
            Value::Bool(value) => (*value).into(),
            // Other TOML readers stop at 63 bits.
            Value::Integer(value) => i64::try_from(*value).map_or_else(|_| value.to_string().into(), Into::into),
            Value::Float(value) => (*value).into(),
            Value::Text(text) => text.as_str().into(),
            Value::List(items) => toml::Value::Array(items.iter().map(|item| item.to_toml(sorted)).collect()),
            Value::Table(entries) => {
                let mut entries: Vec<_> =
                    entries.iter().map(|(key, node)| (key.clone(), node.to_toml(sorted))).collect();
                if sorted {
                    entries.sort_by(|a, b| a.0.cmp(&b.0));
                }
                toml::Value::Table(entries.into_iter().collect())
            }
        }
    }
}
