//! An event that a task can await, and two ways to lose its wake.

use std::future::poll_fn;
use std::task::{Poll, Waker};

use super::{block_on, poll};
use crate::catalogue::kit::*;

struct Event<B: Backend> {
    is_set: B::AtomicBool,
    waker: Locked<B, Option<Waker>>,
}

impl<B: Backend> Event<B> {
    fn set(&self) {
        self.is_set.store(true, SeqCst);
        let waker = self.waker.lock().take();
        if let Some(waker) = waker {
            waker.wake();
        }
    }

    fn test(&self) -> Poll<()> {
        match self.is_set.load(SeqCst) {
            true => Poll::Ready(()),
            false => Poll::Pending,
        }
    }

    fn test_then_register(&self, waker: &Waker) -> Poll<()> {
        let answer = self.test();
        *self.waker.lock() = Some(waker.clone()); // BUG: the event may have been set since the test.
        answer
    }

    fn register_once(&self, waker: &Waker) -> Poll<()> {
        self.waker.lock().get_or_insert(waker.clone()); // BUG: this keeps an earlier task's waker.
        self.test()
    }

    fn register_then_test(&self, waker: &Waker) -> Poll<()> {
        *self.waker.lock() = Some(waker.clone());
        self.test()
    }
}

/// Awaits an event that another thread sets. If the future `moves`, another task polls it first.
fn await_event<B: Backend>(on_poll: fn(&Event<B>, &Waker) -> Poll<()>, moves: bool) {
    let event = B::share(Event::<B> {
        is_set: B::flag("is_set"),
        waker: B::locked("waker", None),
    });
    let setter = event.spawn("setter", Event::set);
    let mut future = poll_fn(|context| on_poll(&event, context.waker()));
    if !moves || poll(&mut future, Waker::noop()).is_pending() {
        block_on::<B>(future);
    }
    setter.join();
}

pub(in crate::catalogue) const SCENARIOS: &[Scenario] = &[
    Scenario::new(
        "waker-too-late",
        "An event that comes between the test and the registration wakes nobody",
        program!(await_event::<B>(Event::test_then_register, false)),
    )
    .fails(Deadlock, "waker-first")
    .because(LostWakeup),
    Scenario::new(
        "waker-first",
        "Register the waker, and then test the condition",
        program!(await_event::<B>(Event::register_then_test, false)),
    ),
    Scenario::new(
        "waker-stale",
        "A future can move to another task, and its first waker then wakes the wrong one",
        program!(await_event::<B>(Event::register_once, true)),
    )
    .fails(Deadlock, "waker-refreshed")
    .because(LostWakeup),
    Scenario::new(
        "waker-refreshed",
        "Store the waker of every poll",
        program!(await_event::<B>(Event::register_then_test, true)),
    ),
];
