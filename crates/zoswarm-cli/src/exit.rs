//! The command ends with one of these exit statuses.

#[derive(Clone, Copy)]
pub(crate) enum Exit {
    Done = 0,
    Failed = 1,
    BadInput = 2,
    ConditionBroken = 3,
    Interrupted = 130,
}
