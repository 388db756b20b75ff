//! This program measures the four ways of joining agents with tokio's channels, for `scripts/benchmark channels`.
//!
//! Usage: `channels KIND AGENTS DEGREE`. It prints the nanoseconds and the bytes that each agent takes. In a round every
//! agent sends its numbers to the next `DEGREE` agents of a ring, and then every agent reads what it got. It all happens
//! on one thread and without tasks, so that only the channels differ.

use std::hint::black_box;
use std::sync::Arc;
use std::time::Instant;

use tokio::sync::{mpsc, watch};

/// A message has this many numbers, about as many as the published method's in ten dimensions.
const NUMBERS: usize = 12;
const MESSAGES: usize = 20_000_000;

type Message = Arc<[f64; NUMBERS]>;
type Round = Box<dyn FnMut()>;

/// On this ring each agent sends to the `degree` agents after it. Arcs are numbered by their receiver.
#[derive(Clone, Copy)]
struct Ring {
    agents: usize,
    degree: usize,
}

impl Ring {
    fn arcs_from(self, sender: usize) -> impl Iterator<Item = usize> {
        (0..self.degree).map(move |hop| (sender + hop + 1) % self.agents * self.degree + hop)
    }
}

/// Each channel serves `arcs_per_channel` arcs into one agent.
fn with_mpsc(ring: Ring, arcs_per_channel: usize) -> Round {
    let channels = (0..ring.agents * ring.degree / arcs_per_channel).map(|_| mpsc::unbounded_channel::<Message>());
    let (senders, mut receivers): (Vec<_>, Vec<_>) = channels.unzip();
    let gates: Vec<Vec<_>> = (0..ring.agents)
        .map(|agent| ring.arcs_from(agent).map(|arc| senders[arc / arcs_per_channel].clone()).collect())
        .collect();
    let mut messages: Vec<Message> = (0..ring.agents).map(|_| Message::default()).collect();
    Box::new(move || {
        for (message, gates) in messages.iter_mut().zip(&gates) {
            Arc::make_mut(message).fill(1.0);
            for gate in gates {
                gate.send(message.clone()).unwrap();
            }
        }
        for receiver in &mut receivers {
            while let Ok(message) = receiver.try_recv() {
                black_box(*message);
            }
        }
    })
}

/// Each channel serves `arcs_per_channel` arcs out of one agent.
fn with_watch(ring: Ring, arcs_per_channel: usize) -> Round {
    let senders: Vec<_> =
        (0..ring.agents * ring.degree / arcs_per_channel).map(|_| watch::Sender::new([0.0; NUMBERS])).collect();
    let mut receivers = vec![None; ring.agents * ring.degree];
    for (position, arc) in (0..ring.agents).flat_map(|agent| ring.arcs_from(agent)).enumerate() {
        receivers[arc] = Some(senders[position / arcs_per_channel].subscribe());
    }
    Box::new(move || {
        for sender in &senders {
            sender.send_modify(|numbers| numbers.fill(1.0));
        }
        for receiver in receivers.iter_mut().flatten() {
            black_box(*receiver.borrow_and_update());
        }
    })
}

fn resident_bytes() -> f64 {
    zoswarm_platform::resident_memory() as f64
}

fn main() {
    let arguments: Vec<String> = std::env::args().collect();
    let ring = Ring { agents: arguments[2].parse().unwrap(), degree: arguments[3].parse().unwrap() };
    let bytes_before = resident_bytes();
    let mut round = match arguments[1].as_str() {
        "mpsc-agent" => with_mpsc(ring, ring.degree),
        "mpsc-arc" => with_mpsc(ring, 1),
        "watch-agent" => with_watch(ring, ring.degree),
        "watch-arc" => with_watch(ring, 1),
        other => panic!("there is no kind `{other}`"),
    };
    let rounds = MESSAGES / (ring.agents * ring.degree);
    let began = Instant::now();
    for _ in 0..rounds {
        round();
    }
    let nanoseconds = began.elapsed().as_nanos() as f64 / (rounds * ring.agents) as f64;
    println!("{nanoseconds:.0} {:.0}", (resident_bytes() - bytes_before) / ring.agents as f64);
}
