//! Runs a submission that has been built, and reads its result.

use std::fs::File;
use std::hash::{BuildHasher, RandomState};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;

use threadbare::model::Failure;

use super::confine::Cell;
use super::grade::{Cause, Line, Refusal};
use super::process::{self, End, MOST_OUTPUT};
use super::{Counterexample, Grade, Halt, Kind, Status, Verifier, kit};
use threadbare_harness::record;

/// The variables of the checker that a submission's process inherits. It gets no others.
pub(super) const INHERITED: [&str; 3] = [
    "THREADBARE_MEMORY",
    "THREADBARE_SPURIOUS",
    "THREADBARE_SEED",
];

/// The harness limits processor time. The clock may run this many times as long.
const SLACK: u32 = 5;
const LONGEST: Duration = Duration::from_secs(1 << 30);

/// A process that is ready to be run.
pub(super) struct Trial<'a> {
    pub(super) command: Command,
    /// All that it may write to.
    pub(super) scratch: &'a Path,
    /// Where it runs, which has the submission's sources.
    pub(super) folder: &'a Path,
    /// What the harness must know of the submission.
    pub(super) settings: Vec<(String, String)>,
}

impl Trial<'_> {
    /// Runs the contract of `kind` on the type `name` of the file at `path`.
    pub(super) fn run_contract(
        mut self,
        verifier: &Verifier,
        kind: Kind,
        name: Option<&str>,
        path: &Path,
        grade: &mut Grade,
    ) -> Result<(), Halt> {
        let is_set = |name: &str| verifier.settings.iter().any(|(set, _)| *set == name);
        self.settings.retain(|(name, _)| !is_set(name));
        for (end, does) in [("producers", "adds"), ("consumers", "removes")] {
            let note = format!(
                "by its name, comments or methods only one thread {does} items, so no client has more"
            );
            if kind != Kind::Ring
                && self.settings.iter().any(|(name, _)| name == end)
                && !grade.notes.contains(&note)
            {
                grade.notes.push(note);
            }
        }
        let mut command = replay_command(verifier, name, path);
        if kind == Kind::Ring {
            command = command.replace("{kind}", kind.name());
        }
        self.settings.push(("command".to_owned(), command));
        self.settings
            .push(("kind".to_owned(), kind.contract_name().to_owned()));
        run(verifier, self, grade)
    }
}

/// Runs `trial`, and reads its result into `grade`.
pub(super) fn run(verifier: &Verifier, trial: Trial<'_>, grade: &mut Grade) -> Result<(), Halt> {
    let Trial {
        mut command,
        folder,
        ..
    } = trial;
    // Only the harness is told this, before any of the submission runs. A result counts if it ends with it.
    let seal = format!("{:016x}", RandomState::new().hash_one(()));
    let result = tempfile::NamedTempFile::new_in(folder)?;
    let name = result.path().file_name().unwrap_or_default();
    let mut settings = vec![
        ("seal", seal.clone()),
        ("result", name.to_string_lossy().into_owned()),
        (
            "time",
            verifier.time_limit.min(LONGEST).as_secs_f64().to_string(),
        ),
    ];
    settings.extend(
        trial
            .settings
            .iter()
            .map(|(name, value)| (name.as_str(), value.clone())),
    );
    settings.extend(verifier.settings.iter().cloned());
    let mut input = Vec::new();
    settings
        .iter()
        .try_for_each(|(name, value)| record::write(&mut input, &[name, value]))?;

    command
        .current_dir(folder)
        .env_clear()
        .env("TMPDIR", folder);
    command.envs(
        INHERITED
            .iter()
            .filter_map(|&name| Some((name, std::env::var_os(name)?))),
    );
    let mut limits = verifier.limits();
    limits.time = limits.time.min(LONGEST) * SLACK;
    limits.counts_resident = trial.settings.iter().any(|(name, _)| name == "library");
    let program = PathBuf::from(command.get_program());
    let cell = Cell {
        scratch: trial.scratch,
        tools: &[program],
        is_for_submission: true,
    };
    let (mut end, output) = process::run(&mut command, &input, limits, &cell)?;
    let records = record::read(&process::read_lossily(
        File::try_clone(result.as_file())?,
        MOST_OUTPUT,
    )?);
    if records
        .last()
        .is_some_and(|last| *last == ["end", seal.as_str()])
    {
        if !records
            .iter()
            .any(|record| record.starts_with(&["stopped".to_owned(), "time limit".to_owned()]))
        {
            return read(&records, grade);
        }
        end = End::OutOfTime;
    }
    match end {
        End::Interrupted => return Err(Halt::Interrupted),
        End::OutOfTime => {
            let seconds = verifier.time_limit.as_secs_f64();
            grade.conclude(
                Status::Incomplete,
                "time limit",
                format!("the check did not finish in {seconds} s"),
            );
        }
        End::OutOfMemory => grade.conclude(
            Status::Failed,
            "memory limit",
            "it took more memory than it may have",
        ),
        End::TooMuchOutput => grade.conclude(
            Status::Failed,
            "output limit",
            format!("it printed more than {} MiB", MOST_OUTPUT >> 20),
        ),
        End::Exited(status) => {
            let cause = if status.code().is_some() {
                "exit"
            } else {
                "crash"
            };
            grade.conclude(
                Status::Failed,
                cause,
                format!("the process ended before the check did ({status})"),
            );
            let lines: Vec<_> = output
                .lines()
                .take(10)
                .map(|line| format!("    {line:.200}\n"))
                .collect();
            if !lines.is_empty() {
                grade.detail = format!("It printed:\n{}", lines.concat());
            }
        }
    }
    Ok(())
}

/// The command that builds the submission as it was built here. The harness fills in the kind.
fn replay_command(verifier: &Verifier, name: Option<&str>, path: &Path) -> String {
    let within = verifier
        .boundary
        .as_ref()
        .and_then(|it| path.strip_prefix(it).ok());
    let path = within.unwrap_or(path).to_string_lossy();
    let path = quoted(&if path.starts_with('-') {
        format!("./{path}")
    } else {
        path.into_owned()
    });
    let mut command = format!("threadbare verify {path} --as {{kind}}");
    if let Some(name) = name {
        command += &format!(" --type {name}");
    }
    for (operation, name) in &verifier.operations {
        command += &format!(" --operation {}", quoted(&format!("{operation}={name}")));
    }
    for (name, value) in &verifier.settings {
        if matches!(*name, "size" | "producers" | "consumers") || value == record::NO_BUSY_WAITING {
            command += &format!(" --{name} {value}");
        }
    }
    if let Some(edition) = verifier.edition {
        command += &format!(" --edition {}", edition.year());
    }
    if verifier.allows_wrapping {
        command += " --allow-wrapping";
    }
    command
}

fn read(records: &[Vec<String>], grade: &mut Grade) -> Result<(), Halt> {
    let (mut terms, mut client) = ("", None);
    let (mut concluded, is_test) = (false, grade.kind.is_none());
    for record in records {
        match record.iter().map(String::as_str).collect::<Vec<_>>()[..] {
            ["client", name] => client = Some(name),
            ["property", property, promise, verdict, summary] => {
                let [property, promise, verdict, summary] =
                    [property, promise, verdict, summary].map(str::to_owned);
                grade.properties.push(Line {
                    property,
                    promise,
                    verdict,
                    summary,
                });
            }
            // Each round assumes much the same of the same loops.
            ["note", note] if !grade.notes.iter().any(|it| it == note) => {
                grade.notes.push(note.to_owned())
            }
            ["explored", executions, under] => {
                grade.executions += executions.parse().unwrap_or(0);
                terms = under;
            }
            ["kind", kind] => grade.kind = kind.parse().ok(),
            ["shape", why] => return Err(Refusal::new(Cause::Shape, why).into()),
            ["usage", why] => return Err(Refusal::new(Cause::Usage, why).into()),
            ["failure", property, client, json] => {
                let failure =
                    Failure::from_json(&kit::with_aliases(json)).map_err(std::io::Error::other)?;
                let example = Counterexample::new(property, client, failure);
                if grade.counterexample.is_some() {
                    grade.later.push(example);
                    continue;
                }
                grade.conclude(Status::Failed, example.cause(), example.summary());
                grade.counterexample = Some(example);
                concluded = true;
            }
            ["unsupported", why] => return Err(Refusal::new(Cause::Unsupported, why).into()),
            ["incomplete", client, why] if grade.counterexample.is_none() => {
                let (first, rest) = why.split_once('\n').unwrap_or((why, ""));
                grade.conclude(
                    Status::Incomplete,
                    "limit",
                    if is_test {
                        first.to_owned()
                    } else {
                        format!("in the client `{client}`: {first}")
                    },
                );
                grade.detail = rest.to_owned();
                concluded = true;
            }
            ["stopped", cause, why] => {
                grade.conclude(Status::Failed, cause, why);
                grade
                    .notes
                    .extend(client.map(|client| format!("that was in the client `{client}`")));
                concluded = true;
            }
            _ => {}
        }
    }
    let all =
        |test: fn(&Line) -> bool| !grade.properties.is_empty() && grade.properties.iter().all(test);
    match (all(Line::held), all(|line| line.verdict == "proved")) {
        _ if concluded => {}
        (_, true) => grade.conclude(
            Status::Verified,
            "",
            format!(
                "{} was explored in full ({terms})",
                if is_test { "the test" } else { "every client" }
            ),
        ),
        (true, _) if is_test => grade.conclude(
            Status::NoBugFound,
            "",
            format!("the test is too large to explore in full, and was sampled ({terms})"),
        ),
        (true, _) => grade.conclude(
            Status::NoBugFound,
            "",
            format!("the smaller clients were explored in full, and the larger sampled ({terms})"),
        ),
        _ => grade.conclude(
            Status::Incomplete,
            "limit",
            "not every property was checked",
        ),
    }
    Ok(())
}

/// `word` as a shell would need it.
fn quoted(word: &str) -> String {
    let is_plain = word
        .chars()
        .all(|c| c.is_alphanumeric() || "/._-=".contains(c));
    if is_plain {
        word.to_owned()
    } else {
        format!("'{}'", word.replace('\'', r"'\''"))
    }
}
