//! The `zoswarm` program is the crate's command line with only the built-in rules.

fn main() -> std::process::ExitCode {
    zoswarm::CommandLine::new().main()
}
