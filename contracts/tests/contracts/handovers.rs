//! Latches, one-shot channels, rings and pools: each right, and with each of its usual bugs.

use std::collections::VecDeque;

use threadbare::cell::UnsafeCell;
use threadbare::sync::atomic::{AtomicU32, AtomicUsize, Ordering::*};
use threadbare::sync::{Arc, Condvar, Mutex};
use threadbare::thread::{self, JoinHandle};
use threadbare::{futex, hint};
use threadbare_contracts::contract::{self, Contract, Item};
use threadbare_primitives::traits::{Buffer, Latch, OneShot, Pool};

use crate::{failed, quick};

const RIGHT: u8 = 0;
const UNORDERED: u8 = 1;
const HASTY: u8 = 2;
const WAKES_TOO_FEW: u8 = 3;
const RUNS_UNDER_ITS_LOCK: u8 = 4;
const KEEPS_ONE_TASK: u8 = 5;

#[track_caller]
fn breaks(contract: Contract, properties: &[&str]) {
    let report = quick(contract).max_threads(3).run();
    assert_eq!(failed(&report), properties, "{report}");
    assert_eq!(report.passed(), properties.is_empty(), "{report}");
}

/// A word that threads wait on until it is zero.
struct Gate<const BUG: u8>(AtomicU32);

impl<const BUG: u8> Latch for Gate<BUG> {
    fn new(count: usize) -> Self {
        Self(AtomicU32::new(count as u32))
    }

    fn count_down(&self) {
        match self
            .0
            .fetch_sub(1, if BUG == UNORDERED { Relaxed } else { Release })
        {
            1 if BUG == WAKES_TOO_FEW => futex::wake_one(&self.0),
            1 => futex::wake_all(&self.0),
            _ => {}
        }
    }

    fn wait(&self) {
        while let left @ 1.. = self.0.load(Acquire) {
            futex::wait(&self.0, left);
            if BUG == HASTY {
                break;
            }
        }
    }
}

#[test]
fn latches() {
    breaks(contract::latch::<Gate<RIGHT>>(), &[]);
    breaks(contract::latch::<Gate<UNORDERED>>(), &["visibility"]);
    breaks(
        contract::latch::<Gate<HASTY>>(),
        &["waits-for-zero", "visibility"],
    );
    breaks(contract::latch::<Gate<WAKES_TOO_FEW>>(), &["progress"]);
}

struct Letter<const BUG: u8>(AtomicU32);

impl<const BUG: u8> OneShot<Item> for Letter<BUG> {
    fn new() -> Self {
        Self(AtomicU32::new(0))
    }

    fn send(&self, item: Item) {
        self.0
            .store(item, if BUG == UNORDERED { Relaxed } else { Release });
        if BUG != WAKES_TOO_FEW {
            futex::wake_one(&self.0);
        }
    }

    fn receive(&self) -> Item {
        futex::wait(&self.0, 0);
        while BUG != HASTY && self.0.load(Relaxed) == 0 {
            futex::wait(&self.0, 0);
        }
        self.0.load(Acquire)
    }
}

#[test]
fn one_shot_channels() {
    breaks(contract::one_shot::<Letter<RIGHT>>(), &[]);
    breaks(contract::one_shot::<Letter<UNORDERED>>(), &["visibility"]);
    breaks(contract::one_shot::<Letter<HASTY>>(), &["delivery"]);
    breaks(contract::one_shot::<Letter<WAKES_TOO_FEW>>(), &["progress"]);
}

struct Ring<const BUG: u8> {
    slots: Vec<UnsafeCell<Item>>,
    written: AtomicUsize,
    taken: AtomicUsize,
}

// SAFETY: the checker runs one thread at a time, and reports a race.
unsafe impl<const BUG: u8> Sync for Ring<BUG> {}

impl<const BUG: u8> Buffer<Item> for Ring<BUG> {
    fn new(capacity: usize) -> Self {
        Self {
            slots: (0..capacity).map(|_| UnsafeCell::new(0)).collect(),
            written: AtomicUsize::new(0),
            taken: AtomicUsize::new(0),
        }
    }

    fn put(&self, item: Item) {
        let at = self.written.load(Relaxed);
        while at == self.taken.load(Acquire) + self.slots.len() {
            hint::spin_loop();
        }
        // SAFETY: see `Sync`.
        self.slots[at % self.slots.len()].with_mut(|slot| unsafe { *slot = item });
        self.written.store(at + 1, Release);
    }

    fn take(&self) -> Item {
        let at = self.taken.load(Relaxed);
        while at == self.written.load(Acquire) {
            hint::spin_loop();
        }
        // SAFETY: see `Sync`.
        let item = self.slots[at % self.slots.len()].with(|slot| unsafe { *slot });
        self.taken
            .store(at + 1, if BUG == UNORDERED { Relaxed } else { Release });
        item
    }
}

#[test]
fn rings() {
    breaks(contract::spsc_ring::<Ring<RIGHT>>(), &[]);
    breaks(
        contract::spsc_ring::<Ring<UNORDERED>>().fail_fast(),
        &["visibility"],
    );
    breaks(
        contract::buffer::<Ring<RIGHT>>().consumers(1).fail_fast(),
        &["visibility"],
    );
    breaks(
        contract::buffer::<Ring<RIGHT>>().producers(1).fail_fast(),
        &["visibility"],
    );
}

/// The tasks, and whether the pool is shut.
type Work = (VecDeque<Box<dyn FnOnce() + Send>>, bool);

struct Crew<const BUG: u8> {
    shared: Arc<(Mutex<Work>, Condvar)>,
    workers: Mutex<Vec<JoinHandle<()>>>,
}

impl<const BUG: u8> Crew<BUG> {
    fn work((work, changed): &(Mutex<Work>, Condvar)) {
        loop {
            let is_idle = |work: &mut Work| work.0.is_empty() && !work.1;
            let mut work = changed.wait_while(work.lock().unwrap(), is_idle).unwrap();
            let is_hasty = BUG == HASTY && work.1;
            let Some(task) = work.0.pop_front().filter(|_| !is_hasty) else {
                return;
            };
            let _kept = Some(work).filter(|_| BUG == RUNS_UNDER_ITS_LOCK);
            task();
        }
    }
}

impl<const BUG: u8> Pool for Crew<BUG> {
    fn new(workers: usize) -> Self {
        let shared = Arc::new((Mutex::default(), Condvar::new()));
        let start = |shared: Arc<_>| thread::spawn(move || Self::work(&shared));
        let workers = Mutex::new((0..workers).map(|_| start(shared.clone())).collect());
        Self { shared, workers }
    }

    fn execute(&self, task: Box<dyn FnOnce() + Send>) {
        let tasks = &mut self.shared.0.lock().unwrap().0;
        if BUG == KEEPS_ONE_TASK {
            tasks.clear();
        }
        tasks.push_back(task);
        self.shared.1.notify_one();
    }

    fn shutdown(&self) {
        self.shared.0.lock().unwrap().1 = true;
        if BUG == WAKES_TOO_FEW {
            self.shared.1.notify_one();
        } else {
            self.shared.1.notify_all();
        }
        for worker in self.workers.lock().unwrap().drain(..) {
            worker.join().unwrap();
        }
    }
}

#[test]
fn pools() {
    breaks(contract::pool::<Crew<RIGHT>>(), &[]);
    breaks(contract::pool::<Crew<HASTY>>(), &["shutdown-waits"]);
    breaks(contract::pool::<Crew<WAKES_TOO_FEW>>(), &["progress"]);
    breaks(contract::pool::<Crew<RUNS_UNDER_ITS_LOCK>>(), &["overlap"]);
    breaks(
        contract::pool::<Crew<KEEPS_ONE_TASK>>().fail_fast(),
        &["runs-once"],
    );
}
