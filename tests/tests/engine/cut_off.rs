//! What the program sees of runs that are cut off: nothing that could not really happen.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

use threadbare::model::Symptom;
use threadbare::sync::Mutex;
use threadbare::sync::atomic::AtomicBool;
use threadbare::sync::atomic::Ordering::Acquire;
use threadbare::thread;
use threadbare_tests::owning::{drain_a_queue, empty_a_mailbox, without_unwinding};

use crate::support::{Plain, fails, strategies, threads, verifies};

struct OnDrop<F: FnMut()>(F);

impl<F: FnMut()> Drop for OnDrop<F> {
    fn drop(&mut self) {
        self.0();
    }
}

#[test]
fn a_destructor_sees_what_a_probe_wrote() {
    strategies().iter().for_each(|it| it.check(drain_a_queue));
}

#[test]
fn no_atomic_operation_unwinds() {
    strategies().iter().for_each(|it| it.check(empty_a_mailbox));
}

#[test]
fn nor_does_one_in_a_run_that_has_failed() {
    _ = fails(Symptom::Livelock, || {
        let never = AtomicBool::new(false);
        without_unwinding(|| while !never.load(Acquire) {});
    });
    _ = fails(Symptom::Deadlock, || {
        without_unwinding(|| {
            loop {
                thread::park();
            }
        });
    });
    _ = fails(Symptom::DataRace, || {
        threads(2, Plain::new(), move |data, _| {
            without_unwinding(|| data.raise())
        });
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
