//! A crash ends the process, so each of these runs in a copy of it.

#![cfg(unix)]

use std::hint::black_box;
use std::path::Path;
use std::process::{Command, Output};

use threadbare::sync::atomic::Ordering::{Relaxed, SeqCst};
use threadbare::sync::atomic::{AtomicBool, AtomicPtr, AtomicUsize};

use super::{Data, both, each, plain, says};

const IS_COPY: &str = "THREADBARE_TEST_COPY";

fn is_copy() -> bool {
    std::env::var_os(IS_COPY).is_some()
}

/// Runs the calling test in another process.
fn run_copy(program: &Path, token: &str) -> Output {
    let mut copy = Command::new("sh");
    copy.args(["-c", r#"ulimit -c 0; exec "$0" --exact "$1""#]);
    copy.arg(program)
        .arg(std::thread::current().name().unwrap());
    copy.env(IS_COPY, "1").env("THREADBARE_REPLAY", token);
    copy.output().unwrap()
}

/// Has another process call `f` in only some schedules. Returns what it said as it died, once the
/// token in that has been seen to lead to the same end.
fn last_words(f: fn()) -> String {
    if is_copy() {
        plain().name("crash").check(|| {
            let is_early = AtomicBool::new(true).named("is_early");
            both(
                || is_early.store(false, SeqCst),
                || is_early.load(SeqCst).then(f),
            );
        });
        std::process::exit(0);
    }
    let die = |token: &str| {
        let output = run_copy(&std::env::current_exe().unwrap(), token);
        assert_eq!(output.status.code(), None, "it was not ended by a signal");
        let words = String::from_utf8(output.stderr).unwrap();
        says(words.clone(), "failed: crash: thread 2 crashed");
        words
    };
    let words = die("");
    says(words.clone(), "thread 2     load");
    let token = words
        .split(['=', ' '])
        .find(|word| word.starts_with("tb1-"));
    says(die(token.unwrap()), "load is_early -> true");
    words
}

#[test]
fn an_overflow_is_named() {
    fn descend(depth: u64) -> u64 {
        match black_box(depth) {
            u64::MAX => 0,
            _ => black_box(descend(depth + 1)) + 1,
        }
    }
    says(last_words(|| _ = descend(0)), "overflowed its stack");
}

#[test]
fn a_bad_pointer_is_named() {
    // SAFETY: there is none. The process is meant to end here.
    let follow = || _ = unsafe { black_box(std::ptr::dangling::<u64>()).read_volatile() };
    says(last_words(follow), "dangling pointer");
}

#[test]
fn an_abort_gives_the_panic_that_led_to_it() {
    let words = last_words(|| {
        let _guard = super::OnDrop(|| std::process::abort());
        panic!("the list is broken");
    });
    says(words, "the list is broken");
}

#[cfg(all(target_os = "linux", target_env = "gnu"))]
#[test]
fn an_allocator_that_aborts_with_its_lock_held_does_not_stop_the_report() {
    let words = last_words(|| {
        // It is too large for the thread's own cache, which takes no lock.
        let block = Box::into_raw(Box::new([0_u8; 4000]));
        // SAFETY: there is none. The process is meant to end here.
        (0..2).for_each(|_| drop(unsafe { Box::from_raw(black_box(block)) }));
    });
    says(words, "it aborted the process");
}

#[cfg(target_os = "linux")]
#[test]
fn a_stripped_binary_says_that_it_checks_no_drops() {
    let report = plain().run(|| {
        let shared = AtomicPtr::new(Box::into_raw(Box::new((AtomicUsize::new(2), Data::new()))));
        // SAFETY: each thread owns one count, though it gives that up too weakly.
        each(2, |_| unsafe {
            let block = shared.load(Relaxed);
            (*block).1.get();
            if (*block).0.fetch_sub(1, Relaxed) == 1 {
                drop(Box::from_raw(block));
            }
        });
    });
    if is_copy() {
        return says(report.to_string(), "warning: drops were not checked");
    }
    // The suite itself may have been built without symbols.
    assert!(
        report.failure().is_some() || !report.warnings.is_empty(),
        "{report}"
    );
    let stripped = Path::new(env!("CARGO_TARGET_TMPDIR")).join("stripped-api-tests");
    let mut strip = Command::new("strip");
    strip
        .arg("-o")
        .arg(&stripped)
        .arg(std::env::current_exe().unwrap());
    assert!(strip.status().unwrap().success());
    says(
        String::from_utf8(run_copy(&stripped, "").stdout).unwrap(),
        "1 passed",
    );
}
