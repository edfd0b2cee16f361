//! Freeing what another thread may still be using.

use std::ptr::null_mut;

use threadbare::model::{Reason, Symptom};
use threadbare::sync::atomic::Ordering::{self, AcqRel, Acquire, Relaxed, Release, SeqCst};
use threadbare::sync::atomic::{AtomicPtr, AtomicUsize, fence};
use threadbare::sync::{Arc, Condvar, Mutex, OnceLock, RwLock};
use threadbare::thread;

use super::{Data, OnDrop, both, each, executions, fails, says, stops, verifies};

fn boxed<T>(value: T) -> *mut T {
    Box::into_raw(Box::new(value))
}

/// # Safety
///
/// It must come from [`boxed`], and be freed once.
unsafe fn free<T>(pointer: *mut T) {
    // SAFETY: the caller's promise.
    drop(unsafe { Box::from_raw(pointer) });
}

/// Two owners of a hand-written reference count read the data, and the last frees it.
fn counted(release: Ordering, acquires: bool) {
    let shared = AtomicPtr::new(boxed((AtomicUsize::new(2), Data::new())));
    // SAFETY: each thread owns one count.
    each(2, |_| unsafe {
        let block = shared.load(Relaxed);
        (*block).1.get();
        if (*block).0.fetch_sub(1, release) == 1 {
            if acquires {
                fence(Acquire);
            }
            free(block);
        }
    });
}

#[test]
fn a_reference_count_needs_both_its_orderings() {
    verifies(|| counted(Release, true));
    let report = fails(Symptom::DataRace, || counted(Relaxed, true));
    says(report.clone(), "is not a Release");
    says(report, "drops `");
    fails(Symptom::DataRace, || counted(Release, false));
}

fn hazard_pointer(looks_again: bool, order: Ordering) {
    let (shared, hazard) = (AtomicPtr::new(boxed(Data::new())), AtomicPtr::default());
    let read = || {
        let data = shared.load(Acquire);
        hazard.store(data, Release);
        fence(order);
        if !data.is_null() && (!looks_again || shared.load(Acquire) == data) {
            // SAFETY: if it has been freed, the checker stops the thread before the read.
            unsafe { (*data).get() };
        }
        hazard.store(null_mut(), Release);
    };
    let retire = || {
        let data = shared.swap(null_mut(), AcqRel);
        fence(SeqCst);
        while hazard.load(Acquire) == data {}
        // SAFETY: only this thread frees it.
        unsafe { free(data) };
    };
    both(read, retire);
}

#[test]
fn a_hazard_pointer_needs_its_fence_and_its_second_look() {
    verifies(|| hazard_pointer(true, SeqCst));
    fails(Symptom::DataRace, || hazard_pointer(false, SeqCst));
    fails(Symptom::DataRace, || hazard_pointer(true, AcqRel));
}

#[test]
fn a_stack_may_not_free_a_node_whose_link_another_thread_reads() {
    struct Node(AtomicPtr<Node>);
    let pop_twice = |frees_at_once: bool| {
        let nodes = [(); 2].map(|()| AtomicPtr::new(boxed(Node(AtomicPtr::default()))));
        let head = AtomicPtr::new(nodes[0].load(Relaxed));
        // SAFETY: a node is freed once, and the checker stops a thread that uses it after that.
        unsafe {
            (*head.load(Relaxed))
                .0
                .store(nodes[1].load(Relaxed), Relaxed);
            each(2, |_| {
                let next = |top: *mut Node| Some((*top).0.load(Relaxed));
                let top = head.fetch_update(Acquire, Acquire, next).unwrap();
                if frees_at_once {
                    free(top);
                }
            });
            if !frees_at_once {
                nodes.into_iter().for_each(|node| free(node.into_inner()));
            }
        }
    };
    verifies(|| pop_twice(false));
    fails(Symptom::DataRace, || pop_twice(true));
}

#[test]
fn nor_may_a_list_whose_links_are_tagged_integers() {
    struct Node(AtomicUsize);
    let unlink = |waits: bool| {
        let head = AtomicUsize::new(boxed(Node(AtomicUsize::new(1))).expose_provenance());
        let readers = AtomicUsize::new(0);
        let read = || {
            readers.fetch_add(1, SeqCst);
            // SAFETY: if it has been freed, the checker stops the thread at this load.
            unsafe { (head.load(SeqCst) as *const Node).as_ref() }.map(|it| it.0.load(Relaxed));
            readers.fetch_sub(1, Release);
        };
        both(read, || {
            let node = head.swap(0, SeqCst) as *mut Node;
            while waits && readers.load(SeqCst) > 0 {}
            // SAFETY: only this thread frees it.
            unsafe { free(node) };
        });
    };
    verifies(|| unlink(true));
    fails(Symptom::DataRace, || unlink(false));
}

#[test]
fn a_waiter_s_state_on_its_stack_may_not_be_used_once_it_has_been_let_go() {
    let program = |looks_again: bool| {
        let waiter = Mutex::new(0);
        let wait = || {
            let state = AtomicUsize::new(0);
            *waiter.lock().unwrap() = std::ptr::from_ref(&state).expose_provenance();
            while state.load(Acquire) == 0 {}
        };
        let wake = || {
            while *waiter.lock().unwrap() == 0 {}
            let state = *waiter.lock().unwrap() as *const AtomicUsize;
            // SAFETY: the waiter stays until the store, and the checker stops a load after that.
            unsafe {
                (*state).store(1, Release);
                looks_again.then(|| (*state).load(Relaxed));
            }
        };
        both(wait, wake);
    };
    verifies(|| program(false));
    fails(Symptom::DataRace, || program(true));
}

/// One thread clones the `Arc` behind a pointer while another takes it away.
fn swap_an_arc(waits_for_readers: bool) {
    let shared = AtomicPtr::new(Arc::into_raw(Arc::new(1_u64)).cast_mut());
    let readers = AtomicUsize::new(0);
    let read = || {
        readers.fetch_add(1, SeqCst);
        let pointer = shared.load(SeqCst);
        let clone = (!pointer.is_null()).then(|| {
            // SAFETY: if it has been freed, the checker stops the thread before the clone.
            let borrowed = unsafe { Arc::from_raw(pointer) };
            let clone = borrowed.clone();
            std::mem::forget(borrowed);
            clone
        });
        readers.fetch_sub(1, Release);
        drop(clone);
    };
    let take = || {
        let pointer = shared.swap(null_mut(), SeqCst);
        while waits_for_readers && readers.load(SeqCst) > 0 {}
        // SAFETY: the pointer stood for one reference.
        drop(unsafe { Arc::from_raw(pointer) });
    };
    both(read, take);
}

#[test]
fn an_arc_may_not_be_cloned_through_a_pointer_that_owns_nothing() {
    verifies(|| swap_an_arc(true));
    let report = fails(Symptom::Misuse, || swap_an_arc(false));
    says(report, "after its last owner");
}

#[test]
fn any_owner_of_either_arc_may_drop_a_cell() {
    macro_rules! share {
        ($arc:ty) => {
            || {
                let data = <$arc>::new((Data::new(), AtomicPtr::<u8>::default()));
                for data in [data.clone(), data] {
                    thread::spawn(move || (data.0.get(), data.1.load(Relaxed).is_null()));
                }
            }
        };
    }
    assert_eq!(executions(share!(Arc<_>)), 1);
    assert_eq!(executions(share!(std::sync::Arc<_>)), 1);
}

#[test]
fn a_destructor_that_std_s_arc_orders_is_not_called_a_race() {
    struct Tidy(Data);
    impl Drop for Tidy {
        fn drop(&mut self) {
            self.0.bump();
        }
    }
    let report = stops(Reason::Unsupported, || {
        let tidy = std::sync::Arc::new(Tidy(Data::new()));
        for tidy in [tidy.clone(), tidy] {
            thread::spawn(move || tidy.0.get());
        }
    });
    says(report, "Use `threadbare::sync::Arc`");
}

#[test]
fn a_race_in_a_destructor_that_the_checker_s_arc_runs_is_one() {
    fails(Symptom::DataRace, || {
        let data = Data::new();
        both(|| data.get(), || drop(Arc::new(OnDrop(|| data.bump()))));
    });
}

#[test]
fn a_link_may_be_dropped_once_the_last_store_to_it_has_been_read() {
    verifies(|| {
        let link = AtomicPtr::new(boxed(AtomicPtr::<u8>::default()));
        // SAFETY: the store is the first thread's last use of the link.
        unsafe {
            both(
                || (*link.load(Relaxed)).store(std::ptr::dangling_mut(), Relaxed),
                || {
                    while (*link.load(Relaxed)).load(Relaxed).is_null() {}
                    free(link.load(Relaxed));
                },
            );
        }
    });
}

#[test]
fn a_leak_on_purpose_can_be_allowed() {
    let leak = || _ = boxed(Arc::new(Data::new()));
    fails(Symptom::Leak, leak);
    assert!(super::plain().allow_leaks(true).run(leak).is_verified());
}

/// One thread shares a value while another owns it: at once, or once it has heard that it may.
fn shares_and_owns<T: Sync>(make: fn() -> T, shares: fn(&T), owns: fn(*mut T)) {
    let program = |order: Option<Ordering>, owner_is_first: bool| {
        let (value, done) = (AtomicPtr::new(boxed(make())), AtomicUsize::new(0));
        let share = || {
            // SAFETY: if it has been freed, the checker stops the thread before it gets the data.
            shares(unsafe { &*value.load(Relaxed) });
            done.store(1, Release);
        };
        let own = || {
            while order.is_some_and(|order| done.load(order) == 0) {}
            owns(value.load(Relaxed));
        };
        match owner_is_first {
            true => both(own, share),
            false => both(share, own),
        };
    };
    for owner_is_first in [false, true] {
        verifies(|| program(Some(Acquire), owner_is_first));
        fails(Symptom::DataRace, || program(Some(Relaxed), owner_is_first));
        fails(Symptom::DataRace, || program(None, owner_is_first));
    }
}

/// Drops a value but leaves its memory, so that a thread that comes too late finds it as it was.
fn destroy<T>(value: *mut T) {
    // SAFETY: it is dropped once.
    unsafe { value.drop_in_place() };
}

macro_rules! through_get_mut {
    ($type:ty) => {
        // SAFETY: the checker stops the run at the race.
        |value: *mut $type| _ = unsafe { (*value).get_mut() }
    };
}

#[test]
fn a_lock_may_not_be_owned_while_another_thread_takes_it() {
    let (mutex, lock) = (|| Mutex::new(0), |it: &Mutex<u8>| drop(it.lock()));
    shares_and_owns(mutex, lock, through_get_mut!(Mutex<u8>));
    shares_and_owns(mutex, lock, destroy);
    shares_and_owns(mutex, |it| drop(it.try_lock()), destroy);
    let (rwlock, read) = (|| RwLock::new(0), |it: &RwLock<u8>| drop(it.read()));
    shares_and_owns(rwlock, read, through_get_mut!(RwLock<u8>));
    shares_and_owns(rwlock, |it| drop(it.try_write()), destroy);
    says(
        fails(Symptom::DataRace, || {
            let shared = AtomicPtr::new(boxed(mutex()));
            // SAFETY: the checker stops the run at the race.
            unsafe {
                both(
                    || lock(&*shared.load(Relaxed)),
                    || drop(shared.load(Relaxed).read().into_inner()),
                );
            }
        }),
        "both use",
    );
}

#[test]
fn nor_may_an_atomic_a_once_lock_or_a_condition_variable() {
    let load = |it: &AtomicUsize| _ = it.load(Relaxed);
    shares_and_owns(AtomicUsize::default, load, through_get_mut!(AtomicUsize));
    shares_and_owns(AtomicUsize::default, load, destroy);
    let set = |it: &OnceLock<u8>| _ = it.set(1);
    shares_and_owns(OnceLock::new, set, through_get_mut!(OnceLock<u8>));
    shares_and_owns(Condvar::new, Condvar::notify_one, destroy);
}

#[test]
fn a_waiter_may_free_its_condition_variable_only_if_the_notify_was_under_the_lock() {
    let program = |notifies_under_the_lock: bool| {
        let shared = AtomicPtr::new(boxed((Mutex::new(false), Condvar::new())));
        // SAFETY: only the waiter drops it, and its memory stays.
        let parts = || unsafe { &*shared.load(Relaxed) };
        let signal = || {
            let (done, changed) = parts();
            let mut done = done.lock().unwrap();
            *done = true;
            let _held = notifies_under_the_lock.then_some(done);
            changed.notify_one();
        };
        let wait = || {
            let (done, changed) = parts();
            drop(changed.wait_while(done.lock().unwrap(), |done| !*done));
            destroy(shared.load(Relaxed));
        };
        both(wait, signal);
    };
    verifies(|| program(true));
    fails(Symptom::DataRace, || program(false));
}

#[test]
fn any_owner_of_either_arc_may_empty_a_lock_in_its_destructor() {
    struct Log(Mutex<Vec<u8>>);
    impl Drop for Log {
        fn drop(&mut self) {
            assert_eq!(self.0.get_mut().unwrap().len(), 2);
        }
    }
    macro_rules! share {
        ($arc:ty) => {
            || {
                let log = <$arc>::new((Log(Mutex::default()), Condvar::new()));
                for log in [log.clone(), log] {
                    thread::spawn(move || {
                        log.0.0.lock().unwrap().push(1);
                        log.1.notify_one();
                    });
                }
            }
        };
    }
    assert_eq!(executions(share!(Arc<_>)), 4);
    assert_eq!(executions(share!(std::sync::Arc<_>)), 4);
}
