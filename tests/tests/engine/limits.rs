//! Limits, and programs that cannot be checked.

use std::panic::catch_unwind;
use std::sync::atomic::AtomicUsize as StdAtomic;
use std::time::Duration;

use threadbare::model::{Builder, Reason, Report, Strategy, Symptom, Verdict};
use threadbare::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use threadbare::{assume, choose, thread};
use threadbare_tests::programs::by_name;

use crate::support::{fails, strategies, threads, verifies};

#[track_caller]
fn assert_incomplete(report: &Report, reason: Reason, words: &str) {
    assert_eq!(
        report.incomplete().map(|it| it.reason),
        Some(reason),
        "{report}"
    );
    assert!(
        !report.passed() && report.to_string().contains(words),
        "{report}"
    );
}

fn panic_text(f: impl FnOnce() + std::panic::UnwindSafe) -> String {
    let payload = catch_unwind(f).expect_err("it panics");
    let text = payload.downcast_ref::<&str>().map(|text| text.to_string());
    text.or_else(|| payload.downcast_ref().cloned())
        .expect("with a message")
}

#[test]
fn the_limit_on_executions_is_exact() {
    let run = |limit| {
        Builder::new()
            .max_executions(limit)
            .run(|| by_name("ainc")(4))
    };
    assert!(run(24).is_verified());
    assert_incomplete(&run(23), Reason::Executions, "limit of 23 executions");
    assert_eq!(run(23).executions, 23);
}

#[test]
fn incomplete_is_never_a_pass() {
    assert!(
        panic_text(|| threadbare::check_dfs(|| by_name("ainc")(4), Some(5)))
            .starts_with("incomplete")
    );
    threadbare::check_dfs(|| by_name("ainc")(4), None);
}

#[test]
fn the_limit_on_time_stops_a_search_and_a_single_execution() {
    let builder = Builder::new().max_time(Duration::from_millis(20));
    assert_incomplete(
        &builder.run(|| by_name("ainc")(20)),
        Reason::Time,
        "time limit",
    );
    let endless = builder
        .max_steps(usize::MAX)
        .strategy(Strategy::Random { schedules: 1 });
    assert_incomplete(
        &endless.run(|| by_name("churn")(usize::MAX)),
        Reason::Time,
        "time limit",
    );
}

#[test]
fn a_sample_that_is_cut_short_says_so() {
    let builder = Builder::new()
        .strategy(Strategy::Random { schedules: 1_000 })
        .max_executions(300);
    let report = builder.run(|| by_name("ainc")(4));
    assert!(
        matches!(report.verdict, Verdict::NoBugFound) && report.executions == 300,
        "{report}"
    );
    assert!(
        report.warnings[0].contains("limit of 300 executions"),
        "{report}"
    );
}

#[test]
fn the_limit_on_threads() {
    for builder in strategies() {
        let report = builder.max_threads(4).run(|| by_name("readers")(3));
        assert_incomplete(&report, Reason::Threads, "limit of 4 threads");
    }
    assert_incomplete(
        &Builder::new().run(|| {
            loop {
                thread::spawn(|| ());
            }
        }),
        Reason::Threads,
        "1,024 threads",
    );
}

#[test]
fn hundreds_of_threads_are_explored() {
    let report = verifies(|| {
        threads(200, [0; 200].map(AtomicUsize::new), |words, i| {
            _ = words[i.max(2)].fetch_add(1, Relaxed)
        });
    });
    assert_eq!(report.executions, 6);
}

#[test]
fn a_load_may_see_any_of_very_many_stores() {
    let outcomes = Builder::new().outcomes(|| {
        let state = threads(2, [0; 2].map(AtomicUsize::new), |[x, seen], i| match i {
            0 => (1..=300).for_each(|value| x.store(value, Relaxed)),
            _ => seen.store(x.load(Relaxed), Relaxed),
        });
        state[1].load(Relaxed)
    });
    assert_eq!(Vec::from_iter(outcomes), Vec::from_iter(0..=300));
}

#[test]
fn nondeterminism_is_named_with_the_step_where_runs_part() {
    let runs = StdAtomic::new(0);
    let report = Builder::new().run(|| {
        let x = AtomicUsize::new(0);
        x.store(1, Relaxed);
        if runs.fetch_add(1, Relaxed) > 0 {
            x.load(Relaxed);
        }
        choose(2);
    });
    assert_incomplete(&report, Reason::Nondeterminism, "parted at step 2");
}

#[test]
fn a_test_that_touches_nothing_gets_a_warning() {
    let report = verifies(|| _ = threads(2, StdAtomic::new(0), |x, _| _ = x.fetch_add(1, Relaxed)));
    assert!(
        report.warnings[0].contains("no atomic, lock or cell"),
        "{report}"
    );
    assert_eq!(verifies(|| by_name("ainc")(1)).warnings, [""; 0]);
    assert_eq!(
        verifies(|| _ = thread::spawn(|| choose(2)).join()).warnings,
        [""; 0]
    );
}

#[test]
fn assume_leaves_executions_out() {
    for builder in strategies() {
        let outcomes = builder.outcomes(|| {
            let drawn = choose(4);
            assume(drawn != 1);
            drawn
        });
        assert_eq!(Vec::from_iter(outcomes), [0, 2, 3]);
    }
    let report = Builder::new().run(|| assume(choose(2) > 5));
    let why = report.incomplete().expect("nothing has been verified");
    assert_eq!(why.reason, Reason::NoExecution);
    assert!(why.message.contains("every execution"), "{report}");
}

#[test]
fn a_thread_left_waiting_is_a_deadlock_unless_allowed() {
    let program = || {
        _ = thread::spawn(|| {
            loop {
                thread::park()
            }
        })
    };
    _ = fails(Symptom::Deadlock, program);
    assert!(
        Builder::new()
            .allow_detached(true)
            .run(program)
            .is_verified()
    );
}

#[test]
fn checker_types_outside_a_model_and_nested_models_say_so() {
    assert!(panic_text(|| _ = AtomicUsize::new(0).load(Relaxed)).contains("outside a model"));
    let report = fails(Symptom::Assertion, || threadbare::model(|| ()));
    assert!(report.to_string().contains("cannot be nested"), "{report}");
}

#[test]
fn settings_that_make_no_sense_are_refused() {
    let refuses =
        |builder: Builder, words| assert_incomplete(&builder.run(|| ()), Reason::BadInput, words);
    refuses(
        Builder::new().strategy(Strategy::Random { schedules: 0 }),
        "at least 1 schedule",
    );
    refuses(
        Builder::new().strategy(Strategy::Pct {
            schedules: 1,
            depth: 0,
        }),
        "depth",
    );
    refuses(Builder::new().jobs(1 << 20), "workers");
    refuses(Builder::new().stack_size(usize::MAX), "stack");
}
