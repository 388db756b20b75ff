//! This module decides what may change when a stored run or sweep is resumed.

use std::path::Path;

use zoswarm_core::rule::SuppliedRule;
use zoswarm_scenario::{InputFile, Scenario};

use crate::error::{Error, Result};
use crate::store::SCENARIO;

/// These keys of an objective say how to sample it, and not what it is.
const ORACLE_KEYS: [&str; 5] = ["command", "domain", "timeout", "retries", "on_failure"];

/// Parses the scenario that a checkpoint holds. An edited copy in the folder is refused, since it would be ignored and
/// overwritten.
pub(crate) fn stored_scenario(folder: &Path, text: &str) -> Result<Scenario> {
    let copy = folder.join(SCENARIO);
    let stored = Scenario::from_text(text, &copy.display().to_string())?;
    if copy.exists() && !Scenario::from_file(&copy).is_ok_and(|copy| copy.resolved().ok() == stored.resolved().ok()) {
        return Err(Error::Input(format!(
            "{} was edited, and `resume` does not read it. Move it away, and give the changes with --set or --rounds",
            copy.display()
        )));
    }
    Ok(stored)
}

#[derive(Default)]
pub struct Amendments<'a> {
    /// This is the new total of rounds for a run, or of trials for a sweep.
    pub total: Option<u64>,
    /// Each change has the form `KEY=VALUE`.
    pub changes: &'a [String],
    /// A scenario with functions in it cannot be stored whole, so its program passes it again.
    pub supplied: Option<&'a Scenario>,
    /// The program offers these rules of its own, since a stored scenario may name one.
    pub rules: &'a [SuppliedRule],
}

/// Applies `KEY=VALUE` changes that leave the problem as it is.
pub(crate) fn amend(scenario: &mut Scenario, changes: &[String], may_change_stop: bool) -> Result<()> {
    for change in changes {
        let key: Vec<&str> = change.split('=').next().unwrap_or("").trim().split('.').collect();
        match key[..] {
            ["directory"] => {}
            ["stop", ..] if may_change_stop => {}
            ["objective", name] | ["objective", _, name] if ORACLE_KEYS.contains(&name) => {}
            _ => {
                let stop = if may_change_stop { "`stop`, " } else { "" };
                return Err(Error::Input(format!(
                    "cannot change `{}` on resuming, only {stop}`directory` and an objective's `{}`",
                    key.join("."),
                    ORACLE_KEYS.join("`, `")
                )));
            }
        }
        scenario.set(change, "--set")?;
    }
    Ok(())
}

pub(crate) fn refuse_changed_inputs(
    folder: &Path,
    then: &[InputFile],
    now: &[InputFile],
    scenario: &Scenario,
) -> Result<()> {
    let known: std::collections::HashSet<_> = then.iter().map(|input| (&input.name, input.hash)).collect();
    let is_known = |input: &InputFile| {
        let has = |hash| known.contains(&(&input.name, hash));
        has(input.hash) || scenario.earlier_hash(&input.name).is_some_and(has)
    };
    match now.iter().find(|input| !is_known(input)) {
        Some(changed) => Err(Error::Input(format!(
            "cannot resume {}: the input file {} has changed since it started",
            folder.display(),
            changed.name
        ))),
        None => Ok(()),
    }
}
