//! `threadbare verify`.

mod files;
mod formats;
mod table;

use std::path::PathBuf;

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use clap::value_parser;
use threadbare_scenarios::checker::internal::harmless;
use threadbare_scenarios::checker::model::MemoryModel;
use threadbare_scenarios::verify::{self, Edition, Grade, Kind, Submission, Verifier};

use crate::grading::{Limits, announce, begin};
use crate::output;
use crate::search::with;
use crate::status::{Error, Result, Status, say};
use files::Files;
use formats::Format;
use table::Table;

/// Check a mutex, semaphore or other primitive from its source file, or grade a folder of them
#[derive(Debug, clap::Args)]
#[command(after_help = "\
Examples:
  threadbare verify my_mutex.rs
  threadbare verify queue.c --as buffer
  threadbare verify ticket.rs --require fifo --html trace.html
  threadbare verify submissions --as semaphore --format csv --output grades.csv

For points and a row for each student, see `threadbare grade`.")]
pub(crate) struct Args {
    /// A Rust, C or C++ file, or a folder of submissions
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// The kind of primitive [default: inferred from the file]
    #[arg(long = "as", value_name = "KIND", value_parser = kind_parser(), ignore_case = true)]
    kind: Option<Kind>,
    /// The struct to check, in a file that has several
    #[arg(long = "type", value_name = "NAME")]
    type_name: Option<String>,
    /// Check an optional property too, such as fifo or no-writer-starvation
    #[arg(long, value_name = "PROPERTY", value_delimiter = ',')]
    require: Vec<String>,
    /// Let a submission use std's own primitive of the kind being graded
    #[arg(long)]
    allow_wrapping: bool,
    /// The function that is an operation, where its name does not say so: acquire=grab
    #[arg(long, value_name = "OPERATION=NAME", value_delimiter = ',', value_parser = pair)]
    operation: Vec<(String, String)>,
    /// Reject a submission that uses this function, type or module
    #[arg(long, value_name = "NAME", value_delimiter = ',')]
    forbid: Vec<String>,
    /// Make a buffer, barrier, latch or pool with these numbers only
    #[arg(long, value_name = "N", value_delimiter = ',', value_parser = value_parser!(u8).range(1..=4))]
    size: Vec<u8>,
    /// The most threads that add items or tasks
    #[arg(long, value_name = "N", value_parser = value_parser!(u8).range(1..))]
    producers: Option<u8>,
    /// The most threads that remove items
    #[arg(long, value_name = "N", value_parser = value_parser!(u8).range(1..))]
    consumers: Option<u8>,
    /// The edition of Rust [default: the latest in which the file builds]
    #[arg(long, value_name = "YEAR")]
    edition: Option<Edition>,

    /// The form of the results
    #[arg(long, value_enum, default_value_t, help_heading = "Output")]
    format: Format,
    /// Write the results here, again after each submission; the text still goes to the terminal
    #[arg(long, short, value_name = "FILE", help_heading = "Output")]
    output: Option<PathBuf>,
    /// Write a page that steps through the counterexample; for a class, an index of such pages
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    html: Option<PathBuf>,
    /// For a class, print each full report before the table
    #[arg(long, short, help_heading = "Output")]
    verbose: bool,
    /// The score for a pass, in Gradescope's format
    #[arg(long, value_name = "N", default_value_t = 1, help_heading = "Output")]
    points: u32,

    /// The memory model: sc, tso or rc11 [default: rc11]
    #[arg(long, value_name = "MODEL", help_heading = "Search")]
    memory: Option<MemoryModel>,
    /// The spurious wakes and weak compare-and-swap failures in one execution [default: 1]
    #[arg(long, value_name = "N", help_heading = "Search")]
    spurious: Option<u32>,
    /// The executions that one client may take before it is sampled instead [default: 4000]
    #[arg(long, value_name = "N", value_parser = value_parser!(u64).range(1..), help_heading = "Search")]
    budget: Option<u64>,
    /// The seed for sampling [default: 0]
    #[arg(long, value_name = "N", help_heading = "Search")]
    seed: Option<u64>,
    /// Explore every order of threads that do the same, for a primitive that ranks them by id
    #[arg(long, help_heading = "Search")]
    no_symmetry: bool,
    /// The client to replay, as a report names it
    #[arg(
        long,
        value_name = "NAME",
        requires = "replay",
        help_heading = "Search"
    )]
    client: Option<String>,
    /// Run just the execution with this token
    #[arg(
        long,
        value_name = "TOKEN",
        requires = "client",
        help_heading = "Search"
    )]
    replay: Option<String>,

    #[command(flatten)]
    limits: Limits,
}

pub(super) fn kind_parser() -> impl TypedValueParser<Value = Kind> {
    let value = |kind: Kind| {
        let aliases: &[_] = if kind == Kind::Mutex {
            &["lock", "spinlock"]
        } else if kind == Kind::OneShot {
            &["one-shot"]
        } else if kind == Kind::Ring {
            &["spsc"]
        } else {
            &[]
        };
        PossibleValue::new(kind.name()).aliases(aliases)
    };
    PossibleValuesParser::new(Kind::ALL.iter().copied().map(value))
        .try_map(|name| name.parse::<Kind>())
}

fn pair(text: &str) -> std::result::Result<(String, String), &'static str> {
    let (operation, name) = text
        .split_once('=')
        .ok_or("expected a pair such as acquire=grab")?;
    Ok((operation.trim().to_owned(), name.trim().to_owned()))
}

impl From<verify::Error> for Error {
    fn from(error: verify::Error) -> Self {
        Self(error.to_string())
    }
}

impl Args {
    fn verifier(&self) -> Result<Verifier> {
        let mut verifier = self
            .limits
            .verifier()?
            .allow_wrapping(self.allow_wrapping)
            .symmetry(!self.no_symmetry);
        verifier = with(verifier, self.kind, Verifier::kind);
        verifier = with(verifier, self.type_name.as_deref(), Verifier::type_name);
        verifier = with(verifier, self.edition, Verifier::edition);
        verifier = with(verifier, self.memory, Verifier::memory);
        verifier = with(verifier, self.spurious, Verifier::spurious);
        verifier = with(verifier, self.budget, Verifier::budget);
        verifier = with(verifier, self.seed, Verifier::seed);
        verifier = with(
            verifier,
            self.producers.map(usize::from),
            Verifier::producers,
        );
        verifier = with(
            verifier,
            self.consumers.map(usize::from),
            Verifier::consumers,
        );
        verifier = self
            .size
            .iter()
            .fold(verifier, |it, &size| it.size(size.into()));
        verifier = self
            .forbid
            .iter()
            .fold(verifier, |it, name| it.forbid(name));
        verifier = self
            .operation
            .iter()
            .fold(verifier, |it, (operation, name)| {
                it.operation(operation, name)
            });
        let replay = self.client.as_deref().zip(self.replay.as_deref());
        verifier = with(verifier, replay, |verifier, (client, token)| {
            verifier.replay(client, token)
        });
        Ok(self
            .require
            .iter()
            .fold(verifier, |verifier, name| verifier.require(name)))
    }

    fn submissions(&self) -> Result<Vec<Submission>> {
        let mut all = Vec::new();
        for path in &self.paths {
            let name = harmless(&path.to_string_lossy());
            let is_folder = match path.metadata() {
                Ok(metadata) => metadata.is_dir(),
                // A student who gave the file another name must be told so, in the results.
                Err(_) if self.format == Format::Gradescope => false,
                Err(error) => return Err(Error(format!("cannot read {name}: {error}"))),
            };
            match is_folder {
                false => all.push(Submission::file(path)),
                true if self.paths.len() == 1 => all = Submission::all_in(path)?,
                // Two folders may have files of one name.
                true => all.extend(
                    Submission::all_in(path)?
                        .into_iter()
                        .map(|it| Submission::file(it.path)),
                ),
            }
        }
        Ok(all)
    }
}

pub(crate) fn run(args: &Args) -> Result {
    let submissions = args.submissions()?;
    let is_class = args.paths.len() > 1 || args.paths[0].is_dir();
    let verifier = args.verifier()?;
    let mut grades: Vec<_> = submissions
        .iter()
        .map(|it| Grade::unfinished(&it.name))
        .collect();
    let mut files = Files::new(args, is_class)?;
    submissions
        .iter()
        .try_for_each(|it| verifier.prepare_for(&it.path, announce))?;
    files.write(&grades, None)?;
    let verifier = begin(verifier)?;

    let prints_text = args.format == Format::Text || args.output.is_some();
    let table = Table::new(&grades);
    let streams = prints_text && is_class && !args.verbose;
    let (mut finished, mut printed) = (vec![false; grades.len()], 0);
    // The rest of the class is still graded if a report cannot be written.
    let mut outcome = if streams {
        say(table.heading())
    } else {
        Ok(())
    };
    verifier.verify_all(&submissions, |index, grade| {
        (grades[index], finished[index]) = (grade, true);
        let mut result = files.write(&grades, Some(index));
        while streams && finished.get(printed) == Some(&true) {
            result = result.and(say(table.row(&grades[printed])));
            printed += 1;
        }
        if outcome.is_ok() {
            outcome = result;
        }
    })?;

    if streams {
        grades[printed..]
            .iter()
            .try_for_each(|grade| say(table.row(grade)))?;
        say(format_args!("\n{}", table::totals(&grades)))?;
    } else if prints_text {
        say(formats::text(&grades, is_class, &output::style()))?;
    } else {
        say(args
            .format
            .render(&grades, is_class, args.points)
            .trim_end())?;
    }
    outcome.and(files.finish(&grades))?;
    if let Some(path) = &args.html {
        anstream::eprintln!("Open {path:?} in a browser.");
    }
    Ok(if finished.contains(&false) {
        Status::Incomplete
    } else {
        status(&grades)
    })
}

/// A bug counts for more than a file that was rejected, and that for more than an unfinished check.
fn status(grades: &[Grade]) -> Status {
    let any = |status| grades.iter().any(|grade| grade.status == status);
    match () {
        () if any(verify::Status::Failed) => Status::Bug,
        () if any(verify::Status::Rejected) => Status::BadInput,
        () if grades.iter().all(Grade::passed) => Status::Pass,
        () => Status::Incomplete,
    }
}
