//! Their flags.

use std::ffi::OsString;
use std::path::PathBuf;

use threadbare_scenarios::checker::model::Shard;

use crate::output::Output;
use crate::search::{Limits, Search};

/// What both commands take.
#[derive(Debug, clap::Args)]
pub(crate) struct Common {
    /// Run only the execution that this token records
    #[arg(long, value_name = "TOKEN")]
    pub(super) replay: Option<String>,
    /// Go on after a data race, with the variable's accesses as relaxed atomics
    #[arg(long)]
    pub(super) allow_races: bool,
    /// Do not check the reads at this place for races, and check all else
    #[arg(long, value_name = "FILE[:LINE]")]
    pub(super) allow_race: Vec<String>,
    /// Fail if a block is left that nothing points to
    #[arg(long)]
    pub(super) leaks: bool,
    /// The longest that a thread can be held up. A longer timeout expires only if nothing else can
    /// happen [default: 24h]
    #[arg(long, value_name = "TIME", value_parser = crate::search::duration)]
    pub(super) stall: Option<std::time::Duration>,
    /// Explore every order of the clones and drops of an Arc, and record every access to a stack
    #[arg(long)]
    pub(super) no_shortcuts: bool,
    #[command(flatten)]
    pub(super) search: Search,
    /// Explore only share K of N; `threadbare merge` adds the shares up
    #[arg(long, value_name = "K/N")]
    pub(super) shard: Option<Shard>,
    #[command(flatten)]
    pub(super) limits: Limits,
    #[command(flatten)]
    pub(super) output: Output,
}

/// Check a Rust, C or C++ program as it is
///
/// It explores every execution if that fits in the time limit (--max-time, by default 10s), and
/// otherwise samples and says "no bug found". With --strategy, it does just what that says.
#[derive(Debug, clap::Args)]
#[command(after_help = "\
Examples:
  threadbare run main.rs
  threadbare run buffer.c queue.c -DSLOTS=1 -- 2 3    with the arguments 2 and 3
  threadbare run counter.c --allow-races --outputs    what the race can make it print
  threadbare run peterson.c --allow-races --memory tso

Exit status: 0 no bug, 1 a bug, 2 bad usage or input, 3 incomplete.")]
pub(crate) struct RunArgs {
    /// One Rust file, or C and C++ files
    #[arg(value_name = "FILE", required = true)]
    pub(super) files: Vec<PathBuf>,
    /// The program's own arguments
    #[arg(last = true, value_name = "ARGS")]
    pub(super) args: Vec<OsString>,
    /// The program's standard input; `-` is this command's own
    #[arg(long, value_name = "FILE")]
    pub(super) stdin: Option<PathBuf>,
    /// List the different things that the program can print
    #[arg(long)]
    pub(super) outputs: bool,
    /// Save the search to this file as it goes, and resume from it if it exists
    #[arg(long, value_name = "FILE")]
    pub(super) checkpoint: Option<PathBuf>,
    /// Define a macro, for C and C++
    #[arg(short = 'D', value_name = "NAME[=VALUE]")]
    pub(super) defines: Vec<String>,
    /// Look for headers in this folder too
    #[arg(short = 'I', value_name = "FOLDER")]
    pub(super) includes: Vec<PathBuf>,
    /// The C or C++ compiler [default: CC or CXX, or gcc's, or clang's]
    #[arg(long, value_name = "PROGRAM")]
    pub(super) cc: Option<OsString>,
    /// The Rust edition [default: 2024, or 2021 if only that builds]
    #[arg(long, value_name = "YEAR")]
    pub(super) edition: Option<String>,
    #[command(flatten)]
    pub(super) common: Common,
}

/// Check each #[test] of a cargo package as it is, with its dependencies
///
/// This is `cargo threadbare test`. A test is explored in full if that fits in the time limit
/// (--max-time, by default 10s), and is otherwise sampled. --jobs tests run at a time.
#[derive(Debug, clap::Args)]
#[command(after_help = "\
Examples:
  cargo threadbare test
  cargo threadbare test --test queue push_pop --max-time 1m
  cargo threadbare test -p mylock --features fair -- --ignored --skip slow

Exit status: 0 no bug, 1 a bug, 2 bad usage or input, 3 a test could not be checked.")]
pub(crate) struct TestArgs {
    /// Only the tests whose names contain one of these
    #[arg(value_name = "FILTER")]
    pub(super) filters: Vec<String>,
    /// As for `cargo test`: more filters, --exact, --skip, --ignored, --include-ignored, --list
    #[arg(last = true, value_name = "ARGS")]
    pub(super) harness: Vec<String>,
    #[command(flatten)]
    pub(super) common: Common,
    #[command(flatten)]
    pub(super) cargo: CargoArgs,
}

/// Declares cargo's flags, and a method that gives them back.
macro_rules! cargo_args {
    (
        switches: $($switch:ident $($short:literal)?),*;
        lists: $($list:ident $($letter:literal)?),*;
    ) => {
        #[derive(Debug, clap::Args)]
        #[command(next_help_heading = "As for `cargo test`")]
        pub(super) struct CargoArgs {
            $(#[arg(long $(, short = $short)?)] pub(super) $switch: bool,)*
            $(#[arg(long $(, short = $letter)?, value_name = "VALUE")] pub(super) $list: Vec<String>,)*
            #[arg(long)]
            pub(super) no_run: bool,
            #[arg(long, hide = true)]
            no_fail_fast: bool,
        }

        impl CargoArgs {
            pub(super) fn spelled(&self) -> Vec<String> {
                let flag = |name: &str| format!("--{}", name.replace('_', "-"));
                let mut flags = Vec::new();
                $(flags.extend(self.$switch.then(|| flag(stringify!($switch))));)*
                $(flags.extend(self.$list.iter().map(|it| format!("{}={it}", flag(stringify!($list)))));)*
                flags
            }
        }
    };
}

cargo_args! {
    switches: lib, bins, tests, examples, benches, all_targets, workspace, all, all_features,
        no_default_features, release 'r', locked, offline, frozen, quiet 'q', verbose 'v';
    lists: package 'p', exclude, bin, test, example, bench, features 'F', profile, config, manifest_path;
}

/// What comes after `--`.
#[derive(Debug, clap::Parser)]
#[command(name = "cargo threadbare test --", no_binary_name = true)]
pub(super) struct Harness {
    pub(super) filters: Vec<String>,
    #[arg(long)]
    pub(super) exact: bool,
    #[arg(long, value_name = "FILTER")]
    pub(super) skip: Vec<String>,
    #[arg(long)]
    pub(super) ignored: bool,
    #[arg(long)]
    pub(super) include_ignored: bool,
    #[arg(long)]
    pub(super) list: bool,
    #[arg(long, value_name = "N")]
    pub(super) test_threads: Option<usize>,
    /// What a failing execution prints is always in its trace
    #[arg(long, aliases = ["no-capture", "show-output", "quiet"], short = 'q')]
    nocapture: bool,
}
