//! From the flags to a check.

use std::path::PathBuf;

use threadbare_native::{Options, Plan, Program};
use threadbare_scenarios::checker::internal::cut_endless_runs;
use threadbare_scenarios::checker::model::{Builder, Report, Strategy};

use super::args::Common;
use crate::progress;
use crate::search::with;
use crate::status::{Error, Result};

/// A word as a shell would read it back.
pub(super) fn quoted(word: impl AsRef<std::ffi::OsStr>) -> String {
    let word = word.as_ref().to_string_lossy();
    let is_plain = |it: char| it.is_alphanumeric() || "_-+=:,./@".contains(it);
    match !word.is_empty() && word.chars().all(is_plain) {
        true => word.into_owned(),
        false => format!("'{}'", word.replace('\'', r"'\''")),
    }
}

impl Common {
    pub(super) fn options(&self, root: PathBuf) -> Options {
        Options {
            allows_races: self.allow_races,
            allowed_races: self.allow_race.clone(),
            takes_no_shortcuts: self.no_shortcuts,
            stall: self.stall,
            checks_leaks: self.leaks,
            root,
            ..Options::default()
        }
    }

    /// The flags that a replay needs again, ending with the place for its token.
    pub(super) fn for_replay(&self) -> Vec<String> {
        let switches = [
            (self.allow_races, "--allow-races"),
            (self.leaks, "--leaks"),
            (self.no_shortcuts, "--no-shortcuts"),
        ];
        let switches = switches
            .into_iter()
            .filter(|it| it.0)
            .map(|it| it.1.to_owned());
        let places = self
            .allow_race
            .iter()
            .map(|it| format!("--allow-race {}", quoted(it)));
        switches
            .chain(places)
            .chain(self.stall.map(|it| format!("--stall {}", it.as_secs_f64())))
            .chain(["--replay {token}".to_owned()])
            .collect()
    }

    pub(super) fn builder(&self) -> Result<Builder> {
        let builder = self.limits.apply(self.search.apply(Builder::new())?);
        Ok(with(
            with(builder, self.shard, Builder::shard),
            self.replay.clone(),
            Builder::replay,
        ))
    }

    /// Checks the program's `main`, or one of its tests.
    pub(super) fn check(
        &self,
        program: &Program,
        test: Option<usize>,
        builder: Builder,
    ) -> Result<Report> {
        let check = |builder: &Builder| program.check_main(builder, test).map_err(Error);
        let strategy = self.search.strategy()?;
        let is_set = |name| std::env::var_os(name).is_some_and(|it| !it.is_empty());
        let is_planned = strategy == Strategy::Exhaustive
            && self.search.strategy.is_none()
            && self.limits.max_executions.is_none()
            && (self.shard.is_none() && self.replay.is_none())
            && !(is_set("THREADBARE_SHARD") || is_set("THREADBARE_REPLAY"));
        if is_planned {
            let plan = Plan {
                time: self.limits.max_time.unwrap_or(Plan::default().time),
                uses_all: self.limits.max_time.is_some(),
                max_steps: self.limits.max_steps.map(|steps| steps as usize),
            };
            return plan.run(&builder, check);
        }
        self.check_once(program, test, builder)
    }

    /// As [`check`](Self::check), with just the search that the builder says.
    pub(super) fn check_once(
        &self,
        program: &Program,
        test: Option<usize>,
        builder: Builder,
    ) -> Result<Report> {
        let check = |builder: &Builder| program.check_main(builder, test).map_err(Error);
        let strategy = self.search.strategy()?;
        let is_sampled = matches!(strategy, Strategy::Random { .. } | Strategy::Pct { .. });
        let builder = if is_sampled {
            cut_endless_runs(builder)
        } else {
            builder
        };
        match test {
            Some(_) => check(&builder),
            None => progress::watch("exploring", builder, check),
        }
    }
}
