//! Rounds that only look fruitless, and rounds that are repeated with no events.

use std::cell::Cell;

use threadbare::model::Symptom;
use threadbare::sync::Mutex;
use threadbare::sync::atomic::Ordering::{Acquire, Relaxed, Release, SeqCst};
use threadbare::sync::atomic::{AtomicBool, AtomicUsize, fence};
use threadbare::{hint, thread};

use crate::support::{fails, strategies, verifies};

fn both(first: impl FnOnce() + Send, second: impl FnOnce()) {
    thread::scope(|scope| {
        scope.spawn(first);
        second();
    });
}

struct Gate(AtomicBool);

impl Gate {
    fn is_open(&self) -> bool {
        self.0.load(SeqCst)
    }
}

/// The count is of the first pass, on which the proof rests.
fn executions_of(pass: fn(&Gate)) -> u64 {
    let report = verifies(|| {
        let gate = Gate(AtomicBool::new(false));
        both(|| gate.0.store(true, SeqCst), || pass(&gate));
    });
    report.executions
}

#[test]
fn a_check_through_the_accessor_of_a_wait_has_both_results_explored() {
    assert_eq!(executions_of(|gate| while !gate.is_open() {}), 1);
    let shown_by_a_hint = |gate: &Gate| {
        std::hint::black_box(gate.is_open());
        while !gate.is_open() {
            hint::spin_loop();
        }
    };
    assert_eq!(executions_of(shown_by_a_hint), 2);
    let shown_by_what_follows = |gate: &Gate| {
        if !gate.is_open() {
            while !gate.is_open() {}
            fence(SeqCst);
        }
    };
    assert_eq!(executions_of(shown_by_what_follows), 2);
    let shown_by_the_depth_of_calls = |gate: &Gate| {
        #[inline(never)]
        fn wait(gate: &Gate) {
            while !gate.is_open() {}
        }
        std::hint::black_box(gate.is_open());
        wait(gate);
        std::hint::black_box(gate);
    };
    assert_eq!(executions_of(shown_by_the_depth_of_calls), 2);
}

#[test]
#[cfg_attr(not(all(unix, debug_assertions)), ignore = "calls may be inlined")]
fn in_a_debug_build_the_calls_alone_tell_a_check_from_a_wait() {
    let pass = |gate: &Gate| {
        std::hint::black_box(gate.is_open());
        while !gate.is_open() {}
    };
    assert_eq!(executions_of(pass), 2);
}

#[test]
fn a_consumer_can_keep_in_step_through_many_waits() {
    const LAST: usize = 10;
    for hints in [false, true] {
        let wait_for = |look: &dyn Fn() -> usize, wanted| loop {
            match look() {
                seen if seen >= wanted => break seen,
                _ if hints => hint::spin_loop(),
                _ => {}
            }
        };
        let follow = |look: &dyn Fn() -> usize| {
            let in_step = (1..=LAST).filter(|&it| wait_for(look, it) == it);
            assert!(in_step.count() < LAST);
        };
        _ = fails(Symptom::Assertion, || {
            let cursor = AtomicUsize::new(0);
            let produce = || (1..=LAST).for_each(|it| cursor.store(it, SeqCst));
            both(produce, || follow(&|| cursor.load(SeqCst)));
        });
        _ = fails(Symptom::Assertion, || {
            let cursor = Mutex::new(0);
            let produce = || (1..=LAST).for_each(|it| *cursor.lock().unwrap() = it);
            both(produce, || follow(&|| *cursor.lock().unwrap()));
        });
    }
}

/// The counter tells a thread of the unlock, and orders nothing: its swaps may still come before that.
#[test]
fn a_swap_that_fails_on_an_old_value_is_still_a_wait() {
    let report = verifies(|| {
        let (held, released) = (AtomicBool::new(true), AtomicBool::new(false));
        let unlock = || {
            held.store(false, Release);
            released.store(true, Relaxed);
        };
        both(unlock, || {
            released.load(Relaxed);
            while held.swap(true, Acquire) {}
        });
    });
    assert_eq!(report.executions, 2);
}

#[test]
fn the_fences_of_a_long_retry_loop_count() {
    let sleep_or_work = |tries, order| {
        let [sleeping, work, missed] = [false; 3].map(AtomicBool::new);
        let wake = || {
            work.store(true, Relaxed);
            fence(SeqCst);
            missed.store(!sleeping.load(Relaxed), Relaxed);
        };
        let mut has_found = false;
        both(wake, || {
            sleeping.store(true, Relaxed);
            has_found = (0..tries).any(|_| {
                let is_there = work.load(Relaxed);
                fence(order);
                hint::spin_loop();
                is_there
            });
        });
        assert!(has_found || !missed.load(Relaxed), "lost wakeup");
    };
    for (builder, tries) in strategies().iter().flat_map(|it| [(it, 6), (it, 100)]) {
        builder.check(|| sleep_or_work(tries, SeqCst));
    }
    _ = fails(Symptom::Assertion, || sleep_or_work(100, Acquire));
}

#[test]
fn what_a_try_acquires_binds_the_next() {
    let drain = |order| {
        let (item, closed) = (AtomicBool::new(false), AtomicBool::new(false));
        let send = || {
            item.store(true, Relaxed);
            closed.store(true, Release);
        };
        both(send, || {
            let mut tries_after_close = 0;
            for _ in (0..40).take_while(|_| !item.load(Relaxed)) {
                tries_after_close += u32::from(closed.load(order));
                hint::spin_loop();
            }
            assert!(tries_after_close <= 1, "the item was missed");
        });
    };
    strategies()
        .iter()
        .for_each(|it| it.check(|| drain(Acquire)));
    _ = fails(Symptom::Assertion, || drain(Relaxed));
}

#[test]
fn taking_turns_through_a_shared_reference_is_progress() {
    let count_to = |last: usize, step: usize| {
        let count = Mutex::new(Box::new(Cell::new(0)));
        let take_turns = |me| {
            loop {
                let count = count.lock().unwrap();
                if count.get() >= last {
                    break;
                }
                if count.get() % 2 == me {
                    count.set(count.get() + step);
                }
            }
        };
        both(|| take_turns(0), || take_turns(1));
    };
    assert!(verifies(|| count_to(12, 1)).executions > 0);
    for builder in strategies().into_iter().skip(2) {
        let report = builder.max_executions(20).run(|| count_to(12, 1));
        assert!(report.failure().is_none(), "{report}");
    }
    _ = fails(Symptom::Livelock, || count_to(12, 0));
}
