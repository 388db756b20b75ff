//! These events are what a reader finds in a trace.

use std::rc::Rc;

use zoswarm_core::network::{Fate, Link};

/// Agents are positions, and `fault` is an index into the header's faults.
#[derive(Debug, PartialEq)]
pub enum Event {
    /// If `is_one_way` is set, only the direction from the link's first agent to its second goes down, or comes back.
    LinkDown {
        link: Link,
        is_one_way: bool,
        fault: u16,
    },
    LinkUp {
        link: Link,
        is_one_way: bool,
    },
    AgentDown {
        agent: u32,
        fault: u16,
    },
    AgentUp {
        agent: u32,
    },
    Message(Message),
    /// A delayed message reaches its receiver.
    Arrival(Message),
    Step(Step),
}

#[derive(Debug, PartialEq)]
pub struct Message {
    pub from: u32,
    pub to: u32,
    pub sent: u64,
    pub weight: f64,
    pub fate: Fate,
    pub distorted_by: Option<u16>,
    /// This is the state in the message, or else the prices, as the link left it.
    /// It is empty if the message was withheld.
    pub value: Rc<[f64]>,
    /// These are the numbers of the header's sent fields, one field after another, unless the message was withheld.
    pub fields: Vec<f64>,
}

#[derive(Debug, PartialEq)]
pub struct Step {
    pub agent: u32,
    /// The step and the probe are each NaN where the rule had none.
    pub step: f64,
    pub probe: f64,
    pub mass: Option<f64>,
    pub samples: Rc<[f64]>,
    pub mixed: Rc<[f64]>,
    pub state: Rc<[f64]>,
    /// These are the numbers of the header's fields, one field after another.
    pub fields: Vec<f64>,
    /// This lists each neighbour with the numbers of the header's fields for it, if there are any such fields.
    pub neighbours: Vec<(u32, Vec<f64>)>,
    /// This says why the agent took no step, if it took none.
    pub skipped: Option<String>,
}

impl Event {
    /// Returns the two agents that the event is about, or its one agent twice.
    pub fn agents(&self) -> [u32; 2] {
        match self {
            Event::LinkDown { link, .. } | Event::LinkUp { link, .. } => [link.0, link.1],
            Event::AgentDown { agent, .. } | Event::AgentUp { agent } | Event::Step(Step { agent, .. }) => [*agent; 2],
            Event::Message(message) | Event::Arrival(message) => [message.from, message.to],
        }
    }
}
