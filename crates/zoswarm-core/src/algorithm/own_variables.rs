//! Refuses the built-in rules and the keys of `[algorithm]` that are for the other kind of `variable`.

use zoswarm_document::{Field, Result};

use crate::gain::Gain;
use crate::rule::descent::mixer::PUSH_SUM;
use crate::rule::{RULES, default_entry};

/// `is_own` says that each agent has a variable of its own.
pub(super) fn refuse_unsuitable(table: &Field, is_own: bool) -> Result<()> {
    if is_own && let Some(key) = ["metric", "local_steps"].into_iter().find_map(|key| table.get(key)) {
        return Err(key.error("is for a shared variable, and has no meaning with `variable = \"own\"`. Leave it out"));
    }
    let own_rule = default_entry(true).name;
    let rule = table.part("rule", &RULES, default_entry(is_own))?.name;
    let refuse = |key: &str, message: String| Err(table.require(key)?.error(message));
    if !is_own && rule == own_rule {
        refuse("rule", format!("cannot be `{rule}` here, which needs `variable = \"own\"`"))
    } else if !is_own {
        Ok(())
    } else if rule != own_rule {
        refuse(
            "rule",
            format!("cannot be `{rule}` here, which needs a shared variable. Leave it out to get `{own_rule}`"),
        )
    } else if table.or("step", Gain::Auto, Gain::read)? != Gain::Auto {
        refuse("step", format!("cannot be fixed here, since `{rule}` gives each agent a step of its own. Leave it out"))
    } else if table.or("mixing", PUSH_SUM.into(), Field::text)? != PUSH_SUM {
        refuse("mixing", format!("can only be `{PUSH_SUM}` here, since no usage may be lost. Leave it out"))
    } else {
        Ok(())
    }
}
