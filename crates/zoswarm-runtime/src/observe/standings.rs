//! The standings say how each agent fared: how long it was down, how long it heard nobody, and how far out it ends.

use serde::{Deserialize, Serialize};
use zoswarm_core::Problem;
use zoswarm_core::vector::Arithmetic;

use super::attendance::Attendance;
use super::view::View;

/// A ranking names this many agents.
const NAMED_AGENTS: usize = 3;
/// A plot has room for this many bars.
const MOST_BARS: usize = 200;

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
pub struct Standing {
    pub rounds_down: u64,
    /// It was up in this many rounds in which nothing arrived.
    pub rounds_unheard: u64,
    /// Its state ends this far from the swarm's answer. With a variable of its own, its prices do from the mean ones.
    pub distance: f64,
}

/// A ranking names the agents that have the most of something.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Ranking {
    /// This many have any.
    pub agents: usize,
    /// Each of the first is given by its id and its amount.
    pub most: Vec<(String, f64)>,
}

/// These are the agents that stand out. Those that lie or are absent at the end do not count as far out.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Outliers {
    pub rounds_down: Ranking,
    pub rounds_unheard: Ranking,
    pub distance: Ranking,
}

/// Each bar of a plot stands for so many `agents` in a row, and has the id and the amount of the one with the most.
#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Bars {
    agents: usize,
    /// This has the id of each bar's first agent.
    first: Vec<String>,
    rounds_down: Vec<(String, f64)>,
    rounds_unheard: Vec<(String, f64)>,
    distance: Vec<(String, f64)>,
}

pub(crate) fn standings(attendance: &Attendance, view: &View) -> Vec<Standing> {
    let agreed = view.sharing.as_ref().map_or(view.shown(), |sharing| &sharing.prices);
    let len = agreed.mean.len();
    let standing = |(agent, (&rounds_down, &rounds_unheard)): (usize, (&u64, &u64))| {
        // JSON has no infinity.
        let distance = agreed.states[agent * len..][..len].distance(&agreed.mean).min(f64::MAX);
        Standing { rounds_down, rounds_unheard, distance }
    };
    attendance.rounds_down.iter().zip(&attendance.rounds_unheard).enumerate().map(standing).collect()
}

/// Returns each agent's rounds down, rounds unheard and distance, as three lists.
fn amounts(problem: &Problem, standings: &[Standing]) -> [Vec<f64>; 3] {
    let each = |amount: fn(&Standing) -> f64| Vec::from_iter(standings.iter().map(amount));
    let mut distances = each(|it| it.distance);
    for &agent in &problem.outsiders {
        distances[agent as usize] = 0.0;
    }
    [each(|it| it.rounds_down as f64), each(|it| it.rounds_unheard as f64), distances]
}

impl Outliers {
    pub(crate) fn among(problem: &Problem, standings: &[Standing]) -> Self {
        let [rounds_down, rounds_unheard, distance] = amounts(problem, standings).map(|amounts| {
            let mut agents: Vec<usize> = (0..amounts.len()).filter(|&agent| amounts[agent] > 0.0).collect();
            agents.sort_by(|&a, &b| amounts[b].total_cmp(&amounts[a]));
            let most = agents.iter().take(NAMED_AGENTS).map(|&agent| (problem.ids.name(agent), amounts[agent]));
            Ranking { agents: agents.len(), most: most.collect() }
        });
        Outliers { rounds_down, rounds_unheard, distance }
    }
}

impl Bars {
    pub(crate) fn of(problem: &Problem, standings: &[Standing]) -> Self {
        let agents = standings.len().div_ceil(MOST_BARS).max(1);
        let [rounds_down, rounds_unheard, distance] = amounts(problem, standings).map(|amounts| {
            let bar = |first: usize| {
                let among = (first..amounts.len().min(first + agents)).rev();
                let most = among.max_by(|&a, &b| amounts[a].total_cmp(&amounts[b])).unwrap_or(first);
                (problem.ids.name(most), amounts[most])
            };
            (0..amounts.len()).step_by(agents).map(bar).collect()
        });
        let first = (0..standings.len()).step_by(agents).map(|agent| problem.ids.name(agent)).collect();
        Bars { agents, first, rounds_down, rounds_unheard, distance }
    }
}
