//! The `batch` engine steps each shard's agents in a plain loop over one array.
//!
//! It has no tasks and no channels, and reads each message where it lies. That makes it the quick engine, and a check
//! on `actors`, whose bits it must have.

mod drafts;
mod records;
mod vectorized;

use std::ops::Range;
use std::sync::Arc;

use smallvec::SmallVec;
use zoswarm_core::agent::{Envelope, HalfRound, Workspace};
use zoswarm_core::delivery::{CopiedMessages, DelayQueue, Inbox};
use zoswarm_core::plan::RoundPlan;
use zoswarm_core::round::{self, AgentRound};

use super::context::RunContext;
use super::interface::{Engine, EngineResult, Played};
use super::observer::Observer;
use super::parallelism::Parallelism;
use super::round::Round;
use super::snapshot::{Delayed, Snapshot, delayed_in};
use super::thread_pool::{Report, Shard, ThreadPool, divide};
use crate::error::Result;
use crate::events;
use crate::notes::StepNotes;
use drafts::AllDrafts;
use records::Records;
use vectorized::Phases;

/// A round shorter than this many nanoseconds for each thread is quicker on fewer.
const LEAST_WORK: usize = 12_000;
/// An agent with more open arcs than this needs an allocation to list their messages.
const FEW_SENDERS: usize = 16;

pub struct Batch {
    context: Arc<RunContext>,
    records: Arc<Records>,
    pool: ThreadPool<BatchShard>,
}

impl Batch {
    /// Hosts all agents, from their `snapshot` after `round`.
    ///
    /// # Errors
    ///
    /// It fails if a thread cannot be started.
    ///
    /// # Panics
    ///
    /// It panics if the snapshot does not [fit](Snapshot::fits) the swarm.
    pub fn start(context: &Arc<RunContext>, round: u64, snapshot: &Snapshot, parallelism: Parallelism) -> Result<Self> {
        let agents = context.problem.agents.len();
        let threads = if context.may_block() {
            parallelism.jobs(agents)
        } else {
            parallelism.threads(context.cost(0..agents) / LEAST_WORK, agents)
        };
        let shards = divide(0..agents, threads);
        let records = Arc::new(Records::new(&context.problem, shards.clone(), round, snapshot));
        let drafts = Arc::new(AllDrafts::new(&shards));
        let maker = |(index, agents): (usize, Range<usize>)| {
            let context = context.clone();
            let records = records.clone();
            let drafts = drafts.clone();
            let queues = agents.clone().map(|agent| snapshot.queue(agent)).collect();
            move || {
                let workspace = Workspace::new(context.problem.layout());
                let observer = Observer::new(context.clone());
                let copies = CopiedMessages::default();
                let halves = Vec::new();
                let phases = Phases::new(&context.problem, agents.clone());
                Ok(BatchShard {
                    context,
                    records,
                    drafts,
                    index,
                    agents,
                    queues,
                    halves,
                    copies,
                    phases,
                    workspace,
                    observer,
                })
            }
        };
        let pool = ThreadPool::start(shards.into_iter().enumerate().map(maker).collect(), context.stack_size())?;
        Ok(Batch { context: context.clone(), records, pool })
    }
}

impl Engine for Batch {
    fn play(&mut self, plan: &Arc<RoundPlan>, trace: &mut Vec<u8>) -> EngineResult<Played> {
        let round = self.context.round(plan);
        // A message that is only the sent part of a record is there already.
        if self.context.problem.layout().has_drafts() || round.wanted.message_events {
            self.pool.send(&round)?;
        }
        self.pool.step(round, trace)
    }

    fn threads(&self) -> usize {
        self.pool.shards()
    }

    fn visit(&mut self, round: u64, visit: &mut dyn FnMut(&[f64])) -> EngineResult<()> {
        self.records.visit(round, visit);
        Ok(())
    }

    fn snapshot(&mut self, round: u64) -> EngineResult<Snapshot> {
        self.pool.snapshot(round)
    }
}

struct BatchShard {
    context: Arc<RunContext>,
    records: Arc<Records>,
    drafts: Arc<AllDrafts>,
    /// This is the shard's place among the shards.
    index: usize,
    agents: Range<usize>,
    /// Each agent has a queue of the delayed messages on their way to it.
    queues: Vec<DelayQueue>,
    /// If the rule has drafts, this has what each agent's `send` left for its step.
    halves: Vec<Option<Box<HalfRound>>>,
    copies: CopiedMessages,
    /// These are there if a black box is vectorized.
    phases: Option<Phases>,
    workspace: Workspace,
    observer: Observer,
}

impl Shard for BatchShard {
    fn send(&mut self, round: &Round, report: &mut Report) {
        let BatchShard { context, records, drafts, index, agents, halves, workspace, observer, .. } = self;
        let problem = &*context.problem;
        let (plan, layout) = (round.plan(), problem.layout());
        let links = &*plan.traffic.links;
        let open_from = |agent| links.open_from(&problem.network.graph, agent);
        let senders = agents.clone().filter(|&agent| !links.is_down(agent));
        if !layout.has_drafts() {
            for agent in senders {
                events::sent(&problem.ids, plan.round(), agent, open_from(agent).map(|(_, to)| (to, false)));
            }
            return;
        }
        let held = records.hold(plan.round() - 1);
        let previous = records.reader(*index, &held);
        let mut drafts = drafts.begin(*index, layout.message_len());
        halves.resize_with(agents.len(), || None);
        records.write_block(*index, plan.round(), |next| {
            for agent in senders {
                let room = drafts.add(agent, open_from(agent).map(|link| Envelope::new(layout, links, agent, link)));
                let current = AgentRound::of(problem, plan, agent, previous.record(agent));
                match context.stepper.send(round, &current, room, &mut next[previous.range(agent)], workspace) {
                    Ok(half) => halves[agent - agents.start] = half,
                    Err(failure) => {
                        observer.failed(failure);
                        continue;
                    }
                }
                if round.wanted.message_events {
                    events::drafted(&problem.ids, plan.round(), agent, drafts.envelopes(agent));
                }
            }
        });
        observer.report_sending(report);
    }

    fn step(&mut self, round: &Round, report: &mut Report) {
        let BatchShard { context, records, drafts, index, agents, queues, halves, copies, phases, workspace, observer } =
            self;
        let problem = &*context.problem;
        let plan = round.plan();
        let held = records.hold(plan.round() - 1);
        let previous = records.reader(*index, &held);
        let drafts = problem.layout().has_drafts().then(|| drafts.read());
        let (is_direct, message_len) = (round.is_direct(), problem.layout().message_len());
        observer.begin(round);
        records.write_block(*index, plan.round(), |block| {
            let mut sent = SmallVec::<[&[f64]; FEW_SENDERS]>::new();
            for (agent, queue) in agents.clone().zip(queues) {
                let expected = plan.traffic.links.expected_by(agent);
                sent.clear();
                for arc in expected.arcs {
                    sent.push(match &drafts {
                        Some(drafts) => drafts.message(arc.from as usize, agent),
                        None => previous.record(arc.from as usize),
                    });
                }
                queue.begin_round(plan.round(), message_len);
                let inbox = if is_direct {
                    Inbox::as_expected(expected, &sent)
                } else {
                    let delivery = round::delivery(problem, &plan.traffic, agent);
                    let inbox = delivery.carry_into(&sent, queue, &mut observer.log, copies);
                    observer.delivered(round, agent);
                    inbox
                };

                let next = &mut block[previous.range(agent)];
                let half = halves.get_mut(agent - agents.start).and_then(Option::take);
                if let Some(phases) = phases {
                    phases.prepare(problem, agent, inbox, half, next);
                    continue;
                }
                let current = AgentRound::of(problem, plan, agent, previous.record(agent));
                if let Err(failure) = context.stepper.step(round, &current, inbox, half, next, workspace) {
                    observer.failed(failure);
                }
                if round.wanted.notes() {
                    observer.stepped(round, &StepNotes::new(agent, workspace, next, round.wanted.fields));
                }
            }
            if let Some(phases) = phases {
                phases.step_all(context, round, (&previous, block), workspace, observer);
            }
        });
        observer.report(std::mem::take(&mut workspace.counts), report);
    }

    fn records(&mut self, round: u64) -> Vec<f64> {
        self.records.copy_block(self.index, round)
    }

    fn delayed(&mut self) -> Delayed {
        delayed_in(&self.queues, self.agents.start)
    }
}
