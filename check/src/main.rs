//! The command `verimin-check`.

fn main() -> std::process::ExitCode {
    verimin_check::main(std::env::args_os().skip(1).collect()).into()
}
