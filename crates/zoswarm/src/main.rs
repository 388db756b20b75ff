//! The `zoswarm` program is the crate's command line with only the built-in rules.

#[global_allocator]
static ALLOCATOR: zoswarm_platform::Allocator = zoswarm_platform::Allocator;

fn main() -> std::process::ExitCode {
    zoswarm::CommandLine::new().main()
}
