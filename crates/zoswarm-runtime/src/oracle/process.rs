//! This module runs one process of an oracle, and exchanges a line for a line with it under a deadline.

use std::io;
use std::process::Command;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

use zoswarm_platform::{Ending, Program, Reaper};
use zoswarm_scenario::CommandSpec;

/// A program gets this long to exit by itself once its input is closed.
pub(super) const EXIT_GRACE: Duration = Duration::from_secs(1);
const LONGEST_ANSWER: usize = 4096;
const STDERR_KEPT: usize = 2000;
const STDERR_LINES_SHOWN: usize = 12;
const EXCERPT_CHARACTERS: usize = 80;
/// The pause between two looks at whether a process has ended starts at this, and doubles up to [`LONGEST_PAUSE`].
const FIRST_PAUSE: Duration = Duration::from_micros(50);
const LONGEST_PAUSE: Duration = Duration::from_millis(20);
/// While an answer is awaited, the process is checked this often for having ended.
const EXIT_CHECKS: Duration = Duration::from_millis(50);
/// The wait for a program's start-up ends after this long, since one that is still busy may be polling its input.
const LONGEST_START_UP: Duration = Duration::from_secs(5);
/// What an oracle prints can end up in a result, so it does not inherit these.
const SECRET_VARIABLES: [&str; 4] =
    ["ZOSWARM_NATS", "ZOSWARM_NATS_NKEY", "ZOSWARM_NATS_TOKEN", "ZOSWARM_NATS_PASSWORD"];

pub(super) struct Process {
    program: Program,
    output: Vec<u8>,
    stderr_tail: Vec<u8>,
    /// Its slowest answer took this long, once it has given one.
    pub slowest: Option<Duration>,
    /// It has printed a number that no question was open for, so an earlier answer may have been no answer.
    pub has_spare_answer: bool,
}

impl Process {
    pub(super) fn start(spec: &CommandSpec, agent: usize, reaper: &Reaper) -> io::Result<Self> {
        let directory = std::path::absolute(spec.directory.join("."))?;
        let is_path = spec.program.contains(std::path::is_separator);
        let mut command =
            Command::new(if is_path { directory.join(&spec.program) } else { spec.program.clone().into() });
        command.args(&spec.arguments).current_dir(directory).env("ZOSWARM_AGENT", spec.ids.name(agent));
        for name in SECRET_VARIABLES {
            command.env_remove(name);
        }
        let program = Program::start(command, reaper)?;
        Ok(Process { program, output: Vec::new(), stderr_tail: Vec::new(), slowest: None, has_spare_answer: false })
    }

    /// Returns an excerpt of anything that the program has printed by the time that it waits for its first question.
    pub(super) fn start_up_output(&mut self, timeout: Duration) -> Option<String> {
        self.program.wait_until_idle(Instant::now() + timeout.min(LONGEST_START_UP));
        self.drain();
        (!self.output.trim_ascii().is_empty()).then(|| excerpt(&self.output))
    }

    /// Tells whether some of what was sent is still in the pipe.
    fn has_unread_input(&self) -> bool {
        /// A program may leave the last newline, as `scanf` does.
        const LINE_END: u64 = 1;
        self.program.unread_input() > LINE_END
    }

    /// Sends a line and reads the answer. With `is_last`, the program must then exit with success.
    pub(super) fn ask(
        &mut self,
        line: &str,
        timeout: Duration,
        is_last: bool,
        has_given_up: &AtomicBool,
    ) -> Result<f64, String> {
        let began = Instant::now();
        let deadline = began + timeout;
        let mut unsent = line.as_bytes();
        self.look_for_spare_answer();
        if !self.output.trim_ascii().is_empty() {
            return Err(format!(
                "printed {} without being asked; other output belongs on stderr",
                excerpt(&self.output)
            ));
        }
        self.output.clear();
        loop {
            if !unsent.is_empty() {
                unsent = self.program.send(unsent);
            }
            if is_last && unsent.is_empty() {
                self.close_input();
            }
            let left = deadline.saturating_duration_since(Instant::now());
            if !self.program.has_closed_output() {
                self.program.wait_for_pipes(!unsent.is_empty(), left.min(EXIT_CHECKS));
            }
            // A child that the program left behind can hold its output open, so the exit is checked too. A persistent
            // program that exits with success may be a launcher whose child answers, which is no failure.
            let is_over = self.wait_until(Instant::now()).is_some_and(|ending| is_last || ending != Ending::SUCCESS);
            self.drain();
            let has_line = self.output.trim_ascii_start().contains(&b'\n');
            if self.output.len() > LONGEST_ANSWER {
                return Err(format!("flooded its output, starting with {}", excerpt(&self.output)));
            } else if has_line && !is_last && self.has_unread_input() {
                self.look_for_spare_answer();
                return Err(format!(
                    "printed {} before it had read the question; other output belongs on stderr",
                    excerpt(&self.output)
                ));
            } else if has_line && !is_last {
                // Of two numbers that come together, the first may be what an earlier question was still owed.
                if self.numbers_printed() > 1 {
                    self.look_for_spare_answer();
                }
                self.slowest = self.slowest.max(Some(began.elapsed()));
                return self.take_answer();
            } else if is_over || self.program.has_closed_output() {
                let is_silent = self.output.trim_ascii().is_empty();
                let exit_by = if is_last { deadline } else { deadline.min(Instant::now() + EXIT_GRACE) };
                return match self.wait_until(exit_by) {
                    Some(ending) if ending == Ending::SUCCESS && !is_silent => self.take_answer(),
                    Some(ending) => Err(format!("{ending}{}", if is_silent { " without answering" } else { "" })),
                    None => Err("closed its output but did not exit".into()),
                };
            } else if has_given_up.load(Relaxed) {
                return Err("was interrupted".into());
            } else if left.is_zero() {
                let seconds = timeout.as_secs_f64();
                return Err(match has_line {
                    true => format!("answered, but did not exit within the timeout of {seconds} s"),
                    false => format!(
                        "gave no answer within the timeout of {seconds} s; does it end each answer with a newline, and flush it?"
                    ),
                });
            }
        }
    }

    fn take_answer(&mut self) -> Result<f64, String> {
        let output = std::mem::take(&mut self.output);
        match String::from_utf8_lossy(&output).trim().parse::<f64>() {
            Ok(answer) if answer.is_finite() => Ok(answer),
            Ok(_) => Err(format!("answered {}, which is not finite", excerpt(&output))),
            Err(_) => Err(format!("answered {} where one number on one line belongs", excerpt(&output))),
        }
    }

    fn drain(&mut self) {
        self.program.receive(&mut self.output, &mut self.stderr_tail);
        self.stderr_tail.drain(..self.stderr_tail.len().saturating_sub(STDERR_KEPT));
    }

    /// Is called where the program should have printed nothing.
    pub(super) fn look_for_spare_answer(&mut self) {
        self.drain();
        self.has_spare_answer |= self.slowest.is_some() && self.numbers_printed() > 0;
    }

    fn numbers_printed(&self) -> usize {
        String::from_utf8_lossy(&self.output).lines().filter(|line| line.trim().parse::<f64>().is_ok()).count()
    }

    /// Ends a process that failed. Returns `cause`, with the end of the program's stderr.
    pub(super) fn abandon(mut self, cause: String) -> String {
        self.drain();
        self.program.kill_all();
        let tail = String::from_utf8_lossy(&self.stderr_tail)
            .replace(|letter: char| letter.is_control() && letter != '\n', " ");
        let lines: Vec<&str> = tail.trim_end().lines().collect();
        let shown: String = lines[lines.len().saturating_sub(STDERR_LINES_SHOWN)..]
            .iter()
            .map(|line| format!("\n  | {line}"))
            .collect();
        if shown.is_empty() { cause } else { format!("{cause}\nits stderr ends with:{shown}") }
    }

    pub(super) fn close_input(&mut self) {
        self.program.close_input();
    }

    /// Says how the process ended, if it does by `deadline`.
    pub(super) fn wait_until(&mut self, deadline: Instant) -> Option<Ending> {
        let mut pause = FIRST_PAUSE;
        loop {
            let ending = self.program.ending();
            if ending.is_some() || Instant::now() >= deadline {
                return ending;
            }
            std::thread::sleep(pause);
            pause = (2 * pause).min(LONGEST_PAUSE);
        }
    }
}

fn excerpt(output: &[u8]) -> String {
    let text = String::from_utf8_lossy(output);
    format!("{:?}", text.trim().chars().take(EXCERPT_CHARACTERS).collect::<String>())
}
