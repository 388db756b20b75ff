//! This module bounds how many frames one process has in flight. A connection is first in, first out, so whatever waits
//! in it also holds up the heartbeats, and a server drops a client for which too much is pending.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use async_nats::Client;
use futures::StreamExt;
use tokio::time::timeout;

/// So few frames in flight are little even for a slow link.
const LEAST_IN_FLIGHT: usize = 2;
/// So many frames in flight fill a fast link.
const MOST_IN_FLIGHT: usize = 128;
/// Fewer frames are let out once they wait this much longer than on an empty link.
const TOLERATED_WAIT: Duration = Duration::from_millis(100);
const TIMEOUT: Duration = Duration::from_secs(10);

pub(crate) struct Flow {
    /// This many frames may await their acknowledgement at once.
    allowed: usize,
    /// The quickest round trip so far stands for that of an empty link.
    quickest: Duration,
}

impl Flow {
    pub(crate) fn new() -> Self {
        Flow { allowed: LEAST_IN_FLIGHT, quickest: TIMEOUT }
    }

    /// Publishes the frames of one message. Returns `None` if it gave up, as when nobody acknowledges them.
    pub(crate) async fn send(
        &mut self,
        client: &Client,
        subject: String,
        frames: impl ExactSizeIterator<Item = Vec<u8>>,
    ) -> Option<()> {
        if frames.len() <= self.allowed {
            for frame in frames {
                timeout(TIMEOUT, client.publish(subject.clone(), frame.into())).await.ok()?.ok()?;
            }
            return Some(());
        }
        let reply = client.new_inbox();
        let mut acknowledgements = client.subscribe(reply.clone()).await.ok()?;
        let mut in_flight = VecDeque::<Instant>::new();
        for frame in frames {
            while in_flight.len() >= self.allowed {
                // A reply with a status is the server's word that nobody listens.
                timeout(TIMEOUT, acknowledgements.next()).await.ok()?.filter(|it| it.status.is_none())?;
                self.adapt(in_flight.pop_front()?.elapsed());
            }
            timeout(TIMEOUT, client.publish_with_reply(subject.clone(), reply.clone(), frame.into()))
                .await
                .ok()?
                .ok()?;
            in_flight.push_back(Instant::now());
        }
        Some(())
    }

    fn adapt(&mut self, round_trip: Duration) {
        self.quickest = self.quickest.min(round_trip);
        let allowed = if round_trip > self.quickest + TOLERATED_WAIT { self.allowed - 1 } else { self.allowed + 1 };
        self.allowed = allowed.clamp(LEAST_IN_FLIGHT, MOST_IN_FLIGHT);
    }
}
