//! The plain memory that a submission touches in one execution, found by address.
//!
//! A *spot* is a value of one type at one address. Accesses to the same spot conflict as usual. A
//! write to a spot also conflicts with any access to a smaller one inside it. A read does not,
//! since `&Node` is a fair way to reach the atomics and cells of a node that others are changing.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::{Cell, RefCell};
use std::hint::black_box;
use std::mem::ManuallyDrop;
use std::rc::Rc;

use threadbare::internal::{self, Shadow};
use threadbare_contracts::contract::overlooks_races;

/// How far back an enclosing spot is looked for, and how many bytes are compared for a change.
const REACH: usize = 4096;

/// The address, the size and the name of the type.
type Key = (usize, usize, &'static str);

struct Spot {
    shadow: Shadow,
    /// Its bytes just before the last write.
    before: RefCell<Option<Vec<u8>>>,
    freed: Cell<bool>,
}

struct Memory {
    run: Option<u64>,
    /// In the order of their keys.
    spots: Vec<(Key, Rc<Spot>)>,
    /// The size of the largest.
    largest: usize,
    kept: Vec<(*mut u8, Layout)>,
    /// What statics held before this execution first wrote to them.
    journal: Vec<(*mut u8, Vec<u8>)>,
}

static ANYTHING: Shadow = Shadow::new("memory");

thread_local! {
    // The allocator looks here, so it must need neither setting up nor tearing down.
    static MEMORY: ManuallyDrop<RefCell<Memory>> = const {
        ManuallyDrop::new(RefCell::new(Memory {
            run: None,
            spots: Vec::new(),
            largest: 0,
            kept: Vec::new(),
            journal: Vec::new(),
        }))
    };
    static MUTED: Cell<bool> = const { Cell::new(false) };
}

/// Forgets the last execution, if this is another, and puts statics back as they were.
pub(crate) fn synchronise() {
    let run = internal::run();
    MEMORY.with(|memory| {
        let memory = &mut *memory.borrow_mut();
        if std::mem::replace(&mut memory.run, run) == run {
            return;
        }
        MUTED.set(false);
        memory.spots.clear();
        memory.largest = 0;
        for (block, layout) in memory.kept.drain(..) {
            // SAFETY: `keep` took it in place of `System`, and its execution is over.
            unsafe { System.dealloc(block, layout) };
        }
        for (address, bytes) in memory.journal.drain(..).rev() {
            // SAFETY: these bytes of a static were written to, and nothing is running that uses them.
            unsafe { address.copy_from(bytes.as_ptr(), bytes.len()) };
        }
    });
}

/// Runs `body` without checking its accesses.
pub(crate) fn muted<R>(body: impl FnOnce() -> R) -> R {
    MUTED.set(true);
    let result = body();
    MUTED.set(false);
    result
}

/// Takes over a block that is being freed, if it has spots.
pub(crate) fn keep(block: *mut u8, layout: Layout) -> bool {
    MEMORY.with(|memory| {
        // If it is borrowed, the block is this module's own.
        let Ok(mut memory) = memory.try_borrow_mut() else {
            return false;
        };
        let (mut known, mut twice) = (false, false);
        for (_, spot) in memory.starting_in(block.addr(), block.addr() + layout.size()) {
            known = true;
            twice |= spot.freed.replace(true);
        }
        if known && !twice {
            memory.kept.push((block, layout));
        }
        known
    })
}

/// One access, as the instrumented source describes it.
pub(crate) struct Access {
    pub(crate) address: *const u8,
    pub(crate) size: usize,
    pub(crate) type_name: &'static str,
    pub(crate) name: &'static str,
    pub(crate) writes: bool,
    /// Whether the write is that of giving the memory back.
    pub(crate) frees: bool,
}

impl Access {
    /// Checks it for races, and for memory that has been freed.
    #[track_caller]
    pub(crate) fn check(&self) {
        if self.size == 0 || MUTED.get() || internal::run().is_none() {
            return;
        }
        let name = self.name;
        assert!(
            self.address.addr() >= REACH,
            "`{name}` is behind a null pointer"
        );
        // A probe may spin on one flag millions of times, and finds no races.
        if !self.writes && !internal::is_real() {
            return ANYTHING.read();
        }
        synchronise();
        let fresh = Shadow::new(name);
        let (spot, overlaps) = MEMORY.with(|memory| memory.borrow_mut().find(self, fresh));
        if overlooks_races() {
            // A loop on plain memory must still take steps, and a static must still be put back.
            spot.before.replace(Some(Vec::new()));
            let unshared = Shadow::new(name);
            return if self.writes {
                unshared.write(true)
            } else {
                ANYTHING.read()
            };
        }
        if self.frees {
            spot.shadow.free();
        } else if self.writes {
            // The write is yet to come, so this says whether the one before made a difference.
            let now = self.bytes(self.size.min(REACH));
            let changed = spot.before.borrow().as_ref() != Some(&now);
            spot.before.replace(Some(now));
            spot.shadow.write(changed);
        } else {
            spot.shadow.read();
        }
        for (other, writes) in &overlaps {
            other.shadow.overlap(*writes);
        }
        if spot.freed.get() && internal::is_real() {
            panic!("use after free: `{name}` is in memory that has been freed");
        }
    }

    fn bytes(&self, count: usize) -> Vec<u8> {
        // SAFETY: the submission is about to touch these bytes. `black_box` hides which are padding.
        unsafe { std::slice::from_raw_parts(black_box(self.address), count) }.to_vec()
    }
}

impl Memory {
    fn starting_in(&self, start: usize, end: usize) -> impl Iterator<Item = &(Key, Rc<Spot>)> {
        let first = self.spots.partition_point(|(key, _)| key.0 < start);
        self.spots[first..]
            .iter()
            .take_while(move |(key, _)| key.0 < end)
    }

    /// The spot of `access`, and the others that it counts as a read or a write of.
    fn find(&mut self, access: &Access, fresh: Shadow) -> (Rc<Spot>, Vec<(Rc<Spot>, bool)>) {
        let (start, size) = (access.address.addr(), access.size);
        let end = start + size;
        let mut overlaps = Vec::new();
        self.largest = self.largest.max(size);
        for &((from, length, _), ref spot) in self.starting_in(start - self.largest.min(REACH), end)
        {
            let written = || spot.before.borrow().is_some();
            if length > size && from <= start && end <= from + length && written() {
                overlaps.push((spot.clone(), false));
            } else if access.writes && length < size && start <= from && from + length <= end {
                overlaps.push((spot.clone(), true));
            }
        }
        let holds = |&(block, layout): &(*mut u8, Layout)| {
            (block.addr()..block.addr() + layout.size()).contains(&start)
        };
        let key = (start, size, access.type_name);
        let place = self.spots.binary_search_by_key(&key, |(key, _)| *key);
        let place = place.unwrap_or_else(|place| {
            let spot = Spot {
                shadow: fresh,
                before: RefCell::new(None),
                freed: Cell::new(self.kept.iter().any(holds)),
            };
            self.spots.insert(place, (key, Rc::new(spot)));
            place
        });
        let spot = &self.spots[place].1;
        if access.writes && spot.before.borrow().is_none() && is_static(start) {
            let entry = (access.address.cast_mut(), access.bytes(size));
            self.journal.push(entry);
        }
        (spot.clone(), overlaps)
    }
}

#[cfg(target_os = "linux")]
fn is_static(address: usize) -> bool {
    unsafe extern "C" {
        static __executable_start: u8;
        static _end: u8;
    }
    ((&raw const __executable_start).addr()..(&raw const _end).addr()).contains(&address)
}

/// Statics keep their values here, which the checker reports as nondeterminism if it matters.
#[cfg(not(target_os = "linux"))]
fn is_static(_: usize) -> bool {
    false
}
