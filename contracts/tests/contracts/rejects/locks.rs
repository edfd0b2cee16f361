use std::sync::atomic::AtomicBool;

use threadbare_contracts::backend::Checker as B;
use threadbare_contracts::contract::{self, Verdict};
use threadbare_primitives::lock::FutexLock;
use threadbare_primitives::prelude::*;
use threadbare_primitives::semaphore::FutexSemaphore;

use super::rejected;

type Word = <B as Backend>::AtomicU32;

/// Defines a lock that is one word, initially 0.
macro_rules! word_lock {
    ($name:ident, |$word:ident| $lock:expr, $unlock:expr) => {
        struct $name(Word);

        impl Lock for $name {
            fn new() -> Self {
                Self(Word::new(0))
            }

            fn lock(&self) {
                let $word = &self.0;
                $lock;
            }

            fn unlock(&self) {
                let $word = &self.0;
                $unlock;
            }
        }
    };
}

#[test]
fn test_then_set() {
    word_lock!(
        Wrong,
        |word| {
            while word.load(SeqCst) == 1 {}
            word.store(1, SeqCst)
        },
        word.store(0, SeqCst)
    );
    rejected(
        contract::lock::<Wrong>(),
        &["exclusion", "visibility"],
        "A: lock; B: lock (counting)",
    );
}

#[test]
fn a_relaxed_lock_excludes_but_does_not_publish() {
    word_lock!(
        Wrong,
        |word| while word.swap(1, Relaxed) == 1 {},
        word.store(0, Relaxed)
    );
    let report = rejected(
        contract::lock::<Wrong>(),
        &["visibility"],
        "A: lock; B: lock",
    );
    assert!(report.finding("exclusion").unwrap().held(), "{report}");
}

#[test]
fn forgetting_the_other_sleepers_takes_three_threads() {
    word_lock!(
        Wrong,
        |word| while word.compare_exchange(0, 1, Acquire, Relaxed).is_err() {
            if word.compare_exchange(1, 2, Relaxed, Relaxed) != Err(0) {
                B::futex_wait(word, 2);
            }
        },
        if word.swap(0, Release) == 2 {
            B::futex_wake_one(word);
        }
    );
    let report = rejected(
        contract::lock::<Wrong>(),
        &["progress"],
        "A: lock; B: lock; C: lock",
    );
    assert!(matches!(
        report.finding("exclusion").unwrap().verdict,
        Verdict::Unchecked
    ));
}

#[test]
fn a_counter_that_overflows() {
    word_lock!(
        Wrong,
        |word| while word.fetch_or(1, Acquire) & 1 == 1 {},
        u8::try_from(word.fetch_add(1, Release) / 2).expect("too many rounds")
    );
    rejected(
        contract::lock::<Wrong>(),
        &["no-panic"],
        "one thread locks 300 times",
    );
}

#[test]
fn a_lock_that_the_checker_cannot_see() {
    struct Wrong(AtomicBool);

    impl Lock for Wrong {
        fn new() -> Self {
            Self(AtomicBool::new(false))
        }

        fn lock(&self) {
            self.0.store(true, SeqCst);
        }

        fn unlock(&self) {
            self.0.store(false, SeqCst);
        }
    }
    rejected(
        contract::lock::<Wrong>(),
        &["exclusion", "visibility"],
        "A: lock; B: lock (counting)",
    );
}

#[test]
fn a_mutex_is_no_reader_writer_lock() {
    struct Wrong(FutexLock<B>);

    impl RwLock for Wrong {
        fn new() -> Self {
            Self(Lock::new())
        }

        fn read_lock(&self) {
            self.0.lock();
        }

        fn read_unlock(&self) {
            self.0.unlock();
        }

        fn write_lock(&self) {
            self.0.lock();
        }

        fn write_unlock(&self) {
            self.0.unlock();
        }
    }
    rejected(
        contract::rwlock::<Wrong>(),
        &["readers-overlap"],
        "2 readers meet inside",
    );
}

#[test]
fn a_second_reader_that_does_not_wait_for_the_first_to_get_in() {
    struct Wrong {
        guard: <B as Backend>::Lock,
        readers: Word,
        room: FutexSemaphore<B>,
    }

    impl Wrong {
        fn count(&self, change: i32) -> u32 {
            self.guard.lock();
            let before = self.readers.fetch_add(change.cast_unsigned(), Relaxed);
            self.guard.unlock();
            before
        }
    }

    impl RwLock for Wrong {
        fn new() -> Self {
            Self {
                guard: Lock::new(),
                readers: Word::new(0),
                room: Semaphore::new(1),
            }
        }

        fn read_lock(&self) {
            if self.count(1) == 0 {
                self.room.acquire();
            }
        }

        fn read_unlock(&self) {
            if self.count(-1) == 1 {
                self.room.release();
            }
        }

        fn write_lock(&self) {
            self.room.acquire();
        }

        fn write_unlock(&self) {
            self.room.release();
        }
    }
    let client = "A: read; B: read; C: write (counting)";
    rejected(
        contract::rwlock::<Wrong>(),
        &["exclusion", "visibility"],
        client,
    );
}
