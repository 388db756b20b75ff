//! A run, a sweep and a search end alike: with a hint on how to go on, and an exit status.

use zoswarm_platform::shell_word;
use zoswarm_runtime::{Status, store};

use crate::console::Console;
use crate::exit::Exit;

/// Says how to go on where there is more to do, and gives the exit status. `is_rejected` is the verdict of `--strict`.
pub(crate) fn conclude(status: Status, is_rejected: bool, folder: Option<&store::Folder>, console: &Console) -> Exit {
    if let Some(folder) = folder
        && !status.is_finished()
        && !folder.is_distrusted()
    {
        console.say("note", &format!("go on with: zoswarm resume {}", shell_word(&folder.path().to_string_lossy())));
    }
    match status {
        Status::Interrupted => Exit::Interrupted,
        Status::Failed => Exit::Failed,
        Status::Completed | Status::Converged | Status::Budget if is_rejected => Exit::ConditionBroken,
        Status::Completed | Status::Converged | Status::Budget => Exit::Done,
    }
}
