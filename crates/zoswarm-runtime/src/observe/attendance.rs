//! The attendance counts the rounds in which each agent was down, and those in which it was up and heard nobody.

use serde::{Deserialize, Serialize};
use zoswarm_core::Problem;
use zoswarm_core::network::{Fate, Graph, Scheduler, Traffic};

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Attendance {
    pub rounds_down: Vec<u64>,
    pub rounds_unheard: Vec<u64>,
    /// These agents heard nobody in the last round, and so will again if its traffic repeats.
    unheard: Vec<u32>,
}

impl Attendance {
    pub(crate) fn new(agents: usize) -> Self {
        Attendance { rounds_down: vec![0; agents], rounds_unheard: vec![0; agents], unheard: Vec::new() }
    }

    /// Plays the network again up to `round`, for a checkpoint of a format that has no attendance.
    pub(crate) fn replayed(problem: &Problem, round: u64) -> Self {
        let mut attendance = Attendance::new(problem.agents.len());
        let mut scheduler = Scheduler::new(problem.network.clone(), problem.seed);
        let mut traffic = Traffic::default();
        while traffic.round < round {
            scheduler.advance(&mut traffic);
            attendance.count(&problem.network.graph, &traffic);
        }
        attendance
    }

    /// Tells whether an attendance that came from a file can be that of so many `agents` after `round`.
    pub(crate) fn fits(&self, agents: usize, round: u64) -> bool {
        let fit = |counts: &[u64]| counts.len() == agents && counts.iter().all(|count| *count <= round);
        fit(&self.rounds_down) && fit(&self.rounds_unheard) && self.unheard.iter().all(|&it| (it as usize) < agents)
    }

    #[inline]
    pub(crate) fn count(&mut self, graph: &Graph, traffic: &Traffic) {
        if !traffic.repeats {
            self.find_unheard(graph, traffic);
        }
        for &(agent, _) in &traffic.links.crashed {
            self.rounds_down[agent as usize] += 1;
        }
        for &agent in &self.unheard {
            self.rounds_unheard[agent as usize] += 1;
        }
    }

    fn find_unheard(&mut self, graph: &Graph, traffic: &Traffic) {
        let links = &traffic.links;
        let mut hear_late: Vec<u32> = traffic.arrivals.iter().map(|&arc| graph.ends(arc as usize).1).collect();
        hear_late.sort_unstable();
        let is_unheard = |agent: &u32| {
            !links.incoming(*agent as usize).any(|position| traffic.fate(position) == Fate::Delivered)
                && !links.is_down(*agent as usize)
                && hear_late.binary_search(agent).is_err()
        };
        self.unheard.clear();
        self.unheard.extend((0..graph.agents() as u32).filter(is_unheard));
    }
}
