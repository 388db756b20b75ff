//! What may change when a stored run or sweep goes on.

use std::path::Path;

use zoswarm_scenario::Scenario;

use crate::store::SCENARIO;
use crate::{Error, Result};

/// Keys of an objective that say how to sample it, and not what it is.
const ORACLE_KEYS: [&str; 5] = ["command", "domain", "timeout", "retries", "on_failure"];

/// The scenario that a checkpoint holds. An edited copy in the folder is refused, since it would be ignored and overwritten.
pub fn stored_scenario(folder: &Path, text: &str) -> Result<Scenario> {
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

/// Applies `KEY=VALUE` changes that leave the problem as it is.
pub fn amend(scenario: &mut Scenario, changes: &[String], may_change_stop: bool) -> Result<()> {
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
