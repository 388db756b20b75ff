//! The `zoswarm` command with one more rule, gradient tracking. Try it with:
//!
//! `cargo run --release --example own_rule -- run scenarios/meeting-point.toml --set algorithm.rule=my-tracking`

use std::process::ExitCode;

use zoswarm::CommandLine;
use zoswarm::rule::{Agent, Fields, Kept, Rule, RuleError, Sent, Vector};

/// `x ← P(mix(x) − a y)` and `y ← mix(y) + g − last`, where `g` estimates the gradient at the new `x`.
struct Tracking {
    x: Sent<Vector>,
    y: Sent<Vector>,
    last: Kept<Vector>,
}

impl Tracking {
    fn new(fields: &mut Fields) -> Self {
        Tracking { x: fields.state(), y: fields.sent_vector("y"), last: fields.kept_vector("last") }
    }
}

impl Rule for Tracking {
    fn step(&self, agent: &mut Agent) -> Result<(), RuleError> {
        let x = agent.project(agent.mix(self.x) - 0.01 * agent.get(self.y))?;
        let g = agent.gradient(&x)?;
        agent.set(self.y, agent.mix(self.y) + &g - agent.get(self.last))?;
        agent.set(self.last, g)?;
        agent.set(self.x, x)
    }
}

fn main() -> ExitCode {
    CommandLine::new().rule("my-tracking", Tracking::new).main()
}
