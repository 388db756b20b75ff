//! A swarm is a run whose caller asks for its rounds, and may choose their links.

use std::path::Path;
use std::time::Instant;

use zoswarm_core::record::FieldTable;
use zoswarm_core::{Problem, diagnosis};
use zoswarm_scenario::Scenario;

use crate::amend::Amendments;
use crate::controls::Controls;
use crate::coordinator::{Coordinator, RoundLoop};
use crate::engine::{Engine, EngineError, Launcher, Local};
use crate::error::{Error, Result};
use crate::outcome::Outcome;
use crate::run::{Ready, RunOptions, prepare_new, prepare_stored};
use crate::summary::Status;

pub struct Swarm {
    coordinator: Coordinator,
    engine: Box<dyn Engine + Send>,
    engine_name: &'static str,
    rounds: RoundLoop,
    /// This says why no more rounds can be played, once that is so.
    ending: Option<Status>,
    links: LinkHistory,
    states: Vec<f64>,
    fields: FieldTable,
}

/// This notes how the links have behaved so far, so that chosen ones can be judged at the end.
#[derive(Default)]
struct LinkHistory {
    were_chosen: bool,
    were_unbalanced: bool,
    have_changed: bool,
    first_open: Option<Vec<u32>>,
}

impl Swarm {
    /// Starts a swarm before its first round.
    ///
    /// # Errors
    ///
    /// It fails if the scenario or the options are invalid, if memory would not suffice, if the rule or the engine
    /// cannot start, or if a file cannot be written.
    pub fn start(scenario: &Scenario, mut launcher: Local, options: &RunOptions, controls: &Controls) -> Result<Self> {
        Swarm::new(prepare_new(scenario, &mut launcher, options, controls)?, launcher)
    }

    /// Goes on from the checkpoint in the folder `path`.
    ///
    /// # Errors
    ///
    /// It fails as [`Swarm::start`] does, and also if the folder is in use, or if its checkpoint is missing, damaged or
    /// of another scenario.
    pub fn resume(path: &Path, scenario: &Scenario, mut launcher: Local, controls: &Controls) -> Result<Self> {
        let amendments = Amendments { supplied: Some(scenario), ..Amendments::default() };
        Swarm::new(prepare_stored(path, amendments, &mut launcher, controls)?, launcher)
    }

    fn new(Ready { mut coordinator, snapshot }: Ready, launcher: Local) -> Result<Self> {
        coordinator.save(&snapshot)?;
        let round = coordinator.progress.round;
        let mut engine = launcher.start_movable(&coordinator.context, round, &snapshot)?;
        coordinator.complete_row(&mut *engine)?;
        let mut rounds = coordinator.begin(&mut *engine, &snapshot, coordinator.deadline())?;
        if let Some(failure) = coordinator.observer_failure.take() {
            return Err(Error::Failed(failure));
        }
        let ending = coordinator.play_until(round, None, &mut *engine, &mut rounds)?;
        let mut swarm = Swarm {
            coordinator,
            engine,
            engine_name: launcher.name(),
            rounds,
            ending,
            links: LinkHistory::default(),
            states: Vec::new(),
            fields: FieldTable::default(),
        };
        swarm.read_states()?;
        Ok(swarm)
    }

    pub fn problem(&self) -> &Problem {
        &self.coordinator.context.problem
    }

    pub fn round(&self) -> u64 {
        self.coordinator.progress.round
    }

    pub fn is_over(&self) -> bool {
        self.ending.is_some()
    }

    /// Returns every agent's state in the user's units, one after another.
    pub fn states(&self) -> &[f64] {
        &self.states
    }

    pub fn fields(&self) -> &FieldTable {
        &self.fields
    }

    fn read_states(&mut self) -> Result<()> {
        let problem = &self.coordinator.context.problem;
        self.states.clear();
        self.fields = FieldTable::new(problem.layout());
        self.engine.visit(self.coordinator.progress.round, &mut |record| {
            self.states.extend_from_slice(&record[..problem.dimension]);
            self.fields.add(problem.layout(), record);
        })?;
        for state in self.states.chunks_exact_mut(problem.dimension) {
            problem.units.to_user(state);
        }
        Ok(())
    }

    /// Returns the number of the network's link between two ids, or `None` for an agent and itself.
    ///
    /// # Errors
    ///
    /// It fails if an id is unknown, or if the network has no such link.
    pub fn link(&self, from: &str, to: &str) -> Result<Option<u32>> {
        let ids = &self.problem().ids;
        let position = |id: &str| {
            let unknown = || Error::Input(format!("the swarm has no agent `{id}`; {}", ids.hint(id)));
            ids.position(id).map(|position| position as u32).ok_or_else(unknown)
        };
        let ends = (position(from)?, position(to)?);
        match self.problem().network.graph.find_link(ends) {
            // A table of distances has each agent within reach of itself.
            None if ends.0 == ends.1 => Ok(None),
            None => Err(Error::Input(format!(
                "the network has no link from {from} to {to}; to choose among all pairs, use network.kind = \"complete\""
            ))),
            link => Ok(link),
        }
    }

    /// Plays up to `rounds` rounds, with the `chosen` links open if given. Returns how many it played, which is
    /// fewer if the run ends. After a failure the swarm stands at its last whole round, and may go on.
    ///
    /// # Errors
    ///
    /// It fails if the run is already over, if an agent or a measure fails, or if a file cannot be written.
    pub fn step(&mut self, rounds: u64, chosen: Option<&[u32]>) -> Result<u64> {
        self.step_until(rounds, chosen, None)
    }

    /// Does the same as [`Swarm::step`], but also returns after the first round that ends later than `pause`.
    ///
    /// # Errors
    ///
    /// It fails as [`Swarm::step`] does.
    pub fn step_until(&mut self, rounds: u64, chosen: Option<&[u32]>, pause: Option<Instant>) -> Result<u64> {
        if let Some(ending) = self.ending
            && rounds > 0
        {
            let cause = match ending {
                Status::Completed => "it has played all its `rounds`",
                Status::Converged => "it has met `stop.tolerance`",
                Status::Budget => "it has used up its budget",
                Status::Interrupted | Status::Failed => "it was interrupted",
            };
            return Err(Error::Input(format!("the swarm cannot step after round {}: {cause}", self.round())));
        }
        let first = self.round();
        while self.round() - first < rounds && self.ending.is_none() {
            let next = self.round() + 1;
            match self.coordinator.play_until(next, chosen, &mut *self.engine, &mut self.rounds) {
                Ok(ending) => self.ending = ending,
                Err(error) => return Err(self.go_back(error)),
            }
            if self.round() == next {
                self.note_links();
            }
            if let Some(failure) = self.coordinator.observer_failure.take() {
                // The round itself is whole, so the swarm may go on from it.
                self.ending = self.coordinator.play_until(next, chosen, &mut *self.engine, &mut self.rounds)?;
                self.read_states()?;
                self.coordinator.save(&self.engine.snapshot(next)?)?;
                return Err(Error::Failed(failure));
            }
            if pause.is_some_and(|pause| Instant::now() > pause) {
                break;
            }
        }
        self.read_states()?;
        Ok(self.round() - first)
    }

    fn note_links(&mut self) {
        let traffic = self.rounds.traffic();
        let network = &self.coordinator.context.problem.network;
        let history = &mut self.links;
        history.were_chosen |= traffic.is_chosen;
        history.were_unbalanced |=
            traffic.is_chosen && !network.is_symmetric() && !traffic.links.is_doubly_stochastic();
        let open = || traffic.links.arcs.iter().map(|open| open.arc);
        history.have_changed |= !open().eq(history.first_open.get_or_insert_with(|| open().collect()).iter().copied());
    }

    /// Forgets the plan of the round that failed, and saves the one before. Returns the error to report.
    fn go_back(&mut self, error: EngineError) -> Error {
        let reported = match error {
            EngineError::Agent(failure) => Error::Failed(failure.describe(&self.problem().ids)),
            other @ (EngineError::Lost(_) | EngineError::Overshot | EngineError::Fatal(_)) => other.into(),
        };
        let mut restart = || -> Result<()> {
            let snapshot = self.engine.snapshot(self.coordinator.progress.round)?;
            self.rounds = self.coordinator.begin(&mut *self.engine, &snapshot, self.rounds.deadline())?;
            self.read_states()?;
            self.coordinator.save(&snapshot)
        };
        match restart() {
            Ok(()) => reported,
            Err(also) => Error::Failed(format!("{reported}\nand then: {also}")),
        }
    }

    /// Ends the run where it stands. If it could have gone on, its status is that it was interrupted.
    ///
    /// # Errors
    ///
    /// It fails if a file cannot be written, or if a thread of the engine has stopped.
    pub fn finish(mut self) -> Result<Outcome> {
        let problem = self.coordinator.context.problem.clone();
        self.coordinator.conclude(&mut *self.engine, Some(self.rounds.traffic()))?;
        let mut stop = self.coordinator.stop(self.ending.unwrap_or(Status::Interrupted), None);
        let LinkHistory { were_chosen, were_unbalanced, have_changed, .. } = self.links;
        stop.chosen_links =
            were_chosen.then(|| diagnosis::judge_chosen_links(&problem, !were_unbalanced, !have_changed));
        stop.into_outcome(&problem, self.engine_name)
    }
}
