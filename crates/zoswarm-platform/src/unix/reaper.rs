//! The reaper is a shell that ends the oracles' processes if this one dies without doing so, even of SIGKILL.

use std::hash::{BuildHasher, RandomState};
use std::io::Write;
use std::os::unix::process::CommandExt;
use std::process::{Child, Command, Stdio};
use std::sync::atomic::{AtomicU32, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

use super::limits::allow_most_open_files;

/// The value of this variable marks all that descends from one process of an oracle.
pub(super) const MARK: &str = "ZOSWARM_PROCESS";

/// This script keeps a list of process groups, and kills them when its input ends. It finds descendants that left their
/// group, as `timeout` does, by their mark, which only Linux shows. It is given nothing but numbers.
const SCRIPT: &str = r#"
kill_marked() {
  for file in $(grep -lsz "^ZOSWARM_PROCESS=$1" /proc/[0-9]*/environ); do file=${file#/proc/}; kill -9 "${file%/*}"; done
}
groups=' '
while read -r sign number; do
  case $sign in
    +) groups="$groups$number " ;;
    -) groups="${groups%% $number *} ${groups#* $number }" ;;
    !) kill_marked "$1-$number-" ;;
  esac
done
for group in $groups; do kill -9 "-$group"; done
kill_marked "$1-"
"#;

/// A reaper sees to it that no program outlives this process.
#[derive(Clone)]
pub struct Reaper(Arc<Watcher>);

struct Watcher {
    shell: Mutex<Option<Child>>,
    token: u64,
    started: AtomicU32,
}

impl Reaper {
    pub fn start() -> Self {
        // Each oracle takes three pipes, and the usual soft limit is reached by a few hundred agents.
        allow_most_open_files();
        let mut command = Command::new("/bin/sh");
        let token = RandomState::new().hash_one(std::process::id());
        command.args(["-c", SCRIPT, "reaper", &token.to_string()]).env_remove(MARK);
        command.stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::null()).process_group(0);
        Reaper(Arc::new(Watcher { shell: Mutex::new(command.spawn().ok()), token, started: AtomicU32::new(0) }))
    }

    /// Returns a new process's serial number, and its mark.
    pub(super) fn mark(&self) -> (u32, String) {
        let serial = self.0.started.fetch_add(1, Ordering::Relaxed);
        (serial, format!("{}-{serial}-", self.0.token))
    }

    /// `sign` is `+` for a new process group, `-` for one that has ended, and `!` to kill what has a serial number's mark.
    pub(super) fn tell(&self, sign: char, number: u32) {
        if let Some(Child { stdin: Some(input), .. }) =
            &mut *self.0.shell.lock().unwrap_or_else(PoisonError::into_inner)
        {
            _ = input.write_all(format!("{sign} {number}\n").as_bytes());
        }
    }
}

impl Drop for Watcher {
    fn drop(&mut self) {
        if let Some(shell) = self.shell.get_mut().unwrap_or_else(PoisonError::into_inner) {
            _ = shell.wait();
        }
    }
}
