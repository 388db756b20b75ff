//! This search finds what each fault costs. It runs the same seeds with all faults, and without each in turn.
//!
//! A fault that is left out stays in the list, and is only moved beyond the end of any run. The agents then keep their
//! settings, and the other faults their random numbers, so the two runs of a pair differ in nothing else.

use zoswarm_core::network::fault::Turnover;
use zoswarm_core::{Problem, limits};
use zoswarm_scenario::{Built, Scenario};

use super::faults::with_faults;
use super::report::{Answer, Cost, FaultCost, Finding, Impact};
use super::target::{Score, Scorer, allow_interruption};
use crate::controls::{Controls, Notice};
use crate::engine::Parallelism;
use crate::error::{Error, Result};
use crate::sweep::{Measure, Moments};

struct Search<'a> {
    scenario: &'a Scenario,
    built: &'a Built,
    trials: u64,
    parallelism: Parallelism,
    controls: &'a Controls,
}

pub(super) fn find(
    scenario: &Scenario,
    built: &Built,
    trials: u64,
    parallelism: Parallelism,
    controls: &Controls,
) -> Result<Answer> {
    let problem = &*built.problem;
    let faults = &problem.network.faults;
    if faults.is_empty() {
        return Err(Error::Input("there is no impact to measure: the scenario has no `[[fault]]`".into()));
    }
    let search = Search { scenario, built, trials, parallelism, controls };
    let with_all = search.without(|_| false)?;
    let measure = search.common_measure(with_all.prepared.measure)?;
    let with = search.scores(with_all, measure, 0)?;

    let mut impact = Impact { trials, measure, impact: Vec::new(), all_faults: None };
    let mut compare = || {
        for (index, fault) in faults.iter().enumerate() {
            let cost = search.cost(&with, search.without(|other| other == index)?, measure, index + 1)?;
            let words = fault.describe(&problem.network.graph, &problem.ids);
            impact.impact.push(FaultCost { fault: index + 1, kind: fault.kind.into(), words, cost });
        }
        if faults.len() > 1 {
            impact.all_faults = Some(search.cost(&with, search.without(|_| true)?, measure, faults.len() + 1)?);
        }
        Ok(())
    };
    allow_interruption(compare())?;
    Ok(Answer { finding: Finding::Impact(impact), scenarios: Vec::new() })
}

impl Search<'_> {
    /// Prepares the scenario without the faults whose numbers `is_left_out` accepts.
    fn without(&self, is_left_out: impl Fn(usize) -> bool) -> Result<Scorer> {
        let Problem { network, algorithm, .. } = &*self.built.problem;
        let mut tables = self.scenario.faults()?;
        for (index, table) in tables.iter_mut().enumerate().filter(|(index, _)| is_left_out(*index)) {
            let is_join = network.faults[index].turnover() == Some(Turnover::Join);
            table.remove("until");
            table.insert("from".into(), (if is_join { 1 } else { limits::ROUNDS as i64 }).into());
        }
        let mut scenario = with_faults(self.scenario, &tables)?;
        // Delays add up only while they act together, so this is the one default that moving a fault could change.
        if algorithm.briefing.max_delay > 0 {
            scenario.set(&format!("algorithm.max_delay={}", algorithm.briefing.max_delay), "stress")?;
        }
        Scorer::of_error(scenario)
    }

    /// Other agents have another optimum, which may not be unique. All errors are then gaps, so that they compare.
    fn common_measure(&self, mut measure: Measure) -> Result<Measure> {
        if !self.built.problem.outsiders.is_empty() {
            let faults = self.built.problem.network.faults.len();
            for left_out in 0..=faults {
                if self.without(|index| index == left_out || left_out == faults)?.prepared.measure == Measure::Gap {
                    measure = Measure::Gap;
                }
            }
        }
        Ok(measure)
    }

    fn scores(&self, mut scorer: Scorer, measure: Measure, done: usize) -> Result<Vec<Score>> {
        let total = self.built.problem.network.faults.len() as u64 + 2;
        self.controls.notify(Notice::Progress { done: done as u64, total, disagreement: None });
        scorer.prepared.measure = measure;
        scorer.score_all(self.trials, self.parallelism, self.controls)
    }

    /// Compares the scores `with` all faults with those of the same seeds `without` some.
    fn cost(&self, with: &[Score], without: Scorer, measure: Measure, done: usize) -> Result<Cost> {
        let given = &self.built.reference.given;
        let has_other_agents = without.prepared.built.problem.outsiders != self.built.problem.outsiders;
        if has_other_agents && (given.optimum.is_some() || given.value.is_some()) {
            return Ok(Cost { has_other_optimum: true, ..Cost::default() });
        }
        let without = self.scores(without, measure, done)?;
        let [mut errors_with, mut errors_without, mut differences] = <[Moments; 3]>::default();
        let finite = |score: &Score| score.error.filter(|error| error.is_finite());
        for (with, without) in with.iter().zip(&without).filter_map(|(with, without)| finite(with).zip(finite(without)))
        {
            errors_with.add(with);
            errors_without.add(without);
            differences.add(with - without);
        }
        let mean = |moments: &Moments| (moments.count > 0).then_some(moments.mean);
        let count =
            |scores: &[Score], holds: &dyn Fn(&Score) -> bool| scores.iter().filter(|it| holds(it)).count() as u64;
        let has_failed = |score: &Score| finite(score).is_none();
        let ends_split = |score: &Score| score.window.is_infinite() && !has_failed(score);
        Ok(Cost {
            error_with: mean(&errors_with),
            error_without: mean(&errors_without),
            cost: mean(&differences),
            interval: differences.margin().map(|margin| [differences.mean - margin, differences.mean + margin]),
            failed_with: count(with, &has_failed),
            failed_without: count(&without, &has_failed),
            split_with: count(with, &ends_split),
            split_without: count(&without, &ends_split),
            has_other_optimum: false,
        })
    }
}
