fn main() -> std::process::ExitCode {
    zoswarm_cli::main(std::env::args_os()).into()
}
