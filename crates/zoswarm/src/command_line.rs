//! This module lets a user's program be the `zoswarm` command, with rules of its own.

use std::ffi::OsString;
use std::fmt;
use std::process::ExitCode;

use zoswarm_runtime::SuppliedRule;

use crate::rule::{Fields, Rule};

/// This is the whole `zoswarm` command inside your own program, where scenarios can name your rules.
///
/// This is how a rule runs on a cluster: start your program as the coordinator and as each worker.
///
/// ```
/// use zoswarm::CommandLine;
/// use zoswarm::rule::{Agent, Rule, RuleError};
///
/// struct Rest;
///
/// impl Rule for Rest {
///     fn step(&self, _agent: &mut Agent) -> Result<(), RuleError> {
///         Ok(())
///     }
/// }
///
/// let program = CommandLine::new().rule("rest", |_| Rest);
/// // In `main`, return `program.main()`.
/// assert_eq!(program.run(["my-program", "run", "missing.toml", "--set", "algorithm.rule=rest"]), 2);
/// ```
#[derive(Clone, Default)]
#[must_use]
pub struct CommandLine {
    rules: Vec<SuppliedRule>,
}

impl CommandLine {
    /// Creates a command line that knows only the built-in rules.
    pub fn new() -> Self {
        Self::default()
    }

    /// Lets `algorithm.rule = name` choose the rule that `make` makes, as in [`crate::Scenario::rule`].
    pub fn rule<R: Rule + 'static>(
        mut self,
        name: &str,
        make: impl Fn(&mut Fields) -> R + Send + Sync + 'static,
    ) -> Self {
        self.rules.retain(|earlier| earlier.name != name);
        self.rules.push(SuppliedRule::new(name, make));
        self
    }

    /// Carries out this process's own arguments, as [`CommandLine::run`] does.
    ///
    /// # Panics
    ///
    /// Panics if the system cannot start a thread.
    pub fn main(&self) -> ExitCode {
        self.run(std::env::args_os()).into()
    }

    /// Carries out `arguments`, of which the first is the program's name, and returns the exit status. Like the
    /// command, it prints, and it catches Ctrl-C from then on.
    ///
    /// # Panics
    ///
    /// Panics if the system cannot start a thread.
    pub fn run(&self, arguments: impl IntoIterator<Item = impl Into<OsString>>) -> u8 {
        let arguments: Vec<OsString> = arguments.into_iter().map(Into::into).collect();
        crate::thread::on_own_thread(|| zoswarm_cli::main(arguments, &self.rules))
    }
}

impl fmt::Debug for CommandLine {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let names: Vec<&str> = self.rules.iter().map(|rule| rule.name.as_str()).collect();
        out.debug_struct("CommandLine").field("rules", &names).finish()
    }
}
