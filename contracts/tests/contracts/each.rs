//! Judging each property when another has failed.

use threadbare::sync::atomic::{AtomicIsize, Ordering::*};
use threadbare::sync::{Condvar, Mutex};
use threadbare_contracts::contract::{self, Contract, Verdict};
use threadbare_primitives::traits::Semaphore;

use crate::{failed, quick};

/// A semaphore that may not check again after a wait, and may wake nobody.
struct Faulty<const RECHECKS: bool, const WAKES: bool>(Mutex<isize>, Condvar);

impl<const RECHECKS: bool, const WAKES: bool> Semaphore for Faulty<RECHECKS, WAKES> {
    fn new(permits: usize) -> Self {
        Self(Mutex::new(permits as isize), Condvar::new())
    }

    fn acquire(&self) {
        let mut permits = self.0.lock().unwrap();
        while *permits <= 0 {
            permits = self.1.wait(permits).unwrap();
            if !RECHECKS {
                break;
            }
        }
        *permits -= 1;
    }

    fn release(&self) {
        *self.0.lock().unwrap() += 1;
        if WAKES {
            self.1.notify_all();
        }
    }
}

/// It counts well, and orders nothing.
struct Unordered(AtomicIsize);

impl Semaphore for Unordered {
    fn new(permits: usize) -> Self {
        Self(AtomicIsize::new(permits as isize))
    }

    fn acquire(&self) {
        let take = |permits| (permits > 0).then_some(permits - 1);
        while self.0.fetch_update(Relaxed, Relaxed, take).is_err() {
            threadbare::hint::spin_loop();
        }
    }

    fn release(&self) {
        self.0.fetch_add(1, Relaxed);
    }
}

/// Every acquire waits for ever.
struct Shut;

impl Semaphore for Shut {
    fn new(_: usize) -> Self {
        Self
    }

    fn acquire(&self) {
        loop {
            threadbare::thread::park();
        }
    }

    fn release(&self) {}
}

fn each<S: Semaphore>() -> Contract {
    quick(contract::semaphore::<S>())
        .max_threads(2)
        .judge_each()
}

#[track_caller]
fn judged<S: Semaphore>(broken: &[&str], held: &[&str]) {
    let report = each::<S>().run();
    assert_eq!(failed(&report), broken, "{report}");
    let holding = report.findings.iter().filter(|it| it.held());
    assert_eq!(
        Vec::from_iter(holding.map(|it| it.property.name)),
        held,
        "{report}"
    );
}

#[test]
fn one_failure_neither_hides_nor_condemns_the_rest() {
    judged::<Faulty<true, true>>(&[], &["counts", "visibility", "progress", "no-panic"]);
    judged::<Faulty<true, false>>(&["progress"], &["counts", "visibility", "no-panic"]);
    judged::<Faulty<false, true>>(&["counts", "visibility"], &["progress", "no-panic"]);
    judged::<Faulty<false, false>>(&["counts", "visibility", "progress"], &["no-panic"]);
    judged::<Unordered>(&["visibility"], &["counts", "progress", "no-panic"]);
}

#[test]
fn what_never_gets_anywhere_keeps_no_promise() {
    judged::<Shut>(&["progress"], &[]);
}

#[test]
fn a_failure_that_was_found_past_another_replays() {
    let report = each::<Faulty<false, true>>().run();
    let Verdict::Failed(example) = &report.finding("visibility").unwrap().verdict else {
        panic!("{report}");
    };
    assert!(example.client.ends_with("(past counts)"), "{report}");
    let token = example.report.failure().unwrap().token.clone();
    let replayed = contract::semaphore::<Faulty<false, true>>()
        .only(&example.client)
        .configure(move |builder| builder.replay(&token));
    assert_eq!(failed(&replayed.run()), ["visibility"]);
}
