//! The writer streams frames to the trace file from a thread of its own. A slow disk slows the run; it never loses an
//! event.

use std::fs::File;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::time::{Duration, Instant};

use zoswarm_core::Problem;
use zoswarm_core::network::{Graph, Traffic};
use zoswarm_core::record::Declaration;

use super::format::{FORMAT, Header, TraceScope, TracedField};
use super::recorder;
use crate::error::{Error, Result};
use crate::store::codec::{FRAME_HEAD, frame_head};

const BATCH_BYTES: usize = 1 << 18;
const BATCH_TIME: Duration = Duration::from_millis(100);
/// The run waits for the disk once this many batches are not yet written.
const MOST_IN_FLIGHT: usize = 2;

pub(crate) struct TraceWriter {
    path: PathBuf,
    /// The first `whole` bytes are finished frames that are not yet handed over. The rest is the frame being filled.
    buffer: Vec<u8>,
    whole: usize,
    /// The file will have this length once all that was handed over is written.
    handed_over: u64,
    last_handover: Instant,
    to_disk: SyncSender<Vec<u8>>,
    written: Receiver<io::Result<Vec<u8>>>,
    in_flight: usize,
}

impl TraceWriter {
    pub(crate) fn create(path: &Path, problem: &Problem, scope: &TraceScope) -> Result<Self> {
        let traced = |fields: &[Declaration]| {
            let describe = |it: &Declaration| TracedField {
                name: it.name.clone(),
                is_vector: it.is_vector(),
                width: it.width(),
                is_sent: it.is_sent(),
            };
            if scope.fields { fields.iter().map(describe).collect() } else { Vec::new() }
        };
        let graph = &problem.network.graph;
        let header = Header {
            ids: (*problem.ids).clone(),
            dimension: problem.dimension,
            links: if graph.has_all_pairs() { Vec::new() } else { graph.links().collect() },
            is_directed: graph.is_directed(),
            is_mobile: graph.has_all_pairs(),
            faults: problem.network.faults.iter().map(|fault| fault.kind.into()).collect(),
            scope: scope.clone(),
            fields: traced(&problem.layout().shown),
            neighbour_fields: traced(&problem.layout().shown_per_neighbour),
            own_limits: problem.layout().own_limits,
        };
        let len =
            File::create(path).and_then(|mut file| FORMAT.write(&mut file, &header).and_then(|()| file.metadata()));
        TraceWriter::reopen(path, len.map_err(Error::writing(path))?.len())
    }

    /// Goes on after the first `len` bytes, and drops the rounds after those.
    pub(crate) fn reopen(path: &Path, len: u64) -> Result<Self> {
        let lack = "it lacks rounds that the checkpoint has; delete it to go on without a trace";
        let mut file = crate::store::continue_after(path, len, lack)?;
        let (to_disk, batches) = sync_channel::<Vec<u8>>(MOST_IN_FLIGHT);
        let (done, written) = sync_channel(2 * MOST_IN_FLIGHT);
        let write = move || {
            for batch in batches {
                _ = done.send(file.write_all(&batch).map(|()| batch));
            }
        };
        std::thread::Builder::new().name("trace".into()).spawn(write).map_err(Error::writing(path))?;
        Ok(TraceWriter {
            path: path.into(),
            buffer: Vec::new(),
            whole: 0,
            handed_over: len,
            last_handover: Instant::now(),
            to_disk,
            written,
            in_flight: 0,
        })
    }

    /// Starts a round's frame, and returns where the agents' records go. An unfinished frame is dropped.
    pub(crate) fn begin(&mut self, graph: &Graph, traffic: &Traffic) -> &mut Vec<u8> {
        self.buffer.resize(self.whole + FRAME_HEAD, 0);
        recorder::put_round(&mut self.buffer, graph, traffic);
        &mut self.buffer
    }

    /// Finishes the frame that [`TraceWriter::begin`] started.
    pub(crate) fn commit(&mut self) -> Result<()> {
        let (head, payload) = self.buffer[self.whole..].split_at_mut(FRAME_HEAD);
        head.copy_from_slice(&frame_head(payload));
        self.whole = self.buffer.len();
        if self.whole >= BATCH_BYTES || self.last_handover.elapsed() >= BATCH_TIME { self.hand_over() } else { Ok(()) }
    }

    fn hand_over(&mut self) -> Result<()> {
        let mut spare = if self.in_flight == MOST_IN_FLIGHT { self.collect()? } else { Vec::new() };
        spare.clear();
        self.buffer.truncate(self.whole);
        self.handed_over += std::mem::take(&mut self.whole) as u64;
        drop(self.to_disk.send(std::mem::replace(&mut self.buffer, spare)));
        self.in_flight += 1;
        self.last_handover = Instant::now();
        Ok(())
    }

    /// Waits until the oldest batch is written, and returns its buffer for reuse.
    fn collect(&mut self) -> Result<Vec<u8>> {
        self.in_flight -= 1;
        self.written.recv().map_err(io::Error::other).and_then(|written| written).map_err(Error::writing(&self.path))
    }

    /// Writes all whole frames, and returns the length of the file.
    pub(crate) fn flush(&mut self) -> Result<u64> {
        self.hand_over()?;
        while self.in_flight > 0 {
            self.collect()?;
        }
        Ok(self.handed_over)
    }
}
