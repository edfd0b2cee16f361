//! The sleepers of a condition variable or a futex word.
//!
//! All that is done to a queue is an update of its word, and so totally ordered, which lets the list
//! of sleepers be kept in plain memory. The word counts them, and is locked by whatever takes more
//! than one step. A sleeper waits for its own bell.
//!
//! A spurious wake or a timeout is a wait that returns without ever joining the queue. That covers
//! one that comes later too: no other thread can tell when it was, and the waiter may be slow to go
//! on afterwards.

use crate::graph::{Class, Effect, Escape, Kind, ObjectId, Op, Order, Rule, Site, Tid};
use crate::runtime::{self, Note, Part};

/// The bit of a queue's word that is set while a thread has it open.
pub(crate) const LOCKED: u64 = 1;
const SLEEPER: u64 = 2;

fn unless_locked(word: u64, next: u64) -> Effect {
    match word & LOCKED {
        0 => Effect::Write(next),
        _ => Effect::Block,
    }
}

static JOIN: Rule = Rule {
    name: "join queue",
    class: Class::Object,
    apply: |word, _| unless_locked(word, word + SLEEPER),
};
/// Its operand says whether to wake all. It locks the queue if there is a sleeper to be chosen.
static WAKE: Rule = Rule {
    name: "wake queue",
    class: Class::Object,
    apply: |word, [all, _]| {
        let must_choose = all == 0 && word > SLEEPER;
        unless_locked(word, if must_choose { word | LOCKED } else { 0 })
    },
};
static OPEN: Rule = Rule {
    name: "open queue",
    class: Class::Object,
    apply: |word, _| unless_locked(word, word | LOCKED),
};
/// Its operand is the change in the count.
static CLOSE: Rule = Rule {
    name: "close queue",
    class: Class::Cleanup,
    apply: |word, [change, _]| Effect::Write((word & !LOCKED).wrapping_add(change)),
};
static RING: Rule = Rule {
    name: "ring",
    class: Class::Cleanup,
    apply: |_, _| Effect::Write(1),
};
static SLEEP: Rule = Rule {
    name: "sleep",
    class: Class::Object,
    apply: |rung, _| {
        if rung == 1 {
            Effect::Write(0)
        } else {
            Effect::Block
        }
    },
};

/// A queue, as one call uses it.
#[derive(Clone, Copy)]
pub(crate) struct Queue {
    pub(crate) word: ObjectId,
    /// What users wait on.
    pub(crate) object: ObjectId,
    pub(crate) site: Site,
}

/// A queue that the current thread has locked, and the change in its count.
pub(crate) struct Open(Queue, u64);

impl Open {
    /// As [`Queue::join`].
    pub(crate) fn join(mut self) {
        self.1 = SLEEPER;
        self.0.enlist();
    }
}

impl Drop for Open {
    fn drop(&mut self) {
        self.0.update(&CLOSE, self.1, Order::Relaxed);
    }
}

impl Queue {
    #[inline(always)]
    fn update(self, rule: &'static Rule, operand: u64, order: Order) -> u64 {
        let op = Op::new(Kind::Update, rule, self.site).with(operand, 0);
        super::perform(&op.ordered(order, Order::Relaxed), self.word).value
    }

    fn enlist(self) {
        runtime::add_sleeper(self.object);
        runtime::note(|| Note::Sleep(self.object));
    }

    /// Joins the queue. The thread must then [`sleep`](Self::sleep).
    pub(crate) fn join(self) {
        self.update(&JOIN, 0, Order::Relaxed);
        self.enlist();
    }

    /// Locks the queue, so that a test and joining it are one step.
    pub(crate) fn open(self, order: Order) -> Open {
        self.update(&OPEN, 0, order);
        Open(self, 0)
    }

    /// Wakes any one sleeper, or all of them. Returns whether there was any.
    #[track_caller]
    pub(crate) fn wake(self, all: bool, order: Order) -> bool {
        self.wake_counting(all, order) > 0
    }

    /// As [`wake`](Self::wake), and returns how many it has woken.
    #[track_caller]
    pub(crate) fn wake_counting(self, all: bool, order: Order) -> u64 {
        let count = self.update(&WAKE, all.into(), order) / SLEEPER;
        if count == 0 {
            runtime::note(|| Note::Wake(self.object, Vec::new()));
            return 0;
        }
        let ring = |thread| self.ring(thread, order);
        if all {
            let woken = Vec::from_iter(std::iter::from_fn(|| {
                runtime::take_sleeper(self.object, |_| true, 0)
            }));
            runtime::note(|| Note::Wake(self.object, woken.clone()));
            woken.into_iter().for_each(ring);
            return count;
        }
        let open = (count > 1).then(|| Open(self, SLEEPER.wrapping_neg()));
        let woken = runtime::take_sleeper(
            self.object,
            |_| true,
            runtime::choose(count as u32, Escape::None),
        );
        runtime::note(|| Note::Wake(self.object, Vec::from_iter(woken)));
        drop(open);
        woken.into_iter().for_each(ring);
        1
    }

    fn ring(self, thread: Tid, order: Order) {
        let ring = Op::new(Kind::Update, &RING, self.site).ordered(order, Order::Relaxed);
        runtime::perform(&ring, runtime::part_of(thread, Part::Bell));
    }

    /// Wakes `thread`, if it is among the sleepers. `woken` comes just before.
    pub(crate) fn dismiss(self, thread: Tid, woken: impl FnOnce()) {
        let mut open = self.open(Order::Relaxed);
        if runtime::take_sleeper(self.object, |who| who == thread, 0).is_some() {
            runtime::note(|| Note::Wake(self.object, vec![thread]));
            open.1 = SLEEPER.wrapping_neg();
            drop(open);
            woken();
            self.ring(thread, Order::Relaxed);
        }
    }

    /// Waits for the thread's bell, and says whether it was rung.
    #[inline(always)]
    fn await_bell(self, escape: Escape) -> bool {
        let bell = runtime::part_of(runtime::current(), Part::Bell);
        let op = Op::new(Kind::Update, &SLEEP, self.site).ordered(Order::Acquire, Order::Relaxed);
        !runtime::perform(&op.escaping(escape), bell).escaped
    }

    /// Sleeps outside the queue, until the search has nothing left to decide.
    pub(crate) fn doze(self) {
        self.await_bell(Escape::LateTimeout);
    }

    /// Sleeps in a queue that has been joined. Returns false if the wait timed out.
    pub(crate) fn sleep(self, timed: bool) -> bool {
        let escape = if timed {
            Escape::LateTimeout
        } else {
            Escape::None
        };
        if self.await_bell(escape) {
            return true;
        }
        let me = runtime::current();
        let mut open = self.open(Order::Relaxed);
        let was_woken = runtime::take_sleeper(self.object, |who| who == me, 0).is_none();
        open.1 = if was_woken { 0 } else { SLEEPER.wrapping_neg() };
        drop(open);
        was_woken && self.await_bell(Escape::None)
    }
}
