//! The `threadbare` command.

mod commands;
mod grading;
mod names;
mod output;
mod peers;
mod progress;
mod results;
mod search;
mod status;
mod table;
mod unchanged;

use std::io::{self, Write};
use std::process::ExitCode;

use clap::Parser;

use crate::commands::Command;
use crate::status::{Error, Status};

/// A model checker for concurrent Rust, C and C++: it tries every way that threads can interact, and explains
/// the bugs that it finds.
#[derive(Debug, Parser)]
#[command(name = "threadbare", version, after_help = AFTER_HELP)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

const AFTER_HELP: &str = "\
Examples:
  threadbare run buffer.c           check a Rust, C or C++ program as it is
  cargo threadbare test             check a package's own tests
  threadbare list                   the catalogue of classic programs
  threadbare lesson join-no-lock    explain a lost wakeup, and verify its repair
  threadbare check philosophers     check one program
  threadbare verify my_mutex.rs     check a primitive of your own
  threadbare help check             more on one command

Exit status: 0 no bug, 1 a bug, 2 bad usage or input, 3 incomplete.";

fn main() -> ExitCode {
    unchanged::wrap_rustc();
    let status = Cli::parse().command.run().unwrap_or_else(|Error(message)| {
        // With standard error gone too, the status is all that can be said.
        let _ = writeln!(io::stderr(), "error: {message}");
        Status::BadInput
    });
    ExitCode::from(status as u8)
}
