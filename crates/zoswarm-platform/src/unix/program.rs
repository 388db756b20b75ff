//! This module runs a program in a process group of its own, and polls its pipes.

use std::io::{self, ErrorKind, Read, Write};
use std::os::fd::{AsFd, BorrowedFd};
use std::os::unix::process::CommandExt;
use std::process::{Child, Command, Stdio};
use std::sync::Mutex;
use std::time::{Duration, Instant};

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::process::{Pid, Signal, WaitId, WaitIdOptions, kill_process_group, waitid};

use super::reaper::{MARK, Reaper};
use crate::events::Ending;

/// One call reads at most this many bytes of a pipe, so that a flood cannot keep it busy.
const MOST_READ: usize = 1 << 16;

/// On macOS, a program inherits any pipe that another thread is just making, so programs start one at a time.
fn spawn(command: &mut Command) -> io::Result<Child> {
    static STARTING: Mutex<()> = Mutex::new(());
    let _turn = cfg!(target_os = "macos").then(|| STARTING.lock());
    command.spawn()
}

/// This is a running program whose pipes never block. A terminal's Ctrl-C does not reach it, and dropping it ends it
/// with its children.
pub struct Program {
    child: Child,
    reaper: Reaper,
    serial: u32,
}

impl Program {
    /// # Errors
    ///
    /// It fails if the system cannot start the program.
    pub fn start(mut command: Command, reaper: &Reaper) -> io::Result<Self> {
        let (serial, mark) = reaper.mark();
        command.env(MARK, mark).process_group(0);
        let child = spawn(command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()))?;
        reaper.tell('+', child.id());
        let program = Program { child, reaper: reaper.clone(), serial };
        for (pipe, _) in program.pipes(true) {
            rustix::io::ioctl_fionbio(pipe, true)?;
        }
        Ok(program)
    }

    fn pipes(&self, with_input: bool) -> impl Iterator<Item = (BorrowedFd<'_>, PollFlags)> {
        let Child { stdin, stdout, stderr, .. } = &self.child;
        let input = match stdin {
            Some(pipe) if with_input => Some((pipe.as_fd(), PollFlags::OUT)),
            _ => None,
        };
        let outputs = [stdout.as_ref().map(AsFd::as_fd), stderr.as_ref().map(AsFd::as_fd)];
        outputs.into_iter().flatten().map(|pipe| (pipe, PollFlags::IN)).chain(input)
    }

    /// Waits until the program has started up and waits for input, as far as the system can tell.
    pub fn wait_until_idle(&self, deadline: Instant) {
        super::start_up::wait_until_idle(self.child.id(), deadline);
    }

    /// Sends as many of the `bytes` as fit, and returns those that must be sent later.
    pub fn send<'a>(&mut self, bytes: &'a [u8]) -> &'a [u8] {
        match self.child.stdin.as_mut().map(|input| input.write(bytes)) {
            Some(Ok(written)) => &bytes[written..],
            Some(Err(error)) if matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::Interrupted) => bytes,
            Some(Err(_)) | None => &[],
        }
    }

    /// Returns how many of the bytes that were sent are known to be still unread. Only Linux knows of any.
    pub fn unread_input(&self) -> u64 {
        self.child.stdin.as_ref().and_then(|input| rustix::io::ioctl_fionread(input).ok()).unwrap_or(0)
    }

    pub fn close_input(&mut self) {
        self.child.stdin = None;
    }

    /// Waits for at most `timeout`, until there is something to receive or, while it `is_sending`, room for more.
    pub fn wait_for_pipes(&mut self, is_sending: bool, timeout: Duration) {
        let mut pipes: Vec<PollFd> =
            self.pipes(is_sending).map(|(pipe, flags)| PollFd::from_borrowed_fd(pipe, flags)).collect();
        _ = poll(&mut pipes, Timespec::try_from(timeout).ok().as_ref());
    }

    /// Appends what the program has printed, up to a bound.
    pub fn receive(&mut self, stdout: &mut Vec<u8>, stderr: &mut Vec<u8>) {
        read(&mut self.child.stdout, stdout);
        read(&mut self.child.stderr, stderr);
    }

    /// Returns whether all of its standard output has been received.
    pub fn has_closed_output(&self) -> bool {
        self.child.stdout.is_none()
    }

    /// Says how the program has ended, if it has. It is not reaped, so its id stays ours until it is dropped.
    pub fn ending(&mut self) -> Option<Ending> {
        let options = WaitIdOptions::EXITED | WaitIdOptions::NOHANG | WaitIdOptions::NOWAIT;
        let status = match waitid(WaitId::Pid(Pid::from_child(&self.child)), options) {
            // Where SIGCHLD is ignored the system reaps it, and its status is lost.
            Err(rustix::io::Errno::CHILD) => return Some(Ending::SUCCESS),
            status => status.ok()??,
        };
        Some(match status.exit_status() {
            Some(status) => Ending::Status(status),
            None => Ending::Signal(status.terminating_signal().unwrap_or_default()),
        })
    }

    /// Ends the program, and also those of its descendants that have left its group.
    pub fn kill_all(self) {
        self.reaper.tell('!', self.serial);
    }
}

impl Drop for Program {
    fn drop(&mut self) {
        _ = kill_process_group(Pid::from_child(&self.child), Signal::KILL);
        _ = self.child.kill();
        self.reaper.tell('-', self.child.id());
        _ = self.child.wait();
    }
}

/// Reads what is there, and forgets a pipe that has ended.
fn read(pipe: &mut Option<impl Read>, into: &mut Vec<u8>) {
    if pipe.as_mut().is_some_and(|pipe| pipe.take(MOST_READ as u64).read_to_end(into).is_ok_and(|len| len < MOST_READ))
    {
        *pipe = None;
    }
}
