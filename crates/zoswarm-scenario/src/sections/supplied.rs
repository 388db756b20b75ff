//! A user's program supplies functions, rules and texts that a scenario can only name. This module holds them.

use std::sync::Arc;

use zoswarm_core::measure::SuppliedMeasure;
use zoswarm_core::objective::BlackBox;
use zoswarm_core::rule::SuppliedRule;
use zoswarm_core::set::Projection;
use zoswarm_document::{Field, Result, quoted};

/// Under this key a stored scenario lists the fields of each of its program's rules.
pub(crate) const RULE_FIELDS: &str = "rule_fields";

#[derive(Clone, Default)]
pub(crate) struct Supplied {
    /// The `callback` objectives take these in order, or by their `number`.
    pub callbacks: Vec<Arc<dyn BlackBox>>,
    /// The `callback` constraints take these in the same way.
    pub projections: Vec<Arc<dyn Projection>>,
    /// These stand in for the data files of these names.
    pub arrays: std::collections::HashMap<String, Arc<dyn super::Array>>,
    /// These take precedence over built-in rules of the same names, so that a new built-in rule breaks no program.
    pub rules: Vec<SuppliedRule>,
    pub measures: Vec<SuppliedMeasure>,
    pub has_given_up: Arc<std::sync::atomic::AtomicBool>,
}

impl Supplied {
    /// Returns the rule that `algorithm.rule` names, unless that is built in. It must have the fields that a stored
    /// scenario lists.
    pub(crate) fn chosen_rule(&self, top: &Field) -> Result<Option<&SuppliedRule>> {
        let Some(field) = top.get("algorithm").and_then(|table| table.get("rule")) else { return Ok(None) };
        let name = field.text()?;
        let rule = self.rules.iter().find(|rule| rule.name == name);
        let Some(stored) = top.get(RULE_FIELDS).and_then(|all| all.get(&name)) else { return Ok(rule) };
        let stored = stored.list(Field::text)?;
        match rule {
            None => {
                Err(field.error("is a rule of a Rust or Python program, and only that program can run or resume it"))
            }
            Some(rule) if rule.fields != stored => Err(field.error(format!(
                "names {}, which now has other fields. The stored run has {}, and the rule has {}. Start a new run",
                quoted(&name),
                describe(&stored),
                describe(&rule.fields)
            ))),
            Some(rule) => Ok(Some(rule)),
        }
    }
}

/// Tells whether the table of an objective or a constraint stands for a function of the program.
pub(crate) fn is_callback(table: &Field) -> bool {
    table.get("kind").is_some_and(|kind| kind.text().is_ok_and(|kind| kind == "callback"))
}

fn describe(fields: &[String]) -> String {
    if fields.is_empty() { "none but x".into() } else { format!("[{}]", fields.join(", ")) }
}
