//! This module runs a program in a job of its own. Its pipes cannot be polled, so a thread serves each.

use std::io::{self, Read, Write};
use std::os::windows::io::AsRawHandle;
use std::os::windows::process::CommandExt;
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{Receiver, Sender, SyncSender, channel, sync_channel};
use std::thread;
use std::time::{Duration, Instant};

use win32job::{ExtendedLimitInfo, Job};

use super::reaper::Reaper;
use crate::events::Ending;

/// A process in a new group does not get the console's Ctrl-C.
const CREATE_NEW_PROCESS_GROUP: u32 = 0x200;
const PIECE_BYTES: usize = 4096;
/// At most this many pieces wait to be received, so that a flood takes no memory.
const MOST_PIECES: usize = 16;
/// After an exit, the threads get this long to pass on the last output. A child of the program may keep the pipes open.
const LAST_OUTPUT: Duration = Duration::from_secs(1);
/// That many pieces hold more than the pipes and the queue can.
const MOST_LAST_PIECES: usize = 4 * MOST_PIECES;
const THREAD_STACK: usize = 64 << 10;

/// A piece without bytes marks the end of its pipe.
enum Piece {
    Stdout(Vec<u8>),
    Stderr(Vec<u8>),
}

pub struct Program {
    child: Child,
    /// Closing the job ends all of its processes.
    _job: Job,
    input: Option<Sender<Vec<u8>>>,
    pieces: Receiver<Piece>,
    /// These were taken from `pieces` during a wait.
    arrived: Vec<Piece>,
    has_closed_output: bool,
    ending: Option<Ending>,
}

impl Program {
    /// # Errors
    ///
    /// It fails if the system cannot start the program.
    pub fn start(mut command: Command, _reaper: &Reaper) -> io::Result<Self> {
        let job = Job::create_with_limit_info(ExtendedLimitInfo::new().limit_kill_on_job_close())?;
        command.creation_flags(CREATE_NEW_PROCESS_GROUP);
        let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn()?;
        // This fails for a program that has ended already, which needs no job.
        _ = job.assign_process(child.as_raw_handle() as isize);
        let (Some(mut stdin), Some(stdout), Some(stderr)) =
            (child.stdin.take(), child.stdout.take(), child.stderr.take())
        else {
            return Err(io::ErrorKind::BrokenPipe.into());
        };
        let (input, lines) = channel::<Vec<u8>>();
        let (sender, pieces) = sync_channel(MOST_PIECES);
        let other_sender = sender.clone();
        let small_thread = || thread::Builder::new().stack_size(THREAD_STACK);
        small_thread().spawn(move || lines.iter().try_for_each(|line| stdin.write_all(&line)))?;
        small_thread().spawn(move || pass_on(stdout, Piece::Stdout, &sender))?;
        small_thread().spawn(move || pass_on(stderr, Piece::Stderr, &other_sender))?;
        let input = Some(input);
        Ok(Program { child, _job: job, input, pieces, arrived: Vec::new(), has_closed_output: false, ending: None })
    }

    /// Windows does not tell whether a program waits.
    pub fn wait_until_idle(&self, _deadline: Instant) {}

    pub fn send<'a>(&mut self, bytes: &'a [u8]) -> &'a [u8] {
        if let Some(input) = &self.input {
            _ = input.send(bytes.to_vec());
        }
        &[]
    }

    pub fn unread_input(&self) -> u64 {
        0
    }

    pub fn close_input(&mut self) {
        self.input = None;
    }

    pub fn wait_for_pipes(&mut self, _is_sending: bool, timeout: Duration) {
        if self.arrived.is_empty() {
            self.arrived.extend(self.pieces.recv_timeout(timeout));
        }
    }

    pub fn receive(&mut self, stdout: &mut Vec<u8>, stderr: &mut Vec<u8>) {
        for piece in self.arrived.drain(..).chain(self.pieces.try_iter().take(MOST_PIECES)) {
            match piece {
                Piece::Stdout(bytes) if bytes.is_empty() => self.has_closed_output = true,
                Piece::Stdout(bytes) => stdout.extend(bytes),
                Piece::Stderr(bytes) => stderr.extend(bytes),
            }
        }
    }

    pub fn has_closed_output(&self) -> bool {
        self.has_closed_output
    }

    /// Once this has reported an ending, all that the program printed can be received.
    pub fn ending(&mut self) -> Option<Ending> {
        if self.ending.is_none() {
            self.ending = Some(Ending::Status(self.child.try_wait().ok()??.code()?));
            let deadline = Instant::now() + LAST_OUTPUT;
            while let Some(left) = deadline.checked_duration_since(Instant::now())
                && self.arrived.len() < MOST_LAST_PIECES
                && let Ok(piece) = self.pieces.recv_timeout(left)
            {
                self.arrived.push(piece);
            }
        }
        self.ending
    }

    /// No descendant can leave the job, so dropping it is enough.
    pub fn kill_all(self) {}
}

impl Drop for Program {
    fn drop(&mut self) {
        _ = self.child.kill();
        _ = self.child.wait();
    }
}

fn pass_on(mut pipe: impl Read, piece: fn(Vec<u8>) -> Piece, sender: &SyncSender<Piece>) {
    let mut buffer = [0; PIECE_BYTES];
    loop {
        let len = pipe.read(&mut buffer).unwrap_or(0);
        if sender.send(piece(buffer[..len].to_vec())).is_err() || len == 0 {
            return;
        }
    }
}
