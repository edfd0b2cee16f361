//! The counts of `Arc` and `shared_ptr`, which would multiply the executions for nothing.
//!
//! Clones and drops commute, so they are done to memory with no event. The program can tell their
//! order in two ways, and each is watched for. Then the search starts again with less taken for
//! granted about the blocks that were allocated at the same place.
//!
//! - It looks at a count that another thread may be changing. Then every operation is an event.
//! - The last drop is *stray*, which means that another thread's could have been the last, and the
//!   destructor does something that outlasts it. Then the drops are events.

use threadbare::internal::foreign::{self, Change, Order, Word};

use super::access::Zone;
use super::shadow::{self, FREED, Kind, Record, Stamp};
use super::sites::{Place, Purpose, activations};
use super::words::{Atomic, Meaning};
use super::{Machine, key, step_at, with};
use crate::layout::peek_wide;

const EXACT: &str = "counts";
const DROPS: &str = "drops";

/// For each thread, the point before which all is included.
#[derive(Clone, Debug, Default)]
pub(super) struct Past(Vec<Stamp>);

impl Past {
    #[inline(always)]
    pub(super) fn has(&self, thread: usize, stamp: Stamp) -> bool {
        self.0.get(thread).is_some_and(|&end| stamp < end)
    }

    fn raise(&mut self, thread: usize, end: Stamp) {
        if self.0.len() <= thread {
            self.0.resize(thread + 1, Stamp::default());
        }
        self.0[thread] = self.0[thread].max(end);
    }

    fn join(&mut self, other: &Self) {
        (other.0.iter().enumerate()).for_each(|(thread, &end)| self.raise(thread, end));
    }
}

#[derive(Debug, Default)]
struct Count {
    origin: u64,
    /// All that happens before one of its drops.
    dropped: Past,
    /// Its clones and drops, and the looks at it.
    changed: Past,
    looked: Past,
    /// What orders its drops, if they are events.
    drops: Option<Word>,
}

/// The counts of a run. Those beyond `used` are kept for their room.
#[derive(Debug, Default)]
pub(super) struct Counts {
    all: Vec<Count>,
    used: usize,
}

impl Counts {
    pub(super) fn clear(&mut self) {
        self.used = 0;
    }

    fn add(&mut self, origin: u64) -> usize {
        if self.used == self.all.len() {
            self.all.push(Count::default());
        }
        let count = &mut self.all[self.used];
        (count.origin, count.drops) = (origin, None);
        for past in [&mut count.dropped, &mut count.changed, &mut count.looked] {
            past.0.clear();
        }
        self.used += 1;
        self.used - 1
    }
}

/// A destructor that is running in a thread that only happened to be the last.
#[derive(Debug)]
pub(super) struct Stray {
    origin: u64,
    /// The frame of the drop.
    fp: usize,
    /// It comes after every owner, and so after this.
    pub(super) past: Past,
    /// The granules that it has used, which it has to free.
    used: Vec<usize>,
}

impl Stray {
    pub(super) fn note(&mut self, zone: Zone, granule: usize) {
        if zone == Zone::Heap {
            self.used.push(granule);
        } else {
            foreign::refine(key(DROPS, self.origin));
        }
    }
}

/// Does an operation on a count, unless that has to be an ordinary atomic.
pub(super) fn perform(
    address: usize,
    size: usize,
    op: Atomic,
    order: Order,
    place: Place,
) -> Option<(u128, bool)> {
    let (number, count) = with(|machine| machine.count_at(address, size))?;
    let purpose = match (place.purpose, op) {
        (purpose, Atomic::Update(Change::Add | Change::Sub, _)) => purpose,
        _ => Purpose::Look,
    };
    let drops = with(|machine| machine.counts.all[count].drops);
    let drops = drops.filter(|_| matches!(purpose, Purpose::Drop(_)));
    if let Some(drops) = drops {
        step_at(place.site, |site| drops.order_drop(order, site));
    }
    with(|machine| {
        let thread = machine.thread_mut();
        thread.was_quiet = drops.is_none();
        let stamp = drops.map_or(thread.stamp(), |_| thread.stamp_of_last_event());
        let mut access = machine.access(Kind::AtomicWrite);
        (access.stamp, access.entry) = (stamp, machine.journal_plain(address, size, access.kind));
        let zone = machine.zone(address, size, access.kind);
        machine.record(zone, address, size, access);
        machine.order_looks(count, purpose == Purpose::Look, stamp);
        let result = op.apply(address, size);
        machine.words.set_shown(number, peek_wide(address, size));
        if let (Purpose::Drop(depth), None) = (purpose, drops) {
            machine.drop_quietly(count, result.0 == 1, depth);
        }
        Some(result)
    })
}

impl Machine {
    /// The numbers of the word and of the count, unless its operations are all events.
    fn count_at(&mut self, address: usize, size: usize) -> Option<(u32, usize)> {
        self.thread_mut().was_quiet = false;
        if self.zone(address, size, Kind::AtomicWrite) == Zone::Unchecked {
            return None;
        }
        self.expect_alive(address, Kind::AtomicWrite);
        let found = self.find_word(address, size);
        if let Some((number, Meaning::Count(count))) = found {
            return Some((number, count));
        }
        let origin = self.block(address).map_or(address as u64, |it| it.origin);
        if self.options.takes_no_shortcuts || foreign::is_refined(key(EXACT, origin)) {
            return None;
        }
        if found.is_some() {
            foreign::refine(key(EXACT, origin));
        }
        let count = self.counts.add(origin);
        if foreign::is_refined(key(DROPS, origin)) {
            self.counts.all[count].drops = Some(self.new_named(address, size, 0));
        }
        Some((self.add_word(address, size, Meaning::Count(count)), count))
    }

    /// The program uses the count as an atomic of its own.
    #[cold]
    pub(super) fn expose_count(&self, count: usize) -> ! {
        foreign::refine(key(EXACT, self.counts.all[count].origin))
    }

    /// Whether the current thread comes after all of `past`, with or without what a stray drop adds.
    fn follows(&self, past: &Past, as_stray: bool) -> bool {
        let extra = self.thread().strays.last().filter(|_| as_stray);
        past.0.iter().enumerate().all(|(thread, &end)| {
            thread == self.current
                || end == Stamp::default()
                || end <= Stamp::new(foreign::seen(thread), 0)
                || extra.is_some_and(|it| it.past.0.get(thread).is_some_and(|&own| end <= own))
        })
    }

    /// Makes sure that no look at a count can fall on either side of a change to it.
    fn order_looks(&mut self, number: usize, is_look: bool, stamp: Stamp) {
        let count = &self.counts.all[number];
        if !self.follows(&count.looked, true) || (is_look && !self.follows(&count.changed, true)) {
            self.expose_count(number);
        }
        let count = &mut self.counts.all[number];
        let past = match is_look {
            true => &mut count.looked,
            false => &mut count.changed,
        };
        past.raise(self.current, stamp.next());
        // Any of the owners could have done it.
        if let Some(stray) = self.threads[self.current].strays.last() {
            past.join(&stray.past);
        }
    }

    fn drop_quietly(&mut self, number: usize, is_last: bool, depth: usize) {
        let is_stray = is_last && !self.follows(&self.counts.all[number].dropped, false);

        if is_last && !is_stray {
            return;
        }
        let count = &mut self.counts.all[number];
        for other in (0..self.threads.len()).filter(|&slot| self.threads[slot].region != 0) {
            count
                .dropped
                .raise(other, Stamp::new(foreign::seen(other), 0));
        }
        let thread = &mut self.threads[self.current];
        if let Some(outer) = thread.strays.last() {
            count.dropped.join(&outer.past);
        }
        thread.quiet_drops += 1;
        count.dropped.raise(self.current, thread.stamp());
        if is_stray {
            let stack = &thread.stack;
            let mut calls = activations(stack.frame, stack.range.end, self.image.code.clone());
            thread.strays.push(Stray {
                origin: count.origin,
                fp: calls.nth(depth).map_or(stack.frame.fp, |it| it.fp),
                past: count.dropped.clone(),
                used: Vec::new(),
            });
        }
    }

    /// Called when the current thread does something that shows which thread it is.
    #[inline(always)]
    pub(crate) fn reveal_thread(&self) {
        if let Some(stray) = self.thread().strays.first() {
            foreign::refine(key(DROPS, stray.origin));
        }
    }

    /// Ends the stray destructors whose frames lie below `reach`.
    #[inline(never)]
    pub(super) fn end_strays(&mut self, reach: usize) {
        let strays = &mut self.thread_mut().strays;
        while let Some(mut stray) = strays.pop_if(|stray| stray.fp < reach) {
            stray
                .used
                .retain(|&granule| shadow::state(granule) != FREED);
            match strays.last_mut() {
                Some(outer) => outer.used.append(&mut stray.used),
                None if stray.used.is_empty() => {}
                None => foreign::refine(key(DROPS, stray.origin)),
            }
        }
    }
}

impl super::Thread {
    /// Whether another thread's access happens before what this one, the current one, does now.
    #[inline(always)]
    pub(super) fn has_seen(&self, access: &Record) -> bool {
        let other = usize::from(access.thread);
        access.stamp.events() < foreign::seen(other)
            || (self.strays.last()).is_some_and(|stray| stray.past.has(other, access.stamp))
    }
}
