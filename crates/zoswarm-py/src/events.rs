//! This module hands the events of messages and links to Python's `logging`.

use std::fmt::Debug;
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use pyo3::prelude::*;
use tracing::field::{Field, Visit};
use tracing::{Dispatch, Event, Level, Subscriber};
use tracing_subscriber::filter::Targets;
use tracing_subscriber::layer::{Context, Layer, SubscriberExt};
use zoswarm_runtime::Controls;
use zoswarm_runtime::events::{LINK, MESSAGE};

/// The events of one run or swarm go to those loggers that were enabled when it started.
#[derive(Clone)]
pub(crate) struct Events {
    /// There is no subscriber if neither logger was enabled, and then events cost nothing.
    subscriber: Option<Dispatch>,
    trouble: Arc<Trouble>,
}

#[derive(Default)]
struct Trouble {
    /// This is the first exception that logging has raised. It may be a `KeyboardInterrupt`, which must not be lost.
    exception: Mutex<Option<PyErr>>,
    /// An exception stops the run that has these controls.
    controls: OnceLock<Controls>,
}

impl Trouble {
    fn exception(&self) -> MutexGuard<'_, Option<PyErr>> {
        self.exception.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Events {
    pub(crate) fn new(py: Python) -> PyResult<Self> {
        let module = py.import("zoswarm._events")?;
        let mut targets = Targets::new();
        for (target, level) in [(MESSAGE, Level::TRACE), (LINK, Level::DEBUG)] {
            if module.call_method1("is_wanted", (target,))?.is_truthy()? {
                targets = targets.with_target(target, level);
            }
        }
        let trouble = Arc::<Trouble>::default();
        let to_logging = ToLogging { log: module.getattr("log")?.unbind(), trouble: trouble.clone() };
        let is_any_wanted = targets.iter().next().is_some();
        let subscriber = is_any_wanted.then(|| tracing_subscriber::registry().with(targets).with(to_logging).into());
        Ok(Events { subscriber, trouble })
    }

    /// An exception from logging will stop the run of these `controls` at the end of its round.
    pub(crate) fn stop_on_exception(&self, controls: &Controls) {
        self.trouble.controls.get_or_init(|| controls.clone());
    }

    /// Does `work`, whose events go to the loggers.
    pub(crate) fn during<T>(&self, work: impl FnOnce() -> T) -> T {
        let _guard = self.subscriber.as_ref().map(tracing::dispatcher::set_default);
        work()
    }

    pub(crate) fn has_failed(&self) -> bool {
        self.trouble.exception().is_some()
    }

    /// Takes what logging has raised, if anything. Events are logged again from then on.
    pub(crate) fn take_exception(&self) -> Option<PyErr> {
        self.trouble.exception().take()
    }
}

struct ToLogging {
    log: Py<PyAny>,
    trouble: Arc<Trouble>,
}

impl<S: Subscriber> Layer<S> for ToLogging {
    fn on_event(&self, event: &Event, _context: Context<S>) {
        if self.trouble.exception().is_some() {
            return;
        }
        let mut fields = Fields::default();
        event.record(&mut fields);
        let arguments = (event.metadata().target(), fields.event, fields.round, fields.from, fields.to);
        if let Err(raised) = Python::attach(|py| self.log.call1(py, arguments).map(drop)) {
            self.trouble.exception().get_or_insert(raised);
            if let Some(controls) = self.trouble.controls.get() {
                controls.cancel.cancel();
            }
        }
    }
}

#[derive(Default)]
struct Fields {
    event: String,
    round: u64,
    from: String,
    to: String,
}

impl Visit for Fields {
    fn record_u64(&mut self, _field: &Field, value: u64) {
        self.round = value;
    }

    fn record_str(&mut self, field: &Field, value: &str) {
        match field.name() {
            "event" => self.event = value.into(),
            "from" => self.from = value.into(),
            "to" => self.to = value.into(),
            _ => {}
        }
    }

    fn record_debug(&mut self, _field: &Field, _value: &dyn Debug) {}
}
