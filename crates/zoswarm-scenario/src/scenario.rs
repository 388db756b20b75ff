//! A [`Scenario`] holds what the user wrote, with any overrides, before it is validated.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use zoswarm_core::limits;
use zoswarm_core::measure::SuppliedMeasure;
use zoswarm_core::objective::BlackBox;

use crate::memory;
use crate::sections::{self, Array, Built, FORMAT, Host, RULE_FIELDS, Supplied, TOP, is_callback};
use crate::text::{self, SheetChoice};
use zoswarm_core::rule::SuppliedRule;
use zoswarm_core::set::Projection;
use zoswarm_document::{Field, Node, Value, parse_assignment};
use zoswarm_document::{InputError, Result, Source};

/// The parser and the tree were measured to take this much for a list, and for each further entry.
const BYTES_FOR_MARKS: [(char, f64); 2] = [('[', 380.0), (',', 175.0)];

#[derive(Clone)]
pub struct Scenario {
    root: Node,
    /// Relative paths start here.
    directory: PathBuf,
    /// The file's name without its extension names a scenario that has no `name`.
    stem: String,
    supplied: Supplied,
}

/// A variant is a copy of a scenario with a named set of changes, which a sweep compares with others.
pub struct Variant {
    pub name: String,
    pub scenario: Scenario,
}

impl Scenario {
    /// Reads a scenario whose relative paths start in the file's folder.
    ///
    /// # Errors
    ///
    /// Fails if the file cannot be read or is not TOML, or if its `directory` is not text.
    pub fn from_file(path: &Path) -> Result<Self> {
        let source = text::Reader::open(path, None, SheetChoice::default())?.whole(&mut Vec::new())?;
        memory::require_to_parse(&source, &BYTES_FOR_MARKS)?;
        let stem = path.file_stem().map(|stem| stem.to_string_lossy().into_owned());
        Scenario::new(Node::parse(source)?, path.parent().unwrap_or(Path::new("")), stem)
    }

    /// Parses a scenario whose relative paths start in the working directory. Errors call the text `name`.
    ///
    /// # Errors
    ///
    /// Fails if the text is not TOML, or if its `directory` is not text.
    pub fn from_text(text: &str, name: &str) -> Result<Self> {
        Scenario::from_node(Node::parse(Source::new(name, text))?)
    }

    /// Takes a tree of values as a scenario whose relative paths start in the working directory.
    ///
    /// # Errors
    ///
    /// Fails if its `directory` is not text.
    pub fn from_node(root: Node) -> Result<Self> {
        Scenario::new(root, Path::new(""), None)
    }

    fn new(mut root: Node, folder: &Path, stem: Option<String>) -> Result<Self> {
        let directory =
            Field::root(&root, &TOP).or("directory", folder.into(), |field| Ok(folder.join(field.text()?)))?;
        root.remove("directory");
        Ok(Scenario { root, directory, stem: stem.unwrap_or_else(|| "swarm".into()), supplied: Supplied::default() })
    }

    fn top(&self) -> Field<'_> {
        Field::root(&self.root, &TOP)
    }

    /// Applies `KEY=VALUE`. Errors name `flag` as the place where that was written.
    ///
    /// # Errors
    ///
    /// Fails if the assignment cannot be parsed, or as [`Scenario::assign`] does.
    pub fn set(&mut self, assignment: &str, flag: &str) -> Result<()> {
        let (key, value) = parse_assignment(assignment, flag)?;
        self.assign(&key, value)
    }

    /// Sets the value at a dotted key.
    ///
    /// # Errors
    ///
    /// Fails as [`Node::assign`] does, or if `directory` is set to something other than text.
    pub fn assign(&mut self, key: &str, value: Node) -> Result<()> {
        if key == "directory" {
            self.directory = Field::root(&value, &TOP).text()?.into();
            return Ok(());
        }
        self.root.assign(&TOP, key, value)
    }

    /// Sets a dotted key to a whole number.
    ///
    /// # Errors
    ///
    /// Fails as [`Scenario::assign`] does.
    pub fn set_whole(&mut self, key: &str, value: u64) -> Result<()> {
        self.assign(key, Value::Integer(value.into()).into())
    }

    /// Returns `seed` and `rounds` without validating the scenario. Where one is missing or not valid, the seed is 1
    /// and the rounds are 0.
    pub fn seed_and_rounds(&self) -> (u64, u64) {
        let whole = |key, default| self.top().or(key, default, |field| field.whole(0..=u64::MAX)).unwrap_or(default);
        (whole("seed", 1), whole("rounds", 0))
    }

    /// Supplies the function of the next `callback` objective, adding that objective if the scenario lacks it.
    ///
    /// # Errors
    ///
    /// Fails if `objective` is neither a table nor a list.
    pub fn add_callback(&mut self, callback: Arc<dyn BlackBox>) -> Result<()> {
        let number = self.offer_callback(callback);
        let place = self.place_of_callback("objective", number)?;
        if place <= self.top().tables("objective")?.len() {
            return Ok(());
        }
        let key = format!("objective.{place}.kind");
        self.root.assign(&TOP, &key, Value::Text("callback".into()).into())
    }

    /// Supplies a function for a `callback` objective to name, and returns its number.
    pub fn offer_callback(&mut self, callback: Arc<dyn BlackBox>) -> usize {
        self.supplied.callbacks.push(callback);
        self.supplied.callbacks.len()
    }

    /// Supplies a projection for a `callback` constraint to name, and returns its number.
    pub fn offer_projection(&mut self, projection: Arc<dyn Projection>) -> usize {
        self.supplied.projections.push(projection);
        self.supplied.projections.len()
    }

    /// Supplies the projection of the next `callback` constraint, adding that constraint if the scenario lacks it.
    /// `bounds` become its `lower` and `upper`.
    ///
    /// # Errors
    ///
    /// Fails if `constraint` is neither a table nor a list.
    pub fn add_projection(&mut self, projection: Arc<dyn Projection>, bounds: Option<[Vec<f64>; 2]>) -> Result<()> {
        let number = self.offer_projection(projection);
        let key = format!("constraint.{}", self.place_of_callback("constraint", number)?);
        self.assign(&format!("{key}.kind"), Value::Text("callback".into()).into())?;
        for (side, numbers) in ["lower", "upper"].into_iter().zip(bounds.into_iter().flatten()) {
            let list = numbers.into_iter().map(|number| Value::Float(number).into()).collect();
            self.assign(&format!("{key}.{side}"), Value::List(list).into())?;
        }
        Ok(())
    }

    /// Returns the place, counting from 1, of the `number`th table of kind `callback` in a `section`. If there are fewer,
    /// it is the place after the last table.
    fn place_of_callback(&self, section: &str, number: usize) -> Result<usize> {
        let tables = self.top().tables(section)?;
        let mut places = (1..).zip(&tables).filter(|(_, table)| is_callback(table));
        Ok(places.nth(number - 1).map_or(tables.len() + 1, |(place, _)| place))
    }

    /// Adds a measure, in place of any earlier one of its name.
    pub fn add_measure(&mut self, measure: SuppliedMeasure) {
        self.supplied.measures.retain(|earlier| earlier.name != measure.name);
        self.supplied.measures.push(measure);
    }

    /// Lets a `data` objective read `array` as the file of this `name`.
    pub fn offer_array(&mut self, name: &str, array: Arc<dyn Array>) {
        self.supplied.arrays.insert(name.into(), array);
    }

    /// Returns the hash by which checkpoints of formats 1 and 2 know the array of this `name`, if there is one.
    pub fn earlier_hash(&self, name: &str) -> Option<u64> {
        sections::hash_of_text(&**self.supplied.arrays.get(name)?)
    }

    /// Returns a flag that all copies of the scenario share. Once it is set, their runs stop waiting for black boxes.
    pub fn has_given_up(&self) -> Arc<AtomicBool> {
        self.supplied.has_given_up.clone()
    }

    /// Returns whether an objective or a variant may run a program.
    pub fn may_run_programs(&self) -> bool {
        fn has_command(node: &Node) -> bool {
            match &node.value {
                Value::List(items) => items.iter().any(has_command),
                Value::Table(entries) => {
                    entries.iter().any(|(key, node)| key.ends_with("command") || has_command(node))
                }
                _ => false,
            }
        }
        has_command(&self.root)
    }

    pub fn has_variants(&self) -> bool {
        self.top().tables("variant").is_ok_and(|tables| !tables.is_empty())
    }

    /// Lets `algorithm.rule` name these rules.
    pub fn offer_rules(&mut self, rules: &[SuppliedRule]) {
        self.supplied.rules.retain(|earlier| rules.iter().all(|rule| rule.name != earlier.name));
        self.supplied.rules.extend_from_slice(rules);
    }

    /// Makes `rule` the one that runs.
    ///
    /// # Errors
    ///
    /// Fails if `algorithm.rule` cannot be set, because `algorithm` is a list.
    pub fn choose_rule(&mut self, rule: &SuppliedRule) -> Result<()> {
        self.offer_rules(std::slice::from_ref(rule));
        self.assign("algorithm.rule", Value::Text(rule.name.clone()).into())
    }

    /// Lets this stored scenario go on with the user's rule that `program` chooses. That rule may have another name
    /// than the stored one, as a mended rule often has.
    ///
    /// # Errors
    ///
    /// Fails if the rule's fields differ from those that the stored scenario lists.
    pub fn adopt_rule_of(&mut self, program: &Scenario) -> Result<()> {
        let name = self.top().get("algorithm").and_then(|table| table.get("rule")?.text().ok());
        let was_own = |name: &String| self.root.get(RULE_FIELDS).is_some_and(|all| all.get(name).is_some());
        let Some(name) = name.filter(was_own) else { return Ok(()) };
        let Some(rule) = program.supplied.chosen_rule(&program.top())? else { return Ok(()) };
        self.offer_rules(&[rule.renamed(name)]);
        self.supplied.chosen_rule(&self.top())?;
        self.root.remove(RULE_FIELDS);
        self.choose_rule(rule)
    }

    /// Applies each of the scenario's `[[variant]]` tables to a copy of it.
    ///
    /// # Errors
    ///
    /// Fails if there are too many variants, if a name is missing or repeated, or if a change cannot be applied.
    pub fn variants(&self) -> Result<Vec<Variant>> {
        let tables = self.top().tables("variant")?;
        if let Some(table) = tables.get(limits::VARIANTS) {
            return Err(table.error(format!("is over the limit of {} variants", limits::VARIANTS)));
        }
        let mut base = self.clone();
        base.root.remove("variant");
        let mut names = std::collections::HashSet::new();
        let mut variants = Vec::new();
        for table in tables {
            let name = table.require("name")?.text()?;
            if !names.insert(name.clone()) {
                return Err(table.require("name")?.error("is the name of an earlier variant"));
            }
            let mut scenario = base.clone();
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
        for (name, inner) in change.entries() {
            self.merge(&format!("{key}.{name}"), inner)?;
        }
        Ok(())
    }

    /// Returns the `[[fault]]` tables as they were written.
    ///
    /// # Errors
    ///
    /// Fails if `fault` is neither a table nor a list.
    pub fn faults(&self) -> Result<Vec<toml::Table>> {
        let table = |field: &Field| field.node.to_toml(false).as_table().cloned();
        Ok(self.top().tables("fault")?.iter().filter_map(table).collect())
    }

    /// Returns whether each agent has a data file of its own, which only its host reads.
    pub fn has_private_files(&self) -> bool {
        let objectives = self.top().tables("objective").unwrap_or_default();
        objectives.iter().filter_map(|table| table.get("file")?.text().ok()).any(|file| file.contains("{id}"))
    }

    /// Validates the scenario, reads its files and makes the problem.
    ///
    /// # Errors
    ///
    /// Fails at the first key or file that is not valid, or if the problem exceeds a limit or the memory.
    pub fn build(&self, host: &Host) -> Result<Built> {
        sections::build(&self.top(), &self.directory, &self.stem, &self.supplied, host)
    }

    /// Returns the scenario with its overrides, as the text of a file that gives the same run from any folder.
    ///
    /// # Errors
    ///
    /// Fails if the scenario's folder cannot be made an absolute path.
    pub fn resolved(&self) -> Result<String> {
        let directory = std::path::absolute(self.directory.join("."))
            .map_err(|error| InputError::new(format!("cannot find the scenario's folder: {error}")))?;
        let mut top = toml::Table::new();
        top.insert("format".into(), (FORMAT as i64).into());
        top.insert("name".into(), self.stem.as_str().into());
        top.insert("seed".into(), 1.into());
        top.insert("directory".into(), directory.components().collect::<PathBuf>().to_string_lossy().as_ref().into());
        top.extend(self.root.entries().iter().map(|(key, node)| (key.clone(), node.to_toml(false))));
        if !self.supplied.rules.is_empty() {
            let fields = self.supplied.rules.iter().map(|rule| (rule.name.clone(), rule.fields.clone().into()));
            top.insert(RULE_FIELDS.into(), toml::Value::Table(fields.collect()));
        }
        Ok(top.to_string())
    }

    /// Returns a hash of all that shapes a run but its seed and length. Layout, comments and key order do not count.
    pub fn fingerprint(&self) -> u64 {
        let mut root = self.root.clone();
        for key in ["seed", "rounds", "name", "format", "variant", RULE_FIELDS] {
            root.remove(key);
        }
        let rule = self.supplied.chosen_rule(&self.top()).ok().flatten();
        let fields = rule.map(|rule| rule.fields.join("\n")).unwrap_or_default();
        xxhash_rust::xxh3::xxh3_64(format!("{}{fields}", root.to_toml(true)).as_bytes())
    }
}
