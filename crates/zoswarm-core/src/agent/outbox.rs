//! The messages that an agent is about to send, for a rule that sends each neighbour something of its own.

use std::slice::ChunksExactMut;

use crate::record::Record;

/// One agent before a round's exchange. It never learns which of its messages arrive.
pub struct Outbox<'a> {
    pub(crate) round: u64,
    /// This is its next record, which its step then goes on with.
    pub(crate) record: Record<'a>,
    pub(crate) drafts: Drafts<'a>,
}

/// One message for each of the agent's open links out.
pub(crate) struct Drafts<'a> {
    links: std::slice::Iter<'a, u32>,
    messages: ChunksExactMut<'a, f64>,
    sent_len: usize,
}

/// The message on one link. What is written here goes to that link's receiver alone.
pub(crate) struct Draft<'a> {
    /// This is the agent's own number for the link.
    pub link: usize,
    /// This is a copy of the agent's sent fields.
    pub sent: &'a mut [f64],
    pub attachment: &'a mut [f64],
}

impl<'a> Outbox<'a> {
    /// `messages` has room for one message on each of the `open` links, and gets the record's sent fields in each.
    pub(crate) fn new(round: u64, record: Record<'a>, open: &'a [u32], messages: &'a mut [f64]) -> Self {
        let (sent_len, message_len) = (record.layout.sent_len, record.layout.message_len());
        for message in messages.chunks_exact_mut(message_len) {
            message[..sent_len].copy_from_slice(record.sent());
        }
        let drafts = Drafts { links: open.iter(), messages: messages.chunks_exact_mut(message_len), sent_len };
        Outbox { round, record, drafts }
    }
}

impl<'a> Iterator for Drafts<'a> {
    type Item = Draft<'a>;

    fn next(&mut self) -> Option<Draft<'a>> {
        let (sent, attachment) = self.messages.next()?.split_at_mut(self.sent_len);
        Some(Draft { link: *self.links.next()? as usize, sent, attachment })
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.links.size_hint()
    }
}

impl ExactSizeIterator for Drafts<'_> {}
