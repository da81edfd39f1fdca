//! The `verimin` command.

fn main() -> std::process::ExitCode {
    verimin_cli::main(std::env::args_os().skip(1).collect()).into()
}
