//! The primitives run unchanged on loom and on shuttle, and those engines really see their steps.

use std::panic::catch_unwind;
use std::sync::Arc;

use threadbare_contracts::backend::{Loom, Shuttle};
use threadbare_primitives::Mutex;
use threadbare_primitives::condvar::FutexCondvar;
use threadbare_primitives::lock::{ErrorCheckingLock, FutexLock, QueueLock};
use threadbare_primitives::prelude::*;
use threadbare_primitives::traits::{TrustedCondvar, TrustedLock};

fn hand_over<B: Backend, L: TrustedLock, C: TrustedCondvar<Lock = L>>() {
    let shared = Arc::new((Mutex::<B, u32, L>::new(0), C::new()));
    let theirs = shared.clone();
    let child = B::spawn_named("child", move || {
        *theirs.0.lock() = 7;
        theirs.1.notify_one();
    });
    let mut value = shared.0.lock();
    value.wait_while(&shared.1, |&value| value == 0);
    assert_eq!(*value, 7);
    drop(value);
    child.join();
}

fn lose_an_update<B: Backend>() {
    let count = Arc::new(B::AtomicU32::new(0));
    let theirs = count.clone();
    let child = B::spawn(move || theirs.store(theirs.load(SeqCst) + 1, SeqCst));
    count.store(count.load(SeqCst) + 1, SeqCst);
    child.join();
    assert_eq!(count.load(SeqCst), 2, "lost an update");
}

fn check<B: Backend>(explore: fn(fn())) {
    explore(hand_over::<B, B::Lock, B::Condvar>);
    explore(hand_over::<B, FutexLock<B>, FutexCondvar<B>>);
    explore(hand_over::<B, ErrorCheckingLock<B>, FutexCondvar<B, _>>);
    let panic = catch_unwind(|| explore(lose_an_update::<B>)).unwrap_err();
    assert!(
        panic
            .downcast_ref::<String>()
            .unwrap()
            .contains("lost an update")
    );
}

#[test]
fn on_loom() {
    check::<Loom>(|program| {
        let mut builder = real_loom::model::Builder::new();
        builder.preemption_bound = Some(2);
        builder.check(program);
    });
}

#[test]
fn on_shuttle() {
    fn explore(program: fn()) {
        let scheduler = shuttle::scheduler::RandomScheduler::new_from_seed(1, 200);
        let mut config = shuttle::Config::new();
        config.failure_persistence = shuttle::FailurePersistence::None;
        shuttle::Runner::new(scheduler, config).run(program);
    }
    check::<Shuttle>(explore);
    explore(hand_over::<Shuttle, QueueLock<Shuttle>, FutexCondvar<Shuttle, _>>);
}
