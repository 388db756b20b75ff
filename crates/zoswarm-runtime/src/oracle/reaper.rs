//! Ends the oracles' processes if this one dies without doing so, even of SIGKILL.

use std::io::Write;
use std::os::unix::process::CommandExt;
use std::process::{Child, Command, Stdio};
use std::sync::{Arc, Mutex, PoisonError};

use rustix::process::{Resource, getrlimit, setrlimit};

/// Keeps a list of process groups, and kills them when its input ends. It is given nothing but numbers.
const SCRIPT: &str = r#"
groups=' '
while read -r sign group; do
  if [ "$sign" = + ]; then groups="$groups$group "; else groups="${groups%% $group *} ${groups#* $group }"; fi
done
for group in $groups; do kill -9 "-$group"; done
"#;

#[derive(Clone)]
pub struct Reaper(Arc<Watcher>);

struct Watcher(Mutex<Option<Child>>);

impl Reaper {
    pub fn start() -> Self {
        // Each oracle takes three pipes, and the usual soft limit is reached by a few hundred agents.
        let mut files = getrlimit(Resource::Nofile);
        files.current = files.maximum;
        _ = setrlimit(Resource::Nofile, files);
        let mut command = Command::new("/bin/sh");
        command.args(["-c", SCRIPT]).stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::null()).process_group(0);
        Reaper(Arc::new(Watcher(Mutex::new(command.spawn().ok()))))
    }

    /// `sign` is `+` for a new process group and `-` for one that has ended.
    pub fn tell(&self, sign: char, group: u32) {
        if let Some(Child { stdin: Some(input), .. }) = &mut *self.0.0.lock().unwrap_or_else(PoisonError::into_inner) {
            _ = input.write_all(format!("{sign} {group}\n").as_bytes());
        }
    }
}

impl Drop for Watcher {
    fn drop(&mut self) {
        self.0.get_mut().unwrap_or_else(PoisonError::into_inner).iter_mut().for_each(|child| _ = child.wait());
    }
}
