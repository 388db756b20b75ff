//! An agent tells observers of one step through these notes.

use std::borrow::Cow;

use zoswarm_core::agent::Workspace;

/// The notes borrow from the agent while it stays on one call stack, and own their numbers when sent as a message.
pub(crate) struct StepNotes<'a> {
    pub agent: usize,
    /// The step, the probe and the mass are each NaN where the rule had none.
    pub step: f64,
    pub probe: f64,
    pub mass: f64,
    /// This says why the agent took no step, if it took none.
    pub skipped: Option<Cow<'a, str>>,
    /// This is the agent's state after mixing, and `state` is that after the step.
    pub mixed: Cow<'a, [f64]>,
    pub state: Cow<'a, [f64]>,
    /// This is the whole record after the step if the trace shows fields, and is otherwise empty.
    pub record: Cow<'a, [f64]>,
    pub samples: Cow<'a, [f64]>,
    /// See [`Workspace::sample_log`].
    pub sample_log: Cow<'a, [f64]>,
}

impl<'a> StepNotes<'a> {
    /// Takes the notes of the step that has just used `workspace`, and has left the agent's `record`.
    pub(crate) fn new(agent: usize, workspace: &'a Workspace, record: &'a [f64], with_fields: bool) -> Self {
        let notes = &workspace.notes;
        StepNotes {
            agent,
            step: notes.step,
            probe: workspace.probe(),
            mass: notes.mass,
            skipped: notes.skipped.as_deref().map(Cow::from),
            mixed: notes.mixed[..].into(),
            state: record[..notes.mixed.len()].into(),
            record: if with_fields { record.into() } else { Cow::default() },
            samples: workspace.samples().into(),
            sample_log: workspace.sample_log().into(),
        }
    }

    pub(crate) fn into_owned(self) -> StepNotes<'static> {
        StepNotes {
            agent: self.agent,
            step: self.step,
            probe: self.probe,
            mass: self.mass,
            skipped: self.skipped.map(|cause| cause.into_owned().into()),
            mixed: self.mixed.into_owned().into(),
            state: self.state.into_owned().into(),
            record: self.record.into_owned().into(),
            samples: self.samples.into_owned().into(),
            sample_log: self.sample_log.into_owned().into(),
        }
    }
}
