//! This is the scheduler's part of one shard. It sets the gates of the arcs out of the shard's agents, and runs the
//! links into them.
//!
//! The links own the messages that are under way. No task can reach anything here.

use std::ops::Range;
use std::sync::Arc;

use tokio::sync::mpsc::{UnboundedReceiver, UnboundedSender};
use zoswarm_core::Problem;
use zoswarm_core::delivery::{Arrival, DelayQueue};
use zoswarm_core::network::Graph;
use zoswarm_core::round;

use super::gate::{OwnGates, Position};
use super::message::{Addressed, Message};
use super::wiring::Wiring;
use crate::engine::observer::Observer;
use crate::engine::round::Round;
use crate::engine::snapshot::{Delayed, delayed_in};

/// These are the gates of the arcs out of a shard's agents.
pub(super) struct Gates {
    first_agent: usize,
    pub of_agent: Vec<OwnGates>,
    wiring: Arc<Wiring>,
    /// The gates were last set for this round, and the open ones to this position.
    last: Option<(u64, Position)>,
}

impl Gates {
    /// Makes a closed gate for each arc out of the `agents`, unless any two of them may meet.
    pub(super) fn new(graph: &Graph, agents: Range<usize>, wiring: Arc<Wiring>) -> Self {
        let gates_of = |agent: usize| {
            let arcs = graph.out_arcs(agent).take(if graph.has_all_pairs() { 0 } else { usize::MAX });
            OwnGates::new(Vec::from_iter((0..).zip(arcs).map(|(number, (_, to))| wiring.gate(number, to))).into())
        };
        Gates { first_agent: agents.start, of_agent: agents.map(gates_of).collect(), wiring, last: None }
    }

    /// Opens the gates of the round's open links, and closes the others.
    pub(super) fn set(&mut self, problem: &Problem, round: &Round) {
        let traffic = &round.plan.traffic;
        let open = if round.is_direct() { Position::Direct } else { Position::ToLink };
        let follows_last = self.last == Some((traffic.round - 1, open));
        self.last = Some((traffic.round, open));
        if follows_last && traffic.repeats {
            return;
        }
        let graph = &problem.network.graph;
        for (sender, gates) in (self.first_agent..).zip(&self.of_agent) {
            let mut gates = gates.borrow_mut();
            if graph.has_all_pairs() {
                gates.clear();
                gates.extend(traffic.links.open_from(graph, sender).map(|(number, to)| self.wiring.gate(number, to)));
                for gate in gates.iter() {
                    gate.set(open);
                }
            } else {
                for (gate, (arc, to)) in gates.iter().zip(graph.out_arcs(sender)) {
                    let is_open = traffic.links.is_open(graph, arc as usize, to as usize);
                    gate.set(if is_open { open } else { Position::Closed });
                }
            }
        }
    }
}

/// These links lead into a shard's agents.
pub(super) struct Links {
    pub receivers: Range<usize>,
    /// The messages that gates have handed over in this round wait here.
    pub entering: UnboundedReceiver<Addressed>,
    /// Each receiver has a queue of the messages that are held back, and a channel.
    pub under_way: Vec<DelayQueue>,
    pub channels: Vec<UnboundedSender<Arc<Message>>>,
}

impl Links {
    /// Puts the messages that arrive in this round into their receivers' channels. Every task must have sent.
    pub(super) fn deliver(&mut self, problem: &Problem, round: &Round, observer: &mut Observer) {
        for queue in &mut self.under_way {
            queue.begin_round(round.plan.round(), problem.layout().message_len());
        }
        if round.is_direct() {
            // These messages come from other processes. All others have gone straight to their channels.
            while let Ok(Addressed { to, message }) = self.entering.try_recv() {
                _ = self.channels[to as usize - self.receivers.start].send(message);
            }
        } else {
            self.apply_fates(problem, round, observer);
        }
    }

    /// Loses, holds back or changes each message as the round's plan says, and passes on those that arrive.
    fn apply_fates(&mut self, problem: &Problem, round: &Round, observer: &mut Observer) {
        let traffic = &round.plan.traffic;
        let entered = self.take_entering(round);
        let mut rest = &entered[..];
        let mut numbers = Vec::new();
        for ((receiver, queue), channel) in self.receivers.clone().zip(&mut self.under_way).zip(&self.channels) {
            let sent;
            (sent, rest) = rest.split_at(traffic.links.incoming(receiver).len());
            numbers.clear();
            numbers.extend(sent.iter().map(|message| &message.numbers[..]));
            let pass_on = |Arrival { arc, sent: sent_in, numbers }: Arrival| {
                let is_late = sent_in < traffic.round;
                let message = if is_late || !traffic.distortions.is_empty() {
                    let late_on = is_late.then_some(arc);
                    Arc::new(Message { from: arc.from, sent: sent_in, late_on, numbers: numbers.to_vec() })
                } else {
                    sent[sent.partition_point(|message| message.from < arc.from)].clone()
                };
                _ = channel.send(message);
            };
            round::delivery(problem, traffic, receiver).carry(&numbers, queue, &mut observer.log, pass_on);
            observer.delivered(round, receiver);
        }
    }

    /// Takes the message of each open arc, by receiver and then by sender. They enter in an order that depends on
    /// timing.
    fn take_entering(&mut self, round: &Round) -> Vec<Arc<Message>> {
        let links = &round.plan.traffic.links;
        let first = links.incoming(self.receivers.start).start;
        let mut in_order = vec![None; links.incoming(self.receivers.end - 1).end - first];
        while let Ok(Addressed { to, message }) = self.entering.try_recv() {
            let earlier_senders = links.arcs_to(to as usize).partition_point(|arc| arc.from < message.from);
            in_order[links.incoming(to as usize).start + earlier_senders - first] = Some(message);
        }
        in_order.into_iter().map(|message| message.expect("each open arc carries a message")).collect()
    }

    pub(super) fn delayed(&self) -> Delayed {
        delayed_in(&self.under_way, self.receivers.start)
    }
}

#[cfg(test)]
mod tests {
    use zoswarm_core::round::Planner;
    use zoswarm_scenario::{Hosting, Scenario};

    use super::*;
    use crate::engine::actors::wiring::Receivers;
    use crate::engine::context::RunContext;
    use crate::engine::thread_pool::divide;

    const PAIR: &str =
        "agents = 2\ndimension = 1\nrounds = 4\nnetwork = 'path'\nobjective = { kind = 'formula', formula = '0' }";

    /// Plays a pair's links under `fault`. In round `k` the first agent sends the number `k + 0.25` through its gate.
    /// Returns the numbers that reach the second agent's channel in each round.
    fn heard_under(fault: &str) -> Vec<Vec<f64>> {
        let scenario = Scenario::from_text(&format!("{PAIR}\n{fault}"), "test").unwrap();
        let problem = crate::problem::build(&scenario, Hosting::Everyone).unwrap().problem;
        let context = RunContext::new(problem.clone(), None).unwrap();
        let (wiring, mut receivers, _) = Wiring::new(divide(0..2, 1));
        let Receivers { agents, mut channels, links: entering } = receivers.remove(0);
        let wiring = Arc::new(wiring);
        let mut gates = Gates::new(&problem.network.graph, agents.clone(), wiring.clone());
        let mut links = Links {
            entering,
            under_way: vec![DelayQueue::default(); 2],
            channels: agents.clone().filter_map(|agent| wiring.channel_of(agent)).collect(),
            receivers: agents,
        };
        let mut observer = Observer::new(context.clone());
        let mut planner = Planner::new(&problem, 0, &[]);

        let mut heard = Vec::new();
        for k in 1..=problem.rounds {
            let round = context.round(planner.advance(None));
            gates.set(&problem, &round);
            for (sender, own_gates) in (0..).zip(&gates.of_agent) {
                let mut numbers = vec![0.0; problem.layout().message_len()];
                numbers[0] = if sender == 0 { k as f64 + 0.25 } else { -1.0 };
                own_gates.borrow()[0].send(&Arc::new(Message::on_time(sender, k, numbers)));
            }
            observer.begin(&round);
            links.deliver(&problem, &round, &mut observer);
            let arrived = std::iter::from_fn(|| channels[1].try_recv().ok());
            heard.push(arrived.map(|message| message.numbers[0]).collect());
        }
        heard
    }

    #[test]
    fn without_a_fault_each_message_arrives_once_in_its_own_round() {
        assert_eq!(heard_under(""), [[1.25], [2.25], [3.25], [4.25]]);
    }

    #[test]
    fn the_gate_of_a_cut_link_is_closed_until_the_cut_ends() {
        let heard = heard_under("fault = { kind = 'cut', links = [[1, 2]], from = 2, until = 3 }");
        assert_eq!(heard, [vec![1.25], vec![], vec![], vec![4.25]]);
    }

    #[test]
    fn a_lost_message_never_arrives() {
        let heard = heard_under("fault = { kind = 'message-loss', probability = 1, from = 2, until = 2 }");
        assert_eq!(heard, [vec![1.25], vec![], vec![3.25], vec![4.25]]);
    }

    #[test]
    fn a_delayed_message_arrives_when_it_is_due_and_ahead_of_the_one_on_time() {
        let heard = heard_under("fault = { kind = 'delay', rounds = 2, until = 1 }");
        assert_eq!(heard, [vec![], vec![2.25], vec![1.25, 3.25], vec![4.25]]);
    }

    #[test]
    fn a_link_that_quantizes_passes_on_the_changed_numbers() {
        let heard = heard_under("fault = { kind = 'quantize', step = 1, from = 3 }");
        assert_eq!(heard, [[1.25], [2.25], [3.0], [4.0]]);
    }
}
