//! What a search counts, what it may spend, and why it stops.

mod buffering;

use std::collections::BTreeSet;
use std::time::Instant;

use super::Schedule;
use crate::graph::{Event, Kind, Site};
use crate::memory::MemoryModel;
use crate::runtime::{Caveat, Divergence, Ending, Fault, Limit, World};

/// The clock is read once in this many runs.
const RUNS_PER_CLOCK_READ: u64 = 16;

/// Something that a search took for granted about a loop.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Shortcut {
    /// It only waits, so its fruitless rounds were left out.
    Wait,
    /// It gives up after many tries, and only its first and last were explored.
    Retry,
    /// It changes something in every round and never ends alone, so it was cut off.
    Busy,
}

/// The samples that were cut before their ends.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Cuts {
    pub(crate) runs: u64,
    /// The fewest and the most steps after which one was.
    pub(crate) steps: Option<(usize, usize)>,
}

impl Cuts {
    pub(crate) fn note(&mut self, steps: usize) {
        self.absorb(Self {
            runs: 1,
            steps: Some((steps, steps)),
        });
    }

    fn absorb(&mut self, other: Self) {
        self.runs += other.runs;
        let spans = self.steps.into_iter().chain(other.steps);
        self.steps = spans.reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)));
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Tally {
    pub(crate) executions: u64,
    /// How many the last pass had of those that went further round loops, and got to their ends.
    pub(crate) unrolled_executions: u64,
    /// Runs that were brought to an end but do not count, as other executions cover them.
    pub(crate) redundant: u64,
    /// How often the closure was started.
    pub(crate) runs: u64,
    /// How often it was started on other threads than the caller's, whether that counted or not.
    pub(crate) runs_elsewhere: u64,
    /// Events handed to threads, in all.
    pub(crate) steps: u64,
    pub(crate) cuts: Cuts,
    pub(crate) shortcuts: BTreeSet<(Site, Shortcut)>,
    pub(crate) caveats: BTreeSet<Caveat>,
    /// Whether the program did anything that the checker sees.
    pub(crate) saw_anything: bool,
}

impl Tally {
    /// Counts a run that has ended so. Returns why the search must stop, if it must.
    #[inline]
    pub(crate) fn record(&mut self, world: &World, ending: Ending, counts: bool) -> Option<Halt> {
        self.steps += world.steps() as u64;
        let is_shared =
            |event: &Event| !matches!(event.kind(), Kind::Spawn | Kind::Join | Kind::End);
        self.saw_anything = self.saw_anything
            || world.object_count() > 0
            || world.graph.events.iter().any(is_shared);
        if !world.caveats().is_empty() {
            self.caveats.extend(world.caveats());
        }
        if world.settings.memory == MemoryModel::Rc11
            && let Some(race) = buffering::find_race(&world.graph, world.events_run())
        {
            self.caveats.insert(race);
        }
        match ending {
            Ending::Complete if counts => self.executions += 1,
            Ending::Complete | Ending::Discarded => self.redundant += 1,
            Ending::Failed(fault) => {
                self.executions += 1;
                return Some(Halt::Failed(Schedule::of(world), fault));
            }
            Ending::Limit(limit) => return Some(Halt::Limit(limit, Schedule::of(world))),
            Ending::Diverged(divergence) => return Some(Halt::Diverged(divergence)),
            Ending::Refine(key) => return Some(Halt::Refine(key)),
            Ending::Unsupported(message) => return Some(Halt::Unsupported(message)),
        }
        None
    }

    pub(crate) fn add_counts(&mut self, other: &Self) {
        self.executions += other.executions;
        self.redundant += other.redundant;
        self.runs += other.runs;
        self.steps += other.steps;
    }

    pub(crate) fn absorb(&mut self, other: &Self) {
        self.add_counts(other);
        self.cuts.absorb(other.cuts);
        self.shortcuts.extend(&other.shortcuts);
        self.caveats.extend(&other.caveats);
        self.saw_anything |= other.saw_anything;
    }
}

/// Limits on a whole search.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Budget {
    pub(crate) executions: u64,
    pub(crate) steps: u64,
    pub(crate) deadline: Option<Instant>,
}

impl Budget {
    pub(crate) const UNLIMITED: Self = Self {
        executions: u64::MAX,
        steps: u64::MAX,
        deadline: None,
    };

    /// What is left of it when `spent` has been.
    #[inline]
    pub(crate) fn after(&self, spent: &Tally) -> Self {
        Self {
            executions: self.executions.saturating_sub(spent.executions),
            steps: self.steps.saturating_sub(spent.steps),
            deadline: self.deadline,
        }
    }

    /// Asked when there is more to explore. Returns the limit that forbids it.
    #[inline]
    pub(crate) fn check(&self, tally: &Tally) -> Option<Halt> {
        // Redundant runs take time too, and some searches are made of little else.
        if tally.executions.max(tally.redundant / 64) >= self.executions
            || tally.steps >= self.steps
        {
            return Some(Halt::OutOfExecutions);
        }
        let runs = tally.runs.max(tally.executions);
        let due =
            runs < 256 || (tally.executions + tally.redundant).is_multiple_of(RUNS_PER_CLOCK_READ);
        let late = self.deadline.is_some_and(|at| due && Instant::now() >= at);
        late.then(|| Halt::Limit(Limit::Time, Schedule::default()))
    }
}

/// Why a search stopped.
#[derive(Clone, Debug)]
pub(crate) enum Halt {
    /// It has run all that it set out to.
    Done,
    Failed(Schedule, Box<Fault>),
    Limit(Limit, Schedule),
    OutOfExecutions,
    Diverged(Box<Divergence>),
    /// The way to a portion of the search did not lead there.
    Lost,
    Refine(u32),
    Unsupported(String),
}
