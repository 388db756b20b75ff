//! Agents' names. They are labels: everything else addresses an agent by its position.

use std::collections::HashMap;

use serde::{Deserialize, Serialize};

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

    pub fn position(&self, name: &str) -> Option<usize> {
        if self.names.is_empty() {
            name.parse::<usize>().ok().filter(|number| (1..=self.count).contains(number)).map(|number| number - 1)
        } else {
            self.positions.get(name).copied()
        }
    }

    /// "agent 5" or "agents 1, 2 and 3", cut short for a crowd.
    pub fn describe(&self, agents: &[u32]) -> String {
        let noun = if agents.len() == 1 { "agent" } else { "agents" };
        format!("{noun} {}", crate::diagnosis::list(agents.iter().map(|&agent| self.name(agent as usize))))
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
