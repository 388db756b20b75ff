//! Calls a mixer on numbers that a unit test gives.

use super::interface::Mixer;
use crate::delivery::Inbox;
use crate::network::{Expected, OpenArc, OwnLinks};
use crate::record::{Fields, Record};

/// Returns what `mixer` makes of an agent's `own` sent numbers, of which the first `dimension` are its state.
///
/// Each of the `messages` is a weight and as many numbers. The agent's own weight is what those leave of 1.
pub(super) fn mix(mixer: &dyn Mixer, dimension: usize, own: &[f64], messages: &[(f64, &[f64])]) -> Vec<f64> {
    let mut fields = Fields::new(dimension);
    fields.sent_array("the other numbers", own.len() - dimension);
    let layout = fields.into_layout().unwrap();

    let mut own_weight = 1.0;
    let mut arcs = Vec::new();
    let mut numbers = Vec::new();
    for (arc, &(weight, message)) in (0..).zip(messages) {
        own_weight -= weight;
        arcs.push(OpenArc { from: arc + 1, arc, weight });
        numbers.push(message);
    }
    let inbox = Inbox::as_expected(Expected { own_weight, arcs: &arcs }, &numbers);

    let mut record = own.to_vec();
    mixer.mix(&mut Record::new(&mut record, &layout, OwnLinks::default()), inbox);
    record
}
