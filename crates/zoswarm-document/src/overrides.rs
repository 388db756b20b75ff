//! This module changes a scenario by dotted key, as `--set`, `--vary` and variants do.

use std::sync::Arc;

use toml::Spanned;
use toml::de::DeValue;

use crate::error::{InputError, Result, Source};
use crate::keys::Section;
use crate::node::{Node, Origin, Value};

const MOST_SEGMENTS: usize = 16;

/// Splits `KEY=VALUE`. The value is TOML, or else a bare word. Errors name `flag` as the place where it was written.
///
/// # Errors
///
/// Fails if there is no `=`, if a number is out of range, or if the value is empty or is a malformed table, list or
/// quoted text.
pub fn parse_assignment(assignment: &str, flag: &str) -> Result<(String, Node)> {
    let source = Arc::new(Source::new(flag, assignment));
    let Some((key, text)) = assignment.split_once('=') else {
        return Err(source.error(0..assignment.len(), "expected KEY=VALUE, such as algorithm.estimator=right-sided"));
    };
    let text = text.trim();
    let span = key.len() + 1..assignment.len();
    let mut node = match DeValue::parse(text) {
        Ok(parsed) => Node::convert(&source, &Spanned::new(span.clone(), parsed.into_inner()), None)?,
        Err(error) if text.is_empty() || text.starts_with(['{', '[', '"', '\'']) => {
            return Err(source.error(span, format!("this is not a TOML value: {}", error.message())));
        }
        // People write `.5`, which TOML does not allow.
        Err(_) => match text.parse() {
            Ok(number) if text.contains('.') => Value::Float(number).into(),
            _ => Value::Text(text.into()).into(),
        },
    };
    node.relocate(&Origin { source, value: span, key: 0..key.len() });
    Ok((key.trim().into(), node))
}

/// Splits `V1,V2,…` at the commas that are outside brackets and quotes.
pub fn split_values(list: &str) -> Vec<&str> {
    let mut depth = 0usize;
    let mut quote = None;
    let is_separator = |letter: char| {
        match (letter, quote) {
            (_, Some(open)) if letter == open => quote = None,
            ('"' | '\'', None) => quote = Some(letter),
            ('(' | '[' | '{', None) => depth += 1,
            (')' | ']' | '}', None) => depth = depth.saturating_sub(1),
            _ => {}
        }
        letter == ',' && depth == 0 && quote.is_none()
    };
    list.split(is_separator).map(str::trim).collect()
}

impl Node {
    fn relocate(&mut self, origin: &Origin) {
        self.origin = Some(origin.clone());
        match &mut self.value {
            Value::List(items) => {
                for item in items {
                    item.relocate(origin);
                }
            }
            Value::Table(entries) => {
                for (_, item) in entries {
                    item.relocate(origin);
                }
            }
            _ => {}
        }
    }

    /// Sets the value at a dotted `key`, making the tables on the way.
    ///
    /// # Errors
    ///
    /// Fails if the key has an empty segment or too many, if it picks no entry of a list on its path, or if it picks an
    /// entry of something that is not a list.
    pub fn assign(&mut self, format: &'static Section, key: &str, new: Node) -> Result<()> {
        let segments: Vec<&str> = key.split('.').collect();
        let refuse = |cause: String| new.locate(InputError::new(format!("cannot set `{key}`: {cause}")));
        if segments.len() > MOST_SEGMENTS || segments.contains(&"") {
            return Err(refuse("that is not a dotted key".into()));
        }
        let mut node = self;
        for (depth, segment) in segments.iter().enumerate() {
            let section = format.below(&segments[..depth]);
            if section.is_some() && matches!(node.value, Value::Text(_)) {
                // A bare name stands for a table with that kind.
                node.value = Value::Table(vec![("kind".to_owned(), node.clone())]);
            }
            if let Some(section) = section
                && segments[depth..] == ["kind"]
                && let Value::Text(kind) = &new.value
            {
                node.drop_keys_of_other_kinds(section, kind);
            }
            node = node
                .descend(segment, &new.origin)
                .map_err(|cause| refuse(format!("`{}` {cause}", segments[..depth].join("."))))?;
        }
        *node = new;
        Ok(())
    }

    /// Returns the value under one segment of a key, and makes it if it is missing. A number picks an item of a list.
    fn descend(&mut self, segment: &str, origin: &Option<Origin>) -> std::result::Result<&mut Node, String> {
        let blank = || Node { value: Value::Table(Vec::new()), origin: origin.clone() };
        let index = segment.parse::<usize>().ok();
        match &self.value {
            Value::Table(entries) if index.is_some() => {
                self.value = Value::List(if entries.is_empty() { vec![] } else { vec![self.clone()] })
            }
            Value::Bool(_) | Value::Integer(_) | Value::Float(_) | Value::Text(_) if index.is_none() => *self = blank(),
            _ => {}
        }
        match (&mut self.value, index) {
            (Value::List(items), _) => match index {
                Some(index) if (1..=items.len() + 1).contains(&index) => {
                    if index > items.len() {
                        items.push(blank());
                    }
                    Ok(&mut items[index - 1])
                }
                None if items.len() == 1 => items[0].descend(segment, origin),
                _ => Err(format!("has {} entries; pick one by its number, counting from 1", items.len())),
            },
            (Value::Table(entries), _) => {
                let position = entries.iter().position(|(name, _)| name == segment).unwrap_or(entries.len());
                if position == entries.len() {
                    entries.push((segment.to_owned(), blank()));
                }
                Ok(&mut entries[position].1)
            }
            _ => Err("is not a list".into()),
        }
    }

    /// Drops the keys that only the old kind has, so that `network.kind=ring` works on a scenario that lists `graphs`.
    fn drop_keys_of_other_kinds(&mut self, section: &Section, kind: &str) {
        let Some(Node { value: Value::Text(old), .. }) = self.get("kind").cloned() else { return };
        if let Value::Table(entries) = &mut self.value {
            entries.retain(|(key, _)| section.has(kind, key) || !section.has(&old, key));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn values_split_only_at_commas_outside_brackets_and_quotes() {
        assert_eq!(
            split_values("1, [2, 3],{a = 'x,}', b = 4} ,max(5, 6)"),
            ["1", "[2, 3]", "{a = 'x,}', b = 4}", "max(5, 6)"]
        );
    }
}
