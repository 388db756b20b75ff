//! Agents' names. They are labels: everything else addresses an agent by its position.

use std::collections::HashMap;

use serde::{Deserialize, Serialize};
use zoswarm_document::{Field, Result, quoted, suggest};

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(from = "Stored", into = "Stored")]
pub struct AgentIds {
    count: usize,
    /// Empty where the agents are simply 1 to `count`.
    names: Vec<String>,
    positions: HashMap<String, usize>,
}

#[derive(Serialize, Deserialize)]
struct Stored(usize, Vec<String>);

impl AgentIds {
    pub fn numbered(count: usize) -> Self {
        Stored(count, Vec::new()).into()
    }

    /// Orders the names, numerically where all are numbers, and drops repeats.
    pub fn named(mut names: Vec<String>) -> Self {
        names.sort_unstable();
        names.dedup();
        let number = |name: &String| name.parse::<f64>().ok().filter(|number| number.is_finite());
        if names.iter().all(|name| name.parse::<i128>().is_ok()) {
            names.sort_by_cached_key(|name| name.parse::<i128>().ok());
        } else if names.iter().all(|name| number(name).is_some()) {
            names.sort_by(|a, b| number(a).unwrap_or_default().total_cmp(&number(b).unwrap_or_default()));
        }
        Stored(names.len(), names).into()
    }

    pub fn count(&self) -> usize {
        self.count
    }

    pub fn name(&self, agent: usize) -> String {
        self.names.get(agent).cloned().unwrap_or_else(|| (agent + 1).to_string())
    }

    pub fn names(&self) -> Vec<String> {
        (0..self.count).map(|agent| self.name(agent)).collect()
    }

    pub fn position(&self, name: &str) -> Option<usize> {
        if self.names.is_empty() {
            name.parse::<usize>().ok().filter(|number| (1..=self.count).contains(number)).map(|number| number - 1)
        } else {
            self.positions.get(name).copied()
        }
    }

    /// The position of the agent that `field` names.
    pub fn read(&self, field: &Field) -> Result<u32> {
        let id = field.text()?;
        let unknown =
            || field.error(format!("names the agent {}, which does not exist; {}", quoted(&id), self.hint(&id)));
        self.position(&id).map(|position| position as u32).ok_or_else(unknown)
    }

    /// The positions of the agents that `list` names, in its order.
    pub fn read_list(&self, list: &Field) -> Result<Vec<u32>> {
        let agents = list.list(|id| self.read(id))?;
        let mut seen = std::collections::HashSet::new();
        match agents.iter().find(|&&agent| !seen.insert(agent)) {
            Some(&twice) => Err(list.error(format!("lists agent {} twice", self.name(twice as usize)))),
            None if agents.is_empty() => Err(list.error("lists no agent")),
            None => Ok(agents),
        }
    }

    /// What may have been meant by an `id` that no agent has.
    pub fn hint(&self, id: &str) -> String {
        /// Comparing with more names would delay the error.
        const MOST_COMPARED: usize = 1000;
        if id.parse::<f64>().is_ok() {
            return format!("the {} ids run from {} to {}", self.count, self.name(0), self.name(self.count - 1));
        }
        let names: Vec<String> = (0..self.count.min(MOST_COMPARED)).map(|agent| self.name(agent)).collect();
        suggest(id, names.iter().map(String::as_str))
    }

    /// "agent 5" or "agents 1, 2 and 3", cut short if there are many.
    pub fn describe(&self, agents: &[u32]) -> String {
        let noun = if agents.len() == 1 { "agent" } else { "agents" };
        format!("{noun} {}", crate::words::list(agents.iter().map(|&agent| self.name(agent as usize))))
    }
}

impl From<Stored> for AgentIds {
    fn from(Stored(count, names): Stored) -> Self {
        let positions = names.iter().cloned().zip(0..).collect();
        AgentIds { count, names, positions }
    }
}

impl From<AgentIds> for Stored {
    fn from(ids: AgentIds) -> Self {
        Stored(ids.count, ids.names)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ids_are_ordered_as_numbers_only_if_all_are_numbers() {
        let ordered = |names: [&str; 3]| AgentIds::named(names.map(String::from).into()).names;
        assert_eq!(ordered(["10", "9", "10"]), ["9", "10"]);
        assert_eq!(ordered(["10", "9.5", "-1"]), ["-1", "9.5", "10"]);
        assert_eq!(ordered(["10", "9", "a"]), ["10", "9", "a"]);
    }
}
