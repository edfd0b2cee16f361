//! The process in which a test binary is loaded. It is this command again, with a job in its environment.

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::{env, fs};

use serde_json::{Value, json};
use threadbare_native::{Options, Program, TestBinary};
use threadbare_scenarios::checker::model::{Builder, Reason, Report, Verdict};

use super::TestArgs;
use super::settings::quoted;
use crate::output::{status_of, style};
use crate::status::{Error, Result, Status};
use crate::table::grouped;

const JOB: &str = "THREADBARE_TEST_JOB";

/// One test of a binary.
#[derive(Clone, Debug)]
pub(super) struct Test {
    pub(super) name: String,
    pub(super) is_ignored: bool,
    /// None if the binary has a `main` of its own.
    number: Option<u64>,
}

/// What a binary holds.
#[derive(Debug)]
pub(super) struct Listing {
    pub(super) tests: Vec<Test>,
    assembly: Value,
}

/// What has come of a test.
#[derive(Debug)]
pub(super) struct Outcome {
    /// "verified", "no bug found", "failed", "unsupported" or "incomplete".
    pub(super) word: String,
    /// The rest of its line, and the lines under that.
    pub(super) line: String,
    pub(super) text: String,
    pub(super) report: Value,
}

impl Outcome {
    pub(super) fn ignored() -> Self {
        Self::bare("ignored", String::new())
    }

    fn bare(word: &str, line: String) -> Self {
        Self {
            word: word.to_owned(),
            line,
            text: String::new(),
            report: Value::Null,
        }
    }
}

/// The name by which tokens know a test.
pub(super) fn check_name(binary: &TestBinary, test: &str) -> String {
    format!(
        "{} {} {test}",
        binary.package,
        binary.selection.trim_start_matches('-')
    )
}

fn text(value: &Value) -> String {
    value.as_str().unwrap_or_default().to_owned()
}

fn ask(binary: &TestBinary, root: &Path, mut job: Value) -> std::result::Result<Value, String> {
    let answer = tempfile::NamedTempFile::new().map_err(|error| error.to_string())?;
    job["paths"] =
        json!([&*binary.path, &binary.folder, root, answer.path()].map(Path::to_string_lossy));
    let mut command = Command::new(env::current_exe().map_err(|error| error.to_string())?);
    command
        .args(env::args_os().skip(1))
        .env(JOB, job.to_string())
        .stdin(Stdio::null());
    command
        .env("CARGO_MANIFEST_DIR", &binary.folder)
        .env("CARGO_PKG_NAME", &binary.package);
    let status = command.status().map_err(|error| error.to_string())?;
    let answer: Value = serde_json::from_slice(&fs::read(answer.path()).unwrap_or_default())
        .map_err(|_| format!("the checker's process ended with {status}"))?;
    answer["error"]
        .as_str()
        .map(str::to_owned)
        .map_or(Ok(answer), Err)
}

pub(super) fn list(binary: &TestBinary, root: &Path) -> Result<Listing> {
    let mut answer = ask(binary, root, json!({})).map_err(|why| {
        Error(format!(
            "cannot list the tests of {}: {why}",
            binary.source.display()
        ))
    })?;
    let tests = answer["tests"]
        .as_array()
        .into_iter()
        .flatten()
        .map(|it| Test {
            name: text(&it[0]),
            is_ignored: it[1] == true,
            number: it[2].as_u64(),
        });
    Ok(Listing {
        tests: tests.collect(),
        assembly: answer["assembly"].take(),
    })
}

pub(super) fn check(
    args: &TestArgs,
    binary: &TestBinary,
    root: &Path,
    listing: &Listing,
    test: &Test,
) -> Outcome {
    let is_kept = |flag: &String| {
        let kept = [
            "--features",
            "--all-features",
            "--no-default",
            "--release",
            "--profile",
            "--config",
            "--manifest",
        ];
        kept.iter().any(|it| flag.starts_with(it))
    };
    let mut words = vec![format!(
        "cargo threadbare test -p {} {}",
        quoted(&binary.package),
        binary.selection
    )];
    words.extend(args.cargo.spelled().into_iter().filter(is_kept).map(quoted));
    words.extend(args.common.for_replay());
    let job = json!({
        "name": check_name(binary, &test.name),
        "number": test.number,
        "command": words.join(" "),
        "assembly": listing.assembly,
    });
    match ask(binary, root, job) {
        Ok(mut answer) => Outcome {
            word: text(&answer["word"]),
            line: text(&answer["line"]),
            text: text(&answer["text"]),
            report: answer["report"].take(),
        },
        Err(why) => Outcome::bare("incomplete", format!(": {why}")),
    }
}

/// Does this process's job, if it has one.
pub(super) fn serve(args: &TestArgs) -> Option<Result> {
    let job: Value = serde_json::from_str(&env::var(JOB).ok()?).ok()?;
    let path = |at: usize| PathBuf::from(text(&job["paths"][at]));
    let answer = work(args, &job, [path(0), path(1), path(2)]);
    let answer = answer.unwrap_or_else(|Error(error)| json!({ "error": error }));
    let written = fs::write(path(3), answer.to_string());
    Some(
        written
            .map(|()| Status::Pass)
            .map_err(|error| Error(error.to_string())),
    )
}

fn work(args: &TestArgs, job: &Value, [image, folder, root]: [PathBuf; 3]) -> Result<Value> {
    let page = args
        .common
        .output
        .html
        .as_ref()
        .and_then(|it| std::path::absolute(it).ok());
    env::set_current_dir(&folder).map_err(|error| Error(error.to_string()))?;
    let options = Options {
        args: vec![b"test".to_vec()],
        ..args.common.options(root)
    };
    let program = Program::load(&image, options).map_err(Error)?;
    let Some(name) = job["name"].as_str() else {
        let tests = program.tests().map_or(json!([["main", false]]), |tests| {
            let numbered = tests.into_iter().enumerate();
            numbered
                .map(|(number, it)| json!([it.name, it.is_ignored, number]))
                .collect()
        });
        return Ok(json!({ "tests": tests, "assembly": program.find_assembly() }));
    };
    let assembly = job["assembly"].as_array().into_iter().flatten();
    program.refuse_assembly(&Vec::from_iter(
        assembly.filter_map(|it| Some(it.as_u64()? as usize)),
    ));
    let builder = args
        .common
        .builder()?
        .name(name)
        .replay_command(text(&job["command"]));
    let builder = crate::search::with(builder, page, Builder::html);
    let number = job["number"].as_u64().map(|number| number as usize);
    let report = args.common.check(&program, number, builder)?;
    status_of(&report)?;
    let whole = report.render(&style().unfold(args.common.output.unfold));
    let (word, line) = summary(&report);
    let json: Value = serde_json::from_str(&report.to_json()).expect("it is JSON");
    Ok(json!({ "word": word, "line": line, "text": whole.trim_end(), "report": json }))
}

fn summary(report: &Report) -> (&'static str, String) {
    let plural = if report.executions == 1 { "" } else { "s" };
    let count = format!(" ({} execution{plural})", grouped(report.executions));
    let assumptions = report.assumptions.iter().map(|it| format!("assuming {it}"));
    let notes = report.receipt.iter().map(|it| format!("for `merge`: {it}"));
    let notes = notes
        .chain(assumptions)
        .chain(report.warnings.iter().cloned());
    let notes: String = notes.map(|note| format!("\n     {note}")).collect();
    match &report.verdict {
        Verdict::Verified => ("verified", count + &notes),
        Verdict::NoBugFound => ("no bug found", count + &notes),
        Verdict::Failed(failure) => ("failed", format!(": {}", failure.headline())),
        Verdict::Incomplete(why) => {
            let word = if why.reason == Reason::Unsupported {
                "unsupported"
            } else {
                "incomplete"
            };
            (
                word,
                format!(": {}", why.message.lines().next().unwrap_or_default()),
            )
        }
    }
}
