//! What a test that is ported from shuttle relies on.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

use threadbare::model::{Builder, Reason, Report, Strategy};
use threadbare::rand::{Rng, thread_rng};
use threadbare::scheduler::{DfsScheduler, PctScheduler, RandomScheduler};
use threadbare::{Config, Runner, current, lazy_static, thread};

fn sampled() -> [Builder; 2] {
    [
        RandomScheduler::new(300).into(),
        PctScheduler::new(3, 300).into(),
    ]
}

/// Checks that each kind of sample fails `f`, with a token that replays.
#[track_caller]
fn samples_fail(f: fn(), words: &str) {
    for builder in sampled() {
        let report = builder.name("ported").run(f);
        assert!(report.to_string().contains(words), "{report}");
        let failure = report.failure().unwrap();
        let again = Builder::new().name("ported").replay(&failure.token).run(f);
        assert_eq!(
            again.failure().map(|it| &it.trace),
            Some(&failure.trace),
            "{again}"
        );
    }
}

#[track_caller]
fn is_refused(report: &Report) {
    assert_eq!(
        report.incomplete().map(|it| it.reason),
        Some(Reason::Unsupported),
        "{report}"
    );
    let text = report.to_string();
    assert!(
        text.contains("check_random") && text.contains("ported.rs:"),
        "{text}"
    );
}

#[test]
fn a_sample_switches_threads_at_a_yield() {
    let two_visitors = || {
        let inside = Arc::new(AtomicUsize::new(0));
        let visit = move || {
            thread::yield_now();
            assert_eq!(inside.fetch_add(1, SeqCst), 0, "two are inside");
            thread::yield_now();
            inside.fetch_sub(1, SeqCst);
        };
        let other = thread::spawn(visit.clone());
        visit();
        other.join().unwrap();
    };
    samples_fail(two_visitors, "two are inside");
}

#[test]
fn a_sample_ends_a_wait_on_a_flag_that_it_does_not_see() {
    for builder in sampled() {
        builder.check(|| {
            let flag = Arc::new(AtomicUsize::new(0));
            let theirs = flag.clone();
            thread::spawn(move || {
                (0..3).for_each(|_| thread::yield_now());
                theirs.store(1, SeqCst);
            });
            while flag.load(SeqCst) == 0 {
                thread::yield_now();
            }
        });
    }
}

#[test]
fn pct_lets_a_thread_that_sleeps_a_while_run_first() {
    let report = Builder::from(PctScheduler::new(1, 20)).run(|| {
        let flag = Arc::new(threadbare::sync::atomic::AtomicBool::new(false));
        let theirs = flag.clone();
        thread::spawn(move || {
            (0..20).for_each(|_| thread::sleep(std::time::Duration::from_millis(1)));
            theirs.store(true, SeqCst);
        });
        assert!(!flag.load(SeqCst));
    });
    assert!(report.failure().is_some(), "{report}");
}

#[test]
fn a_sample_still_reports_a_yielding_loop_that_nothing_ends() {
    let forgotten = || {
        let flag = threadbare::sync::atomic::AtomicBool::new(false);
        while !flag.load(SeqCst) {
            thread::yield_now();
        }
    };
    let idle = || loop {
        thread::yield_now();
    };
    for test in [forgotten, idle] {
        let report = Builder::from(RandomScheduler::new(1)).run(test);
        let text = report.to_string();
        assert!(
            text.contains("livelock") && text.lines().count() < 30,
            "{text}"
        );
    }
}

#[test]
fn every_value_of_a_narrow_draw_is_tried() {
    fn generic(mut rng: impl Rng) -> i8 {
        rng.gen_range(-2..2)
    }
    let all = Builder::new().outcomes(|| {
        let mut rng = thread_rng();
        assert!(rng.gen_bool(1.0) && !rng.gen_ratio(0, 3));
        (
            generic(&mut rng),
            rng.gen_bool(0.001),
            rng.gen_range(u64::MAX - 1..=u64::MAX),
        )
    });
    assert_eq!(all.len(), 4 * 2 * 2);
    assert_eq!(all.first(), Some(&(-2, false, u64::MAX - 1)));
    assert_eq!(all.last(), Some(&(1, true, u64::MAX)));
}

#[test]
fn a_wide_draw_is_sampled_and_replays_but_proves_nothing() {
    let high = || assert!(thread_rng().r#gen::<u64>() >> 61 != 7, "it is high");
    samples_fail(high, "it is high");
    is_refused(&Builder::new().run(high));
    let bounded = Strategy::Bounded { preemptions: 1 };
    is_refused(&Builder::new().strategy(bounded).run(high));

    let tenths = Builder::from(RandomScheduler::new(300)).outcomes(|| {
        let mut rng = thread_rng();
        [
            rng.gen_range(0..1_000_000_u32) / 100_000,
            (rng.r#gen::<f64>() * 10.0) as u32,
        ]
    });
    for place in 0..2 {
        let seen = std::collections::BTreeSet::from_iter(tenths.iter().map(|pair| pair[place]));
        assert!(seen.into_iter().eq(0..10));
    }
}

#[test]
fn threads_have_numbers_and_names() {
    assert_eq!(current::get_current_task(), None);
    threadbare::model(|| {
        let number = || usize::from(current::me());
        let first = thread::spawn(move || (number(), thread::spawn(number).join().unwrap()));
        let second = thread::Builder::new()
            .name("second".into())
            .spawn(number)
            .unwrap();
        assert_eq!(
            current::get_name_for_task(second.thread().id()).unwrap(),
            "second"
        );
        let (first, nested) = first.join().unwrap();
        assert_eq!([number(), first, second.join().unwrap()], [0, 1, 2]);
        assert!(nested > 2);
    });
}

#[test]
fn a_vector_clock_grows_only_by_synchronisation() {
    use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
    for (order, synchronises) in [(Acquire, true), (Relaxed, false)] {
        let seen = Builder::new().outcomes(|| {
            let flag = Arc::new(threadbare::sync::atomic::AtomicBool::new(false));
            let theirs = flag.clone();
            thread::spawn(move || theirs.store(true, Release));
            (flag.load(order), current::clock().get(1) > 0)
        });
        assert_eq!(Vec::from_iter(seen), [(false, false), (true, synchronises)]);
    }
}

#[test]
fn only_a_sample_has_a_clock_of_steps() {
    let ticks = || {
        let before = current::context_switches();
        thread::yield_now();
        assert!(current::context_switches() > before);
    };
    threadbare::check(ticks);
    is_refused(&Builder::new().run(ticks));
}

#[test]
fn a_runner_counts_executions_and_a_lazy_static_is_made_once_in_each() {
    static MADE: AtomicUsize = AtomicUsize::new(0);
    lazy_static! {
        static ref VALUE: usize = MADE.fetch_add(1, SeqCst);
    }
    let test = || {
        threadbare::choose(3);
        lazy_static::initialize(&VALUE);
        assert_eq!(MADE.load(SeqCst), *VALUE + 1);
    };
    assert_eq!(
        Runner::new(DfsScheduler::new(None, false), Config::new()).run(test),
        3
    );
    assert_eq!(
        Runner::new(RandomScheduler::new(5), Config::new()).run(test),
        5
    );
    assert_eq!(MADE.load(SeqCst), 8);
}
