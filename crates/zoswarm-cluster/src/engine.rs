//! The `cluster` engine as the coordinator sees it: one session with a fixed set of workers.

use std::ops::Range;
use std::rc::Rc;
use std::sync::Arc;
use std::time::{Duration, Instant};

use zoswarm_core::Problem;
use zoswarm_core::agent::{Plan, Tally};
use zoswarm_runtime::engine::{Engine, Halt, Played, Snapshot, Stage};
use zoswarm_scenario::Hosting;

use crate::line::{Line, random_id};
use crate::protocol::{Message, Pulse, Role};

/// After this much silence the workers are asked whether they are there.
const SILENCE: Duration = Duration::from_millis(500);

pub struct ClusterEngine {
    line: Rc<Line>,
    session: u64,
    instances: Vec<u64>,
    problem: Arc<Problem>,
}

impl ClusterEngine {
    pub fn start(line: Rc<Line>, instances: Vec<u64>, stage: &Stage, round: u64, snapshot: &Snapshot) -> Played<Self> {
        let (engine, problem) =
            (ClusterEngine { line, session: random_id(), instances, problem: stage.problem.clone() }, &stage.problem);
        let start = |share| Message::Start {
            seed: problem.seed,
            rounds: problem.rounds,
            trace: stage.trace.clone(),
            round,
            snapshot: snapshot.part(problem, share),
        };
        engine.ask(start, |reply, _| matches!(reply, Message::Ready).then_some(()))?;
        Ok(engine)
    }

    fn share(&self, index: usize) -> Range<usize> {
        Hosting::Share { index, workers: self.instances.len() }.agents(self.problem.agents.len())
    }

    /// Sends each worker an order about its share, and returns what `read` makes of the replies, in worker order.
    fn ask<T>(
        &self,
        order: impl Fn(Range<usize>) -> Message,
        read: impl Fn(Message, Range<usize>) -> Option<T>,
    ) -> Played<Vec<T>> {
        let workers = self.instances.len();
        (0..workers)
            .for_each(|index| self.line.send(Some(Role::Worker(index)), self.session, &order(self.share(index))));
        let mut replies: Vec<Option<T>> = (0..workers).map(|_| None).collect();
        let (mut last_signs, mut next_check) = (None, Instant::now() + SILENCE);
        while let Some(awaited) = replies.iter().position(Option::is_none) {
            if let Some((origin, reply)) = self.line.receive(next_check.saturating_duration_since(Instant::now())) {
                let Role::Worker(index) = origin.role else { continue };
                if origin.session == self.session
                    && self.instances.get(index) == Some(&origin.instance)
                    && replies[index].is_none()
                {
                    replies[index] = read(reply, self.share(index));
                }
                continue;
            }
            let signs = Some((self.line.activity(), self.pulses()?));
            if signs == last_signs && !signs.iter().flat_map(|(_, pulses)| pulses).any(|pulse| pulse.is_busy) {
                return Err(Halt::Lost(format!("a frame to or from {} was lost", Role::Worker(awaited))));
            }
            (last_signs, next_check) = (signs, Instant::now() + SILENCE);
        }
        Ok(replies.into_iter().flatten().collect())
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
        let read = |reply, share: Range<usize>| match reply {
            Message::Played { outcome: Err(failure), .. } if !share.contains(&failure.agent) => None,
            Message::Played { outcome, trace } => Some((outcome, trace)),
            _ => None,
        };
        let mut tally = Tally::default();
        for (outcome, records) in self.ask(|_| Message::Play { round: plan.traffic.round }, read)? {
            tally += outcome.map_err(Halt::Agent)?;
            trace.extend(records);
        }
        Ok(tally)
    }

    fn visit(&mut self, round: u64, visit: &mut dyn FnMut(&[f64])) -> Played<()> {
        self.snapshot(round).map(|snapshot| snapshot.split(&self.problem, 0..self.problem.agents.len()).for_each(visit))
    }

    fn snapshot(&mut self, round: u64) -> Played<Snapshot> {
        let read = |reply, share| {
            if let Message::Snapshot(part) = reply {
                Some(part).filter(|part| part.fits(&self.problem, share))
            } else {
                None
            }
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
        let read = |reply, _| if let Message::Objective(values) = reply { Some(values) } else { None };
        let values = self.ask(|_| Message::AskObjective { point: point.into() }, read)?;
        Ok(values.into_iter().flatten().sum::<Option<f64>>().filter(|sum| sum.is_finite()))
    }
}
