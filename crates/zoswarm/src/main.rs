fn main() -> std::process::ExitCode {
    zoswarm::CommandLine::new().main()
}
