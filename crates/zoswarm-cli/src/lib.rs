//! This crate is the `zoswarm` command, as a library so that the Python package can offer it too. It is internal:
//! nothing here is a stable API.

mod arguments;
mod commands;
mod console;
mod exit;
mod log;

use std::ffi::OsString;

use clap::Parser;
use zoswarm_runtime::{Error, SuppliedRule};

use arguments::Cli;
use console::Console;
use exit::Exit;

/// Runs a command line, whose first word is the program's name, and returns its exit status. Scenarios may name `rules`.
pub fn main(arguments: impl IntoIterator<Item = OsString>, rules: &[SuppliedRule]) -> u8 {
    let cli = match Cli::try_parse_from(arguments) {
        Ok(cli) => cli,
        Err(error) => {
            _ = error.print();
            return error.exit_code() as u8;
        }
    };
    let console = Console::new(cli.log_format);
    commands::dispatch(cli.command, rules, &console).unwrap_or_else(|error| {
        console.say("error", &error.to_string());
        match error {
            Error::Input(_) => Exit::BadInput,
            Error::Failed(_) => Exit::Failed,
            Error::Interrupted => Exit::Interrupted,
        }
    }) as u8
}
