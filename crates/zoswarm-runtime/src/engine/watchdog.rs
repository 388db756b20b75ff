//! The watchdog tells the user which agents a slow round is waiting for.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, PoisonError, Weak};
use std::time::{Duration, Instant};

use zoswarm_core::AgentIds;

const FIRST_NOTICE: Duration = Duration::from_secs(3);
const QUIET_AFTER_NOTICE: Duration = Duration::from_secs(30);
const LOOK_EVERY: Duration = Duration::from_millis(250);

/// This maps each busy agent to the round that it is in, and the time when it began.
type Busy = Mutex<BTreeMap<u32, (u64, Instant)>>;

pub(super) struct Watchdog(Arc<Busy>);

/// An agent counts as busy until this is dropped.
pub(super) struct Watch<'a>(&'a Busy, u32);

impl Watchdog {
    pub(super) fn start(ids: Arc<AgentIds>) -> Self {
        let busy = Arc::default();
        let watched = Arc::downgrade(&busy);
        // Without the thread a run only loses these notices.
        drop(std::thread::Builder::new().name("watchdog".into()).spawn(move || report_slow_agents(&watched, &ids)));
        Watchdog(busy)
    }

    pub(super) fn watch(&self, agent: usize, round: u64) -> Watch<'_> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).insert(agent as u32, (round, Instant::now()));
        Watch(&self.0, agent as u32)
    }
}

impl Drop for Watch<'_> {
    fn drop(&mut self) {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).remove(&self.1);
    }
}

fn report_slow_agents(watched: &Weak<Busy>, ids: &AgentIds) {
    let mut quiet_until = Instant::now();
    while let Some(busy) = watched.upgrade() {
        let mut slow = busy.lock().unwrap_or_else(PoisonError::into_inner).clone();
        drop(busy);
        slow.retain(|_, (_, since)| since.elapsed() >= FIRST_NOTICE);
        if let Some((round, since)) = slow.values().min()
            && Instant::now() >= quiet_until
        {
            let agents: Vec<u32> = slow.keys().copied().collect();
            tracing::warn!(
                "round {round} has been waiting {} s for {}",
                since.elapsed().as_secs(),
                ids.describe(&agents)
            );
            quiet_until = Instant::now() + QUIET_AFTER_NOTICE;
        }
        std::thread::sleep(LOOK_EVERY);
    }
}
