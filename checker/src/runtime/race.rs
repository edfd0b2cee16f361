//! Data races, by happens-before.
//!
//! Accesses to cells are no events, since nothing can be decided about them. Each run checks them
//! as they happen, against the last write and each thread's last read.

use super::{Access, Fault, Note, World};
use crate::graph::{ObjectId, Pos, Site};

/// How memory is used.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Use {
    /// The first write.
    Create,
    /// A plain read.
    Read,
    /// A plain write.
    Write,
    /// The last write. Its site is that of the creation.
    Drop,
    /// An atomic access, which can only race with one that is not.
    Atomic,
    /// As `Drop`, at the site that gives the memory back.
    Free,
    /// As `Free`, for a local variable whose function returns or whose thread ends.
    Return,
    /// A use that needs only that the object is still there. It counts as a read.
    Touch,
}

impl Use {
    /// Whether a plain access of this kind conflicts with a read.
    #[inline]
    fn writes(self) -> bool {
        !matches!(self, Self::Read | Self::Touch)
    }

    /// Whether it ends the life of its memory.
    pub(crate) fn frees(self) -> bool {
        matches!(self, Self::Drop | Self::Free | Self::Return)
    }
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

/// The remembered accesses of one run.
pub(super) type Accesses = Vec<Remembered>;

#[derive(Clone, Copy, Debug)]
pub(super) struct Remembered {
    access: Access,
    /// How many plain accesses the run had had by then, with this one.
    serial: u64,
    /// The next of its list.
    next: u32,
}

impl World {
    /// Records an access of the current thread to a cell, and returns the race that it is part of.
    #[inline]
    pub(super) fn check_cell(&mut self, object: ObjectId, kind: Use, site: Site) -> Option<Fault> {
        self.check_access(object, self.access(kind, site))
    }

    /// As [`check_cell`](Self::check_cell), for an access that may have been some events ago.
    #[inline]
    pub(super) fn check_access(&mut self, object: ObjectId, later: Access) -> Option<Fault> {
        let (view, kind, site) = (self[later.thread].view, later.kind, later.site);
        self.note(|| Note::Cell(object, kind, site));
        if self.plain.minds_births()
            && kind != Use::Create
            && let Some(race) = self.check_birth(object, later)
        {
            return Some(race);
        }
        self.objects.plain_accesses += 1;
        self.objects.plain_writes += u64::from(kind == Use::Write);
        let serial = self.objects.plain_accesses;
        let remembered = |next| Remembered {
            access: later,
            serial,
            next,
        };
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
            .and_then(|w| race(&w.access))
        {
            return Some(fault);
        }
        let mut at = shadow.reads;
        while let Some(read) = self.accesses.get_mut(at as usize) {
            if kind.writes() {
                if let Some(fault) = race(&read.access) {
                    return Some(fault);
                }
            } else if read.access.thread == later.thread {
                *read = remembered(read.next);
                return None;
            }
            at = read.next;
        }
        let fresh = self.accesses.len() as u32;
        if !kind.writes() {
            self.accesses.push(remembered(shadow.reads));
            shadow.reads = fresh;
        } else {
            shadow.reads = NONE;
            if let Some(write) = self.accesses.get_mut(shadow.write as usize) {
                *write = remembered(NONE);
            } else {
                self.accesses.push(remembered(NONE));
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
    pub(crate) fn check_plain(&self, object: ObjectId, kind: Use, site: Site) -> Option<Fault> {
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
            (event.writes() || kind.writes())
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
            world.plain.minds_births()
                || (wrote && reads != NONE)
                || write.is_some_and(|w| !world.has_seen(w.access.thread, w.access.after))
        }
        self.objects[object].is_dead()
            || !self.accesses.is_empty() && is_in_doubt(self, object, wrote)
    }

    /// Returns the race, if any, of an atomic access with the plain ones so far.
    pub(super) fn check_atomic(
        &mut self,
        object: ObjectId,
        wrote: bool,
        site: Site,
    ) -> Option<Fault> {
        if self.objects[object].is_dead() {
            return Some(self.use_after_free(object, self.last_event(site)));
        }
        if self.plain.minds_births() {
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
            let is_certain = race.is_use_after_free()
                || !std::thread::panicking() && world.is_race_certain(site);
            is_certain.then_some(race)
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
        let earlier = self.unordered_birth(object, later.site)?;
        Some(Fault::Race {
            object,
            earlier,
            later,
        })
    }

    /// Atomics are checked only in runs that remember some access. This one is in no list.
    pub(super) fn ask_for_checks(&mut self) {
        if self.accesses.is_empty() {
            self.accesses.push(Remembered {
                access: self.access(Use::Create, self[self.current].spawned_at),
                serial: 0,
                next: NONE,
            });
        }
    }

    /// Whether each use of an object comes before the destructor that is running by chance,
    /// whichever owner's drop is the last.
    pub(super) fn uses_precede_owners(&self, object: ObjectId) -> bool {
        let Shadow { write, reads } = self.objects[object].shadow;
        let entry = |at: u32| self.accesses.get(at as usize);
        let reads = std::iter::successors(entry(reads), |read| entry(read.next));
        let mut plain = reads.chain(entry(write));
        let loc = self.objects.loc(object);
        let events = loc.is_some().then(|| self.graph.accesses(loc));
        let events = events.into_iter().flatten();
        let mut events = events.filter(|(pos, _)| pos.index() < self.cursor);
        plain.all(|it| self.precedes_an_owner(it.access.thread, it.access.after, it.serial))
            && events.all(|(_, it)| self.precedes_an_owner(it.thread(), it.index, u64::MAX))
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
        while let Some(Remembered { access, next, .. }) = self.accesses.get(at as usize) {
            if !self.has_seen(access.thread, access.after) {
                return Some(access);
            }
            at = *next;
        }
        None
    }

    #[inline]
    pub(super) fn access(&self, kind: Use, site: Site) -> Access {
        Access {
            thread: self.current,
            after: self[self.current].count,
            site,
            kind,
        }
    }
}
