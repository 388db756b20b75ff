//! The barrier: threads that each run a shard of the agents, one round at a time.
//!
//! The first shard runs on the coordinator's own thread, so a small swarm never changes thread.

use std::ops::Range;
use std::sync::Arc;
use std::sync::mpsc::{Receiver, SyncSender, TryRecvError, sync_channel};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use zoswarm_core::agent::{Failure, Mailroom, Plan, Tally};

use super::stage::Desk;
use super::{Halt, Parallelism, Played};
use crate::{Error, Result};

/// Waking a sleeping thread costs about as much as a round of a thousand agents, so threads poll this long first.
const SPIN: Duration = Duration::from_micros(300);

pub trait Shard {
    /// Has every agent play the round, and fills `report` by [`Report::collect`].
    fn play(&mut self, plan: &Arc<Plan>, report: &mut Report);

    /// The mailrooms that hold something.
    fn mail(&mut self) -> Vec<(usize, Mailroom)>;
}

#[derive(Default)]
pub struct Report {
    tally: Tally,
    failure: Option<Box<Failure>>,
    trace: Vec<u8>,
    mail: Vec<(usize, Mailroom)>,
}

impl Report {
    pub(super) fn collect(&mut self, desk: &mut Desk) {
        (self.tally, self.failure) = (std::mem::take(&mut desk.workspace.tally), desk.failure.take());
        self.trace.clear();
        std::mem::swap(&mut self.trace, &mut desk.trace);
    }
}

/// A round to play, or with no plan a request for the mail. The report goes back and forth, to reuse its buffer.
type Order = (Option<Arc<Plan>>, Report);

struct Member {
    orders: SyncSender<Order>,
    reports: Receiver<Report>,
    spare: Report,
    thread: JoinHandle<()>,
}

pub struct Crew<S> {
    own: S,
    own_report: Report,
    members: Vec<Member>,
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
        for _ in 0..200 {
            match channel.try_recv() {
                Err(TryRecvError::Empty) => std::hint::spin_loop(),
                received => return received.ok(),
            }
        }
        std::thread::yield_now();
    }
    channel.recv().ok()
}

impl<S: Shard> Crew<S> {
    /// Each of `makers`, of which there is at least one, runs on the thread of its shard.
    pub fn start(makers: Vec<impl FnOnce() -> Result<S> + Send + 'static>) -> Result<Self> {
        let spin = if makers.len() > 1 && makers.len() <= Parallelism::cores() { SPIN } else { Duration::ZERO };
        let mut makers = makers.into_iter();
        let first = makers.next().ok_or_else(|| Error::Failed("there are no agents to run".into()))?;
        let mut members = Vec::new();
        for make in makers {
            let ((orders, inbox), (outbox, reports)) = (sync_channel::<Order>(1), sync_channel(1));
            let serve = move || {
                let Ok(mut shard) = make().inspect_err(|error| tracing::error!("{error}")) else { return };
                while let Some((plan, mut report)) = receive(&inbox, spin) {
                    match plan {
                        Some(plan) => shard.play(&plan, &mut report),
                        None => report.mail = shard.mail(),
                    }
                    drop(outbox.send(report));
                }
            };
            let thread = std::thread::Builder::new().name("shard".into()).spawn(serve);
            let thread = thread
                .map_err(|error| Error::Failed(format!("cannot start a thread: {error}; lower --threads or --jobs")))?;
            members.push(Member { orders, reports, spare: Report::default(), thread });
        }
        Ok(Crew { own: first()?, own_report: Report::default(), members, spin })
    }

    fn order(&mut self, plan: Option<&Arc<Plan>>) {
        self.members
            .iter_mut()
            .for_each(|member| drop(member.orders.send((plan.cloned(), std::mem::take(&mut member.spare)))));
    }

    fn gather(&mut self) -> Played<impl Iterator<Item = &mut Report>> {
        for member in &mut self.members {
            member.spare =
                receive(&member.reports, self.spin).ok_or_else(|| Error::Failed("an engine thread stopped".into()))?;
        }
        Ok([&mut self.own_report].into_iter().chain(self.members.iter_mut().map(|member| &mut member.spare)))
    }

    #[inline]
    pub fn play(&mut self, plan: &Arc<Plan>, trace: &mut Vec<u8>) -> Played<Tally> {
        self.order(Some(plan));
        self.own.play(plan, &mut self.own_report);
        let mut tally = Tally::default();
        for report in self.gather()? {
            report.failure.take().map_or(Ok(()), |failure| Err(Halt::Agent(failure)))?;
            tally += report.tally;
            trace.extend_from_slice(&report.trace);
        }
        Ok(tally)
    }

    pub fn mail(&mut self) -> Played<Vec<(usize, Mailroom)>> {
        self.order(None);
        self.own_report.mail = self.own.mail();
        let mut mail: Vec<_> = self.gather()?.flat_map(|report| std::mem::take(&mut report.mail)).collect();
        mail.sort_by_key(|(agent, _)| *agent);
        Ok(mail)
    }
}

impl<S> Drop for Crew<S> {
    fn drop(&mut self) {
        // Dropping every sender first lets the threads wind down side by side.
        let threads: Vec<_> = self.members.drain(..).map(|member| member.thread).collect();
        threads.into_iter().for_each(|thread| drop(thread.join()));
    }
}
