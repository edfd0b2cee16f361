//! Using an object after its drop.

use std::mem::MaybeUninit;

use threadbare::cell::UnsafeCell;
use threadbare::model::Failure;
use threadbare::sync::atomic::Ordering::{AcqRel, Acquire, Relaxed, Release};
use threadbare::sync::atomic::{AtomicBool, AtomicPtr, AtomicUsize};
use threadbare::sync::{Arc, Condvar, LazyLock, Mutex, OnceLock, RwLock};
use threadbare::thread::{self, Thread};

use super::*;

/// A pointer that any thread may follow.
struct Raw<T>(*mut T);

// SAFETY: the threads of a model take turns on one OS thread.
unsafe impl<T> Sync for Raw<T> {}

impl<T> Raw<T> {
    fn boxed(value: T) -> Self {
        Self(Box::into_raw(Box::new(value)))
    }

    fn get(&self) -> &T {
        // SAFETY: if it has been freed, the checker stops the thread at its first use.
        unsafe { &*self.0 }
    }

    fn free(&self) {
        // SAFETY: if it has been freed, the checker stops the thread before the allocator is called.
        drop(unsafe { Box::from_raw(self.0) });
    }
}

/// Checks that `f` is reported as a use after free, and that the report's token replays.
#[track_caller]
fn uses_freed(f: impl Fn() + Sync) -> Failure {
    let report = plain().run(&f);
    let failure = report.failure().unwrap_or_else(|| panic!("{report}"));
    says(failure.headline(), "use after free");
    let again = plain().replay(&failure.token).run(&f);
    assert_eq!(
        again.failure().map(Failure::headline),
        Some(failure.headline())
    );
    failure.clone()
}

/// One thread frees a value under a lock, and another uses it under that lock.
fn after_an_ordered_drop<T>(make: fn() -> T, uses: fn(&T)) {
    let program = |looks: bool| {
        let (node, is_freed) = (Raw::boxed(([0_u64; 4], make())), Mutex::new(false));
        let reader = || {
            let is_freed = is_freed.lock().unwrap();
            if !(looks && *is_freed) {
                uses(&node.get().1);
            }
        };
        both(reader, || {
            let mut is_freed = is_freed.lock().unwrap();
            *is_freed = true;
            node.free();
        });
    };
    verifies(|| program(true));
    assert_eq!(uses_freed(|| program(false)).symptom, Symptom::UseAfterFree);
}

#[test]
fn a_lock_round_it_does_not_make_it_right() {
    after_an_ordered_drop(Data::new, |it| _ = it.get());
    after_an_ordered_drop(|| UnsafeCell::const_new(0), |it| it.with_mut(|_| ()));
    after_an_ordered_drop(|| Mutex::new(0), |it| drop(it.lock()));
    after_an_ordered_drop(|| RwLock::new(0), |it| drop(it.read()));
    after_an_ordered_drop(Condvar::new, Condvar::notify_all);
    after_an_ordered_drop(AtomicUsize::default, |it| it.store(1, Relaxed));
    after_an_ordered_drop(AtomicPtr::<u8>::default, |it| _ = it.load(Relaxed));
    after_an_ordered_drop(OnceLock::<u8>::new, |it| _ = it.get());
    after_an_ordered_drop(|| LazyLock::<u8>::new(|| 1), |it| _ = **it);
    after_an_ordered_drop(thread::current, Thread::unpark);
    after_an_ordered_drop(thread::current, |it| drop(it.clone()));
}

#[test]
fn one_thread_is_enough() {
    let failure = uses_freed(|| {
        let count = Raw::boxed(AtomicUsize::new(0).named("count"));
        count.free();
        count.get().load(Relaxed);
    });
    assert_eq!(
        failure.headline(),
        "use after free: main uses `count` after it has dropped it"
    );
    let failure = uses_freed(|| {
        let data = Raw::boxed(Mutex::new(0).named("data"));
        data.free();
        data.free();
    });
    assert_eq!(failure.summary, "main drops `data` twice");
    uses_freed(|| {
        let lock = Raw::boxed(Mutex::new(()));
        let guard = lock.get().lock();
        lock.free();
        drop(guard);
    });
}

#[test]
fn a_value_that_was_moved_out_and_dropped_is_gone_too() {
    uses_freed(|| {
        let mut place = MaybeUninit::new(Data::new());
        let data = Raw(place.as_mut_ptr());
        // SAFETY: it is read out once.
        drop(unsafe { data.0.read() });
        data.get().get();
    });
}

#[test]
fn its_memory_may_hold_a_new_object() {
    verifies(|| {
        let mut place = MaybeUninit::uninit();
        for _ in 0..2 {
            *place.write(Mutex::new(0)).lock().unwrap() += 1;
            // SAFETY: it has just been written.
            unsafe { place.assume_init_drop() };
        }
        let mut place = MaybeUninit::new(AtomicUsize::new(7));
        // SAFETY: it is dropped once, and zeros are a valid atomic.
        unsafe {
            place.assume_init_drop();
            place.as_mut_ptr().write_bytes(0, 1);
            assert_eq!(place.assume_init_ref().load(Relaxed), 0);
        }
    });
}

#[test]
fn nothing_is_believed_of_bytes_that_have_been_written_over() {
    fn scribbled<T>(make: fn() -> T, uses: fn(&T)) {
        for byte in [0x01, b'A', 0xff] {
            let failure = uses_freed(|| {
                let mut place = MaybeUninit::new(make());
                // SAFETY: it is dropped once, and the checker stops the thread at the use.
                unsafe {
                    place.assume_init_drop();
                    place.as_mut_ptr().write_bytes(byte, 1);
                    uses(place.assume_init_ref());
                }
            });
            assert!(!failure.to_string().contains("AAAA"), "{failure}");
        }
    }
    scribbled(|| Mutex::new(0).named("lock"), |it| drop(it.lock()));
    // This one has no destructor to tell of its end.
    scribbled(|| AtomicBool::new(true), |it| it.store(false, Relaxed));
}

#[test]
fn an_owner_of_an_arc_may_not_use_the_value_once_it_has_let_go() {
    fn lets_go<T: Send + Sync + 'static>(make: fn() -> T, uses: fn(&T)) {
        let program = |is_early: bool, spawns_user: bool| {
            let mine = Arc::new(make());
            let (theirs, value) = (mine.clone(), Raw(Arc::as_ptr(&mine).cast_mut()));
            let user = || {
                let _kept = (!is_early).then_some(theirs);
                uses(value.get());
            };
            match spawns_user {
                true => both(user, || drop(mine)),
                false => both(|| drop(mine), user),
            };
        };
        for spawns_user in [false, true] {
            assert_eq!(executions(|| program(false, spawns_user)), 1);
            let report = plain().run(|| program(true, spawns_user));
            says(report.to_string(), "use after free");
        }
    }
    lets_go(Data::new, |it| _ = it.get());
    lets_go(|| Mutex::new(0), |it| drop(it.lock()));
    lets_go(AtomicPtr::<u8>::default, |it| _ = it.load(Relaxed));
}

#[test]
fn the_owners_of_an_arc_own_what_it_holds_in_another() {
    let count = executions(|| {
        let inner = Arc::new(Data::new());
        let outer = Arc::new(inner.clone());
        for outer in [outer.clone(), outer] {
            thread::spawn(move || outer.get());
        }
        thread::spawn(move || inner.get());
    });
    assert_eq!(count, 1);
}

#[test]
fn a_waker_must_take_the_handle_before_it_lets_the_waiter_go() {
    let program = |clones: bool| {
        let waiter = Raw::boxed((AtomicBool::new(false), thread::current()));
        thread::scope(|scope| {
            scope.spawn(|| {
                let (done, handle) = waiter.get();
                let own = clones.then(|| handle.clone());
                done.store(true, Release);
                own.as_ref().unwrap_or(handle).unpark();
            });
            while !waiter.get().0.load(Acquire) {
                thread::park();
            }
            waiter.free();
        });
    };
    verifies(|| program(true));
    uses_freed(|| program(false));
}

#[test]
fn a_count_that_is_read_again_after_its_decrement_frees_twice() {
    uses_freed(|| {
        let shared = Raw::boxed((AtomicUsize::new(2), UnsafeCell::new("text".to_owned())));
        each(2, |_| {
            let _owner = OnDrop(|| {
                shared.get().0.fetch_sub(1, AcqRel);
                if shared.get().0.load(Acquire) == 0 {
                    shared.free();
                }
            });
            shared.get().1.with(|_| ());
        });
    });
}
