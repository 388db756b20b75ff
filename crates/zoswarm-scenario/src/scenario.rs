//! A scenario as the user wrote it, with any overrides, before it is validated.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use zoswarm_core::objective::BlackBox;

use crate::build::{self, Built, Host};
use crate::document::{Field, Node, Value, parse_assignment};
use crate::error::{InputError, Result, Source};
use crate::text;

#[derive(Clone)]
pub struct Scenario {
    pub(crate) root: Node,
    /// Where relative paths start.
    pub(crate) directory: PathBuf,
    /// The file's name without its extension, for a scenario that has no `name`.
    pub(crate) stem: String,
    /// One for each `callback` objective, in order.
    pub(crate) callbacks: Vec<Arc<dyn BlackBox>>,
}

/// A named set of changes, for a sweep.
pub struct Variant {
    pub name: String,
    pub scenario: Scenario,
}

impl Scenario {
    pub fn from_file(path: &Path) -> Result<Self> {
        let (source, _) = text::read(path, None, &mut Vec::new())?;
        let stem = path.file_stem().map(|stem| stem.to_string_lossy().into_owned());
        Scenario::new(Node::parse(source)?, path.parent().unwrap_or(Path::new("")), stem)
    }

    /// `name` stands for the text in errors. Relative paths start in the working directory.
    pub fn from_text(text: &str, name: &str) -> Result<Self> {
        Scenario::from_node(Node::parse(Source { name: name.into(), text: text.into() })?)
    }

    pub fn from_node(root: Node) -> Result<Self> {
        Scenario::new(root, Path::new(""), None)
    }

    fn new(mut root: Node, folder: &Path, stem: Option<String>) -> Result<Self> {
        let directory = Field::root(&root).or("directory", folder.into(), |field| Ok(folder.join(field.text()?)))?;
        root.remove("directory");
        Ok(Scenario { root, directory, stem: stem.unwrap_or_else(|| "swarm".into()), callbacks: Vec::new() })
    }

    /// Applies `KEY=VALUE`. `flag` says in errors where it came from.
    pub fn set(&mut self, assignment: &str, flag: &str) -> Result<()> {
        let (key, value) = parse_assignment(assignment, flag)?;
        self.assign(&key, value)
    }

    pub fn assign(&mut self, key: &str, value: Node) -> Result<()> {
        if key == "directory" {
            self.directory = Field::root(&value).text()?.into();
            return Ok(());
        }
        self.root.assign(key, value)
    }

    pub fn set_whole(&mut self, key: &str, value: u64) -> Result<()> {
        self.assign(key, Value::Integer(value.into()).into())
    }

    /// The `seed` and `rounds` as they stand, where they are valid.
    pub fn seed_and_rounds(&self) -> (u64, u64) {
        let whole = |key, default| {
            Field::root(&self.root).or(key, default, |field| field.whole(0..=u64::MAX)).unwrap_or(default)
        };
        (whole("seed", 1), whole("rounds", 0))
    }

    /// Supplies the function of the next `callback` objective, adding that objective if the scenario lacks it.
    pub fn add_callback(&mut self, callback: Arc<dyn BlackBox>) -> Result<()> {
        self.callbacks.push(callback);
        let objectives = Field::root(&self.root).tables("objective")?;
        let is_callback =
            |table: &&Field| table.get("kind").is_some_and(|kind| kind.text().is_ok_and(|kind| kind == "callback"));
        if objectives.iter().filter(is_callback).count() >= self.callbacks.len() {
            return Ok(());
        }
        let key = format!("objective.{}.kind", objectives.len() + 1);
        self.root.assign(&key, Value::Text("callback".into()).into())
    }

    /// The scenario's `[[variant]]` tables, each applied to a copy.
    pub fn variants(&self) -> Result<Vec<Variant>> {
        let mut variants: Vec<Variant> = Vec::new();
        for table in Field::root(&self.root).tables("variant")? {
            let (name, mut scenario) = (table.require("name")?.text()?, self.clone());
            if variants.iter().any(|variant| variant.name == name) {
                return Err(table.require("name")?.error("is the name of an earlier variant"));
            }
            scenario.root.remove("variant");
            for (key, change) in table.entries()?.into_iter().filter(|(key, _)| *key != "name") {
                scenario.merge(key, change.node)?;
            }
            variants.push(Variant { name, scenario });
        }
        Ok(variants)
    }

    /// Changes a table key by key, unless the change names a `kind`, which replaces the table.
    fn merge(&mut self, key: &str, change: &Node) -> Result<()> {
        let is_whole = |name: &str| ["kind", "each", "uniform"].contains(&name);
        if change.entries().is_empty() || change.entries().iter().any(|(name, _)| is_whole(name)) {
            return self.assign(key, change.clone());
        }
        change.entries().iter().try_for_each(|(name, inner)| self.merge(&format!("{key}.{name}"), inner))
    }

    /// Whether each agent has a data file of its own, which only its host reads.
    pub fn has_private_files(&self) -> bool {
        let objectives = Field::root(&self.root).tables("objective").unwrap_or_default();
        objectives.iter().filter_map(|table| table.get("file")?.text().ok()).any(|file| file.contains("{id}"))
    }

    pub fn build(&self, host: &Host) -> Result<Built> {
        build::build(self, host)
    }

    /// The scenario with its overrides, as a file that gives the same run from any folder.
    pub fn resolved(&self) -> Result<String> {
        let directory = std::path::absolute(self.directory.join("."))
            .map_err(|error| InputError::new(format!("cannot find the scenario's folder: {error}")))?;
        let mut top = toml::Table::new();
        top.insert("format".into(), (crate::FORMAT as i64).into());
        top.insert("name".into(), self.stem.as_str().into());
        top.insert("seed".into(), 1.into());
        top.insert("directory".into(), directory.components().collect::<PathBuf>().to_string_lossy().as_ref().into());
        top.extend(self.root.entries().iter().map(|(key, node)| (key.clone(), node.to_toml(false))));
        Ok(top.to_string())
    }

    /// A hash of all that shapes a run but its seed and length. Layout, comments and key order do not count.
    pub fn fingerprint(&self) -> u64 {
        let mut root = self.root.clone();
        ["seed", "rounds", "name", "format", "variant"].into_iter().for_each(|key| drop(root.remove(key)));
        xxhash_rust::xxh3::xxh3_64(root.to_toml(true).to_string().as_bytes())
    }
}
