//! shuttle's ways to run a test, for those that are ported from it. A new test wants a [`Builder`].

use std::time::Duration;

use crate::model::Builder;
use crate::runtime::Settings;
use crate::scheduler::RandomScheduler;

/// A quick look: runs `f` under 100 random schedules. It panics as [`model()`](crate::model()) does.
#[track_caller]
pub fn check(f: impl Fn() + Sync) {
    crate::check_random(f, 100);
}

/// As [`check_random`](crate::check_random), from this seed.
#[track_caller]
pub fn check_random_with_seed(f: impl Fn() + Sync, seed: u64, schedules: usize) {
    Builder::from(RandomScheduler::new_from_seed(seed, schedules)).check(f);
}

/// The limits of a [`Runner`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Config {
    /// Raises the size of each thread's stack, which is otherwise 8 MiB.
    pub stack_size: usize,
    /// Raises the limit on the steps of one execution, which is otherwise 1,000,000. It cannot lower
    /// it, since shuttle counts other things as steps.
    pub max_steps: MaxSteps,
    /// As [`Builder::max_time`].
    pub max_time: Option<Duration>,
}

/// A limit on the steps of one execution.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum MaxSteps {
    /// As many as there can be.
    None,
    /// An execution that takes more fails the test.
    FailAfter(usize),
}

impl Config {
    /// The defaults of a [`Builder`].
    #[must_use]
    pub fn new() -> Self {
        let usual = Settings::default();
        Self {
            stack_size: usual.stack_size,
            max_steps: MaxSteps::FailAfter(usual.max_steps),
            max_time: None,
        }
    }
}

impl Default for Config {
    fn default() -> Self {
        Self::new()
    }
}

/// Runs a test under one of the [`scheduler`](crate::scheduler)s.
#[derive(Debug)]
pub struct Runner(Builder);

impl Runner {
    /// It takes a [`Builder`] too.
    #[must_use]
    pub fn new(scheduler: impl Into<Builder>, config: Config) -> Self {
        let (mut builder, usual) = (scheduler.into(), Settings::default());
        let steps = match config.max_steps {
            MaxSteps::None => usize::MAX,
            MaxSteps::FailAfter(steps) => steps,
        };
        if steps > usual.max_steps {
            builder = builder.max_steps(steps);
        }
        if config.stack_size > usual.stack_size {
            builder = builder.stack_size(config.stack_size);
        }
        if let Some(time) = config.max_time {
            builder = builder.max_time(time);
        }
        Self(builder)
    }

    /// Checks `f`, and returns the number of executions.
    ///
    /// # Panics
    ///
    /// With the report, if it is a failure or incomplete.
    #[track_caller]
    pub fn run(self, f: impl Fn() + Sync) -> usize {
        let report = self.0.run(f);
        assert!(report.passed(), "{report}");
        eprintln!("{report}");
        report.executions as usize
    }
}
