use threadbare_contracts::backend::Checker as B;
use threadbare_contracts::contract;
use threadbare_primitives::prelude::*;
use threadbare_primitives::semaphore::FutexSemaphore;

use super::rejected;
use crate::programs::OnMonitor;

type Word = <B as Backend>::AtomicU32;
type Guard = <B as Backend>::Lock;

const READS_LATE: u8 = 0;
const WAKES_ONE_OF_ALL: u8 = 1;
const KEEPS_UNLOCKED: u8 = 2;
const HIDES_ITS_WAKE: u8 = 3;

struct Counter<const BUG: u8>(Word);

/// Tolerates an unlock by a thread that does not hold it, so that a race shows and not a misuse.
type Lenient = threadbare_primitives::lock::FutexLock<B>;

impl<const BUG: u8> Condvar for Counter<BUG> {
    type Lock = Lenient;

    fn new() -> Self {
        Self(Word::new(0))
    }

    fn wait(&self, lock: &Lenient) {
        let seen = self.0.load(Relaxed);
        lock.unlock();
        B::futex_wait(
            &self.0,
            if BUG == READS_LATE {
                self.0.load(Relaxed)
            } else {
                seen
            },
        );
        if BUG != KEEPS_UNLOCKED {
            lock.lock();
        }
    }

    fn notify_one(&self) {
        self.0.fetch_add(1, Relaxed);
        B::futex_wake_one(&self.0);
    }

    fn notify_all(&self) {
        self.0.fetch_add(1, Relaxed);
        if BUG == WAKES_ONE_OF_ALL {
            B::futex_wake_one(&self.0)
        } else {
            B::futex_wake_all(&self.0)
        }
    }
}

impl TimedCondvar for Counter<HIDES_ITS_WAKE> {
    fn wait_timeout(&self, lock: &Lenient, timeout: std::time::Duration) -> bool {
        let seen = self.0.load(Relaxed);
        lock.unlock();
        B::futex_wait_timeout(&self.0, seen, timeout);
        lock.lock();
        true
    }
}

#[test]
fn unlock_and_then_wait() {
    let broken = ["no-lost-wake", "wakes-all", "no-stolen-wake"];
    rejected(
        contract::condvar::<Counter<READS_LATE>>(),
        &broken,
        "A: wait; B: notify",
    );
}

#[test]
fn a_broadcast_that_wakes_one() {
    let broken = ["wakes-all", "no-stolen-wake"];
    rejected(
        contract::condvar::<Counter<WAKES_ONE_OF_ALL>>(),
        &broken,
        "2 wait for one notify_all",
    );
}

#[test]
fn a_wait_that_does_not_lock_again() {
    rejected(
        contract::condvar::<Counter<KEEPS_UNLOCKED>>(),
        &["holds-lock"],
        "A: wait; B: notify",
    );
}

#[test]
fn a_timed_wait_that_swallows_a_notification() {
    let client = "A: wait_timeout, and notify if woken; B: wait; C: notify";
    rejected(
        contract::timed_condvar::<Counter<HIDES_ITS_WAKE>>(),
        &["timeout"],
        client,
    );
}

#[test]
fn counted_waiters_on_one_semaphore() {
    struct Wrong {
        waiters: Word,
        signals: FutexSemaphore<B>,
    }

    impl Condvar for Wrong {
        type Lock = Guard;

        fn new() -> Self {
            Self {
                waiters: Word::new(0),
                signals: Semaphore::new(0),
            }
        }

        fn wait(&self, lock: &Guard) {
            self.waiters.fetch_add(1, SeqCst);
            lock.unlock();
            self.signals.acquire();
            lock.lock();
        }

        fn notify_one(&self) {
            if self
                .waiters
                .fetch_update(SeqCst, SeqCst, |n| n.checked_sub(1))
                .is_ok()
            {
                self.signals.release();
            }
        }

        fn notify_all(&self) {
            (0..self.waiters.swap(0, SeqCst)).for_each(|_| self.signals.release());
        }
    }
    let client = "1 wait; another calls notify_one and waits for a reply";
    rejected(contract::condvar::<Wrong>(), &["no-stolen-wake"], client);
}

#[test]
fn a_wait_that_never_sleeps_fails_only_the_optional_property() {
    struct Polling;

    impl Condvar for Polling {
        type Lock = Guard;

        fn new() -> Self {
            Self
        }

        fn wait(&self, lock: &Guard) {
            lock.unlock();
            B::yield_now();
            lock.lock();
        }

        fn notify_one(&self) {}

        fn notify_all(&self) {}
    }
    let contract = contract::condvar::<Polling>().require("no-spurious-wake");
    rejected(
        contract,
        &["no-spurious-wake"],
        "A: notify with nobody waiting, then wait once; B: notify",
    );
}

#[test]
fn a_semaphore_that_wakes_only_from_zero() {
    struct Wrong(Word);

    impl Semaphore for Wrong {
        fn new(permits: usize) -> Self {
            Self(Word::new(permits as u32))
        }

        fn acquire(&self) {
            while self
                .0
                .fetch_update(Acquire, Relaxed, |n| n.checked_sub(1))
                .is_err()
            {
                B::futex_wait(&self.0, 0);
            }
        }

        fn release(&self) {
            if self.0.fetch_add(1, Release) == 0 {
                B::futex_wake_one(&self.0);
            }
        }
    }
    let client = "permits 0; A: acquire; B: acquire; C: release release";
    rejected(contract::semaphore::<Wrong>(), &["progress"], client);
}

#[test]
fn a_hansen_monitor_with_no_recheck() {
    let client = "permits 0; A: acquire; B: acquire; C: release release";
    rejected(
        contract::semaphore::<OnMonitor<B, false, false>>(),
        &["counts", "visibility"],
        client,
    );
}

/// Lets everybody go once all but `EARLY` have arrived, and never resets.
struct OneShot<const EARLY: u32>(Word, u32);

impl<const EARLY: u32> Barrier for OneShot<EARLY> {
    fn new(threads: usize) -> Self {
        Self(Word::new(EARLY), threads as u32)
    }

    fn wait(&self) {
        self.0.fetch_add(1, Release);
        while self.0.load(Acquire) < self.1 {
            B::spin_loop();
        }
    }
}

#[test]
fn a_barrier_that_works_once() {
    rejected(
        contract::barrier::<OneShot<0>>(),
        &["reuse"],
        "A: arrive arrive; B: arrive arrive",
    );
}

#[test]
fn a_barrier_that_is_off_by_one() {
    let broken = ["waits-for-all", "visibility", "reuse"];
    rejected(
        contract::barrier::<OneShot<1>>(),
        &broken,
        "A: arrive; B: arrive (counting)",
    );
}
