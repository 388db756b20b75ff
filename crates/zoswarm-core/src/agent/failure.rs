//! Why an agent could not finish a round.

use serde::{Deserialize, Serialize};

use crate::AgentIds;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Failure {
    pub agent: usize,
    pub round: u64,
    pub point: Vec<f64>,
    pub cause: String,
}

impl Failure {
    pub fn describe(&self, ids: &AgentIds) -> String {
        const SHOWN: usize = 20;
        let mut point: Vec<String> = self.point.iter().take(SHOWN).map(|x| format!("{x:?}")).collect();
        point.extend((self.point.len() > SHOWN).then(|| "…".to_owned()));
        format!(
            "agent {} failed in round {} at point [{}]: {}",
            ids.name(self.agent),
            self.round,
            point.join(", "),
            self.cause
        )
    }
}
