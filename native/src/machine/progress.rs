//! What a thread has done between two events, which is what tells a wait from work.

use threadbare::internal::foreign;

use super::shadow::{self, FREED};
use super::{Machine, step, with};
use crate::layout::peek;

/// A thread pauses after this many accesses with no event between, so that others get their turn.
const FUEL: u32 = 4096;
/// The same, once it has been seen to go round a loop that changes nothing.
const IDLE_FUEL: u32 = 16;
/// With more writes than this between two events, something is taken to have changed.
const MOST_WRITES: usize = 256;

#[derive(Debug, Default)]
pub(crate) struct Progress {
    /// Whether it has read what another thread wrote.
    pub(super) has_looked: bool,
    /// The granules that it has written and others could see, and what they held.
    writes: Vec<(usize, u64)>,
    fuel: u32,
    /// Once that has run out: where the thread was, and a hash of its stack.
    watched: Option<([usize; 2], u64)>,
    is_idle: bool,
}

impl Progress {
    pub(super) fn begin(&mut self) {
        self.writes.clear();
        self.has_looked = false;
        self.refuel();
    }

    fn refuel(&mut self) {
        (self.fuel, self.watched) = (FUEL, None);
    }

    #[inline(always)]
    pub(super) fn note_write(&mut self, granule: usize) {
        if self.writes.len() <= MOST_WRITES {
            self.writes.push((granule, peek(granule, 8)));
        }
    }

    /// Tells the engine, just before an event.
    #[inline(always)]
    pub(super) fn report(&mut self) {
        let differs = |&(at, old): &(usize, u64)| shadow::state(at) != FREED && peek(at, 8) != old;
        if self.writes.len() > MOST_WRITES || self.writes.iter().any(differs) {
            foreign::changed_data();
        } else if self.has_looked {
            foreign::looked_at_data();
        }
        self.begin();
    }
}

impl Machine {
    /// Counts an access, and says whether the thread has to [`pause`] first.
    #[inline(always)]
    pub(super) fn spend_fuel(&mut self) -> bool {
        let progress = &mut self.thread_mut().progress;
        progress.fuel -= 1;
        (progress.fuel == 0 || progress.watched.is_some()) && self.watch()
    }

    /// Follows the thread until it is at the same place again, to see whether it is any further.
    #[cold]
    fn watch(&mut self) -> bool {
        let thread = self.thread_mut();
        let (sp, progress) = (thread.stack.frame.sp, &mut thread.progress);
        let place = [sp, peek(sp, 8) as usize];
        let hash = || thread.stack.hash();
        match progress.watched {
            None => {
                (progress.watched, progress.fuel) = (Some((place, hash())), FUEL);
                false
            }
            Some((start, before)) => {
                progress.is_idle = start == place && hash() == before;
                start == place || progress.fuel == 0
            }
        }
    }
}

/// Lets other threads run.
#[cold]
pub(super) fn pause() {
    let is_idle = with(|machine| machine.thread().progress.is_idle);
    if !is_idle && with(|machine| machine.is_alone()) {
        return with(|machine| machine.thread_mut().progress.refuel());
    }
    step(|site| {
        if !is_idle {
            foreign::changed_data();
        }
        foreign::pause(site);
    });
    if is_idle {
        with(|machine| machine.thread_mut().progress.fuel = IDLE_FUEL);
    }
}
