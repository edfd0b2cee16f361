//! What a suite written for loom relies on.

use std::sync::atomic::AtomicU64 as Counter;
use std::time::Duration;

use loom::cell::UnsafeCell;
use loom::model::Builder;
use loom::sync::atomic::Ordering::{self, *};
use loom::sync::atomic::{AtomicBool, AtomicPtr, AtomicUsize};
use loom::sync::{Arc, Condvar, Mutex, Notify};
use loom::thread;

/// The message with which `f` panics.
#[track_caller]
fn failure(f: impl FnOnce() + std::panic::UnwindSafe) -> String {
    *std::panic::catch_unwind(f).unwrap_err().downcast().unwrap()
}

/// How often the check starts `f`.
fn runs(builder: &Builder, f: fn()) -> u64 {
    let count = std::sync::Arc::new(Counter::new(0));
    let counter = count.clone();
    builder.check(move || {
        counter.fetch_add(1, Relaxed);
        f();
    });
    count.load(Relaxed)
}

fn bounded(preemptions: usize) -> Builder {
    let mut builder = Builder::new();
    builder.preemption_bound = Some(preemptions);
    builder
}

/// Two threads each add one, in two steps. It takes a preemption to lose one.
fn increments() -> usize {
    let count = Arc::new(AtomicUsize::new(0));
    let threads = [count.clone(), count.clone()]
        .map(|count| thread::spawn(move || count.store(count.load(SeqCst) + 1, SeqCst)));
    threads
        .into_iter()
        .for_each(|thread| thread.join().unwrap());
    count.load(SeqCst)
}

fn loses_none() {
    assert_eq!(increments(), 2, "an increment was lost");
}

#[test]
fn a_failure_quotes_the_test_s_own_message() {
    assert!(failure(|| loom::model(loses_none)).contains("an increment was lost"));
}

#[test]
fn a_preemption_bound_is_honoured() {
    bounded(0).check(loses_none);
    assert!(failure(|| bounded(1).check(loses_none)).contains("an increment was lost"));
}

#[test]
fn nothing_is_spurious() {
    loom::model(|| {
        let state = Arc::new((Mutex::new(false), Condvar::new(), Notify::new()));
        let (theirs, guard) = (state.clone(), state.0.lock().unwrap());
        thread::spawn(move || {
            *theirs.0.lock().unwrap() = true;
            theirs.1.notify_one();
            theirs.2.notify();
        });
        assert!(*state.1.wait(guard).unwrap());
        state.2.wait();
        assert!(
            AtomicBool::new(false)
                .compare_exchange_weak(false, true, SeqCst, SeqCst)
                .is_ok()
        );
    });
}

#[test]
fn a_limit_that_the_suite_set_ends_the_run_and_passes() {
    let many = || (0..20).for_each(|_| _ = increments());
    let mut builder = Builder::new();
    builder.max_permutations = Some(10);
    assert_eq!(runs(&builder, many), 10);
    (builder.max_permutations, builder.max_duration) = (None, Some(Duration::ZERO));
    assert!(runs(&builder, many) > 0);
}

/// Runs a test in a process of its own, and returns whether it passed and what it printed.
fn run_with(variables: &[(&str, &str)], test: &str) -> (bool, String) {
    let mut command = std::process::Command::new(std::env::current_exe().unwrap());
    command
        .args(["--exact", test])
        .envs(variables.iter().copied());
    let output = command.output().unwrap();
    let text = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
    (output.status.success(), text)
}

#[test]
fn notices_are_printed_and_the_environment_is_read() {
    let (passed, text) = run_with(&[], "a_limit_that_the_suite_set_ends_the_run_and_passes");
    assert!(
        passed && text.contains("the limit of 10 executions was reached"),
        "{text}"
    );

    let finds_the_bug = "a_failure_quotes_the_test_s_own_message";
    assert!(!run_with(&[("LOOM_MAX_PREEMPTIONS", "0")], finds_the_bug).0);
    assert!(!run_with(&[("LOOM_MAX_PERMUTATIONS", "1")], finds_the_bug).0);
    assert!(!run_with(&[("THREADBARE_SPURIOUS", "1")], "nothing_is_spurious").0);
    let (passed, text) = run_with(&[("LOOM_MAX_DURATION", "soon")], "nothing_is_spurious");
    assert!(
        !passed && text.contains("LOOM_MAX_DURATION must be a whole number"),
        "{text}"
    );
}

#[test]
fn a_checkpoint_carries_a_search_over() {
    let path = std::path::Path::new(env!("CARGO_TARGET_TMPDIR"))
        .join(format!("loom-{}", std::process::id()));
    let twice = || (0..2).for_each(|_| _ = increments());
    let mut builder = Builder::new();
    builder
        .checkpoint_file(path.to_str().unwrap())
        .max_permutations = Some(10);
    let mut sittings = 0;
    while sittings == 0 || path.exists() {
        builder.check(twice);
        sittings += 1;
        assert!(sittings <= 2);
    }
    assert_eq!(sittings, 2);
}

#[test]
fn a_stretch_that_is_not_explored_runs_in_one_way() {
    loom::model(|| {
        loom::stop_exploring();
        loses_none();
        loom::explore();
    });
    loom::model(|| {
        loom::skip_branch();
        loom::explore();
        loses_none();
    });
    let mut builder = Builder::new();
    builder.expect_explicit_explore = true;
    builder.check(loses_none);
    let explores = || {
        loom::explore();
        loses_none();
    };
    assert!(failure(move || builder.check(explores)).contains("an increment was lost"));
}

#[test]
fn creating_an_atomic_is_a_write() {
    fn publish(order: Ordering) {
        let head = Arc::new(AtomicPtr::<AtomicBool>::default());
        let theirs = head.clone();
        let writer = thread::spawn(move || theirs.store(Box::into_raw(Box::default()), order));
        // SAFETY: it is null, or a box that is freed only below.
        unsafe { head.load(Acquire).as_ref() }.map(|flag| flag.load(Relaxed));
        writer.join().unwrap();
        // SAFETY: nobody else has it now.
        drop(unsafe { Box::from_raw(head.unsync_load()) });
    }
    loom::model(|| publish(Release));
    assert!(failure(|| loom::model(|| publish(Relaxed))).contains("Causality violation"));
}

#[test]
fn statics_and_thread_locals_start_afresh() {
    loom::lazy_static! {
        /// Attributes are allowed.
        pub(crate) static ref LOCK: Arc<Mutex<()>> = Arc::default();
        static ref COUNT: UnsafeCell<usize> = UnsafeCell::new(0);
    }
    loom::thread_local!(static MINE: std::cell::Cell<usize> = 1.into());
    loom::model(|| {
        let add = || {
            let _held = LOCK.lock();
            // SAFETY: the lock is held.
            COUNT.with_mut(|count| unsafe { *count += MINE.with(|mine| mine.replace(0)) });
        };
        let other = thread::spawn(add);
        add();
        other.join().unwrap();
        // SAFETY: the other thread has ended.
        assert_eq!(unsafe { *COUNT.get().deref() }, 2);
    });
}

#[test]
fn a_loop_that_yields_outlasts_a_deadline_only_if_no_other_thread_can_end_it() {
    // A count stands in for the clock.
    fn is_set_in_time(flag: &AtomicBool) -> bool {
        (0..20_000).any(|_| {
            thread::yield_now();
            flag.load(SeqCst)
        })
    }
    loom::model(|| assert!(!is_set_in_time(&AtomicBool::new(false))));
    loom::model(|| {
        let flag = Arc::new(AtomicBool::new(false));
        let theirs = flag.clone();
        thread::spawn(move || theirs.store(true, SeqCst));
        assert!(is_set_in_time(&flag));
    });
}

#[test]
fn leaks_and_deadlocks_fail_with_loom_s_words() {
    assert!(failure(|| loom::model(|| std::mem::forget(Arc::new(0)))).contains("Arc leaked"));
    let never = || loom::future::block_on(std::future::pending());
    assert!(failure(|| loom::model(never)).contains("deadlock"));
}

#[test]
fn under_a_bound_waits_need_no_hint() {
    fn hand_over(order: Ordering, polls_a_lock: bool, is_set: bool) {
        let state = Arc::new((AtomicUsize::new(0), AtomicBool::new(false), Mutex::new(0)));
        let theirs = state.clone();
        thread::spawn(move || {
            theirs.0.store(7, Relaxed);
            theirs.1.store(is_set, order);
            *theirs.2.lock().unwrap() = usize::from(is_set);
        });
        while polls_a_lock && *state.2.lock().unwrap() == 0 {}
        while !(state.0.load(Relaxed) < 8 && state.1.load(Acquire)) {}
        assert_eq!(state.0.load(Relaxed), 7, "the data is stale");
    }
    for polls_a_lock in [false, true] {
        bounded(2).check(move || hand_over(Release, polls_a_lock, true));
        let never = move || bounded(2).check(move || hand_over(Release, polls_a_lock, false));
        assert!(failure(never).contains("livelock"));
    }
    let weak = || bounded(2).check(|| hand_over(Relaxed, false, true));
    assert!(failure(weak).contains("the data is stale"));
}

#[test]
fn under_a_bound_a_try_lock_finds_the_lock_taken() {
    let program = || {
        let lock = Arc::new(Mutex::new(()));
        let theirs = lock.clone();
        thread::spawn(move || assert!(theirs.try_lock().is_ok(), "it was taken"));
        drop(lock.lock());
    };
    bounded(0).check(program);
    assert!(failure(|| bounded(1).check(program)).contains("it was taken"));
}

#[test]
fn under_a_bound_loops_of_compare_and_swaps_take_few_executions() {
    static RUNS: Counter = Counter::new(0);
    bounded(2).check(|| {
        RUNS.fetch_add(1, Relaxed);
        let word = std::sync::Arc::new(AtomicUsize::new(0));
        let work = move || {
            for _ in 0..3 {
                let _ = word.fetch_update(Relaxed, Relaxed, |count| Some(count + 1));
            }
        };
        thread::spawn(work.clone());
        thread::spawn(work.clone());
        work();
    });
    // The whole search has half a million.
    assert!(RUNS.load(Relaxed) < 20_000, "{RUNS:?}");
}

#[test]
fn a_thread_takes_and_gives_what_is_not_send_and_the_first_has_no_name() {
    loom::model(|| {
        assert_eq!(thread::current().name(), None);
        let lock = std::rc::Rc::new(Mutex::new(0));
        let lock = thread::spawn(move || lock).join().unwrap();
        let named = thread::Builder::new()
            .name("named".into())
            .stack_size(1 << 16);
        let other = named.spawn(move || {
            assert_eq!(thread::current().name(), Some("named"));
            *lock.lock().unwrap()
        });
        assert_eq!(other.unwrap().join().unwrap(), 0);
    });
}
