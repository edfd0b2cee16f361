//! `threadbare new`.

use std::fs::{self, File};
use std::io::{ErrorKind, Write};
use std::path::{Path, PathBuf};

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use threadbare_scenarios::checker::internal::harmless;
use threadbare_scenarios::verify::Kind;
use threadbare_scenarios::verify::course::EXAMPLE;

use super::verify::kind_parser;
use crate::results::unwritable;
use crate::status::{Error, Result, Status, say};

/// Write the skeleton of a primitive, to fill in and verify; or an assignment, to grade with
#[derive(Debug, clap::Args)]
#[command(after_help = "\
Examples:
  threadbare new mutex                 writes my_mutex.rs
  threadbare new semaphore lab2.rs
  threadbare new barrier -             prints it
  threadbare new assignment lab2       writes an assignment, a test and three submissions")]
pub(crate) struct Args {
    /// The kind of primitive, or `assignment`
    #[arg(value_parser = what_parser(), ignore_case = true, default_value = ASSIGNMENT)]
    kind: String,
    /// What to write, which must not exist; `-` is standard output [default: my_KIND.rs, or the folder `assignment`]
    file: Option<PathBuf>,
}

const ASSIGNMENT: &str = "assignment";

fn what_parser() -> PossibleValuesParser {
    let parser = kind_parser();
    let kinds = parser.possible_values().into_iter().flatten();
    PossibleValuesParser::new(kinds.chain([PossibleValue::new(ASSIGNMENT)]))
}

pub(crate) fn run(args: &Args) -> Result {
    let kind = args.kind.parse::<Kind>().ok();
    if args.file.as_deref() == Some(Path::new("-")) {
        say(kind.map_or(EXAMPLE[0].1, Kind::skeleton).trim_end())?;
        return Ok(Status::Pass);
    }
    let default = || {
        kind.map_or(ASSIGNMENT.to_owned(), |kind| format!("my_{kind}.rs"))
            .into()
    };
    let path = args.file.clone().unwrap_or_else(default);
    let name = harmless(&path.to_string_lossy());
    if let Some(kind) = kind {
        write(&path, kind.skeleton())?;
        say(format_args!(
            "Wrote {name}. Fill in each `todo!()`, then check it with `threadbare verify`."
        ))?;
        return Ok(Status::Pass);
    }
    let mut files = EXAMPLE.map(|(file, text)| (path.join(file), text));
    // Given the name of the assignment file itself, the rest goes beside it.
    if path.extension().is_some_and(|it| it == "toml") {
        files = EXAMPLE.map(|(file, text)| (path.with_file_name(file), text));
        files[0].0 = path;
    }
    if let Some((taken, _)) = files.iter().find(|it| it.0.exists()) {
        return Err(exists(taken));
    }
    for (path, text) in &files {
        fs::create_dir_all(path.with_file_name("")).map_err(|error| unwritable(path, error))?;
        write(path, text)?;
    }
    let [assignment, class] = [files[0].0.clone(), files[0].0.with_file_name("submissions")]
        .map(|it| harmless(&it.to_string_lossy()));
    say(format_args!(
        "Wrote {assignment}, a test and three submissions. Try:\n  threadbare grade {assignment} {class}"
    ))?;
    Ok(Status::Pass)
}

fn exists(path: &Path) -> Error {
    Error(format!(
        "{} exists already; name another file",
        harmless(&path.to_string_lossy())
    ))
}

fn write(path: &Path, text: &str) -> Result<()> {
    let written = File::create_new(path).and_then(|mut file| file.write_all(text.as_bytes()));
    written.map_err(|error| match error.kind() {
        ErrorKind::AlreadyExists => exists(path),
        _ => unwritable(path, error),
    })
}
