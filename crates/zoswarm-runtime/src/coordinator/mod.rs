//! The coordinator keeps time, observes the swarm and stops the run.
//!
//! `state` holds what it knows, and `rounds` is its loop over rounds. This file plays a whole run, and replaces an
//! engine that has lost its agents.

mod rounds;
mod state;

use std::time::Instant;

pub(crate) use rounds::RoundLoop;
pub(crate) use state::Coordinator;

use crate::engine::{Batch, Engine, EngineError, EngineResult, Launcher, Snapshot};
use crate::error::{Error, Result};
use crate::outcome::Stop;
use crate::summary::Status;

impl Coordinator {
    /// Plays until a stop rule ends the run. If the engine loses its agents, another starts from the fallback.
    pub(crate) fn run(mut self, launcher: &mut dyn Launcher, mut snapshot: Snapshot) -> Result<Stop> {
        self.save(&snapshot)?;
        let deadline = self.deadline();
        loop {
            let started = launcher.start(&self.context, self.progress.round, &snapshot);
            self.fallback = launcher.can_lose_agents().then(|| (self.progress.clone(), snapshot.clone()));
            let error = match started.and_then(|mut engine| self.attempt(&mut *engine, snapshot, deadline)) {
                Ok((status, failure)) => return Ok(self.stop(status, failure)),
                Err(error) => error,
            };
            let Some(fallback) = self.fallback.take() else { return Err(error.into()) };
            (self.progress, snapshot) = fallback;
            self.rewind_trace()?;
            match error {
                EngineError::Fatal(error) => return self.give_up(error, snapshot),
                EngineError::Lost(cause) => tracing::warn!("{cause}; going back to round {}", self.progress.round),
                EngineError::Agent(_) | EngineError::Overshot => {}
            }
        }
    }

    /// Plays on one engine until the run ends. Returns its status, and the description of any agent's failure.
    fn attempt(
        &mut self,
        engine: &mut dyn Engine,
        snapshot: Snapshot,
        deadline: Option<Instant>,
    ) -> EngineResult<(Status, Option<String>)> {
        self.complete_row(engine)?;
        let mut rounds = self.begin(engine, &snapshot, deadline)?;
        // The snapshot is as large as the swarm, so it is not kept while the rounds run.
        drop(snapshot);
        let ending = match self.play_until(u64::MAX, None, engine, &mut rounds) {
            Ok(status) => (status.unwrap_or(Status::Completed), None),
            Err(EngineError::Agent(failure)) => (Status::Failed, Some(failure.describe(&self.context.problem.ids))),
            Err(other) => return Err(other),
        };
        self.conclude(engine, Some(rounds.traffic()))?;
        Ok(ending)
    }

    /// Ends the run at its fallback, with an engine that is only looked at.
    fn give_up(mut self, error: Error, snapshot: Snapshot) -> Result<Stop> {
        let mut engine = Batch::start(&self.context, self.progress.round, &snapshot, Default::default())?;
        self.conclude(&mut engine, None).map_err(|_| error.clone())?;
        Ok(match error {
            Error::Interrupted => self.stop(Status::Interrupted, None),
            Error::Input(_) | Error::Failed(_) => self.stop(Status::Failed, Some(error.to_string())),
        })
    }
}
