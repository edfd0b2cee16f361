//! The classic locks verify, and not with any of their orderings weakened.

use threadbare::model::Builder;
use threadbare::sync::atomic::Ordering::{self, AcqRel, Acquire, Relaxed, Release, SeqCst};
use threadbare_tests::spinlocks::{ALL, futex_mutex};

use crate::support::verifies;

#[test]
fn each_lock_verifies() {
    for lock in ALL {
        _ = verifies(|| lock.run(lock.orderings, lock.size));
    }
}

/// The orderings one step below `order`.
fn weaker(order: Ordering, is_load: bool) -> Vec<Ordering> {
    match order {
        SeqCst if is_load => vec![Acquire],
        SeqCst => vec![Release],
        AcqRel => vec![Acquire, Release],
        _ => vec![Relaxed],
    }
}

#[test]
fn each_weakened_ordering_is_caught() {
    for lock in ALL {
        for (at, &order) in lock.orderings.iter().enumerate() {
            // Only Peterson's lock has SeqCst, and its loads come after its two stores.
            for weaker in weaker(order, at >= 2) {
                let mut orderings = lock.orderings.to_vec();
                orderings[at] = weaker;
                let report = Builder::new().run(|| lock.run(&orderings, lock.size));
                assert!(
                    report.failure().is_some(),
                    "{} with {orderings:?}: {report}",
                    lock.name
                );
            }
        }
    }
}

#[test]
fn the_futex_mutex_verifies_with_more_threads_than_an_exact_search_could_take() {
    assert_eq!(verifies(|| futex_mutex(4)).executions, 188);
    let exact = Builder::new().elide_sleeps(false).max_executions(101_000);
    assert!(exact.run(|| futex_mutex(4)).incomplete().is_some());
}
