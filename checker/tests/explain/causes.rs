//! Programs whose reports once said something false or nothing useful, and the sentence that each needs.

use std::sync::atomic::Ordering::{AcqRel, Acquire, Relaxed, Release, SeqCst};

use threadbare::model::{Failure, Strategy};
use threadbare::sync::atomic::{AtomicIsize, AtomicU32};
use threadbare::sync::{Condvar, Mutex};
use threadbare::thread::{self, JoinHandle};
use threadbare::trace::Style;

use crate::programs::play;
use crate::{builder, fail};

/// The report with no line numbers, on one line.
fn flat(failure: &Failure) -> String {
    let text = failure.render(&Style::new().stable(true));
    Vec::from_iter(text.split_whitespace()).join(" ")
}

#[track_caller]
fn assert_says(failure: &Failure, phrases: &[&str]) {
    for phrase in phrases {
        assert!(
            flat(failure).contains(phrase),
            "no {phrase:?} in:\n{failure}"
        );
    }
}

type Monitor = (Mutex<u32>, Condvar, Condvar);

fn monitor() -> Monitor {
    let [one, other] = ["changed", "other"].map(|name| Condvar::new().named(name));
    (Mutex::new(0).named("count"), one, other)
}

fn await_item((count, changed, _): &Monitor) {
    drop(changed.wait_while(count.lock().unwrap(), |count| *count == 0));
}

#[test]
fn a_reset_that_undoes_a_set_is_no_lost_wakeup() {
    let failure = fail(builder(), || {
        let set = |(count, changed, _): &Monitor| {
            *count.lock().unwrap() = 1;
            changed.notify_one();
        };
        let reset_and_wait = |monitor: &Monitor| {
            *monitor.0.lock().unwrap() = 0;
            await_item(monitor);
        };
        play(monitor(), &[("ann", set), ("bob", reset_and_wait)]);
    });
    assert_eq!(failure.cause, None, "{failure}");
    assert_says(
        &failure,
        &[
            "One more wake would not help bob",
            "The last change to `count` is bob's, to 0",
            "passes, bob's lock of `count`",
        ],
    );
}

#[test]
fn a_missing_notify_is_blamed_and_not_the_timing_of_another() {
    fn put((count, changed, _): &Monitor) {
        for _ in 0..2 {
            *changed
                .wait_while(count.lock().unwrap(), |n| *n == 1)
                .unwrap() = 1;
            changed.notify_all();
        }
    }
    fn take((count, changed, _): &Monitor) {
        for _ in 0..2 {
            *changed
                .wait_while(count.lock().unwrap(), |n| *n == 0)
                .unwrap() = 0;
        }
    }
    let failure = fail(builder(), || {
        play(monitor(), &[("ann", put), ("bob", take)])
    });
    assert_eq!(failure.cause, None, "{failure}");
    assert_eq!(
        failure.summary,
        "ann sleeps forever on `changed`, as bob does not wake it"
    );
}

#[test]
fn a_wake_on_another_condvar_or_for_one_of_two_is_named() {
    let failure = fail(builder(), || {
        let put = |(count, _, other): &Monitor| {
            *count.lock().unwrap() = 1;
            other.notify_one();
        };
        play(monitor(), &[("ann", await_item), ("bob", put)]);
    });
    assert_says(
        &failure,
        &[
            "no thread wakes `changed`: bob's notify_one",
            "is on `other`",
        ],
    );
    let failure = fail(builder(), || {
        let open = |(count, changed, _): &Monitor| {
            *count.lock().unwrap() = 1;
            changed.notify_one();
        };
        play(
            monitor(),
            &[("ann", await_item), ("bob", await_item), ("cy", open)],
        );
    });
    assert_says(&failure, &["cy's notify_one", "woke another thread"]);
}

#[test]
fn a_check_and_an_act_under_two_holds_are_shown_with_what_fell_between() {
    fn add((count, ..): &Monitor) {
        let seen = *count.lock().unwrap();
        let mut count = count.lock().unwrap();
        assert_eq!(std::mem::replace(&mut *count, seen + 1), seen);
    }
    let failure = fail(builder(), || play(monitor(), &[("ann", add), ("bob", add)]));
    assert_says(
        &failure,
        &[
            "unlock(count): now 1",
            "had let go of `count`",
            "before it took it again",
        ],
    );
}

#[test]
fn a_pass_that_takes_two_other_threads_is_found() {
    let failure = fail(builder(), || {
        let done = AtomicU32::new(0);
        thread::scope(|scope| {
            (0..2).for_each(|_| _ = scope.spawn(|| done.fetch_add(1, SeqCst)));
            assert_eq!(done.load(SeqCst), 2);
        });
    });
    assert_says(
        &failure,
        &["the other threads run before main's load of `done`"],
    );
}

#[test]
fn a_thread_that_sleeps_before_any_step_is_reported() {
    let failure = fail(builder(), || {
        loop {
            thread::park();
        }
    });
    assert_eq!(failure.summary, "main is parked forever");
}

#[test]
fn set_up_is_one_row_and_a_step_has_the_users_line() {
    let failure = fail(builder(), || {
        let words = ["a", "b", "c", "d", "e"].map(|name| AtomicU32::new(0).named(name));
        words.iter().for_each(|word| word.store(1, Relaxed));
        let handles = vec![thread::spawn(|| ())];
        assert_eq!(handles.into_iter().flat_map(JoinHandle::join).count(), 0);
    });
    assert_says(&failure, &["1 (5 steps of set-up) 2 spawn"]);
    // The line comes from debug information, which a release build has none of.
    if cfg!(debug_assertions) {
        let mut joins = failure
            .trace
            .steps
            .iter()
            .filter(|it| it.text.starts_with("join"));
        let panic = failure.location.as_ref().unwrap();
        let place = joins.next_back().unwrap().location.as_ref().unwrap();
        assert_eq!((place.file(), place.line()), (panic.file(), panic.line()));
    }
}

#[test]
fn a_fence_is_proposed_where_it_takes_fewer_changes() {
    fn write([version, a, b]: &[AtomicU32; 3]) {
        version.fetch_add(1, AcqRel);
        a.store(1, Release);
        b.store(1, Release);
        version.store(2, Release);
    }
    fn read([version, a, b]: &[AtomicU32; 3]) {
        let before = version.load(Acquire);
        let one = a.load(Relaxed);
        let other = b.load(Relaxed);
        let is_whole = before != 1 && version.load(Relaxed) == before;
        assert!(!is_whole || one == other);
    }
    let words = || [0; 3].map(AtomicU32::new);
    let failure = fail(builder(), || {
        play(words(), &[("ann", write), ("bob", read)])
    });
    let [fix] = &failure.fix[..] else {
        panic!("{failure}")
    };
    assert_eq!(
        [&*fix.operation, &fix.to],
        ["before the load", "fence(Acquire)"]
    );
}

#[test]
fn the_count_of_preemptions_is_the_bound_that_finds_the_failure() {
    fn switch_in_mid_round() {
        let visit = |word: &AtomicIsize| loop {
            let before = word.fetch_add(1, Acquire);
            assert!(before >= 0);
            if before < 100 {
                break;
            }
            word.fetch_sub(1, Release);
            thread::yield_now();
        };
        let own = |word: &AtomicIsize| {
            if word.compare_exchange(0, 100, Acquire, Relaxed).is_ok() {
                word.swap(0, Release);
            }
        };
        play(AtomicIsize::new(0), &[("ann", visit), ("bob", own)]);
    }
    fn switch_in_a_loop_that_ends() {
        let count_tries = |word: &AtomicU32| {
            let tries = (0..4).position(|_| word.load(SeqCst) == 1);
            assert_ne!(tries, Some(2));
        };
        play(
            AtomicU32::new(0),
            &[("ann", count_tries), ("bob", |word| word.store(1, SeqCst))],
        );
    }
    for program in [switch_in_mid_round, switch_in_a_loop_that_ends] {
        let within = |preemptions| builder().strategy(Strategy::Bounded { preemptions });
        let preemptions = fail(within(4), program).preemptions;
        assert!(within(preemptions).run(program).failure().is_some());
        assert!(within(preemptions - 1).run(program).passed());
    }
}
