//! What the sampled and bounded searches promise.

use std::time::Duration;

use threadbare::model::{Builder, MemoryModel, Strategy, Symptom};
use threadbare::sync::atomic::AtomicUsize;
use threadbare::sync::atomic::Ordering::SeqCst;
use threadbare::sync::{Condvar, Mutex};
use threadbare_tests::programs::by_name;

use crate::support::{fails_with, threads};

/// Fails only if thread 1 looks between two steps that are late in thread 0's long run.
fn needle() {
    threads(20, [0; 21].map(AtomicUsize::new), |words, me| {
        for step in 0..50 {
            match (me, step) {
                (0, 48) => words[20].store(1, SeqCst),
                (0, 49) => words[20].store(0, SeqCst),
                (1, 0) => assert_eq!(words[20].load(SeqCst), 0),
                _ => _ = words[me].fetch_add(1, SeqCst),
            }
        }
    });
}

#[test]
fn pct_finds_a_bug_of_depth_two_among_twenty_threads_and_a_thousand_steps() {
    let builder = Builder::new().memory(MemoryModel::Sc);
    let pct = Strategy::Pct {
        schedules: 20_000,
        depth: 2,
    };
    _ = fails_with(&builder.clone().strategy(pct), Symptom::Assertion, needle);
    assert!(
        builder
            .strategy(Strategy::Random { schedules: 200 })
            .run(needle)
            .passed()
    );
}

#[test]
fn a_seed_decides_the_schedules() {
    let found_at = |seed| {
        let builder = Builder::new()
            .strategy(Strategy::Random { schedules: 100_000 })
            .seed(seed);
        fails_with(&builder, Symptom::Assertion, || {
            assert_ne!(threadbare::choose(500), 7)
        })
        .executions
    };
    assert_eq!(found_at(1), found_at(1));
    assert_ne!(found_at(1), found_at(2));
}

/// Two threads count the times that the other got in between two of their own steps.
fn interruptions() -> usize {
    let state = threads(2, [0; 2].map(AtomicUsize::new), |[last, count], me| {
        let interrupted = (0..3)
            .filter(|&step| last.swap(me + 1, SeqCst) != me + 1 && step > 0)
            .count();
        count.fetch_add(interrupted, SeqCst);
    });
    state[1].load(SeqCst)
}

#[test]
fn a_bound_is_reached_and_not_passed() {
    for &memory in MemoryModel::ALL {
        for preemptions in 0..=4 {
            let builder = Builder::new()
                .memory(memory)
                .strategy(Strategy::Bounded { preemptions });
            assert_eq!(
                Vec::from_iter(builder.outcomes(interruptions)),
                Vec::from_iter(0..=preemptions as usize)
            );
        }
    }
}

#[test]
fn a_thread_that_has_ended_is_never_woken() {
    let program = || {
        let parker = threadbare::thread::spawn(threadbare::thread::park);
        parker.thread().unpark();
        by_name("churn")(48);
    };
    for builder in crate::support::strategies().into_iter().skip(2) {
        builder.spurious(3).check(program);
    }
}

/// A spurious wake in one round must not make the loop look as if it ended by itself in all.
#[test]
fn a_bounded_search_cuts_off_a_loop_of_timed_waits() {
    let polls = || {
        let (lock, changed) = (Mutex::new(()), Condvar::new());
        let mut guard = lock.lock().unwrap();
        while threadbare::choose(2) == 0 {
            guard = changed.wait_timeout(guard, Duration::ZERO).unwrap().0;
        }
    };
    let bounded = Builder::new().strategy(Strategy::Bounded { preemptions: 2 });
    let report = bounded.max_executions(1000).run(polls);
    assert!(report.passed(), "{report}");
}
