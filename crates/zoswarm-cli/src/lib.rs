//! The `zoswarm` command, as a library so that the Python package can offer it too. Internal: nothing here is a stable API.

mod arguments;
mod commands;
mod console;

use std::ffi::OsString;

use clap::Parser;
use zoswarm_runtime::Error;

use arguments::Cli;
use console::Console;

#[derive(Clone, Copy)]
enum Exit {
    Done = 0,
    Failed = 1,
    BadInput = 2,
    ConditionBroken = 3,
    Interrupted = 130,
}

/// Runs a command line, whose first word is the program's name, and returns its exit status.
pub fn main(arguments: impl IntoIterator<Item = OsString>) -> u8 {
    let cli = match Cli::try_parse_from(arguments) {
        Ok(cli) => cli,
        Err(error) => return (error.print(), error.exit_code() as u8).1,
    };
    let console = Console::new();
    commands::dispatch(cli.command, &console).unwrap_or_else(|error| {
        console.say("error", &error.to_string());
        match error {
            Error::Input(_) => Exit::BadInput,
            Error::Failed(_) => Exit::Failed,
            Error::Interrupted => Exit::Interrupted,
        }
    }) as u8
}
