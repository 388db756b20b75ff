//! The coordinator uses this launcher to gather the workers, to start each session, and to dismiss them at the end.

use std::cell::Cell;
use std::collections::HashMap;
use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::{Duration, Instant};

use zoswarm_core::words::list;
use zoswarm_runtime::engine::{Engine, EngineResult, Launcher, Placement, RunContext, Snapshot};
use zoswarm_runtime::store::codec;
use zoswarm_runtime::{Controls, Error, Notice, Result};
use zoswarm_scenario::{Built, Hosting, InputFile, Scenario};

use crate::admission::{Admission, check_share};
use crate::connection::Rendezvous;
use crate::endpoint::{Endpoint, random_id};
use crate::engine::ClusterEngine;
use crate::protocol::{self, Message, Profile, Role};

const HELLO_EVERY: Duration = Duration::from_millis(100);
const MENTION_AFTER: Duration = Duration::from_secs(2);
const FINISH_TIMEOUT: Duration = Duration::from_secs(2);
/// A run fails once its sessions have started from one round for this many times the patience. The error's text gives
/// this number in words.
const PATIENCES_WHEN_STUCK: u32 = 10;

pub struct ClusterLauncher {
    rendezvous: Rendezvous,
    controls: Controls,
    /// These are the seed and rounds of the scenario file before overrides. A resumed run has none.
    written: Option<(u64, u64)>,
    joined: Option<(Rc<Endpoint>, Admission)>,
    /// The last session started from this round, and no session has got past it since this time.
    stuck: Option<(u64, Instant)>,
    furthest_round: Rc<Cell<u64>>,
    has_given_up: Arc<AtomicBool>,
}

impl ClusterLauncher {
    pub fn new(rendezvous: Rendezvous, written: Option<(u64, u64)>, controls: Controls) -> Self {
        ClusterLauncher {
            rendezvous,
            controls,
            written,
            joined: None,
            stuck: None,
            furthest_round: Rc::default(),
            has_given_up: Arc::default(),
        }
    }

    /// Waits until every worker has answered and is admitted. Returns each one's instance.
    fn gather(&mut self) -> Result<(Rc<Endpoint>, Vec<u64>)> {
        let (endpoint, admission) =
            self.joined.as_mut().ok_or_else(|| Error::Failed("the cluster was not joined".into()))?;
        let session = random_id();
        let mut began = Instant::now();
        let mut instances = vec![None; self.rendezvous.workers];
        let mut refusal = String::new();
        let mut has_mentioned = false;
        loop {
            let missing: Vec<String> = (0..instances.len())
                .filter(|&index| instances[index].is_none())
                .map(|index| Role::Worker(index).to_string())
                .collect();
            let absent = || list(missing.iter().cloned());
            endpoint.require_permissions()?;
            if missing.is_empty() {
                return Ok((endpoint.clone(), instances.into_iter().flatten().collect()));
            } else if self.controls.cancel.is_cancelled() {
                return Err(Error::Interrupted);
            } else if began.elapsed() >= self.rendezvous.patience {
                // A worker cannot answer until its slow oracles have finished the round that they were in.
                let silent = (0..instances.len()).filter(|&index| instances[index].is_none()).map(Role::Worker);
                if endpoint
                    .heartbeats(silent)
                    .iter()
                    .all(|heartbeat| heartbeat.is_some_and(|heartbeat| heartbeat.is_busy))
                {
                    began = Instant::now();
                    if let Some((_, since)) = &mut self.stuck {
                        *since = began;
                    }
                    continue;
                }
                let silence = || {
                    format!("{} did not answer within {} s{refusal}", absent(), self.rendezvous.patience.as_secs_f64())
                };
                return Err(Error::Failed(endpoint.server_trouble().unwrap_or_else(silence)));
            } else if began.elapsed() >= MENTION_AFTER && !has_mentioned {
                has_mentioned = true;
                self.controls.notify(Notice::Note(
                    &endpoint.server_trouble().unwrap_or_else(|| format!("waiting for {}", absent())),
                ));
            }
            endpoint.send(None, session, &Message::Hello);
            let next_hello = Instant::now() + HELLO_EVERY;
            while instances.contains(&None)
                && let Some((origin, message)) = endpoint.receive(next_hello.saturating_duration_since(Instant::now()))
            {
                let Role::Worker(index) = origin.role else { continue };
                let Message::Welcome { version, has_joined, profile } = message else { continue };
                if origin.session != session {
                    continue;
                }
                let verdict = match codec::decode::<Profile>(&profile) {
                    Some(profile) if version == protocol::version() => {
                        admission.admit(&profile).map(|()| profile.max_payload)
                    }
                    _ => Err(format!("it is zoswarm {version}, and the coordinator is {}", protocol::version())),
                };
                match verdict {
                    Ok(max_payload) => {
                        endpoint.set_max_payload(endpoint.max_payload().min(max_payload));
                        if let Some(instance) = instances.get_mut(index) {
                            *instance = Some(origin.instance);
                        }
                    }
                    // A worker that is already in a run is right, and this coordinator is the stranger.
                    Err(cause) if has_joined && self.stuck.is_none() => {
                        return Err(Error::Input(format!(
                            "{} is in a run that this one cannot join: {cause}",
                            origin.role
                        )));
                    }
                    Err(cause) => {
                        refusal = format!("; {} was refused: {cause}", origin.role);
                        tracing::warn!("{}", &refusal[2..]);
                        endpoint.send(
                            Some(origin.role),
                            session,
                            &Message::Refuse { instance: origin.instance, cause },
                        );
                    }
                }
            }
        }
    }
}

impl Launcher for ClusterLauncher {
    fn name(&self) -> &'static str {
        "cluster"
    }

    fn can_lose_agents(&self) -> bool {
        true
    }

    fn placement(&self) -> Option<Placement> {
        Some(Placement {
            server: self.rendezvous.access.server(),
            run: self.rendezvous.run.clone(),
            workers: self.rendezvous.workers,
        })
    }

    fn build(&mut self, scenario: &Scenario) -> Result<Built> {
        self.has_given_up = scenario.has_given_up();
        let build = |dimension| zoswarm_runtime::build(scenario, Hosting::NoOne { dimension });
        // Where each agent has its own file, only the workers know the dimension.
        let early = if scenario.has_private_files() { None } else { Some(build(None)?) };
        let mut hashes = HashMap::new();
        if let Some(built) = &early {
            check_share(self.rendezvous.workers, built)?;
            hashes.extend(built.inputs.iter().map(|input| (input.name.clone(), input.hash)));
        }
        let admission = Admission {
            workers: self.rendezvous.workers,
            fingerprint: scenario.fingerprint(),
            seeds_and_rounds: match self.written {
                Some(written) => vec![written, scenario.seed_and_rounds()],
                None => Vec::new(),
            },
            dimension: None,
            hashes,
            readings: Default::default(),
        };
        self.joined = Some((Rc::new(Endpoint::open(&self.rendezvous, Role::Coordinator, &self.controls)?), admission));
        self.gather()?;
        let admission = self.joined.as_mut().map(|(_, admission)| admission).ok_or(Error::Interrupted)?;
        let mut built = match early {
            Some(built) => built,
            None => build(admission.dimension)?,
        };
        if let Some(input) = built.inputs.iter().find(|input| admission.hashes.get(&input.name) != Some(&input.hash)) {
            return Err(Error::Input(format!("the workers' copy of {} differs from the coordinator's", input.name)));
        }
        built.inputs = admission.hashes.iter().map(|(name, &hash)| InputFile { name: name.clone(), hash }).collect();
        built.inputs.sort_by(|a, b| a.name.cmp(&b.name));
        Ok(built)
    }

    fn start(&mut self, context: &Arc<RunContext>, round: u64, snapshot: &Snapshot) -> EngineResult<Box<dyn Engine>> {
        let (endpoint, instances) = self.gather()?;
        let since = self.stuck.filter(|(last, _)| *last == round).map(|(_, since)| since);
        if since.is_some_and(|since| since.elapsed() > PATIENCES_WHEN_STUCK * self.rendezvous.patience) {
            return Err(Error::Failed(format!(
                "the workers keep answering, but the run has not got past round {round} in ten times the patience. A server between them may have a smaller `max_payload` than the {} bytes that theirs take",
                endpoint.max_payload()
            ))
            .into());
        }
        self.stuck = Some((round, since.unwrap_or_else(Instant::now)));
        Ok(Box::new(ClusterEngine::start(
            endpoint,
            instances,
            self.furthest_round.clone(),
            self.has_given_up.clone(),
            context,
            round,
            snapshot,
        )?))
    }

    fn finish(&mut self, failure: Option<&str>) {
        let Some((endpoint, _)) = self.joined.take() else { return };
        // Workers that never got a session from us may be another coordinator's.
        if self.stuck.is_none() {
            return;
        }
        let session = random_id();
        let deadline = Instant::now() + FINISH_TIMEOUT;
        let mut waiting: Vec<Role> = (0..self.rendezvous.workers).map(Role::Worker).collect();
        while !waiting.is_empty() && Instant::now() < deadline {
            endpoint.send(None, session, &Message::Finish { failure: failure.map(String::from) });
            while !waiting.is_empty()
                && Instant::now() < deadline
                && let Some((origin, _)) = endpoint.receive(HELLO_EVERY)
            {
                waiting.retain(|role| *role != origin.role || origin.session != session);
            }
        }
    }
}
