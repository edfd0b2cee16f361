//! What a run needs to know besides the program.

use std::fmt;
use std::sync::Arc;
use std::time::Instant;

use crate::graph::Op;
use crate::memory::MemoryModel;

/// Looks at, and may change, each operation before it is performed.
pub(crate) type Adjust = Arc<dyn Fn(&mut Op) + Send + Sync>;

/// Gives an operation to be performed before this one.
pub(crate) type Interpose = Arc<dyn Fn(&Op) -> Option<Op> + Send + Sync>;

/// How waits and wakes on futexes are modelled.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Sleeps {
    Exact,
    /// The first wait stops the search, with the refinement [`HAS_SLEEPS`].
    Watched,
    /// A wait returns at once or never, and a wake does nothing. Both are [noted](super::Elided).
    Elided,
}

/// What becomes of the threads that are left when a run stops.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum CutOff {
    /// They run on to their end if they can, and so free what they hold.
    RunOn,
    /// None of the user's code is run, but for panics that are under way when the run fails.
    Forget,
}

/// What suites that were written for another checker have come to rely on. The default is nothing.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Habits {
    /// A loop may watch std's clock, or do work for far longer than a search has patience.
    pub(crate) has_long_loops: bool,
    /// Waits have hints, so a bounded search looks for loops mainly after one.
    pub(crate) hints_its_waits: bool,
    /// A bounded search preempts no thread only so that another will find a lock taken.
    pub(crate) skips_contention: bool,
    /// A guard keeps a cell's pointer past its unlock.
    pub(crate) keeps_pointers: bool,
    /// Constructors are not `const`, so an object's creation is seen as it happens.
    pub(crate) constructs_at_run_time: bool,
    /// The first thread is not called "main".
    pub(crate) leaves_main_unnamed: bool,
}

impl Habits {
    pub(crate) const LOOM: Self = Self {
        has_long_loops: true,
        hints_its_waits: true,
        skips_contention: true,
        keeps_pointers: true,
        constructs_at_run_time: true,
        leaves_main_unnamed: true,
    };
}

pub(crate) const HAS_SLEEPS: u32 = super::HAS_WAITS - 4;

#[derive(Clone)]
pub(crate) struct Settings {
    pub(crate) memory: MemoryModel,
    /// Spurious events allowed in one execution.
    pub(crate) spurious: u32,
    pub(crate) max_steps: usize,
    pub(crate) max_threads: usize,
    pub(crate) stack_size: usize,
    pub(crate) deadline: Option<Instant>,
    /// A loop that runs alone for this many operations is taken to be a wait.
    pub(crate) patience: u32,
    pub(crate) habits: Habits,
    /// The rounds that a probe allows a loop that has been seen to outlast a full one.
    pub(crate) short_probe: u32,
    /// Whether threads may still be waiting when the main thread has ended.
    pub(crate) allow_detached: bool,
    /// Whether a value may be left undropped.
    pub(crate) allow_leaks: bool,
    /// Whether dropping a cell, or the last owner of an `Arc`, is checked against other uses.
    pub(crate) checks_drops: bool,
    /// Whether threads that are declared identical are treated so.
    pub(crate) symmetry: bool,
    /// Whether exhaustive search lets a blocked thread try again, and does not revisit its last try.
    pub(crate) resumes_in_place: bool,
    /// Whether every order of arrival at a barrier is explored.
    pub(crate) orders_arrivals: bool,
    pub(crate) sleeps: Sleeps,
    pub(crate) cut_off: CutOff,
    /// The shortcuts that have turned out not to hold for this program; see [`super::refine`].
    pub(crate) refined: Vec<u32>,
    pub(crate) adjust: Option<Adjust>,
    /// It is asked only where there is an `adjust`.
    pub(crate) interpose: Option<Interpose>,
    pub(crate) host: Option<&'static dyn super::Host>,
    pub(crate) sight: super::plain::Sight,
    pub(crate) last_words: Option<super::crash::LastWords>,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            memory: MemoryModel::default(),
            spurious: 1,
            max_steps: 1_000_000,
            max_threads: 1024,
            stack_size: 8 << 20,
            deadline: None,
            patience: 250_000,
            habits: Habits::default(),
            short_probe: 1200,
            allow_detached: false,
            allow_leaks: false,
            checks_drops: true,
            symmetry: true,
            resumes_in_place: true,
            orders_arrivals: false,
            sleeps: Sleeps::Exact,
            cut_off: CutOff::RunOn,
            refined: Vec::new(),
            adjust: None,
            interpose: None,
            host: None,
            sight: Default::default(),
            last_words: None,
        }
    }
}

impl fmt::Debug for Settings {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Settings")
            .field("memory", &self.memory)
            .field("spurious", &self.spurious)
            .field("max_steps", &self.max_steps)
            .field("max_threads", &self.max_threads)
            .finish_non_exhaustive()
    }
}
