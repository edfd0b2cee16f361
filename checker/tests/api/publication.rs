//! Handing over an object whose constructor is `const`.

use std::ptr::null_mut;

use threadbare::cell::UnsafeCell;
use threadbare::model::Symptom;
use threadbare::sync::atomic::Ordering::{self, Acquire, Relaxed, Release};
use threadbare::sync::atomic::{AtomicBool, AtomicPtr, AtomicUsize, fence};
use threadbare::sync::{Arc, Condvar, Mutex, OnceLock, RwLock};
use threadbare::thread;

use super::{both, each, executions, fails, says, strategies, verifies};

/// A pointer that owns what it points to.
struct Slot<T>(AtomicPtr<T>);

impl<T> Slot<T> {
    fn new() -> Self {
        Self(AtomicPtr::default())
    }

    fn put(&self, value: T, order: Ordering) {
        self.0.store(Box::into_raw(Box::new(value)), order);
    }

    fn get(&self, order: Ordering) -> Option<&T> {
        // SAFETY: it is null, or a box that lives as long as the slot.
        unsafe { self.0.load(order).as_ref() }
    }
}

impl<T> Drop for Slot<T> {
    fn drop(&mut self) {
        let value = *self.0.get_mut();
        // SAFETY: it is a box that nobody else has now.
        drop((!value.is_null()).then(|| unsafe { Box::from_raw(value) }));
    }
}

fn publish<T>(make: fn() -> T, uses: fn(&T), [store, load]: [Ordering; 2]) {
    let slot = Slot::new();
    both(|| slot.put(make(), store), || slot.get(load).map(uses));
}

#[track_caller]
fn needs_both_orderings<T>(make: fn() -> T, uses: fn(&T)) {
    assert_eq!(executions(|| publish(make, uses, [Release, Acquire])), 2);
    let report = |orders| fails(Symptom::DataRace, || publish(make, uses, orders));
    says(report([Relaxed, Acquire]), "the store is not a Release");
    says(report([Release, Relaxed]), "the load is not an Acquire");
}

fn flag() -> AtomicBool {
    AtomicBool::new(false)
}

fn look(flag: &AtomicBool) {
    flag.load(Relaxed);
}

#[test]
fn a_node_of_atomics_must_be_released_and_acquired() {
    needs_both_orderings(flag, look);
    needs_both_orderings(flag, |it| it.store(true, Release));
    needs_both_orderings(AtomicPtr::<u8>::default, |it| _ = it.load(Acquire));
    needs_both_orderings(|| vec![flag(), flag()], |it| look(&it[1]));
}

#[test]
fn so_must_a_lock_or_a_cell_from_a_const_fn() {
    needs_both_orderings(|| Mutex::new(0), |it| drop(it.lock()));
    needs_both_orderings(|| RwLock::new(0), |it| drop(it.try_read()));
    needs_both_orderings(OnceLock::<u8>::new, |it| _ = it.get());
    needs_both_orderings(|| UnsafeCell::const_new(0), |it| it.with(|_| ()));
    fails(Symptom::DataRace, || {
        publish(Condvar::new, Condvar::notify_all, [Relaxed; 2]);
    });
}

#[test]
fn every_strategy_finds_it_and_its_token_replays() {
    for builder in strategies() {
        let program = || publish(flag, look, [Relaxed, Acquire]);
        let report = builder.run(program);
        let failure = report.failure().unwrap_or_else(|| panic!("{report}"));
        assert_eq!(failure.symptom, Symptom::DataRace);
        let replay = std::panic::catch_unwind(|| threadbare::replay(program, &failure.token));
        says(*replay.unwrap_err().downcast().unwrap(), "creates `");
    }
}

#[test]
fn a_fence_hands_over_only_what_was_made_before_it() {
    let program = |is_made_first: bool| {
        let slot = Slot::new();
        let write = || {
            let early = is_made_first.then(flag);
            fence(Release);
            slot.put(early.unwrap_or_else(flag), Relaxed);
        };
        let read = || {
            let flag = slot.get(Relaxed);
            fence(Acquire);
            flag.map(look);
        };
        both(write, read);
    };
    verifies(|| program(true));
    fails(Symptom::DataRace, || program(false));
}

#[test]
fn so_does_a_spawn_or_a_lock() {
    let spawns = |is_made_first: bool| {
        let (slot, early) = (Slot::new(), is_made_first.then(flag));
        thread::scope(|scope| {
            scope.spawn(|| slot.get(Relaxed).map(look));
            slot.put(early.unwrap_or_else(flag), Relaxed);
        });
    };
    verifies(|| spawns(true));
    fails(Symptom::DataRace, || spawns(false));
    let locks = |is_made_first: bool| {
        let (slot, lock) = (Slot::new(), Mutex::new(()));
        let write = || {
            let early = is_made_first.then(flag);
            drop(lock.lock());
            slot.put(early.unwrap_or_else(flag), Relaxed);
        };
        let read = || {
            let flag = slot.get(Relaxed);
            drop(lock.lock());
            flag.map(look);
        };
        both(write, read);
    };
    verifies(|| locks(true));
    fails(Symptom::DataRace, || locks(false));
}

#[test]
fn the_address_of_what_every_thread_knows_needs_no_ordering() {
    static STATIC: AtomicBool = AtomicBool::new(false);
    verifies(|| {
        let (local, boxed, shared) = (flag(), Box::new(flag()), AtomicPtr::default());
        let write = || {
            for known in [&STATIC, &local, &boxed] {
                shared.store(std::ptr::from_ref(known).cast_mut(), Relaxed);
            }
        };
        // SAFETY: all three outlive the threads.
        both(write, || unsafe { shared.load(Relaxed).as_ref() }.map(look));
    });
}

#[test]
fn a_second_node_needs_a_release_of_its_own() {
    let program = |second: Ordering| {
        let slots = [Slot::new(), Slot::new()];
        let write = || {
            slots[0].put(flag(), Release);
            slots[1].put(flag(), second);
        };
        both(write, || {
            slots[0].get(Acquire).and(slots[1].get(Acquire)).map(look)
        });
    };
    verifies(|| program(Release));
    fails(Symptom::DataRace, || program(Relaxed));
}

#[test]
fn a_thread_that_passes_an_address_on_must_acquire_it_first() {
    let program = |order: Ordering| {
        let (slot, address) = (Slot::new(), AtomicUsize::new(0));
        each(3, |thread| match thread {
            0 => slot.put(flag(), Release),
            1 => address.store(slot.0.load(order).expose_provenance(), Release),
            // SAFETY: it is null, or in the slot.
            _ => _ = unsafe { (address.load(Acquire) as *const AtomicBool).as_ref() }.map(look),
        });
    };
    verifies(|| program(Acquire));
    fails(Symptom::DataRace, || program(Relaxed));
}

#[test]
fn a_node_on_a_stack_is_no_different() {
    let program = |order: Ordering| {
        let waiter = AtomicPtr::default();
        let wait = || {
            let mut done = flag();
            waiter.store(&raw mut done, order);
            while !done.load(Acquire) {}
        };
        let wake = || loop {
            // SAFETY: the waiter stays until this store.
            if let Some(done) = unsafe { waiter.load(Acquire).as_ref() } {
                break done.store(true, Release);
            }
        };
        both(wait, wake);
    };
    verifies(|| program(Release));
    fails(Symptom::DataRace, || program(Relaxed));
}

#[test]
fn nor_are_the_counts_of_an_arc() {
    let program = |order: Ordering| {
        let shared = AtomicPtr::<u64>::new(null_mut());
        let write = || shared.store(Arc::into_raw(Arc::new(1)).cast_mut(), order);
        // SAFETY: the pointer stands for a reference until both threads have ended.
        unsafe {
            both(write, || {
                let pointer = shared.load(Acquire);
                if !pointer.is_null() {
                    Arc::increment_strong_count(pointer);
                    Arc::decrement_strong_count(pointer);
                }
            });
            Arc::decrement_strong_count(shared.into_inner());
        }
    };
    verifies(|| program(Release));
    fails(Symptom::DataRace, || program(Relaxed));
}

#[test]
fn a_destructor_that_std_s_arc_runs_may_use_any_owner_s_node() {
    struct Looks(AtomicUsize);
    impl Drop for Looks {
        fn drop(&mut self) {
            // SAFETY: it is null, or a box that is never freed.
            unsafe { (self.0.load(Relaxed) as *const AtomicBool).as_ref() }.map(look);
        }
    }
    verifies(|| {
        let shared = std::sync::Arc::new(Looks(AtomicUsize::new(0)));
        let theirs = shared.clone();
        thread::spawn(move || {
            theirs
                .0
                .store(Box::into_raw(Box::new(flag())) as usize, Relaxed)
        });
        while shared.0.load(Relaxed) == 0 {}
    });
}
