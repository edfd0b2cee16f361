//! Runs a generated program, with its loops as they are or with a line of its own for every step.

use std::cell::{Cell, UnsafeCell};
use std::mem::MaybeUninit;
use std::sync::Mutex;

use super::super::interpret::Logs;
use super::{Access, Hint, SPARE, Step, Wait};
use crate::sync::Arc;
use crate::sync::atomic::Ordering::{self, Acquire, Relaxed, Release};
use crate::sync::atomic::{AtomicU32, fence};
use crate::{assume, hint, runtime, thread};

/// Entries in a log from here up tell apart what a search may take to be the same.
pub(super) const ASIDE: u32 = 1000;
/// How often the reference tries in a wait.
const TRIES: u32 = 2;
/// The queue's length. It is enough for its loop to be probed.
const ITEMS: usize = 6;

// The atomics that come after the three of the generated accesses.
const HEAD: usize = SPARE + 1;
const FULL: usize = SPARE + 2;
const TAKING: usize = SPARE + 3;
const OWNERS: usize = SPARE + 4;

/// What correct unsafe code has suffered, if anything.
type Harm = Mutex<Option<&'static str>>;

#[derive(Clone, Copy)]
enum Action {
    Access(Access),
    Add(usize, u32, Ordering),
}

type Line = fn(&Shared<'_>, Action) -> u32;

#[rustfmt::skip]
const LINES: [Line; 32] = [
    |s, a| s.act(a), |s, a| s.act(a), |s, a| s.act(a), |s, a| s.act(a),
    |s, a| s.act(a), |s, a| s.act(a), |s, a| s.act(a), |s, a| s.act(a),
    |s, a| s.act(a), |s, a| s.act(a), |s, a| s.act(a), |s, a| s.act(a),
    |s, a| s.act(a), |s, a| s.act(a), |s, a| s.act(a), |s, a| s.act(a),
    |s, a| s.act(a), |s, a| s.act(a), |s, a| s.act(a), |s, a| s.act(a),
    |s, a| s.act(a), |s, a| s.act(a), |s, a| s.act(a), |s, a| s.act(a),
    |s, a| s.act(a), |s, a| s.act(a), |s, a| s.act(a), |s, a| s.act(a),
    |s, a| s.act(a), |s, a| s.act(a), |s, a| s.act(a), |s, a| s.act(a),
];

/// Stands for a value on the heap. It notes a second drop in place of freeing twice.
struct Item<'a>(&'a Cell<bool>, &'a Harm);

impl Drop for Item<'_> {
    fn drop(&mut self) {
        if self.0.replace(true) {
            *self.1.lock().unwrap() = Some("a value was dropped twice");
        }
    }
}

/// Stands for a guard that aborts.
struct NoUnwinding<'a>(&'a Harm);

impl Drop for NoUnwinding<'_> {
    fn drop(&mut self) {
        *self.0.lock().unwrap() = Some("an operation was unwound");
    }
}

struct Shared<'a> {
    atomics: [AtomicU32; OWNERS + 1],
    /// The queue's items, and last the mailbox's.
    slots: [UnsafeCell<MaybeUninit<Item<'a>>>; ITEMS + 1],
    arc: Arc<()>,
    unrolls: bool,
    logs: &'a Mutex<Logs>,
    harm: &'a Harm,
}

// SAFETY: the threads of a model share one OS thread, and an item holds only references.
unsafe impl Sync for Shared<'_> {}

impl<'a> Shared<'a> {
    #[track_caller]
    fn act(&self, action: Action) -> u32 {
        let guard = NoUnwinding(self.harm);
        let mut value = 0;
        match action {
            Action::Access(Access::Load(at, order)) => value = self.atomics[at].load(order),
            Action::Access(Access::Store(at, new, order)) => self.atomics[at].store(new, order),
            Action::Access(Access::Fence(order)) => fence(order),
            Action::Add(at, amount, order) => value = self.atomics[at].fetch_add(amount, order),
        }
        std::mem::forget(guard);
        value
    }

    fn take(&self, slot: usize) -> Item<'a> {
        // SAFETY: every slot is filled, and a copy of an item does no more than note its drop.
        unsafe { (*self.slots[slot].get()).assume_init_read() }
    }
}

impl Drop for Shared<'_> {
    fn drop(&mut self) {
        let head = *self.atomics[HEAD].get_mut() as usize;
        let mail = (*self.atomics[FULL].get_mut() == 1).then_some(ITEMS);
        (head..ITEMS).chain(mail).for_each(|at| drop(self.take(at)));
    }
}

pub(super) fn program(threads: &[Vec<Step>], unrolls: bool, logs: &Mutex<Logs>, harm: &Harm) {
    *logs.lock().unwrap() = vec![Vec::new(); threads.len()];
    let dropped = [const { Cell::new(false) }; ITEMS + 1];
    let item = |at| UnsafeCell::new(MaybeUninit::new(Item(&dropped[at], harm)));
    let shared = &Shared {
        atomics: std::array::from_fn(|at| AtomicU32::new(matches!(at, FULL | OWNERS).into())),
        slots: std::array::from_fn(item),
        arc: Arc::new(()),
        unrolls,
        logs,
        harm,
    };
    thread::scope(|scope| {
        for (me, steps) in threads.iter().enumerate() {
            scope.spawn(move || {
                let mut thread = Thread {
                    shared,
                    me,
                    lines: 0,
                    clones: Vec::new(),
                };
                steps.iter().for_each(|step| thread.step(step));
                (0..thread.clones.len()).for_each(|_| thread.step(&Step::Drop));
            });
        }
    });
}

struct Thread<'a, 'b> {
    shared: &'a Shared<'b>,
    me: usize,
    lines: usize,
    /// The reference counts them in an atomic, and has none.
    clones: Vec<Option<Arc<()>>>,
}

impl Thread<'_, '_> {
    /// All of a thread's operations are on one line, or each is on another.
    fn act(&mut self, action: Action) -> u32 {
        self.lines += usize::from(self.shared.unrolls);
        LINES[self.lines](self.shared, action)
    }

    fn load(&mut self, at: usize, order: Ordering) -> u32 {
        self.act(Action::Access(Access::Load(at, order)))
    }

    fn log(&self, value: u32) {
        if runtime::is_real() {
            self.shared.logs.lock().unwrap()[self.me].push(value);
        }
    }

    fn until(&mut self, wait: Wait, is_over: impl Fn(u32) -> bool) -> u32 {
        let mut tries = 0;
        loop {
            if wait.hint == Hint::Before {
                hint::spin_loop();
            }
            let value = self.load(wait.at, wait.order);
            if is_over(value) {
                return value;
            }
            if wait.hint == Hint::After {
                hint::spin_loop();
            }
            tries += u32::from(self.shared.unrolls);
            assume(tries < TRIES);
        }
    }

    fn wait(&mut self, wait: Wait, least: u32) -> u32 {
        let value = self.until(wait, |value| value >= least);
        self.log(value);
        value
    }

    fn step(&mut self, step: &Step) {
        let Shared { unrolls, arc, .. } = self.shared;
        match *step {
            Step::Access(access) => {
                let value = self.act(Action::Access(access));
                self.log(value);
            }
            Step::Wait(wait) => _ = self.wait(wait, wait.least),
            Step::QuickCheck(wait) => {
                let value = self.load(wait.at, wait.order);
                self.log(value);
                if value < wait.least {
                    self.wait(wait, wait.least);
                    if wait.hint != Hint::After {
                        self.load(SPARE, Relaxed);
                    }
                }
            }
            Step::Follow(wait) => {
                let mut seen = 0;
                while seen < wait.least {
                    seen = self.wait(wait, seen + 1);
                }
            }
            Step::Each(wait) => (1..=wait.least).for_each(|least| _ = self.wait(wait, least)),
            Step::Retry(tries, ref round) => self.retry(tries, round),
            Step::Drain => loop {
                match self.act(Action::Add(HEAD, 1, Relaxed)) as usize {
                    ITEMS.. => break,
                    at => drop(self.shared.take(at)),
                }
            },
            Step::Collect if self.act(Action::Add(TAKING, 1, Acquire)) == 0 => {
                let _item = self.shared.take(ITEMS);
                self.act(Action::Access(Access::Store(FULL, 0, Release)));
            }
            Step::Collect => {
                let wait = Wait {
                    at: FULL,
                    least: 0,
                    order: Acquire,
                    hint: Hint::None,
                };
                self.until(wait, |full| full == 0);
            }
            Step::Clone => {
                if *unrolls {
                    self.act(Action::Add(OWNERS, 1, Relaxed));
                }
                self.clones.push((!unrolls).then(|| arc.clone()));
            }
            Step::Drop => {
                if let Some(None) = self.clones.pop() {
                    self.act(Action::Add(OWNERS, u32::MAX, Release));
                }
            }
            Step::Count => {
                let count = match unrolls {
                    true => self.load(OWNERS, Relaxed),
                    false => Arc::strong_count(arc) as u32,
                };
                self.log(count);
            }
        }
    }

    fn retry(&mut self, tries: u32, round: &[Access]) {
        let exit = round.iter().position(|it| matches!(it, Access::Load(..)));
        let mut sightings = 0;
        let is_done = (0..tries).any(|_| {
            for (place, &access) in round.iter().enumerate() {
                let is_set = self.act(Action::Access(access)) > 0;
                if is_set && Some(place) == exit {
                    return true;
                }
                sightings += u32::from(is_set);
            }
            hint::spin_loop();
            false
        });
        self.log(is_done.into());
        self.log(ASIDE + sightings.min(3));
    }
}
