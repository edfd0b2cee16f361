//! Loops as people write them, under every strategy.

use std::time::Duration;

use threadbare::model::{AssumptionKind, Builder, Reason, Symptom};
use threadbare::sync::atomic::Ordering::{Acquire, Relaxed, Release, SeqCst};
use threadbare::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use threadbare::sync::{Condvar, Mutex};
use threadbare::{choose, hint, thread};

use crate::support::{Plain, fails, fails_with, strategies, threads, verifies};

type Wait = fn(&dyn Fn() -> bool);

const WAITS: [Wait; 8] = [
    |ready| while !ready() {},
    |ready| {
        while !ready() {
            hint::spin_loop()
        }
    },
    |ready| {
        while !ready() {
            thread::yield_now()
        }
    },
    |ready| {
        while !ready() {
            thread::sleep(Duration::from_secs(60))
        }
    },
    |ready| {
        while !ready() {
            thread::park_timeout(Duration::from_secs(60))
        }
    },
    |ready| {
        let mut step = 0;
        while !ready() {
            (0..1 << step).for_each(|_| hint::spin_loop());
            step = (step + 1).min(11);
        }
    },
    |ready| {
        let mut spins = 0_u64;
        while !ready() {
            spins += 1;
            if spins > 100 {
                thread::yield_now()
            } else {
                hint::spin_loop()
            }
        }
    },
    |ready| while !(ready() || ready() || ready()) {},
];

fn pass_message(wait: Wait, store: Option<Ordering>, load: Ordering) {
    threads(
        2,
        (AtomicBool::new(false), Plain::new()),
        move |(ready, data), i| {
            if i == 0 {
                wait(&|| ready.load(load));
                assert_eq!(data.get(), 1);
            } else {
                data.raise();
                store.into_iter().for_each(|order| ready.store(true, order));
            }
        },
    );
}

#[test]
fn every_style_of_wait_gets_the_right_verdict() {
    for (style, wait) in WAITS.into_iter().enumerate() {
        for builder in strategies() {
            let report = builder.run(|| pass_message(wait, Some(Release), Acquire));
            assert!(report.passed(), "style {style}: {report}");
            _ = fails_with(&builder, Symptom::DataRace, || {
                pass_message(wait, Some(Release), Relaxed)
            });
            _ = fails_with(&builder, Symptom::Livelock, || {
                pass_message(wait, None, Acquire)
            });
        }
    }
}

#[test]
fn a_wait_is_named_as_an_assumption_with_its_line() {
    let line = line!() + 3;
    let report = verifies(|| {
        threads(2, AtomicBool::new(false), |ready, i| match i {
            0 => while !ready.load(Acquire) {},
            _ => ready.store(true, Release),
        });
    });
    let [assumption] = &report.assumptions[..] else {
        panic!("{report}")
    };
    assert_eq!(
        (assumption.kind, assumption.line, report.executions),
        (AssumptionKind::Wait, line, 1)
    );
    assert!(
        report.to_string().contains(&format!("{}:{line}", file!())),
        "{report}"
    );
}

#[test]
fn a_loop_that_counts_its_rounds_is_not_taken_for_a_wait() {
    for bad in [1, 3, 7] {
        _ = fails(Symptom::Assertion, || {
            threads(2, AtomicBool::new(false), move |ready, i| {
                if i == 1 {
                    return ready.store(true, Release);
                }
                let spins = (0..).take_while(|_| !ready.load(Acquire)).count();
                assert_ne!(spins, bad);
            });
        });
    }
}

#[test]
fn a_loop_that_remembers_what_it_saw_is_not_either() {
    _ = fails(Symptom::Assertion, || {
        threads(2, AtomicUsize::new(0), |x, i| {
            if i == 1 {
                return (1..=3).for_each(|value| x.store(value, Release));
            }
            let mut seen = 0;
            while seen & 8 == 0 {
                seen |= 1 << x.load(Acquire);
            }
            assert_ne!(seen, 0b1101);
        });
    });
}

#[test]
fn two_waits_through_one_helper_are_both_waits() {
    let outcomes = Builder::new().outcomes(|| {
        let state = threads(
            2,
            (AtomicUsize::new(0), AtomicUsize::new(0)),
            |(x, first), i| {
                let at_least = |least| {
                    (0..)
                        .map(|_| x.load(Acquire))
                        .find(|&value| value >= least)
                        .unwrap()
                };
                if i == 0 {
                    let seen = at_least(1);
                    at_least(2);
                    first.store(seen, Relaxed);
                } else {
                    (1..=2).for_each(|value| x.store(value, Release));
                }
            },
        );
        state.1.load(Relaxed)
    });
    assert_eq!(Vec::from_iter(outcomes), [1, 2]);
}

fn retry(tries: usize, then: fn(&AtomicBool)) -> bool {
    let state = threads(
        2,
        (AtomicBool::new(false), AtomicBool::new(false)),
        move |(ready, gave_up), i| {
            if i == 1 {
                ready.store(true, Release);
            } else if !(0..tries).any(|_| ready.load(Acquire)) {
                gave_up.store(true, Relaxed);
                then(ready);
            }
        },
    );
    state.1.load(Relaxed)
}

#[test]
fn a_retry_loop_that_gives_up_has_that_path_explored() {
    for tries in [3, 100, 1_000, 50_000] {
        for builder in strategies() {
            assert_eq!(
                builder.outcomes(|| retry(tries, |_| ())).len(),
                2,
                "{tries} tries"
            );
            _ = fails_with(&builder, Symptom::Deadlock, || {
                _ = retry(tries, |ready| {
                    while !ready.load(Acquire) {
                        thread::park()
                    }
                })
            });
        }
    }
}

#[test]
fn every_try_of_a_retry_loop_is_explored_where_that_is_cheap() {
    assert_eq!(verifies(|| _ = retry(1_000, |_| ())).assumptions, []);
    assert_eq!(
        verifies(|| _ = retry(50_000, |_| ())).assumptions[0].kind,
        AssumptionKind::Retry
    );
    _ = fails(Symptom::Assertion, || {
        threads(2, AtomicBool::new(false), |ready, i| match i {
            0 => assert_ne!((0..1_000).position(|_| ready.load(Acquire)), Some(617)),
            _ => ready.store(true, Release),
        });
    });
}

#[test]
fn a_retry_loop_that_nothing_helps_is_no_livelock() {
    for builder in strategies() {
        for tries in [3, 1_000] {
            let builder = builder.clone().max_executions(20);
            let (flag, count) = (AtomicBool::new(false), || Mutex::new(0));
            assert!(
                builder
                    .run(|| assert!(!(0..tries).any(|_| flag.load(Acquire))))
                    .passed()
            );
            let report = builder.run(|| {
                let count = count();
                assert!(!(0..tries).any(|_| *count.lock().unwrap() > 0));
            });
            assert!(report.passed(), "{report}");
        }
    }
}

#[test]
fn polling_under_a_lock() {
    let poll = |items: usize| {
        threads(3, Mutex::new(Vec::new()), move |queue, i| match i {
            0 => (0..items).for_each(|item| queue.lock().unwrap().push(item)),
            _ => while queue.lock().unwrap().pop().is_none() {},
        });
    };
    for builder in strategies() {
        let report = builder.run(|| poll(2));
        assert!(report.passed(), "{report}");
        _ = fails_with(&builder, Symptom::Livelock, || poll(1));
    }
}

#[test]
fn polling_that_holds_the_lock_between_rounds() {
    let poll = |sets: bool| {
        threads(
            2,
            (Mutex::new(false), Condvar::new()),
            move |(ready, changed), i| {
                let mut guard = ready.lock().unwrap();
                if i == 1 {
                    return *guard = sets;
                }
                while !*guard {
                    guard = changed
                        .wait_timeout(guard, Duration::from_secs(1))
                        .unwrap()
                        .0;
                }
            },
        );
    };
    for builder in strategies() {
        let report = builder.run(|| poll(true));
        assert!(report.passed(), "{report}");
        _ = fails_with(&builder, Symptom::Livelock, || poll(false));
    }
}

#[test]
fn polling_under_a_spinlock() {
    let poll = |raises: usize| {
        threads(
            3,
            (AtomicBool::new(false), Plain::new()),
            move |(locked, count), i| loop {
                while locked.swap(true, Acquire) {}
                if i == 2 {
                    (0..raises).for_each(|_| count.raise());
                }
                let done = i == 2 || count.get() > 0;
                locked.store(false, Release);
                if done {
                    break;
                }
            },
        );
    };
    for builder in strategies() {
        let report = builder.run(|| poll(1));
        assert!(report.passed(), "{report}");
        _ = fails_with(&builder, Symptom::Livelock, || poll(0));
    }
}

#[test]
fn a_poller_that_is_seen_holding_its_lock_still_goes_on() {
    _ = fails(Symptom::Assertion, || {
        let state = threads(
            2,
            (Mutex::new(false), AtomicBool::new(false)),
            |(ready, seen), i| {
                if i == 0 {
                    while !*ready.lock().unwrap() {}
                } else {
                    seen.store(ready.try_lock().is_err(), Relaxed);
                    *ready.lock().unwrap() = true;
                }
            },
        );
        assert!(!state.1.load(Relaxed));
    });
}

#[test]
fn a_wait_that_counts_in_an_atomic_is_cut_off_and_says_so() {
    let count = || {
        threads(
            2,
            (AtomicBool::new(false), AtomicUsize::new(0)),
            |(ready, spins), i| match i {
                0 => {
                    while !ready.load(Acquire) {
                        spins.fetch_add(1, Relaxed);
                    }
                }
                _ => ready.store(true, Release),
            },
        );
    };
    assert!(
        verifies(count)
            .assumptions
            .iter()
            .any(|it| it.kind == AssumptionKind::Busy)
    );
    strategies().iter().for_each(|builder| builder.check(count));
}

#[test]
fn long_loops_that_do_work_are_explored_in_full() {
    let report = verifies(|| {
        threads(2, AtomicUsize::new(0), |turn, me| {
            for _ in 0..10 {
                while turn.load(Acquire) != me {}
                turn.store(1 - me, Release);
            }
        });
    });
    assert!(
        report
            .assumptions
            .iter()
            .all(|it| it.kind == AssumptionKind::Wait),
        "{report}"
    );
    let report = verifies(|| {
        _ = threads(2, AtomicUsize::new(0), |x, i| {
            (0..[40, 1][i]).for_each(|_| _ = x.fetch_add(1, Relaxed))
        })
    });
    assert_eq!((report.executions, report.assumptions), (41, Vec::new()));
}

#[test]
fn a_loop_that_draws_until_it_is_lucky_ends() {
    strategies()
        .iter()
        .for_each(|builder| builder.check(|| while choose(3) != 2 {}));
}

#[test]
fn spinning_on_a_plain_variable_is_a_race() {
    for builder in strategies() {
        _ = fails_with(&builder, Symptom::DataRace, || {
            threads(
                2,
                (Plain::new(), AtomicBool::new(false)),
                |(flag, other), i| {
                    other.load(Relaxed);
                    if i == 0 {
                        while flag.get() == 0 {}
                    } else {
                        flag.raise()
                    }
                },
            );
        });
    }
}

#[test]
fn threads_that_back_off_for_each_other_can_do_so_for_ever() {
    let put_down_and_retry = |ordered: bool| {
        threads(3, [(); 3].map(Mutex::new), move |forks, i| {
            loop {
                let (first, second) = if ordered && i == 2 {
                    (0, 2)
                } else {
                    (i, (i + 1) % 3)
                };
                let _first = forks[first].lock().unwrap();
                if forks[second].try_lock().is_ok() {
                    break;
                }
            }
        });
    };
    _ = fails(Symptom::Livelock, || put_down_and_retry(false));
    _ = verifies(|| put_down_and_retry(true));
    _ = fails(Symptom::Livelock, || {
        threads(2, [false; 2].map(AtomicBool::new), |wants, me| {
            wants[me].store(true, SeqCst);
            while wants[1 - me].load(SeqCst) {
                wants[me].store(false, SeqCst);
                wants[me].store(true, SeqCst);
            }
            wants[me].store(false, SeqCst);
        });
    });
}

#[test]
fn a_loop_that_never_ends_and_never_repeats_meets_the_step_limit() {
    for builder in strategies() {
        let report = builder.max_steps(2_000).run(|| {
            let x = AtomicUsize::new(0);
            while x.fetch_add(2, Relaxed) != 1 {}
        });
        assert_eq!(
            report.incomplete().map(|it| it.reason),
            Some(Reason::Steps),
            "{report}"
        );
    }
}

#[test]
fn yielding_for_ever_is_a_livelock() {
    _ = fails(Symptom::Livelock, || {
        loop {
            thread::yield_now()
        }
    });
}

/// The count is on the heap, so the bytes that the lock guards never change.
#[test]
fn taking_turns_on_the_heap_is_progress() {
    fn take_turns(last: usize) -> usize {
        let count = threads(2, Mutex::new(Box::new(0)), move |count, me| {
            loop {
                let mut count = count.lock().unwrap();
                if **count >= last {
                    break;
                }
                if **count % 2 == me {
                    **count += 1;
                }
            }
        });
        **count.lock().unwrap()
    }
    for last in [4, 24] {
        assert!(verifies(|| assert_eq!(take_turns(last), last)).executions > 0);
        _ = fails(Symptom::Assertion, || assert_ne!(take_turns(last), last));
    }
}

#[test]
fn a_search_that_sees_no_execution_to_its_end_verifies_nothing() {
    let on_the_heap = |enough: usize| {
        let state = (Mutex::new(vec![0]), AtomicBool::new(false));
        threads(2, state, move |(count, stop), me| {
            while me == 0 && !stop.load(Relaxed) {
                count.lock().unwrap()[0] += 1;
            }
            while me == 1 && count.lock().unwrap()[0] < enough {}
            stop.store(true, Relaxed);
        });
    };
    let in_an_atomic = |enough: usize| {
        let state = (AtomicUsize::new(0), AtomicBool::new(false));
        threads(2, state, move |(count, stop), me| {
            while me == 0 && !stop.load(Relaxed) {
                count.fetch_add(1, Relaxed);
            }
            while me == 1 && count.load(Relaxed) < enough {}
            stop.store(true, Relaxed);
        });
    };
    for program in [on_the_heap, in_an_atomic] {
        assert!(verifies(|| program(1)).executions > 0);
        let report = Builder::new().run(|| program(40));
        let reason = report.incomplete().map(|why| why.reason);
        assert_eq!(reason, Some(Reason::NoExecution), "{report}");
    }
    assert!(verifies(|| in_an_atomic(5)).executions > 0);
}
