//! The std-shaped types, used as their users would.

mod arc;
mod atomics;
mod barrier;
mod caveats;
mod cells;
mod condvar;
mod crashes;
mod freed;
mod futures;
mod locks;
mod mpsc;
mod once;
mod publication;
mod reclamation;
mod signatures;
mod statics;
mod teardown;
mod threads;
mod time;

use std::fmt::Debug;
use std::time::Duration;

use threadbare::model::{Builder, Reason, Strategy, Symptom};

/// Any duration does, since no real time passes.
const HOUR: Duration = Duration::from_secs(3600);

/// A check with no spurious events.
fn plain() -> Builder {
    Builder::new().spurious(0)
}

/// A check with each strategy.
fn strategies() -> [Builder; 4] {
    let (schedules, depth) = (200, 3);
    [
        Strategy::Exhaustive,
        Strategy::Random { schedules },
        Strategy::Pct { schedules, depth },
        Strategy::Bounded { preemptions: 2 },
    ]
    .map(|strategy| Builder::new().strategy(strategy))
}

/// Verifies `f` with no spurious events, and returns how many executions it has.
#[track_caller]
fn executions(f: impl Fn() + Sync) -> u64 {
    let report = plain().run(f);
    assert!(report.is_verified(), "{report}");
    report.executions
}

#[track_caller]
fn verifies(f: impl Fn() + Sync) {
    let report = Builder::new().run(f);
    assert!(report.is_verified(), "{report}");
}

/// Every value that `f` can return with no spurious events, in order.
#[track_caller]
fn outcomes<T: Ord + Send + Debug>(f: impl Fn() -> T + Sync) -> Vec<T> {
    Vec::from_iter(plain().outcomes(f))
}

/// Checks that `f` fails in this way, and returns the report.
#[track_caller]
fn fails(symptom: Symptom, f: impl Fn() + Sync) -> String {
    // Shrinking would run each of teardown's slow endings many times over.
    let report = Builder::new().shrink(false).run(f);
    let found = report.failure().map(|failure| failure.symptom);
    assert_eq!(found, Some(symptom), "{report}");
    assert!(!std::thread::panicking());
    report.to_string()
}

/// Checks that the search of `f` stops for this reason, and returns the message.
#[track_caller]
fn stops(reason: Reason, f: impl Fn() + Sync) -> String {
    let report = Builder::new().run(f);
    let found = report.incomplete().map(|incomplete| incomplete.reason);
    assert_eq!(found, Some(reason), "{report}");
    report.to_string()
}

#[track_caller]
fn says(report: String, words: &str) {
    let unwrapped = report.replace("\n  ", " ");
    assert!(unwrapped.contains(words), "no {words:?} in:\n{report}");
}

/// Runs the two closures in threads of their own.
fn both<A: Send, B: Send>(a: impl FnOnce() -> A + Send, b: impl FnOnce() -> B + Send) -> (A, B) {
    threadbare::thread::scope(|scope| {
        let (a, b) = (scope.spawn(a), scope.spawn(b));
        (a.join().unwrap(), b.join().unwrap())
    })
}

/// Runs `f` in `count` threads, each with its number.
fn each<T: Send>(count: usize, f: impl Fn(usize) -> T + Sync) -> Vec<T> {
    threadbare::thread::scope(|scope| {
        let f = &f;
        let threads = Vec::from_iter((0..count).map(|i| scope.spawn(move || f(i))));
        threads.into_iter().map(|t| t.join().unwrap()).collect()
    })
}

/// Whether `f` panics.
fn panics(f: impl FnOnce()) -> bool {
    std::panic::catch_unwind(std::panic::AssertUnwindSafe(f)).is_err()
}

/// A number that threads share with no protection but the checker's.
struct Data(threadbare::cell::Cell<u32>);

// SAFETY: the threads of a model take turns on one OS thread.
unsafe impl Sync for Data {}

impl Data {
    #[track_caller]
    fn new() -> Self {
        Self(threadbare::cell::Cell::new(0))
    }

    #[track_caller]
    fn get(&self) -> u32 {
        self.0.get()
    }

    #[track_caller]
    fn bump(&self) {
        self.0.set(self.get() + 1);
    }
}

/// Calls a closure when it is dropped.
struct OnDrop<F: FnMut()>(F);

impl<F: FnMut()> Drop for OnDrop<F> {
    fn drop(&mut self) {
        self.0();
    }
}
