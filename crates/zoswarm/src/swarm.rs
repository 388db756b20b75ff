//! A [`Swarm`] lets the caller play a run round by round.

use std::collections::BTreeMap;
use std::fmt;
use std::path::Path;

use crate::conclude::conclude;
use crate::error::Error;
#[cfg(doc)]
use crate::error::ErrorKind;
use crate::options::{Engine, RunOptions};
use crate::result::RunResult;
use crate::scenario::Scenario;

/// A swarm is a run that plays its rounds when you ask, over links that you may choose.
///
/// If you never choose the links, it gives the same bits as [`Scenario::run`]. The scenario's `rounds` is the most that
/// can be played. Unless the options say otherwise it uses [`Engine::Batch`], which needs no other thread.
///
/// ```
/// # let scenario = zoswarm::Scenario::from_toml(include_str!("../examples/line.toml"))?;
/// let mut swarm = zoswarm::Swarm::new(&scenario)?;
/// swarm.step(10)?;
/// swarm.step_with_links(5, [("1", "2")])?; // agent 3 hears no one
/// assert_eq!((swarm.round(), swarm.states().len()), (15, 3));
/// while !swarm.is_over() {
///     swarm.step(100)?;
/// }
/// assert_eq!(swarm.finish()?.connectivity_window(), Some(6));
/// # Ok::<(), zoswarm::Error>(())
/// ```
pub struct Swarm(zoswarm_runtime::Swarm);

impl Swarm {
    /// Creates a swarm that stands before its first round, and writes no file.
    ///
    /// # Errors
    ///
    /// Fails as [`Swarm::with_options`] does.
    pub fn new(scenario: &Scenario) -> Result<Self, Error> {
        Swarm::with_options(scenario, &RunOptions::new())
    }

    /// Creates a swarm that stands before its first round.
    ///
    /// # Errors
    ///
    /// - [`ErrorKind::Input`] means the same as for [`Scenario::run_with`].
    /// - [`ErrorKind::Failed`] means that the rule failed to start, or that a file could not be written.
    pub fn with_options(scenario: &Scenario, options: &RunOptions) -> Result<Self, Error> {
        let launcher = options.launcher(Engine::Batch);
        zoswarm_runtime::Swarm::start(&scenario.0, launcher, &options.settings(), &options.interrupt.0)
            .map(Swarm)
            .map_err(Error::new)
    }

    /// Restores the swarm as the run in `folder` left it, on the terms of [`Scenario::resume`].
    ///
    /// # Errors
    ///
    /// - [`ErrorKind::Input`] means the same as for [`Scenario::resume`].
    /// - [`ErrorKind::Failed`] means that a file could not be written.
    pub fn resume(scenario: &Scenario, folder: impl AsRef<Path>, options: &RunOptions) -> Result<Self, Error> {
        let launcher = options.launcher(Engine::Batch);
        zoswarm_runtime::Swarm::resume(folder.as_ref(), &scenario.0, launcher, &options.interrupt.0)
            .map(Swarm)
            .map_err(Error::new)
    }

    /// Plays `rounds` rounds, or fewer if the run ends first, and returns how many.
    ///
    /// # Errors
    ///
    /// - [`ErrorKind::Input`] means that the run is over already, and `rounds` is not 0.
    /// - [`ErrorKind::Failed`] means that one of your functions failed, or that a file could not be written. After such a
    ///   failure the swarm stands at its last whole round, and may go on.
    pub fn step(&mut self, rounds: u64) -> Result<u64, Error> {
        self.0.step(rounds, None).map_err(Error::new)
    }

    /// Plays as [`Swarm::step`] does, with just these of the network's links open, each given by two ids. They take the
    /// place of the schedule, and faults still apply.
    ///
    /// # Errors
    ///
    /// Fails with [`ErrorKind::Input`] if an id is no agent's, or if the network has no link between two different ids.
    /// Otherwise it fails as [`Swarm::step`] does.
    pub fn step_with_links<Id: AsRef<str>>(
        &mut self,
        rounds: u64,
        links: impl IntoIterator<Item = (Id, Id)>,
    ) -> Result<u64, Error> {
        let numbers = links.into_iter().filter_map(|(from, to)| self.0.link(from.as_ref(), to.as_ref()).transpose());
        let chosen = numbers.collect::<Result<Vec<u32>, _>>().map_err(Error::new)?;
        self.0.step(rounds, Some(&chosen)).map_err(Error::new)
    }

    /// Returns the number of rounds that have been played.
    pub fn round(&self) -> u64 {
        self.0.round()
    }

    /// Returns whether the run has played all its rounds, met a stop rule, or been interrupted.
    pub fn is_over(&self) -> bool {
        self.0.is_over()
    }

    /// Returns the agents' ids, in agent order.
    pub fn ids(&self) -> Vec<String> {
        self.0.problem().ids.names()
    }

    /// Returns the agents' states, in agent order.
    pub fn states(&self) -> Vec<&[f64]> {
        self.0.states().chunks_exact(self.0.problem().dimension).collect()
    }

    /// Returns the sent and kept fields of your rule by name, each in agent order. A number is a slice of one.
    pub fn fields(&self) -> BTreeMap<&str, Vec<&[f64]>> {
        self.0.fields().by_name()
    }

    /// Ends the run where it stands, and writes its files. If it is not over, its status is
    /// [`crate::Status::Interrupted`].
    ///
    /// # Errors
    ///
    /// Fails with [`ErrorKind::Failed`] if a measure fails, or if a file cannot be written.
    pub fn finish(self) -> Result<RunResult, Error> {
        conclude(self.0.finish())
    }
}

impl fmt::Debug for Swarm {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_struct("Swarm").field("round", &self.round()).finish_non_exhaustive()
    }
}
