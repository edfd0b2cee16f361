//! The settings that are about failures: naming, replaying and saving them.

use std::fs;
use std::path::{Path, PathBuf};
use std::time::Instant;

use super::configure::configure;
use super::environment::setting;
use super::judge::judge;
use super::{Builder, Report, Strategy, Verdict};
use crate::explain::{self, Case, Dialect, Replayed};
use crate::graph::Site;
use crate::replay::{Origin, Token, saved, usual_command, usual_name};
use crate::report::{Failure, OrderingChange};
use crate::runtime::{Program, Settings};
use crate::search::{Budget, Halt};

#[derive(Clone, Debug, Default)]
pub(super) struct Explaining {
    pub(super) name: Option<String>,
    token: Option<String>,
    command: Option<String>,
    saved: Option<PathBuf>,
    page: Option<PathBuf>,
    keeps_schedule: bool,
    dialect: Dialect,
}

/// Runs `f` once, as the token of a failure says, on the calling thread.
///
/// # Panics
///
/// With the report, if `f` fails again, or if the token is damaged or does not fit `f`.
#[track_caller]
pub fn replay(f: impl Fn() + Sync, token: &str) {
    Builder::new().replay(token).check(f);
}

impl Builder {
    /// Names the check, so that tokens and saved failures can tell it from every other. By default
    /// a check is known by its file, its test, and how many checks the test has run before it.
    pub fn name(mut self, name: impl Into<String>) -> Self {
        self.explaining.name = Some(name.into());
        self
    }

    /// Runs the one execution that `token` records, under its memory model and limits, and does
    /// not search. The default is `THREADBARE_REPLAY`, if that token came from this check.
    pub fn replay(mut self, token: impl Into<String>) -> Self {
        self.explaining.token = Some(token.into());
        self
    }

    /// The command that reports print for replaying, with `{token}` in the token's place. The
    /// default is the `cargo test` command for the running test.
    pub fn replay_command(mut self, command: impl Into<String>) -> Self {
        self.explaining.command = Some(command.into());
        self
    }

    pub(crate) fn speaking(mut self, dialect: Dialect) -> Self {
        self.explaining.dialect = dialect;
        self
    }

    /// Whether `token` came from a check that has this one's [name](Self::name).
    pub(crate) fn accepts(&self, token: &str) -> Result<bool, String> {
        let origin = self.explaining.name.as_deref().map(Origin::named);
        Ok(Some(token.parse::<Token>()?.origin) == origin)
    }

    /// A file to which failures are added, and whose failures are tried before the search. Tests
    /// may share one. The default is `THREADBARE_SAVE`, or else none.
    pub fn save_failures(mut self, path: impl Into<PathBuf>) -> Self {
        self.explaining.saved = Some(path.into());
        self
    }

    /// Where to write a failure as a page that steps through it: a file that ends in `.html`, or
    /// else a folder, in which the page is named after the check. The default is `THREADBARE_HTML`,
    /// or else nowhere.
    pub fn html(mut self, path: impl Into<PathBuf>) -> Self {
        self.explaining.page = Some(path.into());
        self
    }

    /// Whether a failure is shrunk, experimented on and repaired, which runs the closure some
    /// thousands of times more. The default is to do so.
    pub fn shrink(mut self, shrink: bool) -> Self {
        self.explaining.keeps_schedule = !shrink;
        self
    }

    /// The orderings in `f` that could all be weaker, with `f` still verified. That says what this
    /// test needs, and another may need more. Each takes a few exhaustive searches.
    ///
    /// # Errors
    ///
    /// With the report, if `f` is not verified as it stands.
    #[track_caller]
    pub fn weaker_orderings(
        &self,
        f: impl Fn() + Sync,
    ) -> Result<Vec<OrderingChange>, Box<Report>> {
        let mut report = self.clone().strategy(Strategy::Exhaustive).run(&f);
        let settings = configure(self, &mut report).ok();
        let Some(settings) = settings.filter(|_| report.is_verified()) else {
            return Err(Box::new(report));
        };
        let budget = Budget {
            executions: self.max_executions.unwrap_or(u64::MAX),
            deadline: settings.deadline,
            ..Budget::UNLIMITED
        };
        Ok(explain::weaken(
            &self.case(&f, settings, Site::caller()),
            budget,
        ))
    }

    pub(super) fn case<'a>(&self, program: Program<'a>, settings: Settings, at: Site) -> Case<'a> {
        let explaining = &self.explaining;
        let name = explaining.name.as_deref();
        Case {
            program,
            settings,
            origin: name.map_or_else(|| Origin::next_in_test(at.file()), Origin::named),
            command: explaining.command.clone().unwrap_or_else(usual_command),
            dialect: explaining.dialect,
            shrinks: !explaining.keeps_schedule,
        }
    }

    fn saved_failures(&self) -> Result<Option<PathBuf>, String> {
        setting(self.explaining.saved.clone(), "THREADBARE_SAVE", "a path")
    }
}

/// Replays a token, or else tries the saved failures, and says whether that settles the check.
pub(super) fn rerun(
    builder: &Builder,
    case: &mut Case<'_>,
    report: &mut Report,
) -> Result<bool, String> {
    let start = Instant::now();
    if let Some(token) = token_for(builder, case.origin)? {
        replay_token(builder, case, &token, report)?;
    } else {
        let path = builder.saved_failures()?;
        let tokens = path.map_or(Ok(Vec::new()), |path| saved::load(&path, case.origin))?;
        let Some(halt) = tokens
            .iter()
            .find_map(|token| explain::try_saved(case, token))
        else {
            return Ok(false);
        };
        (report.executions, report.runs) = (1, 1);
        report.verdict = judge(builder, case.clone(), halt, report);
    }
    report.elapsed = start.elapsed();
    Ok(true)
}

fn token_for(builder: &Builder, origin: Origin) -> Result<Option<Token>, String> {
    if let Some(text) = &builder.explaining.token {
        let token: Token = text.parse()?;
        if origin.is_named && token.origin.is_named && token.origin != origin {
            let name = builder.explaining.name.as_deref().unwrap_or_default();
            return Err(format!(
                "the replay token came from another check than {name:?}"
            ));
        }
        return Ok(Some(token));
    }
    let text = setting::<String>(None, "THREADBARE_REPLAY", "a replay token")?;
    let token = text.map(|text| text.parse::<Token>()).transpose();
    let token = token.map_err(|error| format!("THREADBARE_REPLAY: {error}"))?;
    Ok(token.filter(|token| token.origin == origin))
}

fn replay_token(
    builder: &Builder,
    case: &mut Case<'_>,
    token: &Token,
    report: &mut Report,
) -> Result<(), String> {
    token.restore(&mut case.settings);
    // A debugger may hold the run up for as long as it likes.
    (case.origin, case.settings.deadline) = (token.origin, None);
    (report.memory, report.spurious) = (case.settings.memory, case.settings.spurious);
    (report.strategy, report.executions, report.runs) = (Strategy::Exhaustive, 1, 1);
    if case.settings.last_words.is_some() {
        case.settings.last_words = Some(explain::last_words(case));
    }
    report.verdict = match explain::replay(case, token) {
        Replayed::Failed(failure) => Verdict::Failed(failure),
        Replayed::Parted(message) => return Err(message),
        Replayed::Halted(Halt::Done) => {
            let warning = "only the token's execution was run, and it no longer fails";
            report.warnings.push(warning.to_owned());
            Verdict::NoBugFound
        }
        Replayed::Halted(halt) => judge(builder, case.clone(), halt, report),
        Replayed::Limited(halt, trace) => {
            let mut verdict = judge(builder, case.clone(), halt, report);
            if let Verdict::Incomplete(stopped) = &mut verdict {
                stopped.message += &format!("\n\n{}", trace.table());
            }
            verdict
        }
    };
    Ok(())
}

/// Writes a failure wherever it was asked for. Trouble with a file must not hide the failure.
pub(super) fn keep(builder: &Builder, report: &mut Report) {
    let Verdict::Failed(failure) = &mut report.verdict else {
        return;
    };
    if let Ok(Some(path)) = builder.saved_failures()
        && let Err(error) = saved::save(&path, &failure.token, &failure.headline())
    {
        let warning = format!("cannot save the failure in {}: {error}", path.display());
        report.warnings.push(warning);
    }
    match write_page(builder, failure) {
        Ok(page) => failure.page = page,
        Err(warning) => report.warnings.push(warning),
    }
}

/// Returns the page's whole path, since a test runs in another folder than its user is in.
fn write_page(builder: &Builder, failure: &Failure) -> Result<Option<String>, String> {
    let Explaining { page, name, .. } = &builder.explaining;
    let Some(mut path) = setting(page.clone(), "THREADBARE_HTML", "a path")? else {
        return Ok(None);
    };
    let is_page = |path: &Path| {
        path.extension()
            .is_some_and(|e| e.eq_ignore_ascii_case("html"))
    };
    if !is_page(&path) {
        let name = name.clone().unwrap_or_else(usual_name).replace("::", ".");
        let name = name.replace(|c: char| !c.is_alphanumeric() && !"._".contains(c), "-");
        path.push(format!("{name}.html"));
    }
    let folder = path.parent().map_or(Ok(()), fs::create_dir_all);
    let written = folder.and_then(|()| fs::write(&path, failure.to_html()));
    written.map_err(|error| format!("cannot write {}: {error}", path.display()))?;
    let whole = std::path::absolute(&path).unwrap_or(path);
    Ok(Some(whole.display().to_string()))
}
