//! A buffer that serves its consumers in order of arrival, with a condition variable for each.
//!
//! The producer makes items 0, 1, 2 and so on, so the nth consumer to arrive should get item n.
//! A queue of producers would mirror the queue of consumers.

use std::collections::VecDeque;
use std::sync::Arc;

use crate::catalogue::kit::*;

/// How many of the two mistakes in a lecture's version have been mended.
#[derive(Clone, Copy, PartialEq)]
enum Version {
    AsPrinted,
    PassesWakeOn,
    Correct,
}

struct State<B: Backend> {
    items: VecDeque<usize>,
    arrivals: usize,
    /// The waiting consumers, oldest first: each one's place in the order, and its condvar.
    line: VecDeque<(usize, Arc<B::Condvar>)>,
}

impl<B: Backend> State<B> {
    fn wake_the_oldest(&self) {
        if let Some((_, turn)) = self.line.front() {
            turn.notify_one();
        }
    }
}

fn put<B: Backend>(buffer: &Locked<B, State<B>>, item: usize) {
    let mut state = buffer.lock();
    state.items.push_back(item);
    state.wake_the_oldest();
}

fn take<B: Backend>(buffer: &Locked<B, State<B>>, version: Version) {
    let mut state = buffer.lock();
    let place = state.arrivals;
    state.arrivals += 1;
    if state.items.is_empty() || !state.line.is_empty() {
        let turn = Arc::new(B::condvar("turn"));
        state.line.push_back((place, turn.clone()));
        if version != Version::Correct {
            // BUG: a latecomer who finds an item joins the line, but does not wait in it.
            state.wait_while(&*turn, |state| state.items.is_empty());
        } else {
            state.wait_while(&*turn, |state| {
                state.items.is_empty() || state.line[0].0 != place
            });
        }
        state.line.retain(|(waiter, _)| *waiter != place);
    }
    let item = state.items.pop_front().expect("took from an empty buffer");
    assert!(
        item == place,
        "arrival {place} took item {item}, which was due to an earlier one"
    );
    // BUG, if left out: two puts in a row both wake this thread, and nothing wakes the next.
    if version != Version::AsPrinted && !state.items.is_empty() {
        state.wake_the_oldest();
    }
}

fn in_order<B: Backend>(threads: usize, version: Version) {
    let state = State::<B> {
        items: VecDeque::new(),
        arrivals: 0,
        line: VecDeque::new(),
    };
    let buffer = B::share(B::locked("buffer", state));
    let consumers = buffer.spawn_each("consumer", threads - 1, move |buffer, _| {
        take(buffer, version)
    });
    let producer = buffer.spawn("producer", move |buffer| {
        (0..threads - 1).for_each(|item| put(buffer, item));
    });
    producer.join();
    consumers.join();
}

pub(in crate::catalogue) const SCENARIOS: &[Scenario] = &[
    Scenario::new(
        "buffer-fifo-as-printed",
        "Two puts can both wake the oldest waiter, and leave the next one asleep",
        program!(|threads| in_order::<B>(threads, Version::AsPrinted)),
    )
    .scales(3, 3)
    .fails(Deadlock, "buffer-fifo")
    .because(LostWakeup),
    Scenario::new(
        "buffer-fifo-barging",
        "Joining a line is not enough: a thread must wait until it is at the front",
        program!(|threads| in_order::<B>(threads, Version::PassesWakeOn)),
    )
    .scales(3, 3)
    .fails(Assertion, "buffer-fifo"),
    Scenario::new(
        "buffer-fifo",
        "A condition variable for each waiter lets the buffer choose who is next",
        program!(|threads| in_order::<B>(threads, Version::Correct)),
    )
    .scales(3, 2),
];
