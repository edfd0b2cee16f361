//! Data races, by happens-before.
//!
//! Accesses to cells are no events, since nothing can be decided about them. Each run checks them
//! as they happen, against the last write and each thread's last read.

mod births;
mod stamp;

use super::callers::may_be_in_std_arc;
use super::{Access, Fault, Note, World};
use crate::graph::{ObjectId, Pos, Site};
pub(super) use births::Births;
pub(super) use stamp::Stamp;

/// How memory is used.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Use {
    Create,
    Read,
    Write,
    /// The last write. Its site is that of the creation.
    Drop,
    /// An atomic access, which can only race with one that is not.
    Atomic,
}

const NONE: u32 = u32::MAX;

/// A cell's last write and the head of its list of reads since, as indices into [`Accesses`].
#[derive(Clone, Copy, Debug)]
pub(super) struct Shadow {
    write: u32,
    reads: u32,
}

impl Shadow {
    pub(super) const FRESH: Self = Self {
        write: NONE,
        reads: NONE,
    };
}

/// The remembered accesses of one run, each with the next of its list.
pub(super) type Accesses = Vec<(Access, u32)>;

impl World {
    /// Records an access of the current thread to a cell, and returns the race that it is part of.
    #[inline]
    pub(super) fn check_cell(&mut self, object: ObjectId, kind: Use, site: Site) -> Option<Fault> {
        let later = self.access(kind, site);
        let view = self[later.thread].view;
        self.note(|| Note::Cell(object, kind, site));
        if self.objects.births.is_alert()
            && kind != Use::Create
            && let Some(race) = self.check_birth(object, later)
        {
            return Some(race);
        }
        let shadow = &mut self.objects[object].shadow;
        let race = |earlier: &Access| {
            let ordered = earlier.thread == later.thread
                || self.graph.clocks.seen(view, earlier.thread) > earlier.after;
            (!ordered).then_some(Fault::Race {
                object,
                earlier: *earlier,
                later,
            })
        };
        if let Some(fault) = self
            .accesses
            .get(shadow.write as usize)
            .and_then(|w| race(&w.0))
        {
            return Some(fault);
        }
        let mut at = shadow.reads;
        while let Some((read, next)) = self.accesses.get_mut(at as usize) {
            if kind != Use::Read {
                if let Some(fault) = race(read) {
                    return Some(fault);
                }
            } else if read.thread == later.thread {
                *read = later;
                return None;
            }
            at = *next;
        }
        let fresh = self.accesses.len() as u32;
        if kind == Use::Read {
            self.accesses.push((later, shadow.reads));
            shadow.reads = fresh;
        } else {
            shadow.reads = NONE;
            if let Some(write) = self.accesses.get_mut(shadow.write as usize) {
                write.0 = later;
            } else {
                self.accesses.push((later, NONE));
                shadow.write = fresh;
            }
        }
        None
    }

    /// Records that the current thread has just created the object.
    pub(crate) fn record_creation(&mut self, object: ObjectId) {
        if self.is_checking() {
            self.check_cell(object, Use::Create, self.objects[object].created);
        }
    }

    /// Returns the race, if any, of a plain access to an atomic with the atomic ones so far.
    pub(super) fn check_plain(&self, object: ObjectId, kind: Use, site: Site) -> Option<Fault> {
        let later = self.access(kind, site);
        let view = self[later.thread].view;
        let loc = Some(self.objects.loc(object)).filter(|loc| loc.is_some())?;
        let accesses = self.graph.accesses(loc);
        let mut accesses = accesses.filter(|(pos, _)| *pos < Pos::new(self.cursor));
        // A store that has been read is over, so its atomic may be dropped. A fence before the store
        // is enough to hand over all else, and does not order the store itself.
        let own = (accesses.clone()).find(|(_, event)| event.thread() == later.thread);
        let finished = own
            .filter(|_| kind == Use::Drop)
            .map_or(0, |(_, event)| self.graph.rank_seen(event));
        let (_, event) = accesses.find(|(_, event)| {
            (event.writes() || kind != Use::Read)
                && !(event.writes() && event.rank <= finished)
                && !self.graph.sees(later.thread, view, event)
        })?;
        let earlier = Access {
            thread: event.thread(),
            after: event.index,
            site: event.step.op.site,
            kind: Use::Atomic,
        };
        Some(Fault::Race {
            object,
            earlier,
            later,
        })
    }

    /// Whether an atomic access needs [a check](Self::check_atomic). Few do.
    #[inline(always)]
    pub(super) fn may_race(&self, object: ObjectId, wrote: bool) -> bool {
        #[inline(never)]
        fn is_in_doubt(world: &World, object: ObjectId, wrote: bool) -> bool {
            let Shadow { write, reads } = world.objects[object].shadow;
            let write = world.accesses.get(write as usize);
            world.objects.births.is_alert()
                || (wrote && reads != NONE)
                || write.is_some_and(|(write, _)| !world.has_seen(write.thread, write.after))
        }
        !self.accesses.is_empty() && is_in_doubt(self, object, wrote)
    }

    /// Returns the race, if any, of an atomic access with the plain ones so far.
    pub(super) fn check_atomic(
        &mut self,
        object: ObjectId,
        wrote: bool,
        site: Site,
    ) -> Option<Fault> {
        if self.objects.births.is_alert() {
            self.tick_clock();
            if let Some(race) = self.check_birth(object, self.last_event(site)) {
                return Some(race);
            }
        }
        let Shadow { write, reads } = self.objects[object].shadow;
        let mut earlier = self.unordered(write);
        if wrote && earlier.is_none() {
            earlier = self.unordered(reads);
        }
        Some(Fault::Race {
            object,
            earlier: *earlier?,
            later: self.last_event(site),
        })
    }

    /// As [`check_atomic`](Self::check_atomic), for an operation on a lock or another modelled object.
    #[inline(always)]
    pub(crate) fn check_object(&mut self, object: ObjectId, site: Site) -> Option<Fault> {
        #[inline(never)]
        fn check(world: &mut World, object: ObjectId, site: Site) -> Option<Fault> {
            let race = world
                .is_checking()
                .then(|| world.check_atomic(object, true, site))??;
            (!std::thread::panicking() && !may_be_in_std_arc()).then_some(race)
        }
        if !self.may_race(object, true) {
            return None;
        }
        check(self, object, site)
    }

    /// Returns the race, if any, of an access with a creation that was none.
    #[inline(never)]
    fn check_birth(&mut self, object: ObjectId, later: Access) -> Option<Fault> {
        // A write has been checked itself, and whatever is ordered after it is after the creation.
        if self.objects[object].shadow.write != NONE {
            return None;
        }
        let earlier = self
            .unordered_birth(object)
            .filter(|_| !may_be_in_std_arc())?;
        self.log_birth(object, &earlier);
        Some(Fault::Race {
            object,
            earlier,
            later,
        })
    }

    /// The current thread's last event, as an access.
    fn last_event(&self, site: Site) -> Access {
        let mut access = self.access(Use::Atomic, site);
        access.after -= 1;
        access
    }

    /// The first access of a list that does not happen before what the current thread does now.
    #[inline(always)]
    fn unordered(&self, mut at: u32) -> Option<&Access> {
        while let Some((access, next)) = self.accesses.get(at as usize) {
            if !self.has_seen(access.thread, access.after) {
                return Some(access);
            }
            at = *next;
        }
        None
    }

    #[inline]
    fn access(&self, kind: Use, site: Site) -> Access {
        Access {
            thread: self.current,
            after: self[self.current].count,
            site,
            kind,
        }
    }
}
