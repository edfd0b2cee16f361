//! Running a test, with loom's settings.

use std::io::{self, Write};
use std::path::PathBuf;
use std::str::FromStr;
use std::time::Duration;
use std::{env, fmt};

use threadbare::internal::{self, Pruning};
use threadbare::model::{Reason, Report, Strategy, Symptom};

/// threadbare's own limits, which loom's settings may raise but do not lower.
const STEPS: usize = 1_000_000;
const THREADS: usize = 1024;

/// The steps for threadbare's own bounded search, before the one that tries what loom may.
const STEPS_BEFORE_LEAN: u64 = 20_000;

/// Explores every execution of `f`, or those that the `LOOM_*` variables ask for.
///
/// # Panics
///
/// With the report, if an execution fails.
#[track_caller]
pub fn model<F: Fn() + Sync + Send + 'static>(f: F) {
    Builder::new().check(f);
}

/// The settings of a check.
#[derive(Debug)]
#[non_exhaustive]
pub struct Builder {
    /// Raises the limit on threads, which is otherwise 1,024.
    pub max_threads: usize,
    /// A loop that repeats for so many steps is taken for a wait. It also raises the limit on the
    /// steps of one execution, which is otherwise 1,000,000. The default is `LOOM_MAX_BRANCHES`.
    pub max_branches: usize,
    /// Ends the check with a notice after so many executions. The default is
    /// `LOOM_MAX_PERMUTATIONS`.
    pub max_permutations: Option<usize>,
    /// Ends the check with a notice after so long. The default is `LOOM_MAX_DURATION`, in seconds.
    pub max_duration: Option<Duration>,
    /// Only a failure that needs no more than so many preemptions fails the test. The default is
    /// `LOOM_MAX_PREEMPTIONS`.
    pub preemption_bound: Option<usize>,
    /// Where a check with no bound saves its progress. The default is `LOOM_CHECKPOINT_FILE`.
    pub checkpoint_file: Option<PathBuf>,
    /// Has no effect: progress is saved every second. The default is `LOOM_CHECKPOINT_INTERVAL`.
    pub checkpoint_interval: usize,
    /// Whether each execution runs in one way only until it calls [`explore`](crate::explore).
    pub expect_explicit_explore: bool,
    /// Has no effect: every trace has locations. The default is whether `LOOM_LOCATION` is set.
    pub location: bool,
    /// Whether a check that passes prints its report. The default is whether `LOOM_LOG` is set.
    pub log: bool,
}

/// The value of an environment variable, if it is set.
#[track_caller]
fn number<T: FromStr>(name: &str) -> Option<T> {
    let text = env::var_os(name)?;
    let number = text.to_str().and_then(|text| text.parse().ok());
    assert!(
        number.is_some(),
        "{name} must be a whole number, not {text:?}"
    );
    number
}

impl Builder {
    /// The settings that the environment asks for.
    ///
    /// # Panics
    ///
    /// If a variable that takes a number holds something else.
    #[track_caller]
    pub fn new() -> Self {
        Self {
            max_threads: crate::MAX_THREADS,
            max_branches: number("LOOM_MAX_BRANCHES").unwrap_or(1000),
            max_permutations: number("LOOM_MAX_PERMUTATIONS"),
            max_duration: number("LOOM_MAX_DURATION").map(Duration::from_secs),
            preemption_bound: number("LOOM_MAX_PREEMPTIONS"),
            checkpoint_file: env::var_os("LOOM_CHECKPOINT_FILE").map(PathBuf::from),
            checkpoint_interval: number("LOOM_CHECKPOINT_INTERVAL").unwrap_or(20_000),
            expect_explicit_explore: false,
            location: env::var_os("LOOM_LOCATION").is_some(),
            log: env::var_os("LOOM_LOG").is_some(),
        }
    }

    /// Sets [`checkpoint_file`](Self#structfield.checkpoint_file).
    pub fn checkpoint_file(&mut self, file: &str) -> &mut Self {
        self.checkpoint_file = Some(file.into());
        self
    }

    /// Checks `f`.
    ///
    /// # Panics
    ///
    /// With the report, if an execution fails or the program cannot be checked.
    #[track_caller]
    pub fn check<F: Fn() + Sync + Send + 'static>(&self, f: F) {
        let report = self.search(&|| {
            if self.expect_explicit_explore {
                Pruning::On.set();
            }
            f();
        });
        if let Some(failure) = report.failure() {
            panic!("{report}{}", in_loom_s_words(failure.symptom));
        }
        match report.incomplete().map(|incomplete| incomplete.reason) {
            Some(Reason::Executions | Reason::Time) => notice(&report),
            Some(_) => panic!("{report}"),
            None if self.log => eprintln!("{report}"),
            None => {}
        }
    }

    #[track_caller]
    fn search(&self, f: &(dyn Fn() + Sync)) -> Report {
        let Some(bound) = self.preemption_bound else {
            let report = match &self.checkpoint_file {
                Some(path) => self.engine().checkpoint(path).run(f),
                None => self.engine().run(f),
            };
            return match report.incomplete() {
                Some(why) if why.message == Pruning::REFUSAL => self.bounded(usize::MAX).run(f),
                _ => report,
            };
        };
        self.bounded(bound).run(f)
    }

    fn bounded(&self, bound: usize) -> threadbare::model::Builder {
        let preemptions = u32::try_from(bound).unwrap_or(u32::MAX);
        let engine = self.engine().strategy(Strategy::Bounded { preemptions });
        // With no preemption, threads run one after another, and there is little to leave out.
        if bound == 0 || env::var_os("THREADBARE_WHOLE_BOUND").is_some() {
            return engine;
        }
        internal::go_lean_after(engine, STEPS_BEFORE_LEAN)
    }

    fn engine(&self) -> threadbare::model::Builder {
        let mut engine = internal::ignore_drops(internal::imitate_loom(Default::default()))
            // loom runs no loop for longer than this, so a suite's longer ones are waits.
            .patience(u32::try_from(self.max_branches).unwrap_or(u32::MAX))
            .max_steps(self.max_branches.max(STEPS))
            .max_threads(self.max_threads.max(THREADS));
        // Suites wait on condition variables and park with no loop, since loom lets them.
        if env::var_os("THREADBARE_SPURIOUS").is_none() {
            engine = engine.spurious(0);
        }
        if let Some(most) = self.max_permutations {
            engine = engine.max_executions(most as u64);
        }
        if let Some(time) = self.max_duration {
            engine = engine.max_time(time);
        }
        engine
    }
}

impl Default for Builder {
    #[track_caller]
    fn default() -> Self {
        Self::new()
    }
}

/// Says something about a test that passes. It goes round `eprintln!`, which `cargo test` hides.
fn notice(text: &dyn fmt::Display) {
    let thread = std::thread::current();
    let line = format!(
        "notice from {}: {text}\n",
        thread.name().unwrap_or("a test")
    );
    let _ = io::stderr().write_all(line.as_bytes());
}

/// The words that a suite's `#[should_panic(expected = ...)]` looks for.
fn in_loom_s_words(symptom: Symptom) -> &'static str {
    match symptom {
        Symptom::DataRace => "\n(in loom's words: Causality violation)",
        Symptom::Deadlock => "\n(in loom's words: deadlock)",
        Symptom::Livelock => "\n(in loom's words: Model exceeded maximum number of branches)",
        Symptom::Leak => "\n(in loom's words: Arc leaked, or Allocation leaked)",
        _ => "",
    }
}
