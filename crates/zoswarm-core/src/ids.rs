//! [`AgentIds`] holds the agents' names. Names are only labels for people: all other code addresses an agent by its
//! position, counting from 0.

use std::collections::{HashMap, HashSet};

use serde::{Deserialize, Serialize};
use zoswarm_document::{Field, Result, quoted, suggest};

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(from = "Stored", into = "Stored")]
pub struct AgentIds {
    count: usize,
    /// This is empty where the agents are simply named 1 to `count`.
    names: Vec<String>,
    positions: HashMap<String, usize>,
}

/// Files hold only the count and the names, since the positions follow from those.
#[derive(Serialize, Deserialize)]
struct Stored(usize, Vec<String>);

impl AgentIds {
    /// Names the agents 1 to `count`.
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

    /// Returns the position of the agent that `field` names.
    ///
    /// # Errors
    ///
    /// Fails if the field is not a name, or if no agent has that name.
    pub fn read(&self, field: &Field) -> Result<u32> {
        let id = field.text()?;
        let unknown =
            || field.error(format!("names the agent {}, which does not exist; {}", quoted(&id), self.hint(&id)));
        self.position(&id).map(|position| position as u32).ok_or_else(unknown)
    }

    /// Returns the positions of the agents that `list` names, in its order.
    ///
    /// # Errors
    ///
    /// Fails if the field is not a list of agents' names, if it is empty, or if it names an agent twice.
    pub fn read_list(&self, list: &Field) -> Result<Vec<u32>> {
        let agents = list.list(|id| self.read(id))?;
        let mut seen = HashSet::new();
        match agents.iter().find(|&&agent| !seen.insert(agent)) {
            Some(&twice) => Err(list.error(format!("lists agent {} twice", self.name(twice as usize)))),
            None if agents.is_empty() => Err(list.error("lists no agent")),
            None => Ok(agents),
        }
    }

    /// Suggests what may have been meant by an `id` that no agent has.
    ///
    /// # Panics
    ///
    /// May panic if there are no agents.
    pub fn hint(&self, id: &str) -> String {
        /// Comparing with more names would delay the error.
        const MOST_COMPARED: usize = 1000;
        if id.parse::<f64>().is_ok() {
            return format!("the {} ids run from {} to {}", self.count, self.name(0), self.name(self.count - 1));
        }
        let names: Vec<String> = (0..self.count.min(MOST_COMPARED)).map(|agent| self.name(agent)).collect();
        suggest(id, names.iter().map(String::as_str))
    }

    /// Names the agents for a message, as in "agent 5" or "agents 1, 2 and 3". A long list is cut short.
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
