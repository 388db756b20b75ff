//! The topology scheduler: opens and closes links each round, and decides each message's fate.

use std::collections::BTreeMap;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::{Fate, Fault, Network, OpenLinks};
use crate::random::Key;

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct MessageCounts {
    pub sent: u64,
    pub delivered: u64,
    pub lost: u64,
    pub in_flight: u64,
}

/// All that moves in one round.
#[derive(Clone, Default)]
pub struct Traffic {
    pub round: u64,
    pub links: Arc<OpenLinks>,
    /// For each open arc; empty if all are delivered.
    fates: Vec<Fate>,
    /// The arcs on which a delayed message arrives.
    pub arrivals: Vec<u32>,
    /// `(rule, its key for this round)` of the faults that change what is delivered.
    pub distortions: Vec<(usize, Key)>,
    /// The same arcs deliver as in the round before.
    pub repeats: bool,
}

impl Traffic {
    /// Whether every message arrives at once and as it was sent.
    #[inline(always)]
    pub fn is_clean(&self) -> bool {
        self.fates.is_empty() && self.arrivals.is_empty() && self.distortions.is_empty()
    }

    /// The fate of the message at `position` of the open arcs.
    pub fn fate(&self, position: usize) -> Fate {
        self.fates.get(position).copied().unwrap_or(Fate::Delivered)
    }

    /// The arcs on which a message arrives in this round.
    pub fn delivering_arcs(&self) -> impl Iterator<Item = usize> {
        let timely = self.links.arcs.iter().enumerate().filter(|(position, _)| self.fate(*position) == Fate::Delivered);
        timely.map(|(_, open)| open.arc).chain(self.arrivals.iter().copied()).map(|arc| arc as usize)
    }

    /// Adds this round's messages to a run's totals.
    pub fn count(&self, counts: &mut MessageCounts) {
        let lost = self.fates.iter().filter(|fate| matches!(fate, Fate::Lost { .. })).count() as u64;
        let delayed = self.fates.iter().filter(|fate| matches!(fate, Fate::Delayed { .. })).count() as u64;
        let (sent, arrived) = (self.links.arcs.len() as u64, self.arrivals.len() as u64);
        counts.sent += sent;
        counts.lost += lost;
        counts.delivered += sent - lost - delayed + arrived;
        counts.in_flight = (counts.in_flight + delayed).saturating_sub(arrived);
    }
}

/// What the scheduler remembers. Only bursts and delays need any memory.
#[derive(Default)]
struct SchedulerState {
    round: u64,
    bursts: Vec<Vec<bool>>,
    /// The arcs of delayed messages, by the round in which they arrive.
    in_flight: BTreeMap<u64, Vec<u32>>,
}

pub struct Scheduler {
    network: Arc<Network>,
    seed: u64,
    state: SchedulerState,
    /// Kept for each round of the period, since a sweep's threads would contend for the count of references.
    handles: Vec<Option<Arc<OpenLinks>>>,
}

impl Scheduler {
    pub fn new(network: Arc<Network>, seed: u64) -> Self {
        let state = SchedulerState { bursts: vec![Vec::new(); network.faults.len()], ..Default::default() };
        Scheduler { handles: vec![None; network.undisturbed.len()], network, seed, state }
    }

    /// A scheduler that has planned the rounds up to `round`. They are a function of the seed, so a
    /// checkpoint need not hold them.
    pub fn after(network: Arc<Network>, seed: u64, round: u64) -> Self {
        let mut scheduler = Scheduler::new(network, seed);
        let memory = scheduler.network.faults.iter().map(|rule| match rule.fault {
            Fault::Burst { .. } => u64::MAX,
            Fault::Delay { longest, .. } => longest,
            _ => 0,
        });
        scheduler.state.round = round.saturating_sub(memory.fold(0, u64::saturating_add));
        let mut traffic = Traffic::default();
        while scheduler.state.round < round {
            scheduler.advance(&mut traffic);
        }
        scheduler
    }

    /// Turns `traffic` into the next round's.
    pub fn advance(&mut self, traffic: &mut Traffic) {
        self.state.round += 1;
        let (network, round) = (&*self.network, self.state.round);
        let was_plain = traffic.round + 1 == round && traffic.fates.is_empty() && traffic.arrivals.is_empty();
        let disturbed = network.faults.iter().any(|rule| rule.is_active(round) && rule.fault.closes_links());
        let mut same_links = false;
        if disturbed || network.undisturbed.is_empty() {
            Arc::make_mut(&mut traffic.links).build(network, self.seed, round, &mut self.state.bursts);
        } else {
            let period = network.undisturbed.len();
            let phase = if period == 1 { 0 } else { ((round - 1) % period as u64) as usize };
            let links = network.undisturbed[phase].get_or_init(|| {
                let mut links = OpenLinks::default();
                links.build(network, self.seed, round, &mut []);
                links.arcs.shrink_to_fit();
                Arc::new(links)
            });
            same_links = Arc::ptr_eq(links, &traffic.links);
            if !same_links {
                let handle = self.handles[phase].take().unwrap_or_else(|| links.clone());
                let (last, before) =
                    (std::mem::replace(&mut traffic.links, handle), phase.checked_sub(1).unwrap_or(period - 1));
                if network.undisturbed[before].get().is_some_and(|links| Arc::ptr_eq(links, &last)) {
                    self.handles[before] = Some(last);
                }
            }
        }
        traffic.round = round;
        traffic.fates.clear();
        traffic.arrivals.clear();
        traffic.distortions.clear();
        if !network.faults.is_empty() {
            self.decide_fates(traffic);
        }
        traffic.repeats = same_links && was_plain && traffic.fates.is_empty() && traffic.arrivals.is_empty();
    }

    fn decide_fates(&mut self, traffic: &mut Traffic) {
        let (network, round, links) = (&*self.network, traffic.round, &*traffic.links);
        traffic.arrivals.extend(self.state.in_flight.remove(&round).unwrap_or_default());
        for (index, rule) in network.faults.iter().enumerate().filter(|(_, rule)| rule.is_active(round)) {
            if rule.fault.distorts() {
                traffic.distortions.push((index, rule.key(self.seed, round)));
            }
            if !rule.fault.is_one_way() {
                continue;
            }
            let key = rule.key(self.seed, round);
            traffic.fates.resize(links.arcs.len(), Fate::Delivered);
            for (open, fate) in links.arcs.iter().zip(&mut traffic.fates) {
                if rule.touches(network.graph.link_of(open.arc as usize), open.from as usize) {
                    *fate = after_rule(*fate, &rule.fault, index as u16, key.child(open.arc.into()));
                }
            }
        }
        if traffic.fates.is_empty() {
            return;
        }
        for receiver in 0..network.graph.agents() {
            for position in links.incoming(receiver) {
                let Fate::Delayed { rounds, .. } = traffic.fates[position] else { continue };
                let due = round + u64::from(rounds);
                match network.faults.iter().position(|rule| rule.crashes(receiver, due)) {
                    Some(crash) => traffic.fates[position] = Fate::Lost { rule: crash as u16 },
                    None => self.state.in_flight.entry(due).or_default().push(links.arcs[position].arc),
                }
            }
        }
    }
}

/// A loss is final, and delays add up.
fn after_rule(fate: Fate, fault: &Fault, rule: u16, key: Key) -> Fate {
    match (fate, fault) {
        (Fate::Lost { .. }, _) => fate,
        (_, Fault::MessageLoss { probability }) if key.unit(0) < *probability => Fate::Lost { rule },
        (_, Fault::Delay { probability, shortest, longest }) if key.unit(0) < *probability => {
            let extra = (shortest + (key.unit(1) * (longest - shortest + 1) as f64) as u64) as u32;
            match fate {
                Fate::Delayed { rule, rounds } => Fate::Delayed { rule, rounds: rounds.saturating_add(extra) },
                _ if extra == 0 => fate,
                _ => Fate::Delayed { rule, rounds: extra },
            }
        }
        _ => fate,
    }
}
