//! The priorities of PCT (Burckhardt, Kothari, Musuvathi and Nagarakatte, ASPLOS 2010).
//!
//! Threads get random priorities and the highest that can run does. At `depth - 1` random steps the
//! running thread drops below all others. With `n` threads and `k` steps, that hits any bug that
//! needs `depth` orderings with a chance of at least `1 / (n * k^(depth - 1))`.
//!
//! A run that never ends has no `k`, and changes that were spread over all of it would hardly ever
//! fall close together. So it is divided into stretches of random lengths, short as often as long, and
//! each has priorities and changes of its own.

use crate::graph::{Kind, Step, Tid};
use crate::search::rng::Rng;

const SHORTEST_STRETCH: u32 = 8;

/// Whether priorities may change at the step: an access, or a yield.
#[inline]
pub(super) fn counts(step: &Step) -> bool {
    step.loc.is_some() || step.op.kind == Kind::Pause
}

#[derive(Debug)]
pub(super) struct Priorities {
    depth: u32,
    /// The most steps that a run has had.
    length: u32,
    steps: u32,
    /// Whether runs are being cut, so that `length` is not their own.
    pub(super) is_endless: bool,
    /// The step with which this stretch ends.
    stretch_end: u32,
    /// The steps at which priorities are still to change, the last first.
    changes: Vec<u32>,
    /// The threads, the highest first.
    pub(super) order: Vec<Tid>,
    /// How many at the end of `order` have been dropped there.
    dropped: usize,
}

impl Priorities {
    pub(super) fn new(depth: u32, length: u32) -> Self {
        Self {
            depth,
            length,
            steps: 0,
            is_endless: false,
            stretch_end: u32::MAX,
            changes: Vec::new(),
            order: Vec::new(),
            dropped: 0,
        }
    }

    pub(super) fn begin(&mut self, rng: &mut Rng) {
        self.length = self.length.max(self.steps).max(1);
        self.steps = 0;
        self.begin_stretch(rng);
    }

    fn begin_stretch(&mut self, rng: &mut Rng) {
        let mut length = self.length;
        if self.is_endless {
            // A stretch is at most twice what came before it, so long ones do not crowd out short ones.
            let most = self.length.min(2 * self.steps.max(128)) / SHORTEST_STRETCH;
            length = SHORTEST_STRETCH << rng.below(most.max(1).ilog2() + 1);
            self.stretch_end = self.steps + length;
        }
        self.dropped = 0;
        self.order.clear();
        self.changes.clear();
        let changes = (1..self.depth.min(length + 1)).map(|_| self.steps + 1 + rng.below(length));
        self.changes.extend(changes);
        self.changes.sort_unstable_by(|a, b| b.cmp(a));
    }

    /// Gives each thread that is new a random place among those that have not been dropped.
    #[inline]
    pub(super) fn admit(&mut self, spawned: &[Tid], rng: &mut Rng) {
        for &thread in &spawned[self.order.len()..] {
            let place = rng.below((self.order.len() - self.dropped + 1) as u32);
            self.order.insert(place as usize, thread);
        }
    }

    /// Counts a step of `thread`.
    #[inline]
    pub(super) fn count(&mut self, thread: Tid, rng: &mut Rng) {
        self.steps += 1;
        if self.changes.pop_if(|at| *at <= self.steps).is_some() {
            self.demote(thread);
        }
        if self.steps == self.stretch_end {
            self.begin_stretch(rng);
        }
    }

    pub(super) fn demote(&mut self, thread: Tid) {
        if let Some(place) = self.order.iter().position(|&other| other == thread) {
            self.dropped += usize::from(place < self.order.len() - self.dropped);
            self.order[place..].rotate_left(1);
        }
    }
}
