//! This module reads a scenario's values by type, with errors that name the key and point at the line.

use std::ops::{Range, RangeInclusive};

use crate::error::{InputError, Result, quoted, suggest};
use crate::keys::{Entry, Key, Registry, Section, expand};
use crate::node::{Node, Value};

/// A float holds every whole number below this exactly.
const EXACT_WHOLE_NUMBERS: f64 = 9e15;

/// A field is a value together with its dotted key, which its errors name.
#[derive(Clone)]
pub struct Field<'a> {
    pub node: &'a Node,
    /// The path is the dotted key. The items of a list share their list's, unless they come from [`Field::tables`].
    path: std::rc::Rc<str>,
    /// This describes the whole document, so that an error can tell a key that belongs at the top.
    format: &'static Section,
}

impl<'a> Field<'a> {
    pub fn root(node: &'a Node, format: &'static Section) -> Self {
        Field { node, path: "".into(), format }
    }

    pub fn value(&self) -> &'a Value {
        &self.node.value
    }

    pub fn path(&self) -> &str {
        &self.path
    }

    /// Makes an error whose message follows the key's name.
    pub fn error(&self, message: impl AsRef<str>) -> InputError {
        self.node.locate(self.unlocated(message.as_ref()))
    }

    fn unlocated(&self, message: &str) -> InputError {
        InputError::new(if self.path.is_empty() {
            format!("the scenario {message}")
        } else {
            format!("`{}` {message}", self.path)
        })
    }

    /// Makes an error about some bytes of a text value.
    pub fn error_within(&self, span: Range<usize>, message: &str) -> InputError {
        let Some(origin) = &self.node.origin else { return self.error(message) };
        let Value::Text(text) = self.value() else { return self.error(message) };
        match origin.source.text[origin.value.clone()].find(text.as_str()).map(|offset| origin.value.start + offset) {
            Some(start) => self.unlocated(message).or_at(&origin.source, start + span.start..start + span.end),
            None => self.error(message),
        }
    }

    /// Makes an error which says that the value must be `what`, and what it is instead.
    pub fn expected(&self, what: &str) -> InputError {
        let found = match self.value() {
            Value::Bool(value) => value.to_string(),
            Value::Integer(value) => value.to_string(),
            Value::Float(value) => format!("{value:?}"),
            Value::Text(text) => format!("the text {}", quoted(text)),
            Value::List(items) => format!("a list of {}", items.len()),
            Value::Table(_) => "a table".into(),
        };
        self.error(format!("must be {what}, not {found}"))
    }

    fn child(&self, key: &str, node: &'a Node) -> Self {
        let path = if self.path.is_empty() { key.into() } else { format!("{}.{key}", self.path).into() };
        Field { node, path, format: self.format }
    }

    pub fn get(&self, key: &str) -> Option<Self> {
        self.node.get(key).map(|node| self.child(key, node))
    }

    /// Returns the value under `key`.
    ///
    /// # Errors
    ///
    /// Fails if there is no such key.
    pub fn require(&self, key: &str) -> Result<Self> {
        self.get(key).ok_or_else(|| self.error(format!("needs the key `{key}`")))
    }

    /// Reads the value under `key`, if there is one.
    ///
    /// # Errors
    ///
    /// Fails if `read` does.
    pub fn optional<T>(&self, key: &str, read: impl FnOnce(&Self) -> Result<T>) -> Result<Option<T>> {
        self.get(key).as_ref().map(read).transpose()
    }

    /// Reads the value under `key`, or returns `default` if there is none.
    ///
    /// # Errors
    ///
    /// Fails if `read` does.
    pub fn or<T>(&self, key: &str, default: T, read: impl FnOnce(&Self) -> Result<T>) -> Result<T> {
        Ok(self.optional(key, read)?.unwrap_or(default))
    }

    /// Returns a table's keys and values.
    ///
    /// # Errors
    ///
    /// Fails if this is not a table.
    pub fn entries(&self) -> Result<Vec<(&'a str, Self)>> {
        let Value::Table(entries) = self.value() else { return Err(self.expected("a table")) };
        Ok(entries.iter().map(|(key, node)| (key.as_str(), self.child(key, node))).collect())
    }

    /// Returns a list's items.
    ///
    /// # Errors
    ///
    /// Fails if this is not a list.
    pub fn items(&self) -> Result<impl ExactSizeIterator<Item = Self> + use<'a>> {
        let Value::List(items) = self.value() else { return Err(self.expected("a list")) };
        let list = self.clone();
        Ok(items.iter().map(move |node| Field { node, ..list.clone() }))
    }

    /// Reads each item of a list.
    ///
    /// # Errors
    ///
    /// Fails if this is not a list, or if `read` fails for an item.
    pub fn list<T>(&self, read: impl Fn(&Self) -> Result<T>) -> Result<Vec<T>> {
        self.items()?.map(|item| read(&item)).collect()
    }

    /// Returns the tables under `key`, which holds one or a list of them. A missing key gives none.
    ///
    /// # Errors
    ///
    /// Fails if the value is neither a table nor a list.
    pub fn tables(&self, key: &str) -> Result<Vec<Self>> {
        let Some(field) = self.get(key) else { return Ok(Vec::new()) };
        match field.value() {
            Value::List(items) => {
                Ok(items.iter().zip(1..).map(|(node, number)| field.child(&format!("{number}"), node)).collect())
            }
            Value::Table(_) => Ok(vec![field]),
            _ => Err(field.expected("a table or a list of tables")),
        }
    }

    /// Checks a table's keys against `section`, and returns the table's kind. A bare name serves as a kind.
    ///
    /// # Errors
    ///
    /// Fails if this is not a table, if its kind is missing or unknown, or if it has a key that its kind lacks.
    pub fn check(&self, section: &Section) -> Result<&'static str> {
        let kinds = section.kinds();
        let names = || kinds.iter().map(|kind| (kind.name, kind.name));
        if matches!(self.value(), Value::Text(_)) && !kinds.is_empty() {
            return self.choice(names());
        }
        let entries = self.entries()?;
        let kind = if kinds.is_empty() { Some("") } else { self.optional("kind", |kind| kind.choice(names()))? };
        let mut known: Vec<&str> = section.keys(kind.unwrap_or("")).iter().map(|key| key.name).collect();
        if !kinds.is_empty() {
            known.push("kind");
        }
        for (key, field) in entries.iter().filter(|(key, _)| !known.contains(key)) {
            let owners: Vec<&str> = kinds.iter().map(|kind| kind.name).filter(|kind| section.has(kind, key)).collect();
            let hint = match (&owners[..], kind) {
                ([], _) if self.format.has("", key) => "it belongs at the top of the file, before any [table]".into(),
                ([], _) => suggest(key, known.iter().copied()),
                (owners, Some(kind)) => format!("it belongs to the kind `{}`, not `{kind}`", owners.join("` or `")),
                (_, None) => continue,
            };
            return Err(field.unknown_key(&hint));
        }
        kind.ok_or_else(|| self.error(format!("needs a `kind`; {}", suggest("", names().map(|(name, _)| name)))))
    }

    fn unknown_key(&self, hint: &str) -> InputError {
        let error = InputError::new(format!("unknown key {}; {hint}", quoted(&self.path)));
        match &self.node.origin {
            Some(origin) => error.or_at(&origin.source, origin.key.clone()),
            None => error,
        }
    }

    /// Checks a table against a section whose kinds are `registry`, and returns the entry of its kind.
    ///
    /// # Errors
    ///
    /// Fails as [`Field::check`] does.
    pub fn entry<Read>(&self, section: &Section, registry: &Registry<Read>) -> Result<&'static Entry<Read>> {
        self.check(section)?;
        self.get("kind").as_ref().unwrap_or(self).choice(registry.by_name())
    }

    /// Returns the entry of `registry` that this table's `key` chooses, or else `default`.
    ///
    /// # Errors
    ///
    /// Fails if the choice is unknown, or as [`Field::refuse_keys_of_others`] does.
    pub fn part<Read>(
        &self,
        key: &str,
        registry: &Registry<Read>,
        default: &'static Entry<Read>,
    ) -> Result<&'static Entry<Read>> {
        let chosen = self.or(key, default, |field| field.choice(registry.by_name()))?;
        self.refuse_keys_of_others(key, registry, chosen.name, chosen.keys)?;
        Ok(chosen)
    }

    /// Checks that this table has no key that belongs only to a choice other than the `chosen` one.
    ///
    /// # Errors
    ///
    /// Fails if this is not a table, or has a key of an entry of `registry` that is not among the chosen one's `own`.
    pub fn refuse_keys_of_others<Read>(
        &self,
        key: &str,
        registry: &Registry<Read>,
        chosen: &str,
        own: &'static [Key],
    ) -> Result<()> {
        let has = |keys: &'static [Key], name: &str| expand(keys).iter().any(|key| key.name == name);
        for (name, field) in self.entries()?.into_iter().filter(|(name, _)| !has(own, name)) {
            if let Some(owner) = registry.0.iter().find(|entry| has(entry.keys, name)) {
                return Err(field.unknown_key(&format!("it belongs to the {key} `{}`, not `{chosen}`", owner.name)));
            }
        }
        Ok(())
    }

    /// Returns the value under `key`, or an empty table in its place.
    pub fn table_or_empty(&self, key: &str) -> Self {
        static EMPTY: Node = Node { value: Value::Table(Vec::new()), origin: None };
        self.get(key).unwrap_or_else(|| self.child(key, &EMPTY))
    }

    /// Returns the value of the choice that this text names.
    ///
    /// # Errors
    ///
    /// Fails if it names none of `choices`.
    pub fn choice<T>(&self, choices: impl IntoIterator<Item = (&'static str, T)>) -> Result<T> {
        let text = self.text()?;
        let mut choices = choices.into_iter().collect::<Vec<_>>();
        match choices.iter().position(|(name, _)| *name == text) {
            Some(index) => Ok(choices.swap_remove(index).1),
            None => Err(self.error(format!(
                "cannot be {}; {}",
                quoted(&text),
                suggest(&text, choices.iter().map(|choice| choice.0))
            ))),
        }
    }

    /// Reads text, or a number as text, since an id or a name may be either.
    ///
    /// # Errors
    ///
    /// Fails for any other value.
    pub fn text(&self) -> Result<String> {
        match self.value() {
            Value::Text(text) => Ok(text.clone()),
            Value::Integer(value) => Ok(value.to_string()),
            Value::Float(value) => Ok(value.to_string()),
            _ => Err(self.expected("text")),
        }
    }

    /// Reads `true` or `false`.
    ///
    /// # Errors
    ///
    /// Fails for any other value.
    pub fn flag(&self) -> Result<bool> {
        if let Value::Bool(value) = self.value() { Ok(*value) } else { Err(self.expected("true or false")) }
    }

    /// Reads a number that `accepts` allows. `what` describes such numbers for the error.
    ///
    /// # Errors
    ///
    /// Fails for any other value, and for NaN.
    pub fn number_where(&self, what: &str, accepts: impl Fn(f64) -> bool) -> Result<f64> {
        let number = match self.value() {
            Value::Integer(value) => *value as f64,
            Value::Float(value) => *value,
            _ => f64::NAN,
        };
        if !number.is_nan() && accepts(number) { Ok(number) } else { Err(self.expected(what)) }
    }

    /// Reads a finite number.
    ///
    /// # Errors
    ///
    /// Fails for any other value.
    pub fn number(&self) -> Result<f64> {
        self.number_where("a finite number", f64::is_finite)
    }

    /// Reads a finite number above 0.
    ///
    /// # Errors
    ///
    /// Fails for any other value.
    pub fn positive(&self) -> Result<f64> {
        self.number_where("a number above 0", |number| number > 0.0 && number.is_finite())
    }

    /// Reads a finite number of at least 0.
    ///
    /// # Errors
    ///
    /// Fails for any other value.
    pub fn nonnegative(&self) -> Result<f64> {
        self.number_where("a number of at least 0", |number| number >= 0.0 && number.is_finite())
    }

    /// Reads a number from 0 to 1.
    ///
    /// # Errors
    ///
    /// Fails for any other value.
    pub fn probability(&self) -> Result<f64> {
        self.number_where("a probability from 0 to 1", |number| (0.0..=1.0).contains(&number))
    }

    /// Reads a whole number, which may be written as `1e6`, or as text if it is too large for TOML.
    ///
    /// # Errors
    ///
    /// Fails unless the value is a whole number in `range`.
    pub fn whole(&self, range: RangeInclusive<u64>) -> Result<u64> {
        let whole = match self.value() {
            Value::Integer(value) => u64::try_from(*value).ok(),
            Value::Float(value) if value.fract() == 0.0 && (0.0..EXACT_WHOLE_NUMBERS).contains(value) => {
                Some(*value as u64)
            }
            Value::Text(digits) => digits.parse().ok().filter(|whole| *whole > i64::MAX as u64),
            _ => None,
        };
        whole
            .filter(|whole| range.contains(whole))
            .ok_or_else(|| self.expected(&format!("a whole number from {} to {}", range.start(), range.end())))
    }

    /// Reads a whole number from 1 to `most`.
    ///
    /// # Errors
    ///
    /// Fails for any other value.
    pub fn count(&self, most: usize) -> Result<usize> {
        self.whole(1..=most as u64).map(|count| count as usize)
    }

    /// Reads a list of two items. `what` describes it for the error.
    ///
    /// # Errors
    ///
    /// Fails if this is not such a list, or if `read` fails for an item.
    pub fn pair<T>(&self, what: &str, read: impl Fn(&Self) -> Result<T>) -> Result<[T; 2]> {
        let is_pair = matches!(self.value(), Value::List(items) if items.len() == 2);
        if is_pair { self.list(read)?.try_into().map_err(|_| self.expected(what)) } else { Err(self.expected(what)) }
    }

    /// Reads a list of finite numbers. A lone number counts as a list of one.
    ///
    /// # Errors
    ///
    /// Fails unless there are exactly `len` finite numbers.
    pub fn vector(&self, len: usize) -> Result<Vec<f64>> {
        let vector =
            if matches!(self.value(), Value::List(_)) { self.list(Self::number)? } else { vec![self.number()?] };
        if vector.len() == len { Ok(vector) } else { Err(self.expected(&format!("a list of {len} numbers"))) }
    }
}
