//! `threadbare new`.

use std::fs::File;
use std::io::{ErrorKind, Write};
use std::path::{Path, PathBuf};

use threadbare_scenarios::checker::internal::harmless;
use threadbare_scenarios::verify::Kind;

use super::verify::kind_parser;
use crate::status::{Error, Result, Status, say};

/// Write the skeleton of a primitive, to fill in and verify
#[derive(Debug, clap::Args)]
#[command(after_help = "\
Examples:
  threadbare new mutex                 writes my_mutex.rs
  threadbare new semaphore lab2.rs
  threadbare new barrier -             prints it")]
pub(crate) struct Args {
    /// The kind of primitive
    #[arg(value_parser = kind_parser(), ignore_case = true)]
    kind: Kind,
    /// The file to write, which must not exist; `-` is standard output [default: my_KIND.rs]
    file: Option<PathBuf>,
}

pub(crate) fn run(args: &Args) -> Result {
    let skeleton = args.kind.skeleton();
    let path = args
        .file
        .clone()
        .unwrap_or_else(|| format!("my_{}.rs", args.kind).into());
    if path == Path::new("-") {
        say(skeleton.trim_end())?;
        return Ok(Status::Pass);
    }
    let name = harmless(&path.to_string_lossy());
    let written = File::create_new(&path).and_then(|mut file| file.write_all(skeleton.as_bytes()));
    written.map_err(|error| match error.kind() {
        ErrorKind::AlreadyExists => Error(format!("{name} exists already; name another file")),
        _ => Error(format!("cannot write {name}: {error}")),
    })?;
    say(format_args!(
        "Wrote {name}. Fill in each `todo!()`, then check it with `threadbare verify`."
    ))?;
    Ok(Status::Pass)
}
