//! This module cuts a message into frames that fit the server's payload limit, and puts them together again.

use std::collections::HashMap;

use serde::{Deserialize, Serialize};
use zoswarm_runtime::store::codec::{self, Frame};

use crate::protocol::{Message, Role};

const SIGNATURE: &[u8; 4] = b"ZSW1";
/// Each frame leaves this many bytes for its signature, its label and the two checksummed heads.
const OVERHEAD: usize = 96;
/// A frame of this size takes a quarter of a second at 1 Mbit/s, so progress shows on a slow link too.
const LARGEST_FRAME: usize = 32 << 10;

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(crate) struct Origin {
    pub role: Role,
    pub instance: u64,
    /// Frames of any other session are stale.
    pub session: u64,
}

/// A label says who sent a frame, and where its bytes belong in the whole message.
#[derive(Serialize, Deserialize)]
struct Label {
    origin: Origin,
    offset: usize,
    total: usize,
}

pub(crate) fn split(
    origin: Origin,
    message: &Message,
    max_payload: usize,
) -> impl ExactSizeIterator<Item = Vec<u8>> + use<> {
    let body = codec::encode(message);
    let size = max_payload.saturating_sub(OVERHEAD).clamp(1, LARGEST_FRAME);
    (0..body.len()).step_by(size).map(move |offset| {
        let label = codec::encode(&Label { origin, offset, total: body.len() });
        wrap(&label, &body[offset..body.len().min(offset + size)])
    })
}

fn wrap(label: &[u8], chunk: &[u8]) -> Vec<u8> {
    [SIGNATURE, &codec::frame_head(label)[..], label, &codec::frame_head(chunk), chunk].concat()
}

/// Tells the fuzzer whether a frame of these parts, with the right checksums, is a whole message.
pub fn is_message(label: &[u8], chunk: &[u8]) -> bool {
    Assembler::default().take(&wrap(label, chunk)).is_some()
}

/// This keeps the unfinished message of each sender. NATS keeps one publisher's order, so a gap means a loss.
#[derive(Default)]
pub(crate) struct Assembler(HashMap<Role, (Origin, Vec<u8>)>);

impl Assembler {
    /// Takes a frame, and returns the message that it completes. A frame that is malformed or out of place is dropped.
    pub(crate) fn take(&mut self, payload: &[u8]) -> Option<(Origin, Message)> {
        let Some((Label { origin, offset, total }, chunk)) = unwrap(payload) else {
            tracing::info!("dropped a malformed frame");
            return None;
        };
        let mut body = match self.0.remove(&origin.role) {
            _ if offset == 0 => Vec::new(),
            Some((earlier, body)) if earlier == origin && body.len() == offset => body,
            _ => return None,
        };
        body.extend(chunk);
        if body.len() < total {
            self.0.insert(origin.role, (origin, body));
            return None;
        }
        Some((origin, codec::decode(&body)?))
    }
}

fn unwrap(payload: &[u8]) -> Option<(Label, Vec<u8>)> {
    let mut rest = payload.strip_prefix(SIGNATURE)?;
    let mut next_part = || {
        let mut part = Vec::new();
        let frame = codec::read_frame(&mut rest, &mut part).ok()?;
        (frame == Frame::Whole).then_some(part)
    };
    let label = next_part()?;
    let chunk = next_part()?;
    Some((codec::decode(&label)?, chunk))
}

#[cfg(test)]
mod tests {
    use zoswarm_core::random::{Key, Purpose};

    use super::*;

    const ORIGIN: Origin = Origin { role: Role::Worker(usize::MAX), instance: u64::MAX, session: u64::MAX };

    fn parts() -> Vec<Vec<u8>> {
        split(ORIGIN, &Message::Observed((0..500).map(f64::from).collect()), 256).collect()
    }

    fn assemble(parts: &[Vec<u8>]) -> Option<Vec<f64>> {
        let mut assembler = Assembler::default();
        match parts.iter().filter_map(|part| assembler.take(part)).last()? {
            (_, Message::Observed(values)) => Some(values),
            _ => panic!("another message came out"),
        }
    }

    #[test]
    fn a_long_message_fits_the_limit_and_comes_back_whole() {
        assert!(parts().len() > 10 && parts().iter().all(|part| part.len() <= 256));
        assert_eq!(assemble(&parts()), Some((0..500).map(f64::from).collect()));
    }

    #[test]
    fn a_lost_cut_or_changed_part_loses_the_message_and_never_garbles_it() {
        for case in 0..3000 {
            let key = Key::new(case, Purpose::Value);
            let mut parts = parts();
            let index = (key.unit(0) * parts.len() as f64) as usize;
            let at = (key.unit(1) * parts[index].len() as f64) as usize;
            match case % 3 {
                0 => drop(parts.remove(index)),
                1 => parts[index].truncate(at),
                _ => parts[index][at] ^= 1 << (case % 8),
            }
            assert_eq!(assemble(&parts), None, "case {case}");
        }
    }
}
