//! The calls to the compiler for one submission, in its scratch folder.

use std::env;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitStatus};
use std::time::Duration;

use serde_json::Value;
use threadbare_carry::write_file;

use super::analysis::rules::{self, HARNESS};
use super::confine::Cell;
use super::grade::{Cause, Refusal};
use super::kit::Kit;
use super::process::{self, End, Limits};
use super::rewrite::{self, Ambition, Site};
use super::source::{MOST_ASCENT, Source};
use super::{Edition, Halt};

/// The compiler needs more than most submissions are allowed.
const COMPILER_MEMORY: u64 = 4 << 30;
const LEAST_COMPILER_TIME: Duration = Duration::from_secs(60);
/// More errors than this are of no help.
const MOST_ERRORS: usize = 5;

/// The crates that the harness has something in the place of.
const STAND_INS: [&str; 9] = [
    "libc",
    "thread_id",
    "cache_padded",
    "cfg_if",
    "crossbeam",
    "crossbeam_utils",
    "lock_api",
    "log",
    "parking_lot_core",
];

/// The compiler's complaints, or none if it succeeded.
pub(super) struct Errors(Vec<Value>);

impl Errors {
    pub(super) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The first, on one line with its place.
    pub(super) fn summary(&self) -> String {
        let first = self.0.first().unwrap_or(&Value::Null);
        let place = place(first).map(|place| place + ": ");
        place.unwrap_or_default() + text(&first["message"])
    }

    /// The file and the byte of each, outside any macro. One that has no place is left out.
    pub(super) fn places(&self) -> Vec<(&str, usize)> {
        let spans = self
            .0
            .iter()
            .filter_map(|it| it["spans"].as_array())
            .flatten();
        let outermost = |span| {
            let calls =
                std::iter::successors(Some(span), |it: &&Value| it["expansion"].get("span"));
            let span = calls.last()?;
            Some((
                text(&span["file_name"]),
                span["byte_start"].as_u64()? as usize,
            ))
        };
        spans
            .filter(|it| it["is_primary"] == true)
            .filter_map(outermost)
            .collect()
    }

    /// Only those in the files that `is_wanted`.
    pub(super) fn within(&self, is_wanted: impl Fn(&str) -> bool) -> Self {
        let is_in =
            |it: &&Value| primary(it).is_none_or(|span| is_wanted(text(&span["file_name"])));
        Self(self.0.iter().filter(is_in).cloned().collect())
    }

    /// The rejection that they call for.
    pub(super) fn refusal(&self) -> Refusal {
        let unseen = |it: &Value| rules::unseen_crate(&place(it)?, text(&it["message"]));
        (self.0.iter().find_map(unseen)).unwrap_or_else(|| {
            Refusal::new(Cause::CompileError, self.summary()).with(self.rendered())
        })
    }

    /// The first few, as the compiler prints them.
    pub(super) fn rendered(&self) -> String {
        let shown = self
            .0
            .iter()
            .take(MOST_ERRORS)
            .map(|error| text(&error["rendered"]));
        let more = self.0.len().saturating_sub(MOST_ERRORS);
        shown.collect::<String>()
            + &if more > 0 {
                format!("and {more} more")
            } else {
                String::new()
            }
    }

    /// Whether one of them is in the code that the grader added.
    pub(super) fn is_in_adapter(&self) -> bool {
        let lines = self
            .0
            .iter()
            .filter_map(primary)
            .map(|span| text(&span["text"][0]["text"]));
        lines
            .into_iter()
            .any(|line| line.contains(&format!("{HARNESS}::Submission")))
    }
}

fn text(value: &Value) -> &str {
    value.as_str().unwrap_or("")
}

fn place(message: &Value) -> Option<String> {
    primary(message).map(|span| format!("{}:{}", text(&span["file_name"]), span["line_start"]))
}

fn primary(message: &Value) -> Option<&Value> {
    message["spans"]
        .as_array()?
        .iter()
        .find(|span| span["is_primary"] == true)
}

pub(super) struct Compiler<'a> {
    pub(super) kit: &'a Kit,
    pub(super) scratch: &'a Path,
    pub(super) source: &'a Source,
    pub(super) limits: Limits<'a>,
}

impl Compiler<'_> {
    /// Where the files that were built are, under the names that traces use.
    pub(super) fn built_sources(&self) -> PathBuf {
        self.stage("checked")
    }

    /// Deep enough that no module's path leads out of it.
    fn stage(&self, name: &str) -> PathBuf {
        (0..MOST_ASCENT).fold(self.scratch.join(name), |path, _| path.join("in"))
    }

    /// Finds the first of `editions` in which the submission is valid Rust, with the real std; or else
    /// the one that was meant, with its errors.
    pub(super) fn edition(&self, editions: &[Edition]) -> Result<(Edition, Errors), Halt> {
        let texts: Vec<_> = self
            .source
            .files
            .iter()
            .map(|file| file.text.clone())
            .collect();
        let mut failures = Vec::new();
        for &edition in editions {
            let errors = errors(self.plainly("original", &texts, edition)?);
            if errors.is_empty() {
                return Ok((edition, errors));
            }
            failures.push((edition, errors));
        }
        // The edition that was meant is the one that accepts the most. A syntax error hides others.
        let has_no_code = |errors: &Errors| errors.0[0]["code"].is_null();
        let meant = failures
            .into_iter()
            .min_by_key(|(_, errors)| (has_no_code(errors), errors.0.len()));
        Ok(meant.expect("there is an edition to try"))
    }

    /// Every operation that needs `unsafe`.
    pub(super) fn unsafe_sites(&self, edition: Edition) -> Result<Vec<Site>, Halt> {
        let files = &self.source.files;
        if !files.iter().any(|file| file.text.contains("unsafe")) {
            return Ok(Vec::new());
        }
        let texts: Vec<_> = files.iter().map(rewrite::without_unsafe).collect();
        let site = |message: &Value| {
            let (span, words) = (primary(message)?, text(&message["message"]));
            let is_place = words.starts_with("dereference of raw pointer")
                || words.starts_with("use of mutable static");
            let callee = words
                .strip_prefix("call to unsafe function `")
                .and_then(|rest| rest.split('`').next());
            (message["code"]["code"] == "E0133" && (is_place || callee.is_some())).then_some(Site {
                file: text(&span["file_name"]).to_owned(),
                start: span["byte_start"].as_u64()? as usize,
                end: span["byte_end"].as_u64()? as usize,
                callee: callee.map(str::to_owned),
            })
        };
        let mut sites: Vec<_> = self
            .plainly("survey", &texts, edition)?
            .iter()
            .filter_map(site)
            .collect();
        // A macro's are reported for each of its uses.
        sites.sort();
        sites.dedup();
        Ok(sites)
    }

    /// Builds `texts` against the checker, into `program`.
    pub(super) fn build(
        &self,
        texts: &[String],
        ambition: Ambition,
        edition: Edition,
        program: &Path,
    ) -> Result<Errors, Halt> {
        let mut command = self.command("checked", texts, edition)?;
        command
            .args([
                "--cfg=threadbare_checked",
                "-Copt-level=1",
                "-Cdebug-assertions=on",
                "-Ccodegen-units=1",
                "-Cstrip=debuginfo",
                "-o",
            ])
            .arg(program);
        let libraries = [
            (
                "std",
                if ambition == Ambition::PlainArc {
                    "std_with_plain_arc"
                } else {
                    "checked_std"
                },
            ),
            ("core", "checked_std"),
            ("atomic_wait", "checked_atomic_wait"),
            (HARNESS, "threadbare_harness"),
        ];
        command.args(libraries.map(|(alias, name)| self.kit.extern_argument(alias, name)));
        Ok(errors(self.run(&mut command)?))
    }

    /// Type-checks `texts` with the real std, and returns all that the compiler says.
    fn plainly(&self, stage: &str, texts: &[String], edition: Edition) -> Result<Vec<Value>, Halt> {
        let mut command = self.command(stage, texts, edition)?;
        command.args([
            "--crate-type=lib",
            "--emit=metadata",
            "--force-warn=unsafe_op_in_unsafe_fn",
        ]);
        self.run(command.arg(self.kit.extern_argument("atomic_wait", "plain_atomic_wait")))
    }

    fn command(&self, stage: &str, texts: &[String], edition: Edition) -> Result<Command, Halt> {
        let folder = self.stage(stage);
        for (file, text) in self.source.files.iter().zip(texts) {
            write_file(&folder.join(&file.name), text)?;
        }
        let mut command = Command::new(&self.kit.rustc);
        command
            .arg(folder.join(&self.source.files[0].name))
            .current_dir(self.scratch);
        command.args([
            "--crate-name=submission",
            "--error-format=json",
            "--cap-lints=allow",
            "--edition",
            edition.year(),
        ]);
        let mut prefix = folder.into_os_string();
        prefix.push("=");
        command
            .arg("--remap-path-prefix")
            .arg(prefix)
            .arg("-L")
            .arg(&self.kit.folder);
        command.args(
            ["threadbare", "threadbare_primitives"]
                .map(|name| self.kit.extern_argument(name, name)),
        );
        // `env!` would show the grader's variables to the submission. The linker needs a few.
        if cfg!(unix) {
            let needed = [
                "PATH",
                "LD_LIBRARY_PATH",
                "LIBRARY_PATH",
                "SDKROOT",
                "DEVELOPER_DIR",
            ];
            command.env_clear().envs(
                needed
                    .iter()
                    .filter_map(|&name| Some((name, env::var_os(name)?))),
            );
        }
        command.env("TMPDIR", self.scratch);
        let has = |words: &[&str]| self.source.has(words);
        let stand_ins = STAND_INS
            .iter()
            .filter(|name| has(&[name]) && !has(&["mod", name]));
        command.args(stand_ins.map(|name| self.kit.extern_argument(name, "stand_ins")));
        if self.source.needs_nightly() {
            command.env("RUSTC_BOOTSTRAP", "submission");
            if !self.source.files[0].text.contains("negative_impls") {
                command.arg("-Zcrate-attr=feature(negative_impls)");
            }
        }
        Ok(command)
    }

    fn run(&self, command: &mut Command) -> Result<Vec<Value>, Halt> {
        let toolchain = self.kit.rustc.ancestors().nth(2).unwrap_or(&self.kit.rustc);
        let mut tools = Vec::from(["bin", "lib"].map(|part| toolchain.join(part)));
        tools.push(self.kit.folder.clone());
        let (status, output) = run_compiler(command, self.scratch, tools, self.limits)?;
        let messages: Vec<Value> = output
            .lines()
            .filter_map(|line| serde_json::from_str(line).ok())
            .collect();
        if status.success() || messages.iter().any(is_error) {
            return Ok(messages);
        }
        let why = format!(
            "the compiler gave up ({status}), as it does past {} GiB",
            COMPILER_MEMORY >> 30
        );
        Err(Refusal::new(Cause::CompileError, why).into())
    }
}

/// Runs any compiler to its end, confined to `scratch`, its `tools` and the programs on the path.
pub(super) fn run_compiler(
    command: &mut Command,
    scratch: &Path,
    mut tools: Vec<PathBuf>,
    limits: Limits<'_>,
) -> Result<(ExitStatus, String), Halt> {
    // A linker that is installed apart keeps its parts beside its folder.
    let path = env::var_os("PATH").unwrap_or_default();
    for folder in env::split_paths(&path).filter(|it| it.is_absolute() && it.join("cc").is_file()) {
        tools.extend(
            ["bin", "include", "lib", "lib64", "libexec"].map(|part| folder.with_file_name(part)),
        );
    }
    let cell = Cell {
        scratch,
        tools: &tools,
        is_for_submission: false,
    };
    let time = limits.time.max(LEAST_COMPILER_TIME);
    let (end, output) = process::run(
        command,
        b"",
        Limits {
            time,
            memory: COMPILER_MEMORY,
            ..limits
        },
        &cell,
    )?;
    let why = match end {
        End::Exited(status) => return Ok((status, output)),
        End::Interrupted => return Err(Halt::Interrupted),
        End::OutOfTime => format!("the compiler did not finish in {} s", time.as_secs()),
        End::TooMuchOutput | End::OutOfMemory => {
            "the compiler passed its limit on output or memory".to_owned()
        }
    };
    Err(Refusal::new(Cause::CompileError, why).into())
}

fn is_error(message: &Value) -> bool {
    text(&message["level"]).starts_with("error")
        && !text(&message["message"]).starts_with("aborting due to")
}

fn errors(messages: Vec<Value>) -> Errors {
    Errors(messages.into_iter().filter(is_error).collect())
}
