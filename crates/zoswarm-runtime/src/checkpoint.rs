//! A checkpoint holds all that is needed to go on with a run. This module saves and loads it.

use std::path::Path;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use zoswarm_core::Reference;
use zoswarm_scenario::InputFile;

use crate::engine::{Placement, Snapshot};
use crate::error::{Error, Result};
use crate::migration::{Progress1, Progress2};
use crate::progress::Progress;
use crate::store::codec::{Format, Opened, decode};
use crate::store::{CHECKPOINT, Folder};
use crate::trace::{TraceScope, TraceScope1};

/// Any change to the stored types, or to the layout of a record, needs a new version and a migration.
const FORMAT: Format = Format { name: "checkpoint", signature: b"ZOSWCKPT", version: 3, expansion: 2.0 };

/// This part of a checkpoint does not change from round to round. The type parameter lets it read older formats.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Setup<Scope = TraceScope> {
    /// This is the text of the resolved scenario.
    pub scenario: String,
    pub inputs: Vec<InputFile>,
    pub reference: Reference,
    pub engine: String,
    pub placement: Option<Placement>,
    pub trace: Option<Scope>,
    pub checkpoint_every: Option<u64>,
}

pub(crate) struct Checkpoint {
    /// The file had this version, which says how the records in `snapshot` are laid out.
    pub format: u32,
    pub setup: Setup,
    pub progress: Progress,
    pub snapshot: Snapshot,
}

impl Checkpoint {
    pub(crate) const NEWEST_FORMAT: u32 = FORMAT.version;

    pub(crate) fn save(folder: &Folder, setup: &Setup, progress: &Progress, snapshot: &Snapshot) -> Result<()> {
        folder.write(CHECKPOINT, |out| FORMAT.write(out, &(setup, progress, snapshot)))
    }

    pub(crate) fn load(folder: &Path) -> Result<Self> {
        if folder.join(crate::store::SCENARIO).exists() && !folder.join(crate::store::CHECKPOINT).exists() {
            let cause = "has no checkpoint, so there is nothing to resume; run its scenario again with --force";
            return Err(Error::Input(format!("{} {cause}", folder.display())));
        }
        let Opened { version, first: (setup, progress, snapshot), .. } =
            FORMAT.open(&folder.join(CHECKPOINT), migrate)?;
        Ok(Checkpoint { format: version, setup, progress, snapshot })
    }
}

fn migrate(version: u32, payload: &[u8]) -> Option<(Setup, Progress, Snapshot)> {
    match version {
        1 => decode_older::<Progress1>(payload),
        2 => decode_older::<Progress2>(payload),
        _ => decode(payload),
    }
}

fn decode_older<Older: DeserializeOwned + Into<Progress>>(payload: &[u8]) -> Option<(Setup, Progress, Snapshot)> {
    let (setup, progress, snapshot): (Setup<TraceScope1>, Older, _) = decode(payload)?;
    let Setup { scenario, inputs, reference, engine, placement, trace, checkpoint_every } = setup;
    let setup =
        Setup { scenario, inputs, reference, engine, placement, trace: trace.map(Into::into), checkpoint_every };
    Some((setup, progress.into(), snapshot))
}
