//! Plain reads and writes: is the memory alive, and is the access ordered after the others?

use threadbare::internal::foreign;

use super::shadow::{self, FREED, GUARD, Kind, Record, Stamp, granules};
use super::{Machine, progress, racy, with};
use crate::gate;
use crate::layout::{self, GRANULE, HEAP_SIZE, REGION};

/// Whose memory an address is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Zone {
    Static,
    Heap,
    Stack(usize),
    /// Constants, the system's own memory, and the standard library's statics.
    Unchecked,
}

/// Lets other threads run if this one has gone on for long with no event.
#[inline(always)]
pub(crate) fn pace() {
    if with(|machine| machine.spend_fuel()) {
        progress::pause();
    }
}

/// The program is about to read or write.
#[inline(always)]
pub(crate) fn touch(address: usize, size: usize, kind: Kind) {
    pace();
    if with(|machine| machine.options.allows_races) && racy::touch(address, size, kind) {
        return;
    }
    with(|machine| machine.touch(address, size, kind));
}

/// As [`touch`], for a range of any size. It is never an event.
pub(crate) fn touch_range(address: usize, size: usize, kind: Kind) {
    with(|machine| {
        let private = machine.thread().stack.frame.sp..gate::private_end();
        if size > 0 && !(private.contains(&address) && size <= private.end - address) {
            machine.touch(address, size, kind);
        }
    });
}

impl Machine {
    /// Where some bytes lie. It is a failure if they are nowhere, or in a frame that has returned.
    #[inline(always)]
    pub(crate) fn zone(&mut self, address: usize, size: usize, kind: Kind) -> Zone {
        let Some(region) = layout::region_of(address) else {
            return Zone::Unchecked;
        };
        let end = address.saturating_add(size);
        let Some(owner) = self.owner_of(region) else {
            let statics = &self.image.statics;
            return match statics.contains(&address) {
                true if end > statics.end => self.fail_bounds(statics.end, kind),
                true if !self.is_librarys(address) => Zone::Static,
                _ => Zone::Unchecked,
            };
        };
        let thread = &self.threads[owner];
        if address % REGION < HEAP_SIZE {
            if end > thread.heap.end {
                self.fail_bounds(address.max(thread.heap.end), kind);
            }
            return Zone::Heap;
        }
        if address < thread.stack.range.start && owner == self.current {
            self.fault(libc::SIGSEGV, address);
        }
        let thread = &self.threads[owner];
        if end > thread.stack.range.end || address < thread.stack.range.start {
            self.fail_bounds(address, kind);
        }
        if thread.stack.is_dead(address) {
            self.fail_dead_frame(owner, address, kind);
        }
        if owner != self.current {
            self.expect_recorded(owner, address);
        }
        Zone::Stack(owner)
    }

    /// Whether `address` is neither in a block that has been freed nor in a frame that has returned.
    pub(super) fn is_alive(&self, address: usize) -> bool {
        let owner = layout::region_of(address).and_then(|region| self.owner_of(region));
        owner.is_none_or(|owner| match address % REGION < HEAP_SIZE {
            true => shadow::state(address) != FREED,
            false => !self.threads[owner].stack.is_dead(address),
        })
    }

    #[inline(always)]
    fn is_librarys(&self, address: usize) -> bool {
        let offset = address - self.image.statics.start;
        (self.library.get(offset / GRANULE)).is_some_and(|mask| mask >> (offset % GRANULE) & 1 == 1)
    }

    /// An access that the current thread makes now.
    #[inline(always)]
    pub(super) fn access(&self, kind: Kind) -> Record {
        Record {
            stamp: self.thread().stamp(),
            entry: 0,
            thread: self.current as u16,
            kind,
        }
    }

    #[inline(always)]
    fn touch(&mut self, address: usize, size: usize, kind: Kind) {
        let zone = self.zone(address, size, kind);
        if zone == Zone::Unchecked {
            return;
        }
        let mut access = self.access(kind);
        if self.is_careful {
            if self.is_allowed(zone, address, kind) {
                return;
            }
            access.entry = self.journal_plain(address, size, kind);
        }
        self.record(zone, address, size, access);
    }

    /// Checks an access against the history of its bytes, and adds it.
    #[inline(always)]
    pub(super) fn record(&mut self, zone: Zone, address: usize, size: usize, access: Record) {
        for (granule, mask) in granules(address, size) {
            if !self.shadow.repeats(granule, mask, &access) {
                self.record_in(zone, granule, mask, access);
            }
        }
        match zone {
            Zone::Stack(owner) if owner != self.current => self.borrow(owner, address, access.kind),
            _ => {}
        }
    }

    #[inline(never)]
    fn record_in(&mut self, zone: Zone, granule: usize, mask: u8, access: Record) {
        let address = granule + mask.trailing_zeros() as usize;
        self.expect_alive(address, access.kind);
        let mut is_private = false;
        if let Zone::Stack(owner) = zone {
            let stack = &mut self.threads[owner].stack;
            stack.marked = stack.marked.min(granule);
            is_private = owner == self.current && granule < stack.lent;
        }
        let thread = &mut self.threads[self.current];
        let is_ordered = |earlier: &Record| thread.has_seen(earlier);
        let met = match self.shadow.record(granule, mask, access, is_ordered) {
            Ok(met) => met,
            Err(earlier) => return self.meet_race(address, earlier, access),
        };
        if is_private && !met.others_write {
            return;
        }
        let is_plain = matches!(access.kind, Kind::Read | Kind::Write);
        thread.progress.has_looked |= met.others_write && is_plain;
        // The first write to a variable on its own stack is no change to what others can see.
        let is_new = zone == Zone::Stack(self.current) && !(met.own_write || met.others_write);
        if access.kind == Kind::Write && !is_new {
            thread.progress.note_write(granule);
        }
        if is_plain && let Some(stray) = thread.strays.last_mut() {
            stray.note(zone, granule);
        }
    }

    /// Fails unless a granule of the heap is part of a live block.
    #[inline(always)]
    pub(super) fn expect_alive(&mut self, address: usize, kind: Kind) {
        match shadow::state(address) {
            FREED => self.fail_freed(address, kind),
            GUARD => self.fail_bounds(address, kind),
            _ => {}
        }
    }

    /// Checks that a frame of another thread is not one that has taken the place of the one meant.
    /// Whoever has the address of a live frame has heard from its thread since the last was there.
    fn borrow(&mut self, owner: usize, address: usize, kind: Kind) {
        if let Some(events) = self.threads[owner].stack.last_return(address) {
            let last = Record {
                stamp: Stamp::new(events, 0),
                thread: owner as u16,
                ..self.access(Kind::Write)
            };
            if !self.thread().has_seen(&last) {
                self.fail_dead_frame(owner, address, kind);
            }
        }
    }

    /// Ends a granule's life, which is a write to all of it. Its cell gets the state `new`.
    #[inline(always)]
    pub(super) fn end_granule(&mut self, granule: usize, new: u32) {
        let thread = self.thread();
        let is_late = |(access, mask): &(Record, u8)| {
            usize::from(access.thread) != self.current
                && !thread.has_seen(access)
                && !self.is_finished_store(granule, *mask, access)
        };
        let late = self.shadow.accesses(granule).find(is_late);
        if let Some((access, mask)) = late {
            self.fail_early_end(granule + mask.trailing_zeros() as usize, access);
        }
        self.shadow.end(granule, new);
    }

    /// A store that has been read is over, so its atomic may be freed. A fence before the store is
    /// enough to hand over all else, and does not order the store itself.
    fn is_finished_store(&self, granule: usize, mask: u8, access: &Record) -> bool {
        let word = self.shadow.word(granule, mask);
        access.kind == Kind::AtomicWrite
            && word.is_some_and(|it| self.words.object(it).is_some_and(foreign::Word::may_end))
    }
}
