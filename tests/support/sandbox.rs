//! The command line, run in a folder of its own.

use std::fs::{self, File};
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::sync::{Arc, Once};
use std::time::{Duration, Instant};

use rustix::process::{Pid, Signal, kill_process};
use serde_json::Value;
use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};
use tempfile::{NamedTempFile, TempDir};

pub(crate) struct Sandbox(TempDir);

pub(crate) struct Finished {
    pub status: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

/// A process that ends with the test, if not before.
pub(crate) struct Running {
    child: Child,
    outputs: [NamedTempFile; 2],
}

/// The deadline only keeps a broken test from hanging.
#[track_caller]
pub(crate) fn wait_for(what: &str, mut holds: impl FnMut() -> bool) {
    let deadline = Instant::now() + Duration::from_secs(180);
    while !holds() {
        assert!(Instant::now() < deadline, "gave up waiting for {what}");
        std::thread::sleep(Duration::from_millis(1));
    }
}

/// A child inherits the signals that are ignored, as under `nohup` or in the background, but none that are caught.
fn restore_default_signals() {
    static DONE: Once = Once::new();
    DONE.call_once(|| {
        for signal in [SIGHUP, SIGINT, SIGTERM] {
            signal_hook::flag::register_conditional_default(signal, Arc::new(true.into())).unwrap();
        }
    });
}

impl Sandbox {
    /// A folder that holds `scenario` as `s.toml`.
    pub(crate) fn new(scenario: &str) -> Self {
        let sandbox = Sandbox(TempDir::new().unwrap());
        sandbox.write("s.toml", scenario);
        sandbox
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub(crate) fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), content).unwrap();
    }

    pub(crate) fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap_or_else(|error| panic!("{name}: {error}"))
    }

    pub(crate) fn size(&self, name: &str) -> u64 {
        fs::metadata(self.path(name)).map_or(0, |metadata| metadata.len())
    }

    /// Starts a shell command, in which `zoswarm` is the program under test.
    pub(crate) fn shell(&self, line: &str) -> Running {
        let folder = std::path::Path::new(env!("CARGO_BIN_EXE_zoswarm")).parent().unwrap();
        let path = format!("{}:{}", folder.display(), std::env::var("PATH").unwrap());
        restore_default_signals();
        Running::start(
            Command::new("sh").args(["-c", line]).env("PATH", path).env_remove("RUST_LOG").current_dir(self.0.path()),
        )
    }

    pub(crate) fn start(&self, arguments: &str) -> Running {
        self.shell(&format!("exec zoswarm {arguments}"))
    }

    pub(crate) fn run(&self, arguments: &str) -> Finished {
        self.start(arguments).finish()
    }

    #[track_caller]
    pub(crate) fn json(&self, arguments: &str) -> Value {
        self.run(&format!("{arguments} --json")).expect(0).json()
    }

    #[track_caller]
    pub(crate) fn events(&self, arguments: &str) -> Vec<Value> {
        self.run(&format!("trace {arguments} --format jsonl"))
            .expect(0)
            .stdout
            .lines()
            .map(|line| serde_json::from_str(line).unwrap())
            .collect()
    }
}

impl Running {
    pub(crate) fn start(command: &mut Command) -> Self {
        let outputs = [(); 2].map(|()| NamedTempFile::new().unwrap());
        let [stdout, stderr] = outputs.each_ref().map(|file| File::create(file.path()).unwrap());
        let child = command.stdin(Stdio::null()).stdout(stdout).stderr(stderr).spawn();
        Running {
            child: child.unwrap_or_else(|error| {
                panic!("cannot start {command:?}: {error}; scripts/test installs what is needed")
            }),
            outputs,
        }
    }

    pub(crate) fn signal(&self, signal: Signal) {
        kill_process(Pid::from_child(&self.child), signal).unwrap();
    }

    pub(crate) fn has_ended(&mut self) -> bool {
        self.child.try_wait().unwrap().is_some()
    }

    pub(crate) fn stderr(&self) -> String {
        fs::read_to_string(self.outputs[1].path()).unwrap()
    }

    pub(crate) fn finish(mut self) -> Finished {
        wait_for("a process to end", || self.has_ended());
        let finished = Finished {
            status: self.child.wait().unwrap().code(),
            stdout: fs::read_to_string(self.outputs[0].path()).unwrap(),
            stderr: self.stderr(),
        };
        assert!(!finished.stderr.contains("panicked"), "{}", finished.stderr);
        finished
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        _ = self.child.kill();
        _ = self.child.wait();
    }
}

impl Finished {
    #[track_caller]
    pub(crate) fn expect(self, status: i32) -> Self {
        assert_eq!(self.status, Some(status), "{}\n{}", self.stdout, self.stderr);
        self
    }

    /// Expects `status`, and these words on standard error.
    #[track_caller]
    pub(crate) fn complains(self, status: i32, parts: &[&str]) -> Self {
        super::assert_mentions(&self.stderr, parts);
        self.expect(status)
    }

    pub(crate) fn json(&self) -> Value {
        serde_json::from_str(&self.stdout).unwrap_or_else(|error| panic!("{error}: {}\n{}", self.stdout, self.stderr))
    }
}
