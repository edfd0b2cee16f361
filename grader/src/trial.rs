//! Runs a submission that has been built, and reads its result.

use std::fs::File;
use std::hash::{BuildHasher, RandomState};
use std::path::Path;
use std::process::Command;
use std::time::Duration;

use threadbare::model::Failure;

use super::adapter::{Adapter, STATIC_LOCK};
use super::grade::{Cause, Line, Refusal};
use super::process::{self, End, MOST_OUTPUT};
use super::{Counterexample, Grade, Halt, Status, Verifier};
use threadbare_harness::record;

/// The variables of the checker that a submission's process inherits. It gets no others.
const INHERITED: [&str; 3] = [
    "THREADBARE_MEMORY",
    "THREADBARE_SPURIOUS",
    "THREADBARE_SEED",
];

/// The harness limits processor time. The clock may run this many times as long.
const SLACK: u32 = 5;
const LONGEST: Duration = Duration::from_secs(1 << 30);

/// Runs `executable` in `folder`, which has the submission's sources.
pub(super) fn run(
    verifier: &Verifier,
    adapter: &Adapter<'_>,
    executable: &Path,
    folder: &Path,
    path: &Path,
    grade: &mut Grade,
) -> Result<(), Halt> {
    // Only the harness is told this, before any of the submission runs. A result counts if it ends with it.
    let seal = format!("{:016x}", RandomState::new().hash_one(()));
    let result = tempfile::NamedTempFile::new_in(folder)?;
    let form = &adapter.form;
    let mut settings = vec![
        ("seal", seal.clone()),
        (
            "result",
            result
                .path()
                .file_name()
                .unwrap_or_default()
                .to_string_lossy()
                .into_owned(),
        ),
        (
            "time",
            verifier.time_limit.min(LONGEST).as_secs_f64().to_string(),
        ),
        ("kind", adapter.kind.to_string()),
        ("command", replay_command(verifier, adapter, path)),
        ("spare-permits", form.spare_permits.to_string()),
    ];
    settings.extend(adapter.rounds.map(|rounds| ("rounds", rounds.to_string())));
    settings.extend(
        adapter
            .numbers_threads()
            .then(|| ("numbered", String::new())),
    );
    settings.extend(form.seats.map(|seats| ("seats", seats.to_string())));
    settings.extend(form.is_scoped.then(|| ("scoped", String::new())));
    settings.extend(form.has_own_permits.then(|| ("own-permits", String::new())));
    settings.extend(form.is_binary.then(|| ("binary", String::new())));
    settings.extend(
        (adapter.def.is_unit && adapter.def.name == STATIC_LOCK).then(|| ("static", String::new())),
    );
    let room = &form.room;
    settings.extend(room.sizes.iter().map(|size| ("size", size.to_string())));
    settings.extend(room.counts_slots.then(|| ("counts-slots", String::new())));
    let is_either = room.may_be_unbounded && verifier.kind.is_none();
    settings.extend(is_either.then(|| ("may-be-unbounded", String::new())));
    if let Some(constant) = &form.constant {
        let value = adapter.form.reduced.unwrap_or(constant.value);
        settings.push(("constant", value.to_string()));
        settings.extend(
            adapter
                .form
                .reduced
                .map(|_| ("reduced", format!("`{}` set to {value}", constant.name))),
        );
    }
    let extras = form.extras.iter().map(|(round, names)| {
        let names = Vec::from_iter(names.iter().map(String::as_str));
        (format!("extra {round}"), names.join(" and "))
    });
    let fallible = form
        .fallible
        .iter()
        .map(|(role, name)| (format!("fallible {role}"), name.clone()));
    let named = Vec::from_iter(extras.chain(fallible));
    settings.extend(
        named
            .iter()
            .map(|(name, value)| (name.as_str(), value.clone())),
    );
    settings.extend(verifier.settings.iter().cloned());
    let mut input = Vec::new();
    settings
        .iter()
        .try_for_each(|(name, value)| record::write(&mut input, &[name, value]))?;

    let mut command = Command::new(executable);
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
    let (mut end, output) = process::run(&mut command, &input, limits)?;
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
fn replay_command(verifier: &Verifier, adapter: &Adapter<'_>, path: &Path) -> String {
    let path = path.to_string_lossy();
    let path = quoted(&if path.starts_with('-') {
        format!("./{path}")
    } else {
        path.into_owned()
    });
    let name = &adapter.def.name;
    let mut command = format!("threadbare verify {path} --as {{kind}} --type {name}");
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
    let mut concluded = false;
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
                let failure = Failure::from_json(json).map_err(std::io::Error::other)?;
                let example = Counterexample::new(property, client, failure);
                grade.conclude(
                    Status::Failed,
                    example.failure.symptom.name(),
                    example.summary(),
                );
                grade.counterexample = Some(example);
                concluded = true;
            }
            ["incomplete", client, why] => {
                let (first, rest) = why.split_once('\n').unwrap_or((why, ""));
                grade.conclude(
                    Status::Incomplete,
                    "limit",
                    format!("in the client `{client}`: {first}"),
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
            format!("every client was explored in full ({terms})"),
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
        .all(|c| c.is_alphanumeric() || "/._-".contains(c));
    if is_plain {
        word.to_owned()
    } else {
        format!("'{}'", word.replace('\'', r"'\''"))
    }
}
