//! The coordinator admits a worker only if it runs the same problem as the coordinator and the other workers.

use std::collections::HashMap;

use zoswarm_runtime::Error;
use zoswarm_scenario::Built;

use crate::protocol::Profile;

/// Refuses a run in which some worker would host no agent.
pub(crate) fn check_share(workers: usize, built: &Built) -> Result<(), Error> {
    let agents = built.problem.agents.len();
    if workers <= agents {
        Ok(())
    } else {
        Err(Error::Input(format!("{workers} workers cannot share {agents} agents; use fewer workers")))
    }
}

/// This is what the processes admitted so far agree on.
pub(crate) struct Admission {
    pub workers: usize,
    pub fingerprint: u64,
    /// A worker's own copy of the scenario may have any of these seeds and lengths, or any at all if the list is empty.
    /// The run itself has the coordinator's.
    pub seeds_and_rounds: Vec<(u64, u64)>,
    pub dimension: Option<usize>,
    /// Each input file's name leads to the hash of its content.
    pub hashes: HashMap<String, u64>,
    /// Each guess about how to read a data file is kept as a question and its answer.
    pub readings: HashMap<String, String>,
}

impl Admission {
    /// Admits the worker and learns from it, or says why not.
    pub(crate) fn admit(&mut self, profile: &Profile) -> Result<(), String> {
        if profile.workers != self.workers {
            return Err(format!("it was started with --workers {}, and the run has {}", profile.workers, self.workers));
        }
        if profile.fingerprint != self.fingerprint {
            return Err(
                "its scenario differs from the coordinator's; give both the same file and the same --set options"
                    .into(),
            );
        }
        let (seed, rounds) = profile.seed_and_rounds;
        let known = &self.seeds_and_rounds;
        let is_known = known.iter().any(|it| it.0 == seed) && known.iter().any(|it| it.1 == rounds);
        if !known.is_empty() && !is_known {
            return Err("its scenario differs from the coordinator's in its seed or its rounds".into());
        }
        if let Some(input) =
            profile.inputs.iter().find(|input| self.hashes.get(&input.name).is_some_and(|hash| *hash != input.hash))
        {
            return Err(format!("its copy of {} differs from the one that the run uses", input.name));
        }
        if let Some(dimension) = self.dimension.filter(|dimension| *dimension != profile.dimension) {
            return Err(format!(
                "its data has {} dimensions and another process's has {dimension}; set `dimension` in the scenario",
                profile.dimension
            ));
        }
        if let Some((question, answer)) = profile
            .readings
            .iter()
            .find(|(question, answer)| self.readings.get(question).is_some_and(|known| known != answer))
        {
            return Err(format!(
                "it takes {question} to be {answer}, and another worker {}; settle that in the scenario",
                self.readings[question]
            ));
        }
        self.dimension = Some(profile.dimension);
        self.hashes.extend(profile.inputs.iter().map(|input| (input.name.clone(), input.hash)));
        self.readings.extend(profile.readings.iter().cloned());
        Ok(())
    }
}
