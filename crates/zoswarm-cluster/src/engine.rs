//! This is the `cluster` engine as the coordinator sees it. One engine is one session with a fixed set of workers, to
//! which it sends orders and whose replies it joins.

use std::cell::Cell;
use std::ops::Range;
use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};
use std::vec::IntoIter;

use zoswarm_core::Problem;
use zoswarm_core::plan::RoundPlan;
use zoswarm_runtime::Error;
use zoswarm_runtime::engine::{Engine, EngineError, EngineResult, Played, RunContext, Snapshot};
use zoswarm_scenario::Hosting;

use crate::endpoint::{Endpoint, random_id};
use crate::protocol::{Heartbeat, LONGEST_LEASE, Message, PlayedRound, Role};

/// After this much silence the workers are asked whether they are there.
const SILENCE: Duration = Duration::from_millis(500);

/// The user is told of a round that has been waiting this long, and then again at intervals of [`NOTICE_EVERY`].
const FIRST_NOTICE: Duration = Duration::from_secs(3);
const NOTICE_EVERY: Duration = Duration::from_secs(30);
/// A lease is a stretch of rounds that the workers play on one order. The coordinator cannot stop or save a run within
/// it, so it lasts about this long.
const LEASE_TIME: Duration = Duration::from_millis(50);
/// Between distant hosts it lasts this many round trips, so that ordering and saving take a small share of the time.
const TRIPS_IN_LEASE: u32 = 20;
/// It never lasts much longer than this, or Ctrl-C would seem to do nothing.
const LONGEST_LEASE_TIME: Duration = Duration::from_secs(2);

pub(crate) struct ClusterEngine {
    endpoint: Rc<Endpoint>,
    session: u64,
    /// For each worker, this names the process that takes part in the session.
    instances: Vec<u64>,
    problem: Arc<Problem>,
    /// The current lease ends with this round.
    leased: u64,
    /// Rounds up to this one go singly, since an earlier session may have failed among them.
    unleased: u64,
    /// No session has ordered a round beyond this one.
    furthest_round: Rc<Cell<u64>>,
    /// The user no longer wants to wait for the workers.
    has_given_up: Arc<AtomicBool>,
    lease_time: Duration,
    round_time: Duration,
    /// The coordinator will visit these rounds of the next order.
    rows: Vec<u64>,
    /// For each worker, these are the rounds that the coordinator has yet to take.
    played: Vec<IntoIter<PlayedRound>>,
    /// This is what observers read after the round that was taken last, if that came with it.
    observed: Vec<f64>,
}

impl ClusterEngine {
    pub(crate) fn start(
        endpoint: Rc<Endpoint>,
        instances: Vec<u64>,
        furthest_round: Rc<Cell<u64>>,
        has_given_up: Arc<AtomicBool>,
        context: &RunContext,
        round: u64,
        snapshot: &Snapshot,
    ) -> EngineResult<Self> {
        let problem = &context.problem;
        let began = Instant::now();
        endpoint.heartbeats((0..instances.len()).map(Role::Worker));
        let lease_time = (TRIPS_IN_LEASE * began.elapsed()).clamp(LEASE_TIME, LONGEST_LEASE_TIME);
        let engine = ClusterEngine {
            endpoint,
            session: random_id(),
            instances,
            problem: problem.clone(),
            leased: round,
            // A failure within a lease is replayed, and a black box must not be sampled again for that.
            unleased: if problem.has_black_box() { u64::MAX } else { furthest_round.get() },
            furthest_round,
            has_given_up,
            lease_time,
            round_time: lease_time,
            rows: Vec::new(),
            played: Vec::new(),
            observed: Vec::new(),
        };
        let start = |index: usize| Message::Start {
            instance: engine.instances[index],
            seed: problem.seed,
            rounds: problem.rounds,
            trace: context.trace.clone(),
            round,
            snapshot: snapshot.part(problem, engine.share(index)),
            max_payload: engine.endpoint.max_payload(),
        };
        engine.ask(start, |reply, _| matches!(reply, Message::Ready).then_some(Ok(())))?;
        Ok(engine)
    }

    fn share(&self, index: usize) -> Range<usize> {
        Hosting::Share { index, workers: self.instances.len() }.agents(self.problem.agents.len())
    }

    /// Sends each worker the order for its index, and returns what `read` makes of the replies, in worker order.
    /// `read` gives `None` for a reply that does not fit, and an error to stop waiting for the others.
    fn ask<T>(
        &self,
        order: impl Fn(usize) -> Message,
        read: impl Fn(Message, Range<usize>) -> Option<EngineResult<T>>,
    ) -> EngineResult<Vec<T>> {
        let workers = self.instances.len();
        for index in 0..workers {
            self.endpoint.send(Some(Role::Worker(index)), self.session, &order(index));
        }
        let mut replies: Vec<Option<T>> = (0..workers).map(|_| None).collect();
        let mut frames_seen = self.endpoint.activity();
        let mut last_activity = None;
        let mut next_check = Instant::now() + SILENCE;
        let began = Instant::now();
        let mut next_notice = FIRST_NOTICE;
        while let Some(awaited) = replies.iter().position(Option::is_none) {
            if let Some((origin, reply)) = self.endpoint.receive(next_check.saturating_duration_since(Instant::now())) {
                let Role::Worker(index) = origin.role else { continue };
                if origin.session == self.session
                    && self.instances.get(index) == Some(&origin.instance)
                    && replies[index].is_none()
                {
                    replies[index] = read(reply, self.share(index)).transpose()?;
                }
                continue;
            }
            if self.has_given_up.load(Relaxed) {
                return Err(EngineError::Fatal(Error::Interrupted));
            }
            // While frames keep coming, a long message is on its way.
            let frames = self.endpoint.activity();
            if frames != frames_seen {
                frames_seen = frames;
                next_check = Instant::now() + SILENCE;
                continue;
            }
            let frames = self.endpoint.activity();
            let heartbeats = self.heartbeats()?;
            let busy = heartbeats.iter().position(|heartbeat| heartbeat.is_busy);
            let activity = Some((frames, heartbeats));
            if activity == last_activity && busy.is_none() {
                return Err(EngineError::Lost(format!("a frame to or from {} was lost", Role::Worker(awaited))));
            }
            if let Some(index) = busy
                && began.elapsed() >= next_notice
            {
                let worker = Role::Worker(index);
                let seconds = began.elapsed().as_secs();
                tracing::warn!("a round has been waiting {seconds} s for {worker}, whose log names the agents");
                next_notice += NOTICE_EVERY;
            }
            last_activity = activity;
            next_check = Instant::now() + SILENCE;
        }
        Ok(replies.into_iter().flatten().collect())
    }

    /// Has the workers play from round `first` to the end of the lease, and keeps what they report.
    fn order_rounds(&mut self, first: u64) -> EngineResult<()> {
        let until = self.leased.max(first);
        let began = Instant::now();
        let count = until + 1 - first;
        self.furthest_round.set(self.furthest_round.get().max(until));
        let read = |reply, share: Range<usize>| match reply {
            Message::Played(Err(_)) if count > 1 => Some(Err(EngineError::Overshot)),
            Message::Played(Err(failure)) => share.contains(&failure.agent).then_some(Ok(Err(failure))),
            Message::Played(Ok(rounds)) => (rounds.len() as u64 == count).then(|| Ok(Ok(rounds.into_iter()))),
            _ => None,
        };
        let mut first_failure = None;
        self.played.clear();
        for reply in self.ask(|_| Message::Play { until, observed: self.rows.clone() }, read)? {
            match reply {
                Ok(rounds) => self.played.push(rounds),
                Err(failure) => failure.keep_if_first(&mut first_failure),
            }
        }
        if let Some(failure) = first_failure {
            return Err(EngineError::Agent(failure));
        }
        self.round_time = began.elapsed() / count as u32;
        Ok(())
    }

    /// Returns every worker's heartbeat. It fails if one does not answer, or is no longer the same process.
    fn heartbeats(&self) -> EngineResult<Vec<Heartbeat>> {
        let check = |(index, heartbeat): (usize, Option<Heartbeat>)| match heartbeat {
            Some(heartbeat) if heartbeat.instance == self.instances[index] || !heartbeat.is_established => {
                Ok(heartbeat)
            }
            Some(_) => Err(EngineError::Lost(format!("{} was restarted", Role::Worker(index)))),
            None => Err(EngineError::Lost(
                self.endpoint.server_trouble().unwrap_or_else(|| format!("{} does not answer", Role::Worker(index))),
            )),
        };
        self.endpoint
            .heartbeats((0..self.instances.len()).map(Role::Worker))
            .into_iter()
            .enumerate()
            .map(check)
            .collect()
    }
}

impl Engine for ClusterEngine {
    fn play(&mut self, plan: &Arc<RoundPlan>, trace: &mut Vec<u8>) -> EngineResult<Played> {
        if self.played.iter().all(|rounds| rounds.len() == 0) {
            self.order_rounds(plan.traffic.round)?;
        }
        let mut total = Played::default();
        self.observed.clear();
        for part in self.played.iter_mut().filter_map(Iterator::next) {
            total.add(&part.played);
            trace.extend(part.trace);
            self.observed.extend(part.observed);
        }
        if total.withheld.iter().any(|&position| position as usize >= plan.traffic.links.arcs.len()) {
            return Err(EngineError::Lost("a worker reported a message on a link that is not open".into()));
        }
        Ok(total)
    }

    /// Within a lease the workers wait only for each other, which takes one hop for each round in place of three.
    fn lease(&mut self, round: u64, until: u64, next_row: &dyn Fn(u64) -> u64) -> u64 {
        if round >= self.unleased {
            let affordable = self.lease_time.div_duration_f64(self.round_time) as u64;
            self.leased = until.min(round + affordable.min(LONGEST_LEASE));
        }
        let rows = std::iter::successors(Some(next_row(round)), |&row| Some(next_row(row)));
        self.rows = rows.take_while(|&row| row <= self.leased.max(round + 1)).collect();
        self.leased
    }

    fn visit(&mut self, round: u64, visit: &mut dyn FnMut(&[f64])) -> EngineResult<()> {
        let problem = &self.problem;
        let len_for = |agents: Range<usize>| -> usize {
            agents.flat_map(|agent| problem.observed_parts(agent)).map(|part| part.len()).sum()
        };
        if self.observed.len() != len_for(0..problem.agents.len()) {
            let read = |reply, share| {
                let Message::Observed(numbers) = reply else { return None };
                (numbers.len() == len_for(share)).then_some(Ok(numbers))
            };
            self.observed = self.ask(|_| Message::AskObserved { round }, read)?.concat();
        }
        let mut numbers = self.observed.iter().copied();
        let mut record = Vec::new();
        for agent in 0..problem.agents.len() {
            record.resize(problem.record_len(agent), 0.0);
            for (at, number) in problem.observed_parts(agent).flatten().zip(&mut numbers) {
                record[at] = number;
            }
            visit(&record);
        }
        Ok(())
    }

    fn snapshot(&mut self, round: u64) -> EngineResult<Snapshot> {
        let read = |reply, share| {
            if let Message::Snapshot(part) = reply { part.fits(&self.problem, share).then_some(Ok(part)) } else { None }
        };
        let mut whole = Snapshot::default();
        for part in self.ask(|_| Message::AskSnapshot { round }, read)? {
            whole.records.extend(part.records);
            whole.delayed.extend(part.delayed);
        }
        Ok(whole)
    }

    fn objective(&mut self, problem: &Problem, round: u64, point: &[f64]) -> EngineResult<Option<f64>> {
        let known = problem.objective_in(round, point);
        if known.is_some() || problem.has_black_box() {
            return Ok(known);
        }
        let read = |reply, _| if let Message::Objective(values) = reply { Some(Ok(values)) } else { None };
        let values = self.ask(|_| Message::AskObjective { round, point: point.into() }, read)?;
        Ok(values.into_iter().flatten().sum::<Option<f64>>().filter(|sum| sum.is_finite()))
    }

    fn finish_black_boxes(&mut self, problem: &Problem) -> EngineResult<Option<String>> {
        if !problem.has_black_box() {
            return Ok(None);
        }
        let read = |reply, _| if let Message::Distrust(cause) = reply { Some(Ok(cause)) } else { None };
        let of_workers = self.ask(|_| Message::AskDistrust, read)?.into_iter().flatten().next();
        Ok(of_workers.or_else(|| problem.finish_black_boxes()))
    }
}
