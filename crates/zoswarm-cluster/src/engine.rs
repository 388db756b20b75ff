//! The `cluster` engine as the coordinator sees it: one session with a fixed set of workers.

use std::cell::Cell;
use std::ops::Range;
use std::rc::Rc;
use std::sync::Arc;
use std::time::{Duration, Instant};
use std::vec::IntoIter;

use zoswarm_core::Problem;
use zoswarm_core::agent::{Plan, Tally};
use zoswarm_runtime::engine::{Engine, Halt, Played, Snapshot, Stage};
use zoswarm_scenario::Hosting;

use crate::line::{Line, random_id};
use crate::protocol::{LONGEST_LEASE, Message, Pulse, Role};

/// After this much silence the workers are asked whether they are there.
const SILENCE: Duration = Duration::from_millis(500);

const FIRST_NOTICE: Duration = Duration::from_secs(3);
/// The coordinator cannot stop or save a run within a lease, so one lasts about this long.
const LEASE_TIME: Duration = Duration::from_millis(50);

pub struct ClusterEngine {
    line: Rc<Line>,
    session: u64,
    instances: Vec<u64>,
    problem: Arc<Problem>,
    /// The last round of the current lease.
    leased: u64,
    /// Rounds up to this one go singly, since an earlier session may have failed among them.
    unleased: u64,
    /// The furthest round that any session has ordered.
    frontier: Rc<Cell<u64>>,
    round_time: Duration,
    /// Each worker's rounds that the coordinator has yet to take.
    played: Vec<IntoIter<(Tally, Vec<u8>)>>,
}

impl ClusterEngine {
    pub fn start(
        line: Rc<Line>,
        instances: Vec<u64>,
        frontier: Rc<Cell<u64>>,
        stage: &Stage,
        round: u64,
        snapshot: &Snapshot,
    ) -> Played<Self> {
        let problem = &stage.problem;
        let engine = ClusterEngine {
            line,
            session: random_id(),
            instances,
            problem: problem.clone(),
            leased: round,
            // A failure within a lease is replayed, and a black box must not be sampled again for that.
            unleased: if problem.has_black_box() { u64::MAX } else { frontier.get() },
            frontier,
            round_time: LEASE_TIME,
            played: Vec::new(),
        };
        let start = |index: usize| Message::Start {
            instance: engine.instances[index],
            seed: problem.seed,
            rounds: problem.rounds,
            trace: stage.trace.clone(),
            round,
            snapshot: snapshot.part(problem, engine.share(index)),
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
        read: impl Fn(Message, Range<usize>) -> Option<Played<T>>,
    ) -> Played<Vec<T>> {
        let workers = self.instances.len();
        (0..workers).for_each(|index| self.line.send(Some(Role::Worker(index)), self.session, &order(index)));
        let mut replies: Vec<Option<T>> = (0..workers).map(|_| None).collect();
        let (mut last_signs, mut next_check) = (None, Instant::now() + SILENCE);
        let (began, mut next_notice) = (Instant::now(), FIRST_NOTICE);
        while let Some(awaited) = replies.iter().position(Option::is_none) {
            if let Some((origin, reply)) = self.line.receive(next_check.saturating_duration_since(Instant::now())) {
                let Role::Worker(index) = origin.role else { continue };
                if origin.session == self.session
                    && self.instances.get(index) == Some(&origin.instance)
                    && replies[index].is_none()
                {
                    replies[index] = read(reply, self.share(index)).transpose()?;
                }
                continue;
            }
            let signs = Some((self.line.activity(), self.pulses()?));
            if signs == last_signs && !signs.iter().flat_map(|(_, pulses)| pulses).any(|pulse| pulse.is_busy) {
                return Err(Halt::Lost(format!("a frame to or from {} was lost", Role::Worker(awaited))));
            }
            let is_busy = |index: &usize| signs.iter().any(|(_, pulses)| pulses[*index].is_busy);
            if let Some(index) = (0..workers).find(is_busy).filter(|_| began.elapsed() >= next_notice) {
                let (worker, seconds) = (Role::Worker(index), began.elapsed().as_secs());
                tracing::warn!("a round has been waiting {seconds} s for {worker}, whose log names the agents");
                next_notice += 10 * FIRST_NOTICE;
            }
            (last_signs, next_check) = (signs, Instant::now() + SILENCE);
        }
        Ok(replies.into_iter().flatten().collect())
    }

    fn order_rounds(&mut self, first: u64) -> Played<()> {
        let (until, began) = (self.leased.max(first), Instant::now());
        let count = until + 1 - first;
        self.frontier.set(self.frontier.get().max(until));
        let read = |reply, share: Range<usize>| match reply {
            Message::Played(Err(_)) if count > 1 => Some(Err(Halt::Overshot)),
            Message::Played(Err(failure)) => share.contains(&failure.agent).then_some(Ok(Err(failure))),
            Message::Played(Ok(rounds)) => (rounds.len() as u64 == count).then(|| Ok(Ok(rounds.into_iter()))),
            _ => None,
        };
        let played = self.ask(|_| Message::Play { until }, read)?;
        self.played = played.into_iter().collect::<Result<_, _>>().map_err(Halt::Agent)?;
        self.round_time = began.elapsed() / count as u32;
        Ok(())
    }

    fn pulses(&self) -> Played<Vec<Pulse>> {
        let check = |(index, pulse): (usize, Option<Pulse>)| match pulse {
            Some(pulse) if pulse.instance == self.instances[index] || !pulse.is_established => Ok(pulse),
            Some(_) => Err(Halt::Lost(format!("{} was restarted", Role::Worker(index)))),
            None if self.line.is_connected() => Err(Halt::Lost(format!("{} does not answer", Role::Worker(index)))),
            None => Err(Halt::Lost("the NATS server does not answer".into())),
        };
        self.line.pulses((0..self.instances.len()).map(Role::Worker)).into_iter().enumerate().map(check).collect()
    }
}

impl Engine for ClusterEngine {
    fn play(&mut self, plan: &Arc<Plan>, trace: &mut Vec<u8>) -> Played<Tally> {
        if self.played.iter().all(|rounds| rounds.len() == 0) {
            self.order_rounds(plan.traffic.round)?;
        }
        let mut total = Tally::default();
        for (tally, records) in self.played.iter_mut().filter_map(Iterator::next) {
            total += tally;
            trace.extend(records);
        }
        Ok(total)
    }

    /// Within a lease the workers wait only for each other, which halves the hops of a round.
    fn lease(&mut self, round: u64, until: u64) -> u64 {
        if round >= self.unleased {
            let affordable = LEASE_TIME.div_duration_f64(self.round_time) as u64;
            self.leased = until.min(round + affordable.min(LONGEST_LEASE));
        }
        self.leased
    }

    fn visit(&mut self, round: u64, visit: &mut dyn FnMut(&[f64])) -> Played<()> {
        self.snapshot(round).map(|snapshot| snapshot.split(&self.problem, 0..self.problem.agents.len()).for_each(visit))
    }

    fn snapshot(&mut self, round: u64) -> Played<Snapshot> {
        let read = |reply, share| {
            if let Message::Snapshot(part) = reply { part.fits(&self.problem, share).then_some(Ok(part)) } else { None }
        };
        let mut whole = Snapshot::default();
        for part in self.ask(|_| Message::AskSnapshot { round }, read)? {
            whole.records.extend(part.records);
            whole.mail.extend(part.mail);
        }
        Ok(whole)
    }

    fn objective(&mut self, problem: &Problem, point: &[f64]) -> Played<Option<f64>> {
        let known = problem.objective(point);
        if known.is_some() || problem.has_black_box() {
            return Ok(known);
        }
        let read = |reply, _| if let Message::Objective(values) = reply { Some(Ok(values)) } else { None };
        let values = self.ask(|_| Message::AskObjective { point: point.into() }, read)?;
        Ok(values.into_iter().flatten().sum::<Option<f64>>().filter(|sum| sum.is_finite()))
    }
}
