//! What the grader asks for, and the search that comes of it.

use std::fs::File;
use std::io;
use std::str::FromStr;
use std::time::Duration;

use threadbare::model::{Builder, MemoryModel};
use threadbare_contracts::contract::Runner;

use crate::record;
use crate::watch::{self, say};

/// As many as a contract allows its own clients.
const MOST_STEPS: usize = 100_000;
/// The budget for one client, unless another is asked for.
const BUDGET: u64 = 4_000;
/// The steps allowed for each execution of the budget. Spin loops make runs that do not count.
const MEAN_STEPS: u64 = 100;
/// The schedules sampled from a client that is over a budget of that size.
const SAMPLES: u64 = 1_500;
/// The steps allowed for each round of a loop that may give up.
const STEPS_IN_A_ROUND: u32 = 8;

/// What the grader asks for: names, each with any number of values.
#[derive(Clone)]
pub struct Settings {
    records: Vec<Vec<String>>,
    /// Runs every search.
    pub runner: Runner,
}

impl Settings {
    /// Reads them from standard input, opens the result, and begins to watch the process.
    pub fn receive() -> Self {
        let text = io::read_to_string(io::stdin()).expect("the settings are text");
        let settings = Self {
            records: record::read(&text),
            runner: |builder, body| builder.run(body),
        };
        let required = |name| settings.text(name).expect("the grader gives this setting");
        let file = File::create(required("result")).expect("the result can be written");
        watch::RESULT.get_or_init(|| (file, required("seal").to_owned()));
        let time = settings.get("time").expect("the grader sets a limit");
        watch::start(Duration::from_secs_f64(time), settings.has("library"));
        settings
    }

    /// Ends the result, which counts only then.
    pub fn finish(&self, executions: u64) {
        let memory: MemoryModel = self.get("memory").unwrap_or_default();
        let terms = match self.get("spurious").unwrap_or(1) {
            0_u32 => format!("{memory}, no spurious events"),
            1 => format!("{memory}, up to 1 spurious event"),
            events => format!("{memory}, up to {events} spurious events"),
        };
        say(&["explored", &executions.to_string(), &terms]);
        say(&["end", self.text("seal").unwrap_or_default()]);
    }

    /// Every value of `name`.
    pub fn all(&self, name: &str) -> impl Iterator<Item = &str> {
        self.records
            .iter()
            .filter(move |record| record[0] == name)
            .map(|record| record[1].as_str())
    }

    /// The last value of `name`.
    pub fn text(&self, name: &str) -> Option<&str> {
        self.all(name).last()
    }

    /// Whether `name` has any value.
    pub fn has(&self, name: &str) -> bool {
        self.text(name).is_some()
    }

    /// Overrules the grader.
    pub(crate) fn set(&mut self, name: &str, value: &str) {
        self.records.push(vec![name.to_owned(), value.to_owned()]);
    }

    /// The setting, or else its variable.
    pub fn get<T: FromStr>(&self, name: &str) -> Option<T> {
        let variable = || std::env::var(format!("THREADBARE_{}", name.to_uppercase())).ok();
        self.text(name)
            .map(str::to_owned)
            .or_else(variable)?
            .trim()
            .parse()
            .ok()
    }

    /// The executions that a client may take, and the schedules to sample if it needs more.
    pub fn effort(&self) -> (u64, u64) {
        let budget = self.get("budget").unwrap_or(BUDGET);
        (budget, budget.min(SAMPLES).max(budget / 10))
    }

    /// `builder`, set up for any search of this submission.
    pub fn search(&self, mut builder: Builder) -> Builder {
        if let Some(memory) = self.get("memory") {
            builder = builder.memory(memory);
        }
        if let Some(events) = self.get("spurious") {
            builder = builder.spurious(events);
        }
        if let Some(rounds) = self.get::<u32>("rounds") {
            builder = builder.patience((rounds * STEPS_IN_A_ROUND).clamp(4_000, 4_000_000));
        }
        builder = threadbare::internal::ignore_drops(builder);
        threadbare::internal::limit_work(builder, MEAN_STEPS)
            .symmetry(!self.has("numbered") && self.get("symmetry").unwrap_or(true))
            .max_steps(MOST_STEPS)
            .jobs(1)
    }

    /// `builder`, set up for the client that a report calls `client`.
    pub(crate) fn adjust(&self, mut builder: Builder, client: &str) -> Builder {
        if let Some(token) = self.text("replay") {
            builder = builder.replay(token);
        }
        let command = self.text("command").unwrap_or_default();
        let command = command.replace("{kind}", self.text("kind").unwrap_or_default());
        self.search(builder)
            .replay_command(format!("{command} --client '{client}' --replay {{token}}"))
    }
}
