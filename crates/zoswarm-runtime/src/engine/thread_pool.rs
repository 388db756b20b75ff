//! Threads that each run a shard of the agents, one round at a time.
//!
//! The first shard can run on the coordinator's own thread, so that a small swarm never changes thread.

use std::ops::Range;
use std::sync::Arc;
use std::sync::mpsc::{Receiver, SyncSender, TryRecvError, sync_channel};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use zoswarm_core::delivery::DelayQueue;
use zoswarm_core::plan::RoundPlan;
use zoswarm_core::round::{Counts, Failure};

use super::context::ThreadState;
use super::interface::{EngineError, EngineResult};
use super::parallelism::Parallelism;
use crate::{Error, Result};

/// Waking a sleeping thread costs about as much as a round of a thousand agents, so threads poll this long first.
const SPIN: Duration = Duration::from_micros(300);
/// Polls between two looks at the clock, which costs as much as a few dozen.
const POLLS: usize = 200;

pub trait Shard {
    /// Has every agent play the round, and fills `report` by [`Report::collect`].
    fn play(&mut self, plan: &Arc<RoundPlan>, report: &mut Report);

    /// The queues that hold something.
    fn delayed(&mut self) -> Vec<(usize, DelayQueue)>;
}

/// The coordinator's shard, where its thread is to run no agent.
pub struct NoShard;

impl Shard for NoShard {
    fn play(&mut self, _plan: &Arc<RoundPlan>, _report: &mut Report) {}

    fn delayed(&mut self) -> Vec<(usize, DelayQueue)> {
        Vec::new()
    }
}

#[derive(Default)]
pub struct Report {
    counts: Counts,
    failure: Option<Box<Failure>>,
    trace: Vec<u8>,
    delayed: Vec<(usize, DelayQueue)>,
}

impl Report {
    pub(super) fn collect(&mut self, state: &mut ThreadState) {
        self.counts = std::mem::take(&mut state.scratch.counts);
        self.failure = state.failure.take();
        self.trace.clear();
        std::mem::swap(&mut self.trace, &mut state.trace);
    }
}

enum Request {
    Play(Arc<RoundPlan>),
    ReportDelayed,
}

struct Thread {
    /// A report goes back and forth, to reuse its buffer.
    requests: SyncSender<(Request, Report)>,
    reports: Receiver<Report>,
    report: Report,
    handle: JoinHandle<()>,
}

pub struct ThreadPool<Own> {
    own: Own,
    own_report: Report,
    threads: Vec<Thread>,
    spin: Duration,
}

/// Splits `agents` into `count` ranges of nearly equal size.
pub fn divide(agents: Range<usize>, count: usize) -> Vec<Range<usize>> {
    let boundary = |index: usize| agents.start + agents.len() * index / count;
    (0..count).map(|index| boundary(index)..boundary(index + 1)).collect()
}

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
    fn start<S: Shard>(make: impl FnOnce() -> Result<S> + Send + 'static, spin: Duration) -> Result<Self> {
        let (requests, incoming) = sync_channel::<(Request, Report)>(1);
        let (outgoing, reports) = sync_channel(1);
        let serve = move || {
            let Ok(mut shard) = make().inspect_err(|error| tracing::error!("{error}")) else { return };
            while let Some((request, mut report)) = receive(&incoming, spin) {
                match request {
                    Request::Play(plan) => shard.play(&plan, &mut report),
                    Request::ReportDelayed => report.delayed = shard.delayed(),
                }
                _ = outgoing.send(report);
            }
        };
        let handle = std::thread::Builder::new()
            .name("shard".into())
            .spawn(serve)
            .map_err(|error| Error::Failed(format!("cannot start a thread: {error}; lower --threads or --jobs")))?;
        Ok(Thread { requests, reports, report: Report::default(), handle })
    }
}

impl ThreadPool<NoShard> {
    pub fn start_on_own_threads<S: Shard>(makers: Vec<impl FnOnce() -> Result<S> + Send + 'static>) -> Result<Self> {
        ThreadPool::new(|| Ok(NoShard), makers)
    }
}

impl<Own: Shard> ThreadPool<Own> {
    /// Each of `makers`, of which there is at least one, runs on the thread of its shard.
    pub fn start(mut makers: Vec<impl FnOnce() -> Result<Own> + Send + 'static>) -> Result<Self> {
        ThreadPool::new(makers.remove(0), makers)
    }

    fn new<S: Shard>(
        make_own: impl FnOnce() -> Result<Own>,
        others: Vec<impl FnOnce() -> Result<S> + Send + 'static>,
    ) -> Result<Self> {
        let has_core_for_each = !others.is_empty() && others.len() < Parallelism::cores();
        let spin = if has_core_for_each { SPIN } else { Duration::ZERO };
        let threads = others.into_iter().map(|make| Thread::start(make, spin)).collect::<Result<_>>()?;
        Ok(ThreadPool { own: make_own()?, own_report: Report::default(), threads, spin })
    }

    fn send(&mut self, request: impl Fn() -> Request) {
        for thread in &mut self.threads {
            _ = thread.requests.send((request(), std::mem::take(&mut thread.report)));
        }
    }

    /// Waits for every thread, and gives all reports in agent order.
    fn gather(&mut self) -> EngineResult<impl Iterator<Item = &mut Report>> {
        for thread in &mut self.threads {
            thread.report =
                receive(&thread.reports, self.spin).ok_or_else(|| Error::Failed("an engine thread stopped".into()))?;
        }
        Ok([&mut self.own_report].into_iter().chain(self.threads.iter_mut().map(|thread| &mut thread.report)))
    }

    #[inline]
    pub fn play(&mut self, plan: &Arc<RoundPlan>, trace: &mut Vec<u8>) -> EngineResult<Counts> {
        self.send(|| Request::Play(plan.clone()));
        self.own.play(plan, &mut self.own_report);
        let mut counts = Counts::default();
        for report in self.gather()? {
            if let Some(failure) = report.failure.take() {
                return Err(EngineError::Agent(failure));
            }
            counts += report.counts;
            trace.extend_from_slice(&report.trace);
        }
        Ok(counts)
    }

    pub fn delayed(&mut self) -> EngineResult<Vec<(usize, DelayQueue)>> {
        self.send(|| Request::ReportDelayed);
        self.own_report.delayed = self.own.delayed();
        let mut delayed: Vec<_> = self.gather()?.flat_map(|report| std::mem::take(&mut report.delayed)).collect();
        delayed.sort_by_key(|(agent, _)| *agent);
        Ok(delayed)
    }
}

impl<Own> Drop for ThreadPool<Own> {
    fn drop(&mut self) {
        // Dropping every sender first lets the threads wind down side by side.
        let handles: Vec<_> = self.threads.drain(..).map(|thread| thread.handle).collect();
        handles.into_iter().for_each(|handle| _ = handle.join());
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
