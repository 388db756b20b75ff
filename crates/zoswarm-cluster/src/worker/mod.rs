//! A worker hosts one share of the agents, for whichever session the coordinator starts.

mod crossing;
mod session;

use std::time::{Duration, Instant};

use zoswarm_runtime::engine::{Parallelism, RunContext};
use zoswarm_runtime::store::codec;
use zoswarm_runtime::{Controls, Error, Notice, Result};
use zoswarm_scenario::{Built, Hosting, Scenario};

use crate::admission::check_share;
use crate::connection::Rendezvous;
use crate::endpoint::Endpoint;
use crate::frame::Origin;
use crate::protocol::{self, Message, Profile, Role};
use session::Session;

/// After this much silence the coordinator is asked whether it is there.
const SILENCE: Duration = Duration::from_millis(250);
/// A worker answers a hello in frames of this many bytes, since it does not yet know what the other servers take.
const GREETING_PAYLOAD: usize = 256;

/// Serves as the worker `index` until the coordinator says that the run is over.
///
/// # Errors
///
/// It fails if the index or the scenario is invalid, if the server or the coordinator stays away for longer than the
/// patience, if the coordinator refuses this worker or reports that the run failed, or if it is interrupted.
pub fn work(
    scenario: &Scenario,
    rendezvous: &Rendezvous,
    index: usize,
    parallelism: Parallelism,
    controls: &Controls,
) -> Result<()> {
    if index >= rendezvous.workers {
        return Err(Error::Input(format!(
            "the index counts from 0, so with {} workers it must be below {0}",
            rendezvous.workers
        )));
    }
    let hosting = Hosting::Share { index, workers: rendezvous.workers };
    let built = zoswarm_runtime::build(scenario, hosting)?;
    check_share(rendezvous.workers, &built)?;
    controls.announce(&built);
    let endpoint = Endpoint::open(rendezvous, Role::Worker(index), controls)?;
    let profile = codec::encode(&Profile {
        workers: rendezvous.workers,
        fingerprint: scenario.fingerprint(),
        seed_and_rounds: scenario.seed_and_rounds(),
        dimension: built.problem.dimension,
        inputs: built.inputs.clone(),
        readings: built.readings.clone(),
        max_payload: endpoint.own_max_payload(),
    });
    let mut worker = Worker {
        endpoint: &endpoint,
        scenario: scenario.clone(),
        built,
        hosting,
        parallelism,
        profile,
        coordinator: None,
        session: None,
        controls,
    };
    let mut last_heard = Instant::now();
    while !controls.cancel.is_cancelled() {
        endpoint.require_permissions()?;
        controls.notify(Notice::Waiting);
        let frames_seen = endpoint.activity();
        let is_there = match endpoint.receive(SILENCE) {
            Some((origin, message)) => match worker.handle(origin, message)? {
                Next::Stop => return Ok(()),
                Next::GoOn => origin.role == Role::Coordinator,
            },
            None => {
                endpoint.activity() != frames_seen || endpoint.heartbeats([Role::Coordinator].into_iter())[0].is_some()
            }
        };
        if is_there {
            last_heard = Instant::now();
        } else if last_heard.elapsed() > rendezvous.patience
            && endpoint.heartbeats([Role::Coordinator].into_iter())[0].is_none()
        {
            let silence = || {
                format!(
                    "the coordinator of the run `{}` did not answer within {} s",
                    rendezvous.run,
                    rendezvous.patience.as_secs_f64()
                )
            };
            return Err(Error::Failed(endpoint.server_trouble().unwrap_or_else(silence)));
        }
    }
    Err(Error::Interrupted)
}

enum Next {
    GoOn,
    Stop,
}

struct Worker<'a> {
    endpoint: &'a Endpoint,
    scenario: Scenario,
    built: Built,
    hosting: Hosting,
    parallelism: Parallelism,
    profile: Vec<u8>,
    /// This coordinator said hello last. Orders from any other are stale.
    coordinator: Option<u64>,
    session: Option<Session<'a>>,
    controls: &'a Controls,
}

impl Worker<'_> {
    fn handle(&mut self, origin: Origin, message: Message) -> Result<Next> {
        let endpoint = self.endpoint;
        let reply = |message: &Message| endpoint.send(Some(Role::Coordinator), origin.session, message);
        let is_in_charge = origin.role == Role::Coordinator && self.coordinator == Some(origin.instance);
        match message {
            Message::Hello if origin.role == Role::Coordinator => {
                self.coordinator = Some(origin.instance);
                endpoint.set_max_payload(GREETING_PAYLOAD);
                reply(&Message::Welcome {
                    version: protocol::version(),
                    has_joined: self.session.is_some(),
                    profile: self.profile.clone(),
                });
            }
            Message::Refuse { instance, cause } if is_in_charge && instance == endpoint.instance => {
                return Err(Error::Input(format!("the coordinator refused {}: {cause}", endpoint.role)));
            }
            Message::Finish { failure } if is_in_charge => {
                reply(&Message::Ready);
                return failure
                    .map_or(Ok(Next::Stop), |failure| Err(Error::Failed(format!("the run failed: {failure}"))));
            }
            Message::Start { instance, .. } if is_in_charge && instance != endpoint.instance => {
                return Err(Error::Input(format!("{} of the run is taken by another process", endpoint.role)));
            }
            Message::Start { seed, rounds, trace, round, snapshot, max_payload, .. } if is_in_charge => {
                endpoint.set_max_payload(max_payload);
                let hosted = self.hosting.agents(self.built.problem.agents.len());
                if self.session.take().is_none() {
                    self.controls.notify(Notice::Note(&format!(
                        "{} joined the run, with {} of its agents",
                        endpoint.role,
                        hosted.len()
                    )));
                }
                endpoint.busy_with(|| {
                    self.adopt(seed, rounds)?;
                    if snapshot.fits(&self.built.problem, hosted) && round <= rounds {
                        let context = RunContext::new(self.built.problem.clone(), trace)?;
                        self.session = Some(Session::start(
                            endpoint,
                            origin.session,
                            &context,
                            self.hosting,
                            round,
                            &snapshot,
                            self.parallelism,
                        )?);
                        reply(&Message::Ready);
                    }
                    Ok::<(), Error>(())
                })?;
            }
            other => {
                if let Some(session) = self.session.as_mut().filter(|session| session.id == origin.session) {
                    session.handle(origin.role, other);
                }
            }
        }
        Ok(Next::GoOn)
    }

    /// Takes the coordinator's seed and length, so that `--seed` and `resume --rounds` need no help from here.
    fn adopt(&mut self, seed: u64, rounds: u64) -> Result<()> {
        if (self.built.problem.seed, self.built.problem.rounds) == (seed, rounds) {
            return Ok(());
        }
        self.scenario.set_whole("seed", seed)?;
        self.scenario.set_whole("rounds", rounds)?;
        let built = zoswarm_runtime::build(&self.scenario, self.hosting)?;
        if built.inputs != self.built.inputs {
            return Err(Error::Input("an input file has changed since this worker started".into()));
        }
        self.built = built;
        Ok(())
    }
}
