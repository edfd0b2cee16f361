//! `cargo threadbare`, which is the `threadbare` command that lies beside it.

use std::env;
use std::process::{Command, ExitCode};

fn main() -> ExitCode {
    let own = env::current_exe().unwrap_or_default();
    let command = own.with_file_name(format!("threadbare{}", env::consts::EXE_SUFFIX));
    // cargo gives the name of the subcommand first.
    let mut args = env::args_os().skip(1).peekable();
    args.next_if(|arg| arg == "threadbare");
    match Command::new(&command).args(args).status() {
        Ok(status) => ExitCode::from(status.code().unwrap_or(3) as u8),
        Err(error) => {
            eprintln!("error: cannot run {}: {error}", command.display());
            ExitCode::from(2)
        }
    }
}
