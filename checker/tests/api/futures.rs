use std::future::{pending, poll_fn};
use std::rc::Rc;
use std::sync::Arc;
use std::task::{Context, Poll};

use threadbare::future::{AtomicWaker, JoinError, block_on, spawn, spawn_local, yield_now};
use threadbare::sync::atomic::{AtomicBool, AtomicUsize, Ordering::*};

use super::*;

/// One thread blocks on a future that polls in this way, and another sets the flag and wakes it.
fn event(poll: fn(&AtomicBool, &AtomicWaker, &Context) -> bool) -> impl Fn() + Sync {
    move || {
        let (flag, waker) = (AtomicBool::new(false), AtomicWaker::new());
        let wait = poll_fn(|context| match poll(&flag, &waker, context) {
            true => Poll::Ready(()),
            false => Poll::Pending,
        });
        both(
            || block_on(wait),
            || {
                flag.store(true, Relaxed);
                waker.wake();
            },
        );
    }
}

#[test]
fn a_future_that_registers_and_then_looks_is_always_woken() {
    verifies(event(|flag, waker, context| {
        waker.register_by_ref(context.waker());
        flag.load(Relaxed)
    }));
}

#[test]
fn one_that_looks_first_loses_the_wakeup() {
    let looks_first = event(|flag, waker, context| {
        let is_set = flag.load(Relaxed);
        waker.register_by_ref(context.waker());
        is_set
    });
    says(fails(Symptom::Deadlock, looks_first), "lost wakeup");
    says(
        fails(Symptom::Deadlock, || block_on(pending())),
        "lost wakeup",
    );
}

#[test]
fn a_future_may_wake_itself() {
    verifies(event(|flag, _, context| {
        context.waker().wake_by_ref();
        flag.load(Relaxed)
    }));
}

#[test]
fn a_future_may_be_polled_without_a_wake() {
    let trusts_the_wake = || {
        let (flag, waker, mut polled) = (AtomicBool::new(false), AtomicWaker::new(), false);
        let wait = poll_fn(|context| {
            waker.register_by_ref(context.waker());
            if std::mem::replace(&mut polled, true) || flag.load(Relaxed) {
                assert!(flag.load(Relaxed));
                return Poll::Ready(());
            }
            Poll::Pending
        });
        both(
            || block_on(wait),
            || (flag.store(true, Relaxed), waker.wake()),
        );
    };
    assert_eq!(executions(trusts_the_wake), 3);
    fails(Symptom::Assertion, trusts_the_wake);
}

#[test]
fn awaiting_a_handle_gives_the_result_and_orders_what_the_task_did() {
    for builder in strategies() {
        builder.check(|| {
            let data = Rc::new(Data::new());
            let theirs = data.clone();
            let inner = spawn(async { String::from("done") });
            let outer = spawn_local(async move {
                theirs.bump();
                inner.await
            });
            assert_eq!(block_on(outer).unwrap().unwrap(), "done");
            assert_eq!(data.get(), 1);
        });
    }
}

#[test]
fn tasks_interleave_between_awaits() {
    let counts = outcomes(|| {
        let count = Arc::new(AtomicUsize::new(0));
        let tasks = [count.clone(), count.clone()]
            .map(|count| spawn(async move { count.store(count.load(SeqCst) + 1, SeqCst) }));
        tasks.map(block_on).into_iter().for_each(Result::unwrap);
        count.load(SeqCst)
    });
    assert_eq!(counts, [1, 2]);
}

#[test]
fn a_task_is_cancelled_at_each_await_and_dropped_before_its_handle_is_ready() {
    let ends = outcomes(|| {
        let (steps, drops) = (Rc::new(Data::new()), Rc::new(Data::new()));
        let (their_steps, their_drops) = (steps.clone(), drops.clone());
        let guard = OnDrop(move || their_drops.bump());
        let task = spawn_local(async move {
            let _guard = guard;
            their_steps.bump();
            yield_now().await;
            their_steps.bump();
            yield_now().await;
            their_steps.bump();
        });
        task.abort_handle().abort();
        let is_ok = block_on(task).is_ok();
        assert_eq!(drops.get(), 1);
        (steps.get(), is_ok)
    });
    assert_eq!(ends, [(0, false), (1, false), (2, false), (3, true)]);
}

#[test]
fn an_abort_ends_a_task_that_nobody_would_wake() {
    verifies(|| {
        let task = spawn(pending::<()>());
        assert!(!task.is_finished());
        task.abort();
        task.abort();
        assert_eq!(block_on(task), Err(JoinError::Cancelled));
    });
}

#[test]
fn a_task_that_is_never_woken_is_a_lost_wakeup_at_its_spawn() {
    const SPAWNED: u32 = line!() + 1;
    let forgotten = || drop(spawn(pending::<()>()));
    let report = fails(Symptom::Deadlock, forgotten);
    says(report.clone(), "lost wakeup");
    says(report, &format!("futures.rs:{SPAWNED}"));
    assert!(plain().allow_detached(true).run(forgotten).is_verified());
}

#[test]
fn a_task_may_or_may_not_have_finished_and_then_cannot_be_cancelled() {
    let seen = outcomes(|| {
        let task = spawn(async { 7 });
        let was_finished = task.is_finished();
        task.abort();
        (was_finished, block_on(task).ok())
    });
    assert_eq!(seen, [(false, None), (false, Some(7)), (true, Some(7))]);
}

#[test]
fn a_task_may_wait_by_yielding_and_may_panic() {
    verifies(|| {
        let flag = Arc::new(AtomicBool::new(false));
        let theirs = flag.clone();
        spawn(async move {
            while !theirs.load(Acquire) {
                yield_now().await;
            }
        });
        flag.store(true, Release);
    });
    let report = fails(Symptom::Assertion, || drop(spawn(async { panic!("oh") })));
    says(report, "oh");
}
