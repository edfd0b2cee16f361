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
    /// See [`crate::internal::imitate_loom`].
    pub(crate) imitates_loom: bool,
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
            imitates_loom: false,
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
