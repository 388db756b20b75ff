//! Each thread of this pool runs a shard of the agents, one round at a time.
//!
//! The first shard can run on the coordinator's own thread, so that a small swarm never changes thread.

use std::ops::Range;
use std::sync::mpsc::{Receiver, SyncSender, TryRecvError, sync_channel};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use zoswarm_core::round::Failure;

use super::interface::{EngineError, EngineResult, Played};
use super::parallelism::Parallelism;
use super::round::Round;
use super::snapshot::{Delayed, Snapshot};
use crate::error::{Error, Result};

/// Waking a sleeping thread costs about as much as a round of a thousand agents, so threads poll this long first.
const SPIN: Duration = Duration::from_micros(300);
/// A thread polls this many times between two looks at the clock, which cost as much as a few dozen polls each.
const POLLS: usize = 200;

/// A shard is a range of agents, with the links that lead to them. Every shard has finished one call before any begins
/// the next.
pub trait Shard {
    /// Has every agent send its messages, and fills the failure of `report`.
    fn send(&mut self, round: &Round, report: &mut Report);

    /// Drops the messages of a round that failed while they were being sent.
    fn drop_messages(&mut self) {}

    /// Has every agent take its messages and step, and fills what was played, the failure and the trace of `report`.
    fn step(&mut self, round: &Round, report: &mut Report);

    /// Returns the agents' records after `round`, one after another.
    fn records(&mut self, round: u64) -> Vec<f64>;

    fn delayed(&mut self) -> Delayed;
}

/// This stands for the coordinator's shard where its thread is to run no agent.
pub struct NoShard;

impl Shard for NoShard {
    fn send(&mut self, _round: &Round, _report: &mut Report) {}

    fn step(&mut self, _round: &Round, _report: &mut Report) {}

    fn records(&mut self, _round: u64) -> Vec<f64> {
        Vec::new()
    }

    fn delayed(&mut self) -> Delayed {
        Vec::new()
    }
}

/// A shard answers a request by filling the fields that belong to it.
#[derive(Default)]
pub struct Report {
    pub(super) played: Played,
    pub(super) failure: Option<Box<Failure>>,
    pub(super) trace: Vec<u8>,
    records: Vec<f64>,
    delayed: Delayed,
}

#[derive(Clone)]
enum Request {
    Send(Round),
    DropMessages,
    Step(Round),
    Records { round: u64 },
    Delayed,
}

impl Request {
    fn carry_out(&self, shard: &mut impl Shard, report: &mut Report) {
        match self {
            Request::Send(round) => {
                let _subscriber = round.use_subscriber();
                shard.send(round, report);
            }
            Request::DropMessages => shard.drop_messages(),
            Request::Step(round) => {
                let _subscriber = round.use_subscriber();
                shard.step(round, report);
            }
            Request::Records { round } => report.records = shard.records(*round),
            Request::Delayed => report.delayed = shard.delayed(),
        }
    }
}

struct Thread {
    /// A report goes back and forth, to reuse its buffer.
    requests: SyncSender<(Request, Report)>,
    reports: Receiver<Report>,
    report: Report,
    handle: JoinHandle<()>,
}

pub(super) struct ThreadPool<Own> {
    own: Own,
    own_report: Report,
    threads: Vec<Thread>,
    spin: Duration,
}

/// Splits `agents` into `count` ranges of nearly equal size.
pub(super) fn divide(agents: Range<usize>, count: usize) -> Vec<Range<usize>> {
    let boundary = |index: usize| agents.start + agents.len() * index / count;
    (0..count).map(|index| boundary(index)..boundary(index + 1)).collect()
}

/// Polls for the time `spin`, and then sleeps until something comes. Returns `None` if the sender is gone.
fn receive<T>(channel: &Receiver<T>, spin: Duration) -> Option<T> {
    let began = Instant::now();
    while began.elapsed() < spin {
        for _ in 0..POLLS {
            match channel.try_recv() {
                Err(TryRecvError::Empty) => std::hint::spin_loop(),
                received => return received.ok(),
            }
        }
        std::thread::yield_now();
    }
    channel.recv().ok()
}

impl Thread {
    /// The thread ends when its requests do.
    fn start<S: Shard>(
        make: impl FnOnce() -> Result<S> + Send + 'static,
        spin: Duration,
        stack: usize,
    ) -> Result<Self> {
        let (requests, incoming) = sync_channel::<(Request, Report)>(1);
        let (outgoing, reports) = sync_channel(1);
        let serve = move || {
            let Ok(mut shard) = make().inspect_err(|error| tracing::error!("{error}")) else { return };
            while let Some((request, mut report)) = receive(&incoming, spin) {
                request.carry_out(&mut shard, &mut report);
                // The planner can reuse a plan that nobody else holds.
                drop(request);
                _ = outgoing.send(report);
            }
        };
        let handle = std::thread::Builder::new()
            .name("shard".into())
            .stack_size(stack)
            .spawn(serve)
            .map_err(|error| Error::Failed(format!("cannot start a thread: {error}; lower --threads or --jobs")))?;
        Ok(Thread { requests, reports, report: Report::default(), handle })
    }
}

impl ThreadPool<NoShard> {
    pub(super) fn start_on_own_threads<S: Shard>(
        makers: Vec<impl FnOnce() -> Result<S> + Send + 'static>,
        stack: usize,
    ) -> Result<Self> {
        ThreadPool::new(|| Ok(NoShard), makers, stack)
    }
}

impl<Own: Shard> ThreadPool<Own> {
    /// Each of `makers`, of which there is at least one, runs on the thread of its shard. A new thread has a `stack` of
    /// so many bytes.
    pub(super) fn start(mut makers: Vec<impl FnOnce() -> Result<Own> + Send + 'static>, stack: usize) -> Result<Self> {
        ThreadPool::new(makers.remove(0), makers, stack)
    }

    fn new<S: Shard>(
        make_own: impl FnOnce() -> Result<Own>,
        others: Vec<impl FnOnce() -> Result<S> + Send + 'static>,
        stack: usize,
    ) -> Result<Self> {
        let has_core_for_each = !others.is_empty() && others.len() < Parallelism::cores();
        let spin = if has_core_for_each { SPIN } else { Duration::ZERO };
        let threads = others.into_iter().map(|make| Thread::start(make, spin, stack)).collect::<Result<_>>()?;
        Ok(ThreadPool { own: make_own()?, own_report: Report::default(), threads, spin })
    }

    /// Returns how many threads run agents, given that the caller's does.
    pub(super) fn shards(&self) -> usize {
        1 + self.threads.len()
    }

    /// Has every shard carry out `request`, waits for them all, and gives their reports in agent order.
    #[inline]
    fn ask(&mut self, request: Request) -> EngineResult<impl Iterator<Item = &mut Report>> {
        for thread in &mut self.threads {
            _ = thread.requests.send((request.clone(), std::mem::take(&mut thread.report)));
        }
        request.carry_out(&mut self.own, &mut self.own_report);
        for thread in &mut self.threads {
            thread.report =
                receive(&thread.reports, self.spin).ok_or_else(|| Error::Failed("an engine thread stopped".into()))?;
        }
        Ok([&mut self.own_report].into_iter().chain(self.threads.iter_mut().map(|thread| &mut thread.report)))
    }

    /// Has every agent send. If any fails, the round cannot go on, and the first failure is returned.
    pub(super) fn send(&mut self, round: &Round) -> EngineResult<()> {
        let failures = self.ask(Request::Send(round.clone()))?.filter_map(|report| report.failure.take());
        let Some(first) = failures.min_by_key(|failure| failure.agent) else { return Ok(()) };
        self.ask(Request::DropMessages).map(drop)?;
        Err(EngineError::Agent(first))
    }

    /// Appends the agents' trace records to `trace`. Of several failures it gives the first in agent order.
    #[inline]
    pub(super) fn step(&mut self, round: Round, trace: &mut Vec<u8>) -> EngineResult<Played> {
        let mut played = Played::default();
        for report in self.ask(Request::Step(round))? {
            if let Some(failure) = report.failure.take() {
                return Err(EngineError::Agent(failure));
            }
            played.add(&report.played);
            trace.extend_from_slice(&report.trace);
        }
        Ok(played)
    }

    /// Returns each shard's records after `round`.
    pub(super) fn records(&mut self, round: u64) -> EngineResult<impl Iterator<Item = Vec<f64>>> {
        Ok(self.ask(Request::Records { round })?.map(|report| std::mem::take(&mut report.records)))
    }

    pub(super) fn snapshot(&mut self, round: u64) -> EngineResult<Snapshot> {
        let mut parts = self.records(round)?;
        let mut records = parts.next().unwrap_or_default();
        for part in parts {
            records.reserve_exact(part.len());
            records.extend(part);
        }
        let delayed = self.ask(Request::Delayed)?.flat_map(|report| std::mem::take(&mut report.delayed)).collect();
        Ok(Snapshot { records, delayed })
    }
}

impl<Own> Drop for ThreadPool<Own> {
    fn drop(&mut self) {
        // Dropping every sender first lets the threads wind down side by side.
        let handles: Vec<_> = self.threads.drain(..).map(|thread| thread.handle).collect();
        for handle in handles {
            _ = handle.join();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn shards_cover_the_agents_and_differ_by_at_most_one() {
        assert_eq!(divide(5..15, 3), [5..8, 8..11, 11..15]);
    }
}
