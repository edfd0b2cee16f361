//! The settings of a check.

use std::collections::BTreeSet;
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use super::{MemoryModel, Report, Strategy, Verdict, campaign};
use crate::graph::Site;
use crate::render::Style;
use crate::runtime;

/// Configures a check, and runs it.
///
/// A setting made here wins over its environment variable.
///
/// ```
/// use threadbare::model::{Builder, MemoryModel};
///
/// let report = Builder::new().memory(MemoryModel::Tso).run(|| {
///     assert!(threadbare::choose(3) < 3);
/// });
/// assert!(report.is_verified());
/// assert_eq!(report.executions, 3);
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Builder {
    pub(crate) memory: Option<MemoryModel>,
    pub(crate) spurious: Option<u32>,
    pub(crate) seed: Option<u64>,
    pub(crate) jobs: Option<usize>,
    pub(crate) strategy: Strategy,
    pub(crate) max_steps: Option<usize>,
    pub(crate) cuts_runs: bool,
    pub(crate) patience: Option<u32>,
    pub(crate) habits: runtime::Habits,
    pub(crate) lean_after: Option<u64>,
    pub(crate) max_threads: Option<usize>,
    pub(crate) max_executions: Option<u64>,
    pub(crate) mean_steps: Option<u64>,
    pub(crate) max_time: Option<Duration>,
    pub(crate) stack_size: Option<usize>,
    pub(crate) allow_detached: bool,
    pub(crate) allow_leaks: bool,
    pub(crate) ignores_drops: bool,
    pub(crate) ignores_symmetry: bool,
    pub(crate) restarts_waiters: bool,
    pub(crate) orders_arrivals: bool,
    pub(crate) keeps_sleeps: bool,
    pub(crate) host: Option<&'static dyn runtime::Host>,
    pub(crate) sight: runtime::plain::Sight,
    pub(super) explaining: super::explaining::Explaining,
    pub(crate) scale: super::scale::Scale,
}

impl Builder {
    /// The defaults: exhaustive search under `rc11`, with one spurious event, on one worker.
    pub fn new() -> Self {
        Self::default()
    }

    /// The memory model. The default is `THREADBARE_MEMORY`, or else [`MemoryModel::Rc11`].
    pub fn memory(mut self, memory: MemoryModel) -> Self {
        self.memory = Some(memory);
        self
    }

    /// How many spurious wakes and weak compare-and-swap failures one execution may have. The
    /// default is `THREADBARE_SPURIOUS`, or else 1.
    pub fn spurious(mut self, events: u32) -> Self {
        self.spurious = Some(events);
        self
    }

    /// Which executions are run. The default is all of them.
    pub fn strategy(mut self, strategy: Strategy) -> Self {
        self.strategy = strategy;
        self
    }

    /// The seed of a random strategy. The default is `THREADBARE_SEED`, or else 0.
    pub fn seed(mut self, seed: u64) -> Self {
        self.seed = Some(seed);
        self
    }

    /// How many OS threads search at once; 0 is one for each core. The default is
    /// `THREADBARE_JOBS`, or else 1. With more, the closure runs on several threads at a time.
    pub fn jobs(mut self, jobs: usize) -> Self {
        self.jobs = Some(jobs);
        self
    }

    /// The most steps in one execution. The default is 1,000,000.
    pub fn max_steps(mut self, steps: usize) -> Self {
        self.max_steps = Some(steps);
        self
    }

    /// How many steps a loop may repeat, changing nothing, before it is taken for one that never
    /// gives up. What a loop does on giving up after more tries than this is not explored, so raise
    /// it for such a loop. The default is 250,000, and the least is 1,000.
    pub fn patience(mut self, steps: u32) -> Self {
        self.patience = Some(steps.max(1_000));
        self
    }

    /// The most threads in one execution, the main one included. The default is 1,024.
    pub fn max_threads(mut self, threads: usize) -> Self {
        self.max_threads = Some(threads);
        self
    }

    /// The most executions. An exhaustive search that has more is incomplete.
    pub fn max_executions(mut self, executions: u64) -> Self {
        self.max_executions = Some(executions);
        self
    }

    /// The most time. An exhaustive search that needs more is incomplete.
    pub fn max_time(mut self, time: Duration) -> Self {
        self.max_time = Some(time);
        self
    }

    /// The size of each thread's stack in bytes. The default is 8 MiB, of which only the pages in
    /// use take memory.
    pub fn stack_size(mut self, bytes: usize) -> Self {
        self.stack_size = Some(bytes);
        self
    }

    /// Whether threads may be left waiting when the main one has ended, as in a process that exits.
    /// By default that is a deadlock, since it is how a lost wakeup in such a thread shows.
    pub fn allow_detached(mut self, allow: bool) -> Self {
        self.allow_detached = allow;
        self
    }

    /// Whether an `Arc` or a tracked allocation may outlive the test, as one in a node that is
    /// never freed does. By default that is a leak.
    pub fn allow_leaks(mut self, allow: bool) -> Self {
        self.allow_leaks = allow;
        self
    }

    /// Whether to leave out executions that differ only in which of some
    /// [identical threads](crate::thread::spawn_identical) is which. The default is to do so.
    pub fn symmetry(mut self, reduce: bool) -> Self {
        self.ignores_symmetry = !reduce;
        self
    }

    /// Whether a blocked thread goes on in the same run when it is let through. The default is that it
    /// does. Otherwise that takes another run, and the executions are the same.
    pub fn resume_in_place(mut self, reduce: bool) -> Self {
        self.restarts_waiters = !reduce;
        self
    }

    /// Whether to explore only one order of arrival at a [`Barrier`](crate::sync::Barrier), for as long
    /// as the test cannot tell. The default is to do so.
    pub fn ignore_arrival_order(mut self, reduce: bool) -> Self {
        self.orders_arrivals = !reduce;
        self
    }

    /// Whether a large search of [`futex`](crate::futex) code may try a proof that leaves out who
    /// wakes whom. The default is that it may.
    pub fn elide_sleeps(mut self, reduce: bool) -> Self {
        self.keeps_sleeps = !reduce;
        self
    }

    /// Checks `f`, and returns the report.
    ///
    /// # Panics
    ///
    /// If it is called inside a model.
    #[track_caller]
    pub fn run(&self, f: impl Fn() + Sync) -> Report {
        assert!(
            !runtime::in_model(),
            "models cannot be nested: this check was started inside another"
        );
        campaign::run(self, &f, Site::caller())
    }

    /// Checks `f`, and prints the report if it passes with something to say.
    ///
    /// # Panics
    ///
    /// With the report, if it is a failure or incomplete.
    #[track_caller]
    pub fn check(&self, f: impl Fn() + Sync) {
        conclude(&self.run(f));
    }

    /// Checks `f`, and returns every value that it can return.
    ///
    /// ```
    /// let drawn = threadbare::model::Builder::new().outcomes(|| threadbare::choose(2));
    /// assert_eq!(Vec::from_iter(drawn), [0, 1]);
    /// ```
    ///
    /// # Panics
    ///
    /// As [`check`](Self::check) does.
    #[track_caller]
    pub fn outcomes<T: Ord + Send>(&self, f: impl Fn() -> T + Sync) -> BTreeSet<T> {
        let (report, outcomes) = self.run_outcomes(f);
        conclude(&report);
        outcomes
    }

    /// Checks `f`, and returns the report with the values that `f` returned on the way. They are
    /// all that it can return only if the report says verified.
    ///
    /// # Panics
    ///
    /// As [`run`](Self::run) does.
    #[track_caller]
    pub fn run_outcomes<T: Ord + Send>(&self, f: impl Fn() -> T + Sync) -> (Report, BTreeSet<T>) {
        let outcomes = Mutex::new(BTreeSet::new());
        let report = self.run(|| {
            let outcome = f();
            if runtime::is_real() {
                outcomes
                    .lock()
                    .unwrap_or_else(PoisonError::into_inner)
                    .insert(outcome);
            }
        });
        let outcomes = outcomes.into_inner();
        (report, outcomes.unwrap_or_else(PoisonError::into_inner))
    }
}

/// Panics with a report that is no pass, and prints one that passes with something to say.
#[track_caller]
fn conclude(report: &Report) {
    assert!(report.passed(), "{}", report.render(&Style::for_stderr()));
    let plain = report.assumptions.is_empty() && report.warnings.is_empty();
    if !(plain && matches!(report.verdict, Verdict::Verified)) {
        eprintln!("{report}");
    }
}
