//! This search reduces a failing scenario's faults until nothing more can go: first whole faults, then their links and
//! agents, and then their rounds.

use toml::{Table, Value};
use zoswarm_core::Problem;
use zoswarm_core::network::fault::Fault;
use zoswarm_scenario::{Hosting, Scenario};

use super::faults::{links_as_toml, named_links, with_faults};
use super::report::{Answer, Finding, Shrunk};
use super::target::{Scorer, Target, allow_interruption};
use crate::controls::{Controls, Notice};
use crate::engine::Parallelism;
use crate::error::{Error, Result};
use crate::store;

/// These keys list what a fault touches.
const LISTS: [&str; 3] = ["links", "agents", "senders"];

struct Search<'a> {
    scenario: &'a Scenario,
    problem: &'a Problem,
    target: Target,
    parallelism: Parallelism,
    controls: &'a Controls,
    /// These are the smallest faults so far with which the scenario still fails.
    faults: Vec<Table>,
    tries: u64,
}

pub(super) fn find(
    scenario: &Scenario,
    problem: &Problem,
    target: Target,
    parallelism: Parallelism,
    controls: &Controls,
) -> Result<Answer> {
    // The search keeps to the way in which the scenario fails, so that it does not slip to a simpler failure.
    let score = Scorer::new(scenario.clone(), target, false)?.score(0, parallelism, controls)?;
    let target = if target.is_missed(score) { target } else { Target::default() };
    if !target.is_missed(score) && score.window.is_finite() {
        let error = score.error.map(|error| format!(" and an error of {}", zoswarm_core::words::rounded(error, 3)));
        return Err(Error::Input(format!(
            "there is nothing to shrink: with this seed the swarm ends connected, with a window of {}{}. Give a window or an error that it misses",
            score.window,
            error.unwrap_or_default()
        )));
    }
    let original = scenario.faults()?;
    let faults = original
        .iter()
        .zip(&problem.network.faults)
        .map(|(table, fault)| with_links_listed(problem, table, fault))
        .collect();
    let mut search = Search { scenario, problem, target, parallelism, controls, faults, tries: 0 };
    allow_interruption(search.run())?;

    let all_links = problem.network.graph.link_count();
    for fault in search.faults.iter_mut().filter(|fault| fault["kind"].as_str() != Some("cut")) {
        fault.retain(|key, list| key != "links" || list.as_array().is_some_and(|links| links.len() < all_links));
    }
    let shrunk = with_faults(scenario, &search.faults)?;
    let built = crate::problem::build(&shrunk, Hosting::Everyone)?;
    let finding = Shrunk {
        faults: search.faults.iter().map(|fault| serde_json::json!(fault)).collect(),
        in_words: built
            .problem
            .network
            .faults
            .iter()
            .map(|it| it.describe(&problem.network.graph, &problem.ids))
            .collect(),
        original_faults: original.len(),
        ends_split: target.window.is_none() && target.error.is_none(),
        tries: search.tries,
    };
    Ok(Answer { finding: Finding::Shrunk(finding), scenarios: vec![(store::SCENARIO, shrunk)] })
}

/// Rewrites a fault with a list of its links, from which they can be taken one by one.
fn with_links_listed(problem: &Problem, table: &Table, fault: &Fault) -> Table {
    let mut table = table.clone();
    if table.remove("groups").is_some() {
        table.insert("kind".into(), "cut".into());
    }
    if !table.contains_key("agents") && fault.acts_on_links() {
        let all = || (0..problem.network.graph.link_count() as u32).collect();
        table.insert("links".into(), links_as_toml(&named_links(problem, &fault.links.clone().unwrap_or_else(all))));
    }
    table
}

impl Search<'_> {
    fn run(&mut self) -> Result<()> {
        loop {
            let before = self.faults.clone();
            self.drop_items(|faults| faults.len(), |faults, range| drop(faults.drain(range)))?;
            for fault in 0..self.faults.len() {
                for key in LISTS {
                    let len = |faults: &[Table]| faults[fault].get(key).and_then(Value::as_array).map_or(0, Vec::len);
                    self.drop_items(len, |faults, range| {
                        if let Some(list) = faults[fault][key].as_array_mut() {
                            list.drain(range);
                        }
                    })?;
                }
            }
            for fault in 0..self.faults.len() {
                let [from, until] = self.span(fault);
                match self.faults[fault]["kind"].as_str() {
                    Some("join") => self.move_bound(fault, "from", from, 1)?,
                    Some("leave") => self.move_bound(fault, "from", from, until)?,
                    _ => {
                        self.move_bound(fault, "until", until, from)?;
                        self.move_bound(fault, "from", from, self.span(fault)[1])?;
                    }
                }
            }
            if self.faults == before {
                return Ok(());
            }
        }
    }

    /// Returns the first and the last round of a fault, within the run.
    fn span(&self, fault: usize) -> [i64; 2] {
        let round = |key: &str, default: i64| {
            let value = self.faults[fault].get(key);
            value.and_then(|it| it.as_integer().or(it.as_float().map(|it| it as i64))).unwrap_or(default)
        };
        [round("from", 1), round("until", i64::MAX).min(self.problem.rounds as i64)]
    }

    /// Takes out halves of a list, then quarters, and so on down to single items.
    fn drop_items(
        &mut self,
        len: impl Fn(&[Table]) -> usize,
        remove: impl Fn(&mut Vec<Table>, std::ops::Range<usize>),
    ) -> Result<()> {
        let mut size = len(&self.faults);
        while size > 0 {
            size = size.div_ceil(2);
            let mut start = 0;
            while start < len(&self.faults) {
                let mut fewer = self.faults.clone();
                remove(&mut fewer, start..len(&self.faults).min(start + size));
                if !self.adopt_if_failing(fewer)? {
                    start += size;
                }
            }
            if size == 1 {
                break;
            }
        }
        Ok(())
    }

    /// Bisects for the round nearest `limit` at which the scenario still fails, as it does at `failing`.
    fn move_bound(&mut self, fault: usize, key: &str, mut failing: i64, limit: i64) -> Result<()> {
        let mut passing = limit + (limit - failing).signum();
        while failing.abs_diff(passing) > 1 {
            let middle = failing.midpoint(passing);
            let mut shorter = self.faults.clone();
            shorter[fault].insert(key.into(), middle.into());
            if self.adopt_if_failing(shorter)? {
                failing = middle;
            } else {
                passing = middle;
            }
        }
        Ok(())
    }

    fn adopt_if_failing(&mut self, faults: Vec<Table>) -> Result<bool> {
        let done = self.tries;
        self.tries += 1;
        self.controls.notify(Notice::Progress { done, total: (done + 1).next_power_of_two(), disagreement: None });
        // Fewer faults can be an invalid scenario, as a crash of no agent is.
        let Ok(scorer) = Scorer::new(with_faults(self.scenario, &faults)?, self.target, false) else {
            return Ok(false);
        };
        let score = scorer.score(0, self.parallelism, self.controls)?;
        let fails = self.target.is_missed(score) || (self.target.error.is_none() && score.window.is_infinite());
        if fails {
            self.faults = faults;
        }
        Ok(fails)
    }
}
