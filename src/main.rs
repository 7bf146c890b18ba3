//! The `aftra` command.

fn main() -> std::process::ExitCode {
    aftra::run(std::env::args_os())
}
