//! What the program sees of runs that are cut off: nothing that could not really happen.

use std::mem::{self, MaybeUninit};
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::process;

use threadbare::cell::UnsafeCell;
use threadbare::model::Symptom;
use threadbare::sync::Mutex;
use threadbare::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use threadbare::sync::atomic::{AtomicBool, AtomicUsize};
use threadbare::thread;

use crate::support::{Plain, fails, strategies, threads, verifies};

struct OnDrop<F: FnMut()>(F);

impl<F: FnMut()> Drop for OnDrop<F> {
    fn drop(&mut self) {
        self.0();
    }
}

struct Queue {
    slots: Vec<MaybeUninit<String>>,
    head: AtomicUsize,
}

impl Queue {
    fn pop(&self) -> Option<String> {
        let slot = self.slots.get(self.head.fetch_add(1, Relaxed))?;
        // SAFETY: each index is handed out once.
        Some(unsafe { slot.assume_init_read() })
    }
}

impl Drop for Queue {
    fn drop(&mut self) {
        for slot in self.slots.iter_mut().skip(*self.head.get_mut()) {
            // SAFETY: it has not been handed out.
            unsafe { slot.assume_init_drop() };
        }
    }
}

#[test]
fn a_destructor_sees_what_a_probe_wrote() {
    for builder in strategies() {
        builder.check(|| {
            let slots = Vec::from_iter((0..6).map(|it| MaybeUninit::new(it.to_string())));
            let head = AtomicUsize::new(0);
            threads(
                2,
                Queue { slots, head },
                |queue, _| while queue.pop().is_some() {},
            );
        });
    }
}

struct Mailbox {
    slot: UnsafeCell<MaybeUninit<String>>,
    is_full: AtomicBool,
    is_claimed: AtomicBool,
}

// SAFETY: only the thread that has claimed the slot uses it.
unsafe impl Sync for Mailbox {}

impl Mailbox {
    fn take(&self) -> Option<String> {
        if self.is_claimed.swap(true, Acquire) {
            while self.is_full.load(Acquire) {}
            return None;
        }
        // SAFETY: it is full, and nothing can unwind before it says otherwise.
        let value = self.slot.with(|it| unsafe { (*it).assume_init_read() });
        self.is_full.store(false, Release);
        Some(value)
    }
}

impl Drop for Mailbox {
    fn drop(&mut self) {
        if *self.is_full.get_mut() {
            // SAFETY: it is full.
            self.slot.with_mut(|it| unsafe { (*it).assume_init_drop() });
        }
    }
}

#[test]
fn no_atomic_operation_unwinds() {
    for builder in strategies() {
        builder.check(|| {
            let mailbox = Mailbox {
                slot: UnsafeCell::new(MaybeUninit::new("hello".to_owned())),
                is_full: AtomicBool::new(true),
                is_claimed: AtomicBool::new(false),
            };
            threads(2, mailbox, |mailbox, _| {
                let guard = OnDrop(|| process::abort());
                mailbox.take();
                mem::forget(guard);
            });
        });
    }
}

#[test]
fn nor_does_one_in_a_run_that_has_failed() {
    let guarded = |body: &dyn Fn()| {
        let guard = OnDrop(|| process::abort());
        body();
        mem::forget(guard);
    };
    _ = fails(Symptom::Livelock, || {
        let never = AtomicBool::new(false);
        guarded(&|| while !never.load(Acquire) {});
    });
    _ = fails(Symptom::Deadlock, || {
        guarded(&|| {
            loop {
                thread::park();
            }
        });
    });
    _ = fails(Symptom::DataRace, || {
        threads(2, Plain::new(), move |data, _| guarded(&|| data.raise()));
    });
}

#[test]
#[cfg(all(unix, panic = "unwind"))]
fn each_thread_has_its_own_panics() {
    for is_held_by_the_panic in [false, true] {
        _ = verifies(|| {
            let locks = threads(2, [0; 2].map(Mutex::new), move |[shared, own], me| {
                let attempt = |job: &dyn Fn()| drop(catch_unwind(AssertUnwindSafe(job)));
                if me == 0 {
                    return attempt(&|| {
                        let _count = OnDrop(|| *shared.lock().unwrap() += 1);
                        panic!("a job");
                    });
                }
                drop(shared.lock());
                assert!(!std::thread::panicking());
                let _outside = (!is_held_by_the_panic).then(|| own.lock());
                attempt(&|| {
                    let _inside = is_held_by_the_panic.then(|| own.lock());
                    resume_unwind(Box::new(()));
                });
            });
            assert_eq!(locks[1].is_poisoned(), is_held_by_the_panic);
        });
    }
}

#[test]
#[cfg(panic = "unwind")]
fn a_destructor_that_never_ends_does_not_hide_the_panic() {
    let report = fails(Symptom::Assertion, || {
        let slot = Plain::new();
        let _ring = OnDrop(|| (0..u64::MAX).for_each(|_| _ = slot.get()));
        panic!("the head has passed the tail");
    });
    assert!(report.to_string().contains("passed the tail"), "{report}");
}
