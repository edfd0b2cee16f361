//! `cargo threadbare test`: which tests are run, and what is said of them all.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::path::Path;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::mpsc;
use std::thread;
use std::time::Instant;

use clap::Parser;
use serde_json::json;
use threadbare_native::{Cargo, Plan, TestBinary};
use threadbare_scenarios::checker::internal::{accepts, harmless};
use threadbare_scenarios::checker::model::Builder;

use super::TestArgs;
use super::args::Harness;
use super::worker::{self, Outcome, Test};
use crate::output::{Format, say_json};
use crate::status::{Error, Result, Status, say};

const WORDS: [&str; 6] = [
    "verified",
    "no bug found",
    "failed",
    "unsupported",
    "incomplete",
    "ignored",
];

struct Suite<'a> {
    args: &'a TestArgs,
    harness: Harness,
    root: &'a Path,
    done: Vec<(&'a TestBinary, String, Outcome)>,
    filtered_out: usize,
}

pub(crate) fn test(args: &TestArgs) -> Result {
    if let Some(result) = worker::serve(args) {
        return result;
    }
    let mut harness = Harness::parse_from(&args.harness);
    harness.filters.extend(args.filters.clone());
    let _ = args.common.builder()?;
    let cargo = Cargo::find(args.cargo.manifest_path.last().map(Path::new)).map_err(Error)?;
    let flags = Vec::from_iter(args.cargo.spelled().into_iter().map(OsString::from));
    let binaries = cargo.build(&flags).map_err(Error)?;
    if args.cargo.no_run {
        return Ok(Status::Pass);
    }
    let start = Instant::now();
    let mut suite = Suite {
        args,
        harness,
        root: &cargo.root,
        done: Vec::new(),
        filtered_out: 0,
    };
    for binary in &binaries {
        suite.run(binary)?;
    }
    if args.common.replay.is_some() && suite.done.is_empty() {
        return Err(Error(
            "the replay token came from none of these tests".to_owned(),
        ));
    }
    if suite.harness.list {
        Ok(Status::Pass)
    } else {
        suite.conclude(start)
    }
}

impl<'a> Suite<'a> {
    fn tell(&self, text: impl std::fmt::Display) -> Result<()> {
        if self.args.common.output.format == Format::Text {
            say(text)
        } else {
            Ok(())
        }
    }

    fn is_chosen(&self, binary: &TestBinary, test: &Test) -> Result<bool> {
        let harness = &self.harness;
        if let Some(token) = &self.args.common.replay {
            let builder = Builder::new().name(worker::check_name(binary, &test.name));
            return accepts(&builder, token).map_err(Error);
        }
        let matches = |it: &String| {
            if harness.exact {
                test.name == *it
            } else {
                test.name.contains(it)
            }
        };
        Ok(
            (harness.filters.is_empty() || harness.filters.iter().any(matches))
                && !harness.skip.iter().any(matches)
                && (test.is_ignored || !harness.ignored),
        )
    }

    fn jobs(&self) -> usize {
        let given = self
            .args
            .common
            .search
            .jobs
            .map(usize::from)
            .or(self.harness.test_threads);
        let given = given.or_else(|| std::env::var("THREADBARE_JOBS").ok()?.parse().ok());
        let cores = || thread::available_parallelism().map_or(1, usize::from);
        given.filter(|&jobs| jobs > 0).unwrap_or_else(cores)
    }

    fn run(&mut self, binary: &'a TestBinary) -> Result<()> {
        let listing = worker::list(binary, self.root)?;
        let mut tests = Vec::new();
        for test in &listing.tests {
            match self.is_chosen(binary, test)? {
                true => tests.push(test),
                false => self.filtered_out += 1,
            }
        }
        if self.harness.list {
            return tests
                .iter()
                .try_for_each(|test| say(format!("{}: test", test.name)));
        }
        if tests.is_empty() {
            return Ok(());
        }
        let source = binary
            .source
            .strip_prefix(self.root)
            .unwrap_or(&binary.source);
        let plural = if tests.len() == 1 { "" } else { "s" };
        self.tell(format!(
            "\nchecking {} test{plural} of {}",
            tests.len(),
            source.display()
        ))?;
        let (args, root, next) = (self.args, self.root, AtomicUsize::new(0));
        let runs_ignored =
            self.harness.ignored || self.harness.include_ignored || args.common.replay.is_some();
        let check = |test: &Test| match test.is_ignored && !runs_ignored {
            true => Outcome::ignored(),
            false => worker::check(args, binary, root, &listing, test),
        };
        thread::scope(|scope| {
            let (sender, receiver) = mpsc::channel();
            for sender in vec![sender; self.jobs().min(tests.len())] {
                let (tests, next, check) = (&tests, &next, &check);
                scope.spawn(move || {
                    let numbers = std::iter::repeat_with(|| next.fetch_add(1, Relaxed));
                    let mut own = numbers.map_while(|at| Some((at, check(tests.get(at)?))));
                    own.try_for_each(|result| sender.send(result).ok())
                });
            }
            // The lines come in the order of the tests, whichever ends first.
            let (mut early, mut shown) = (BTreeMap::new(), 0);
            for (at, outcome) in receiver {
                early.insert(at, outcome);
                while let Some(outcome) = early.remove(&shown) {
                    self.record(binary, tests[shown], outcome)?;
                    shown += 1;
                }
            }
            Ok(())
        })
    }

    fn record(&mut self, binary: &'a TestBinary, test: &Test, outcome: Outcome) -> Result<()> {
        let word = match outcome.word.as_str() {
            "failed" => "FAILED",
            word => word,
        };
        let lines = Vec::from_iter(
            outcome
                .line
                .split('\n')
                .map(|line| harmless(line).to_string()),
        );
        self.tell(format!("test {} ... {word}{}", test.name, lines.join("\n")))?;
        self.done.push((binary, test.name.clone(), outcome));
        Ok(())
    }

    fn conclude(self, start: Instant) -> Result {
        let count = |word: &str| self.done.iter().filter(|it| it.2.word == word).count();
        for (_, name, outcome) in self.done.iter().filter(|it| it.2.word == "failed") {
            self.tell(format!("\n---- {name} ----\n{}", outcome.text))?;
        }
        let (status, result) = match (count("failed"), count("unsupported") + count("incomplete")) {
            (1.., _) => (Status::Bug, "FAILED"),
            (0, 1..) => (Status::Incomplete, "incomplete"),
            (0, 0) => (Status::Pass, "ok"),
        };
        let shown = WORDS
            .iter()
            .enumerate()
            .filter(|&(at, word)| at < 3 || count(word) > 0);
        let counts: String = shown
            .map(|(_, word)| format!("{} {word}; ", count(word)))
            .collect();
        let limit = self
            .args
            .common
            .limits
            .max_time
            .unwrap_or(Plan::default().time);
        let terms = match self.done.iter().find(|it| it.2.report.is_object()) {
            Some((.., Outcome { report, .. })) => format!(
                "\nmemory model: {}; spurious events: up to {}; time for a test: {limit:?}. Doc-tests are not run.",
                report["memory"].as_str().unwrap_or_default(),
                report["spurious"]
            ),
            None => String::new(),
        };
        self.tell(format!(
            "\ntest result: {result}. {counts}{} filtered out; finished in {:.2}s{terms}",
            self.filtered_out,
            start.elapsed().as_secs_f64()
        ))?;
        if self.args.common.output.format == Format::Json {
            let tests = self.done.iter().map(|(binary, name, outcome)| {
                json!({
                    "package": binary.package,
                    "target": binary.selection.trim_start_matches('-'),
                    "name": name,
                    "result": outcome.word,
                    "report": outcome.report,
                })
            });
            say_json("test", json!({ "tests": Vec::from_iter(tests) }))?;
        }
        Ok(status)
    }
}
