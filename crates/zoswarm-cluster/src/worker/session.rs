//! A session is a worker's part in one attempt at the run. It drives the worker's actors, and swaps their messages with
//! those of other workers' actors.

use std::ops::Range;
use std::sync::Arc;

use zoswarm_core::Problem;
use zoswarm_core::round::Planner;
use zoswarm_runtime::Result;
use zoswarm_runtime::engine::{Actors, Engine, EngineError, EngineResult, Parallelism, Round, RunContext, Snapshot};
use zoswarm_scenario::Hosting;

use super::crossing::CrossingArcs;
use crate::endpoint::Endpoint;
use crate::protocol::{AgentMessage, LONGEST_LEASE, Message, PlayedRound, Role};

pub(super) struct Session<'a> {
    pub id: u64,
    endpoint: &'a Endpoint,
    problem: Arc<Problem>,
    hosted: Range<usize>,
    actors: Actors,
    crossing: CrossingArcs,
    planner: Planner,
    /// This round was played last here. After a failure elsewhere, the run ends with the one before.
    round: u64,
    first_round: u64,
    /// This holds the next round once the agents have sent their messages. They send only when it has been ordered,
    /// since sending begins their next records, in the place of those that a failure elsewhere would go back to.
    half_played: Option<Round>,
    ordered_until: u64,
    /// The current order asks what observers read after these rounds.
    observed_rounds: Vec<u64>,
    /// These are its finished rounds.
    played: Vec<PlayedRound>,
}

impl<'a> Session<'a> {
    pub(super) fn start(
        endpoint: &'a Endpoint,
        id: u64,
        context: &Arc<RunContext>,
        hosting: Hosting,
        round: u64,
        snapshot: &Snapshot,
        parallelism: Parallelism,
    ) -> Result<Self> {
        let problem = context.problem.clone();
        let hosted = hosting.agents(problem.agents.len());
        let actors = Actors::start(context, hosted.clone(), snapshot, parallelism)?;
        let crossing = CrossingArcs::new(&problem, hosting);
        let planner = Planner::new(&problem, round, &snapshot.delayed);
        Ok(Session {
            id,
            endpoint,
            problem,
            hosted,
            actors,
            crossing,
            planner,
            round,
            first_round: round,
            half_played: None,
            ordered_until: round,
            observed_rounds: Vec::new(),
            played: Vec::new(),
        })
    }

    /// Acts on a message of this session, and ignores one that is out of turn.
    pub(super) fn handle(&mut self, from: Role, message: Message) {
        let endpoint = self.endpoint;
        endpoint.busy_with(|| match (from, message) {
            (Role::Worker(worker), Message::Crossing { round, messages })
                if (self.round + 1..=self.round + LONGEST_LEASE + 1).contains(&round) =>
            {
                self.crossing.receive(round, worker, messages);
                self.play();
            }
            (Role::Coordinator, Message::Play { until, observed })
                if (self.round + 1..=self.round + LONGEST_LEASE).contains(&until) =>
            {
                self.ordered_until = until;
                self.observed_rounds = observed;
                self.play();
            }
            (Role::Coordinator, Message::AskSnapshot { round })
                if (self.first_round.max(self.round.saturating_sub(1))..=self.round).contains(&round) =>
            {
                if let Ok(snapshot) = self.actors.snapshot(round) {
                    self.reply(&Message::Snapshot(snapshot));
                }
            }
            (Role::Coordinator, Message::AskObserved { round })
                if (self.first_round.max(self.round.saturating_sub(1))..=self.round).contains(&round) =>
            {
                if let Ok(numbers) = self.observed(round) {
                    self.reply(&Message::Observed(numbers));
                }
            }
            (Role::Coordinator, Message::AskObjective { round, point }) if point.len() == self.problem.point_len() => {
                self.reply(&Message::Objective(
                    self.problem.local_objectives(self.hosted.clone(), round, &point).collect(),
                ));
            }
            (Role::Coordinator, Message::AskDistrust) => {
                self.reply(&Message::Distrust(self.problem.finish_black_boxes()))
            }
            _ => {}
        });
    }

    fn reply(&self, message: &Message) {
        self.endpoint.send(Some(Role::Coordinator), self.id, message);
    }

    /// Gathers the parts of the agents' records after `round` that observers read.
    fn observed(&mut self, round: u64) -> EngineResult<Vec<f64>> {
        let mut numbers = Vec::new();
        let mut agent = self.hosted.start;
        self.actors.visit(round, &mut |record| {
            for part in self.problem.observed_parts(agent) {
                numbers.extend(&record[part]);
            }
            agent += 1;
        })?;
        Ok(numbers)
    }

    /// Plays the rounds that were ordered, as far as the other workers' messages allow.
    fn play(&mut self) {
        let Err(error) = self.try_play() else { return };
        self.ordered_until = self.round;
        // After any other error, silence makes the coordinator start a new session.
        if let EngineError::Agent(failure) = error {
            self.reply(&Message::Played(Err(failure)));
        }
    }

    fn try_play(&mut self) -> EngineResult<()> {
        while self.round < self.ordered_until {
            let round = match self.half_played.take() {
                Some(round) => round,
                None => self.send()?,
            };
            let Some(messages) = self.crossing.take_if_complete(round.plan()) else {
                self.half_played = Some(round);
                return Ok(());
            };
            for AgentMessage { sender, receivers, numbers } in messages {
                self.actors.accept(&round, sender, &receivers, numbers);
            }
            let mut trace = Vec::new();
            let played = self.actors.step(round, &mut trace)?;
            self.round += 1;
            let observed =
                if self.observed_rounds.contains(&self.round) { self.observed(self.round)? } else { Vec::new() };
            self.played.push(PlayedRound { played, trace, observed });
            if self.round == self.ordered_until {
                let played = std::mem::take(&mut self.played);
                self.reply(&Message::Played(Ok(played)));
            }
        }
        Ok(())
    }

    /// Plans the next round, has the agents send, and passes on what is meant for other workers. It does so even
    /// if an agent has failed, since those workers must finish the round before the coordinator can end the run.
    fn send(&mut self) -> EngineResult<Round> {
        let sent = self.actors.send(self.planner.advance(None));
        for (worker, messages) in self.crossing.pack(&self.actors.take_leaving()) {
            let crossing = Message::Crossing { round: self.round + 1, messages };
            self.endpoint.send(Some(Role::Worker(worker)), self.id, &crossing);
        }
        sent
    }
}
