//! Counts the messages that each sender loses, with a `tracing` subscriber of the program's own.

use std::collections::BTreeMap;
use std::fmt::Debug;
use std::sync::{Arc, Mutex};

use tracing::field::{Field, Visit};
use tracing::{Event, Level, Subscriber};
use tracing_subscriber::filter::Targets;
use tracing_subscriber::layer::{Context, Layer, SubscriberExt};
use zoswarm::{Error, Scenario};

const SCENARIO: &str = r#"
rounds = 1000
network = "ring"
objective = { kind = "distance", center = { each = [1, 2, 3, 7] } }
constraint = { kind = "box", lower = -10, upper = 10 }
fault = [
  { kind = "message-loss", probability = 0.05 },
  { kind = "message-loss", probability = 0.5, senders = [3] },
]
"#;

/// The fields of an event that hold text: `event`, `from` and `to`.
#[derive(Default)]
struct Texts(BTreeMap<&'static str, String>);

impl Visit for Texts {
    fn record_str(&mut self, field: &Field, value: &str) {
        self.0.insert(field.name(), value.to_owned());
    }

    fn record_debug(&mut self, _field: &Field, _value: &dyn Debug) {}
}

/// How many messages were lost, by sender.
#[derive(Clone, Default)]
struct Losses(Arc<Mutex<BTreeMap<String, u64>>>);

impl<S: Subscriber> Layer<S> for Losses {
    fn on_event(&self, event: &Event, _context: Context<S>) {
        let mut texts = Texts::default();
        event.record(&mut texts);
        if texts.0["event"] == "lost" {
            *self.0.lock().unwrap().entry(texts.0["from"].clone()).or_default() += 1;
        }
    }
}

fn main() -> Result<(), Error> {
    let scenario = Scenario::from_toml(SCENARIO)?;
    let losses = Losses::default();
    let messages = Targets::new().with_target("zoswarm::message", Level::TRACE);
    let subscriber = tracing_subscriber::registry().with(messages).with(losses.clone());
    let result = tracing::subscriber::with_default(subscriber, || scenario.run())?;

    println!("{result}");
    for (sender, count) in losses.0.lock().unwrap().iter() {
        println!("agent {sender} lost {count} messages");
    }
    Ok(())
}
