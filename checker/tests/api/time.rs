//! Deadlines.

use threadbare::model::Symptom;
use threadbare::sync::atomic::Ordering::{Acquire, Release};
use threadbare::sync::atomic::{AtomicBool, AtomicU32};
use threadbare::sync::{Condvar, Mutex, mpsc};
use threadbare::time::{Duration, Instant};
use threadbare::{futex, hint, thread};

use super::{HOUR, OnDrop, both, each, executions, fails, outcomes, strategies, verifies};

/// The ways to let some of the time until a deadline go by.
const PAUSES: [fn(Duration); 5] = [
    |_| {},
    |_| hint::spin_loop(),
    |_| thread::sleep(Duration::from_millis(100)),
    |_| thread::sleep(Duration::from_millis(1)),
    thread::park_timeout,
];

fn is_set_in_time(flag: &AtomicBool, pause: fn(Duration)) -> bool {
    let deadline = Instant::now() + HOUR;
    while !flag.load(Acquire) {
        let now = Instant::now();
        if now >= deadline {
            return false;
        }
        pause(deadline - now);
    }
    true
}

#[test]
fn a_loop_that_only_its_deadline_can_end_ends() {
    for pause in PAUSES {
        for builder in strategies() {
            let seen = builder.outcomes(|| is_set_in_time(&AtomicBool::new(false), pause));
            assert_eq!(Vec::from_iter(seen), [false]);
        }
    }
}

#[test]
fn a_deadline_may_pass_although_another_thread_ends_the_wait() {
    for pause in PAUSES {
        for builder in strategies() {
            let seen = builder.outcomes(|| {
                let flag = AtomicBool::new(false);
                both(
                    || is_set_in_time(&flag, pause),
                    || flag.store(true, Release),
                )
                .0
            });
            assert_eq!(Vec::from_iter(seen), [false, true]);
        }
    }
}

#[test]
fn a_waiter_that_is_notified_late_must_not_swallow_the_notify() {
    let program = |looks_first: bool| {
        let (permits, posted) = (Mutex::new(0), Condvar::new());
        let post = || {
            *permits.lock().unwrap() += 1;
            posted.notify_one();
        };
        let timed = || {
            let (start, mut count) = (Instant::now(), permits.lock().unwrap());
            while *count == 0 {
                count = posted.wait_timeout(count, HOUR).unwrap().0;
                if (*count == 0 || !looks_first) && start.elapsed() >= HOUR {
                    return;
                }
            }
            posted.notify_one();
        };
        each(3, |thread| match thread {
            0 => drop(posted.wait_while(permits.lock().unwrap(), |count| *count == 0)),
            1 => timed(),
            _ => post(),
        });
    };
    verifies(|| program(true));
    fails(Symptom::Deadlock, || program(false));
}

#[test]
fn a_sleep_and_a_timeout_take_their_time() {
    let waits: [fn(Duration); 5] = [
        thread::sleep,
        thread::park_timeout,
        |time| _ = futex::wait_timeout(&AtomicU32::new(0), 0, time),
        |time| {
            let (_sender, receiver) = mpsc::channel::<()>();
            receiver.recv_timeout(time).unwrap_err();
        },
        |time| {
            drop(Condvar::new().wait_timeout_while(Mutex::new(()).lock().unwrap(), time, |()| true))
        },
    ];
    for wait in waits {
        let least = outcomes(|| {
            let start = Instant::now();
            wait(HOUR);
            start.elapsed()
        });
        assert_eq!(least[0], HOUR + Duration::from_nanos(1));
    }
}

#[test]
fn a_wait_for_what_is_left_of_the_time_is_the_last() {
    let rounds = outcomes(|| {
        let (deadline, mut rounds) = (Instant::now() + HOUR, 0);
        while let Some(left) = deadline.checked_duration_since(Instant::now()) {
            thread::park_timeout(left);
            rounds += 1;
        }
        rounds
    });
    assert_eq!(rounds, [0, 1]);
}

#[test]
fn a_deadline_may_pass_before_a_later_one() {
    let seen = outcomes(|| {
        let start = Instant::now();
        thread::sleep(HOUR);
        let waited = start.elapsed();
        (waited >= HOUR, waited >= 2 * HOUR)
    });
    assert_eq!(seen, [(true, false), (true, true)]);
}

#[test]
fn time_never_runs_backwards_from_thread_to_thread() {
    verifies(|| {
        let latest = Mutex::new(None);
        each(2, |_| {
            thread::sleep(HOUR);
            let (mut latest, now) = (latest.lock().unwrap(), Instant::now());
            assert!(latest.replace(now) <= Some(now));
        });
    });
}

#[test]
fn readings_order_nothing() {
    assert_eq!(executions(|| _ = each(3, |_| Instant::now())), 8);
}

#[test]
fn a_destructor_that_waits_for_a_deadline_does_not_hide_a_failure() {
    fails(Symptom::Assertion, || {
        let _waits = OnDrop(|| _ = is_set_in_time(&AtomicBool::new(false), thread::sleep));
        panic!("on purpose");
    });
}

#[test]
fn the_arithmetic_is_std_s() {
    macro_rules! results {
        ($now:expr) => {{
            let now = $now;
            let mut later = now;
            later += 3 * HOUR;
            later -= HOUR;
            (
                [later - now, now - later, now.duration_since(now - HOUR)],
                [
                    later.checked_duration_since(now),
                    now.checked_duration_since(later),
                ],
                [
                    now.checked_add(Duration::MAX),
                    now.checked_sub(Duration::MAX),
                ]
                .map(|it| it.is_some()),
            )
        }};
    }
    let real = results!(std::time::Instant::now());
    assert_eq!(outcomes(|| results!(Instant::now())), [real]);
}
