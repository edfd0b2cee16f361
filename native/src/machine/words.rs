//! Atomics, locks and the like, known by their addresses.
//!
//! Some bytes become an object of the engine at their first such use, with the value that they then
//! hold, and stay one until they are overwritten or freed. Memory is kept at the latest value, so
//! plain reads and moves need no help.

use std::collections::HashMap;

use threadbare::internal::Site;
use threadbare::internal::foreign::{self, Change, Order, Word};

use super::access::Zone;
use super::counts;
use super::shadow::{Kind, Record, granules};
use super::sites::{Place, Purpose, mix};
use super::{Caveat, Machine, step_at, with};
use crate::layout::{self, GRANULE, peek_wide, poke};

#[derive(Clone, Copy, Debug)]
pub(super) enum Meaning {
    Object(Word),
    /// A count of owners whose changes are no events, by its number.
    Count(usize),
}

#[derive(Clone, Copy, Debug)]
struct Entry {
    address: usize,
    size: usize,
    meaning: Meaning,
    /// What memory was last given. If it holds anything else, code with no hooks has written there.
    shown: u128,
}

#[derive(Debug, Default)]
pub(super) struct Words {
    entries: Vec<Entry>,
    /// The engine's values have 64 bits, so it knows wider ones by their hashes.
    wide: HashMap<u64, u128>,
}

/// A word that an operation is using.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Held {
    pub(crate) object: Word,
    pub(super) number: u32,
    pub(super) address: usize,
    pub(super) size: usize,
}

impl Words {
    pub(super) fn clear(&mut self) {
        self.entries.clear();
        self.wide.clear();
    }

    pub(crate) fn object(&self, number: u32) -> Option<Word> {
        match self.entries[number as usize].meaning {
            Meaning::Object(object) => Some(object),
            Meaning::Count(_) => None,
        }
    }

    pub(super) fn set_shown(&mut self, number: u32, value: u128) {
        self.entries[number as usize].shown = value;
    }

    #[inline(always)]
    fn narrow(&mut self, value: u128, size: usize) -> u64 {
        if size <= 8 {
            return value as u64;
        }
        let hash = mix(mix(0, value as u64), (value >> 64) as u64);
        self.wide.insert(hash, value);
        hash
    }

    #[inline(always)]
    fn widen(&self, value: u64, size: usize) -> u128 {
        match size {
            ..=8 => value.into(),
            _ => self.wide[&value],
        }
    }
}

/// One of the program's atomic operations.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Atomic {
    Load,
    Store(u128),
    Update(Change, u128),
    Exchange {
        expected: u128,
        new: u128,
        failure: Order,
        is_weak: bool,
    },
}

impl Atomic {
    /// Does it to memory, as if no other thread could tell. Returns what [`atomic`] does.
    pub(super) fn apply(self, address: usize, size: usize) -> (u128, bool) {
        let old = peek_wide(address, size);
        let new = match self {
            Self::Load => None,
            Self::Store(new) => Some(new),
            Self::Update(change, operand) => Some(change.apply(old, operand, size)),
            Self::Exchange { expected, new, .. } => Some(new).filter(|_| old == expected),
        };
        new.inspect(|&new| poke(address, size, new));
        (old, new.is_some())
    }
}

/// Performs an atomic operation. Returns the value that it read, and whether it wrote.
#[inline(always)]
pub(crate) fn atomic(address: usize, size: usize, op: Atomic, order: Order) -> (u128, bool) {
    let place = with(|machine| machine.place());
    if place.purpose != Purpose::Own
        && let Some(result) = counts::perform(address, size, op, order, place)
    {
        return result;
    }
    let Some(word) = with(|machine| machine.word(address, size)) else {
        return op.apply(address, size);
    };
    match op {
        Atomic::Update(change, operand) if size > 8 && change != Change::Swap => {
            update_wide(address, change, operand, order)
        }
        _ => perform(word, op, order, place),
    }
}

#[inline(always)]
fn perform(word: Held, op: Atomic, order: Order, place: Place) -> (u128, bool) {
    let (object, size) = (word.object, word.size);
    let operands = match op {
        Atomic::Load => [0; 2],
        Atomic::Store(value) | Atomic::Update(_, value) => [value; 2],
        Atomic::Exchange { expected, new, .. } => [expected, new],
    };
    let operands = with(|machine| {
        operands.map(|value| {
            machine.thread_mut().heap.meet(value as u64);
            machine.words.narrow(value, size)
        })
    });
    let (value, wrote) = word.step(place.site, |site| match op {
        Atomic::Load => ((object.load(order, site), false), false),
        Atomic::Store(_) => {
            object.store(operands[0], order, site);
            ((operands[0], true), true)
        }
        Atomic::Update(change, _) => {
            let old = object.update(change, operands[0], size.min(8), order, site);
            ((old, true), true)
        }
        Atomic::Exchange {
            failure, is_weak, ..
        } => {
            let is_weak = is_weak || place.is_weak;
            let (old, wrote) = object.exchange(operands, [order, failure], is_weak, site);
            ((old, wrote), wrote)
        }
    });
    with(|machine| {
        if order == Order::SeqCst && wrote && !matches!(op, Atomic::Store(_)) {
            machine.thread_mut().strong_update = Some(machine.thread().events);
        }
        let value = machine.words.widen(value, size);
        machine.thread_mut().heap.meet(value as u64);
        (value, wrote)
    })
}

/// Arithmetic on 16 bytes is a loop of compare-and-swaps, as it is on the processor.
#[cold]
fn update_wide(address: usize, change: Change, operand: u128, order: Order) -> (u128, bool) {
    let (mut expected, _) = atomic(address, 16, Atomic::Load, Order::Relaxed);
    loop {
        let exchange = Atomic::Exchange {
            expected,
            new: change.apply(expected, operand, 16),
            failure: Order::Relaxed,
            is_weak: false,
        };
        match atomic(address, 16, exchange, order) {
            (old, true) => return (old, true),
            (old, false) => expected = old,
        }
    }
}

pub(crate) fn fence(order: Order) {
    let (place, was_quiet) = with(|machine| (machine.place(), machine.thread().was_quiet));
    if place.purpose == Purpose::Own || !was_quiet {
        step_at(place.site, |site| foreign::fence(order, site));
    }
}

/// On x86 a SeqCst update with a compiler fence after it is a fence, and a quicker one. Code that is built
/// for x86 alone relies on that.
pub(crate) fn compiler_fence(order: Order) {
    let follows_update = with(|it| it.thread().strong_update == Some(it.thread().events));
    if order == Order::SeqCst && follows_update {
        with(|machine| {
            let site = machine.place().site;
            machine.caveats.insert(Caveat::Fence(site));
        });
        fence(order);
    }
}

impl Held {
    /// Runs `events` on the word. It returns also whether they wrote to it.
    #[inline(always)]
    fn step<R>(self, site: Site, events: impl FnOnce(Site) -> (R, bool)) -> R {
        let (result, wrote) = step_at(site, events);
        with(|machine| machine.have_used(self, site, wrote));
        result
    }
}

/// The word of a lock or the like, which has four bytes.
pub(crate) fn object_at(address: usize) -> Held {
    with(|machine| {
        let word = machine.word(address, 4);
        word.unwrap_or_else(|| {
            // A null pointer is a crash, like any other use of one.
            layout::peek(address, 1);
            machine.refuse("a lock that lies in a library's own memory")
        })
    })
}

/// Runs `events` on the lock or the like at `address`, and checks that as an atomic write.
pub(crate) fn operate<R>(address: usize, events: impl FnOnce(Word, Site) -> R) -> R {
    let (word, site) = (object_at(address), with(|machine| machine.place().site));
    word.step(site, |_| (events(word.object, site), true))
}

/// As [`operate`], for a wait during which others may rightly free the object: only its first event
/// is a use of it.
pub(crate) fn operate_and_leave<R>(address: usize, events: impl FnOnce(Word, Site) -> R) -> R {
    let (word, site) = (object_at(address), with(|machine| machine.place().site));
    with(|machine| machine.record_use(word, site, machine.access(Kind::AtomicWrite)));
    step_at(site, |_| events(word.object, site))
}

/// The object at `address` as a futex, if there is still memory there.
pub(crate) fn futex_at(address: usize) -> Option<Word> {
    with(|machine| {
        machine
            .is_alive(address)
            .then(|| machine.word(address, 4))?
    })
    .map(|it| it.object)
}

impl Machine {
    /// The number and the meaning of the word that some bytes are, if they are one.
    #[inline(always)]
    pub(super) fn find_word(&self, address: usize, size: usize) -> Option<(u32, Meaning)> {
        let (granule, mask) = granules(address, size).next()?;
        let number = self.shadow.word(granule, mask)?;
        let entry = &self.words.entries[number as usize];
        let is_it = (entry.address, entry.size) == (address, size);
        (is_it && entry.shown == peek_wide(address, size)).then_some((number, entry.meaning))
    }

    pub(super) fn add_word(&mut self, address: usize, size: usize, meaning: Meaning) -> u32 {
        let number = self.words.entries.len() as u32;
        for (granule, mask) in granules(address, size) {
            self.expect_no_other_size(granule, mask);
            self.shadow.set_word(granule, mask, number);
        }
        if let Zone::Stack(owner) = self.zone(address, size, Kind::AtomicRead) {
            let stack = &mut self.threads[owner].stack;
            stack.marked = stack.marked.min(address & !(GRANULE - 1));
        }
        self.words.entries.push(Entry {
            address,
            size,
            meaning,
            shown: peek_wide(address, size),
        });
        number
    }

    /// A new word takes over from an old one, which must be out of use.
    fn expect_no_other_size(&mut self, granule: usize, mask: u8) {
        let is_in_use = |(access, bytes): (Record, u8)| {
            bytes & mask != 0
                && matches!(access.kind, Kind::AtomicRead | Kind::AtomicWrite)
                && usize::from(access.thread) != self.current
                && !self.thread().has_seen(&access)
        };
        if !self.options.allows_races && self.shadow.accesses(granule).any(is_in_use) {
            self.refuse("an atomic that is used with two sizes, or changed by code with no hooks,");
        }
    }

    /// The object that some bytes are, unless they are unchecked.
    #[inline(always)]
    pub(super) fn word(&mut self, address: usize, size: usize) -> Option<Held> {
        if self.zone(address, size, Kind::AtomicRead) == Zone::Unchecked {
            return None;
        }
        self.expect_alive(address, Kind::AtomicRead);
        let (number, object) = match self.find_word(address, size) {
            Some((number, Meaning::Object(object))) => (number, object),
            Some((_, Meaning::Count(count))) => self.expose_count(count),
            None => self.new_object(address, size),
        };
        Some(Held {
            object,
            number,
            address,
            size,
        })
    }

    #[inline(never)]
    fn new_object(&mut self, address: usize, size: usize) -> (u32, Word) {
        let initial = self.words.narrow(peek_wide(address, size), size);
        let object = self.new_named(address, size, initial);
        (
            self.add_word(address, size, Meaning::Object(object)),
            object,
        )
    }

    /// Comes right after an event on the word. It may have been freed while the thread was waiting.
    #[inline(always)]
    fn have_used(&mut self, word: Held, site: Site, wrote: bool) {
        let kind = match wrote {
            true => Kind::AtomicWrite,
            false => Kind::AtomicRead,
        };
        let stamp = self.thread().stamp_of_last_event();
        self.record_use(
            word,
            site,
            Record {
                stamp,
                ..self.access(kind)
            },
        );
        if wrote {
            let value = self.words.widen(word.object.latest(), word.size);
            poke(word.address, word.size, value);
            self.words
                .set_shown(word.number, peek_wide(word.address, word.size));
        }
    }

    #[inline(always)]
    fn record_use(&mut self, word: Held, site: Site, mut access: Record) {
        let zone = self.zone(word.address, word.size, access.kind);
        if self.journal.is_on {
            access.entry = self.journal_atomic(word, site, access.stamp);
        }
        self.record(zone, word.address, word.size, access);
    }
}
