//! A crash ends the process, so each of these runs in a copy of it.

#![cfg(unix)]

use std::hint::black_box;
use std::process::Command;

use super::says;

/// Runs `f` in a model thread of another process, and returns what that said as it died.
fn last_words(test: &str, f: fn()) -> String {
    const IS_COPY: &str = "THREADBARE_TEST_CRASHES";
    if std::env::var_os(IS_COPY).is_some() {
        threadbare::model(|| threadbare::thread::spawn(f).join().unwrap());
        std::process::exit(0);
    }
    let mut copy = Command::new("sh");
    copy.args(["-c", r#"ulimit -c 0; exec "$0" --exact "$1""#]);
    copy.arg(std::env::current_exe().unwrap()).arg(test);
    let output = copy.env(IS_COPY, "1").output().unwrap();
    assert_eq!(output.status.code(), None, "it was not ended by a signal");
    String::from_utf8(output.stderr).unwrap()
}

#[test]
fn an_overflow_is_named() {
    fn descend(depth: u64) -> u64 {
        match black_box(depth) {
            u64::MAX => 0,
            _ => black_box(descend(depth + 1)) + 1,
        }
    }
    let words = last_words("crashes::an_overflow_is_named", || _ = descend(0));
    says(words, "overflowed its stack");
}

#[test]
fn a_bad_pointer_is_named() {
    // SAFETY: there is none. The process is meant to end here.
    let follow = || _ = unsafe { black_box(std::ptr::dangling::<u64>()).read_volatile() };
    let words = last_words("crashes::a_bad_pointer_is_named", follow);
    says(words, "dangling pointer");
}
