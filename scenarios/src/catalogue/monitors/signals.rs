//! The same programs under both rules for a signal.
//!
//! Hoare's rule hands the monitor to the waiter, so what the signaller made true is still true.
//! Hansen's only makes the waiter ready, and a newcomer may get in first.

use std::collections::VecDeque;

use threadbare_primitives::monitor::{HansenMonitor, HoareMonitor};

use super::conversions::{HansenOnHoare, HoareOnHansen};
use super::{Inside, Monitor};
use crate::catalogue::kit::*;

const NOT_EMPTY: usize = 0;
const NOT_FULL: usize = 1;

#[derive(Clone, Copy, PartialEq)]
enum Test {
    If,
    While,
}

struct Bounded<B: Backend, M> {
    monitor: M,
    capacity: usize,
    items: Plain<B, VecDeque<usize>>,
    arrivals: Plain<B, usize>,
    test: Test,
}

impl<B: Backend, M: Monitor> Bounded<B, M> {
    fn put(&self, item: usize) {
        let mut inside = self.monitor.enter();
        // There is one producer, so nobody can fill the buffer behind its back.
        if self.items.read(VecDeque::len) == self.capacity {
            inside.wait(NOT_FULL);
        }
        self.items.update(|items| items.push_back(item));
        inside.signal(NOT_EMPTY);
    }

    /// Returns the caller's place in the order of arrival, and its item.
    fn take(&self) -> (usize, usize) {
        let mut inside = self.monitor.enter();
        let place = self.arrivals.get();
        self.arrivals.set(place + 1);
        if self.test == Test::While {
            while self.items.read(VecDeque::is_empty) {
                inside.wait(NOT_EMPTY);
            }
        } else if self.items.read(VecDeque::is_empty) {
            inside.wait(NOT_EMPTY); // BUG, under Hansen's rule: a newcomer may take the item.
        }
        let item = self
            .items
            .update(VecDeque::pop_front)
            .expect("took from an empty buffer");
        inside.signal(NOT_FULL);
        (place, item)
    }
}

/// Returns the items that the consumers took, in their order of arrival.
fn serve<B: Backend, M: Monitor>(test: Test, capacity: usize, threads: usize) -> Vec<usize> {
    let buffer = B::share(Bounded::<B, M> {
        monitor: M::new(),
        capacity,
        items: B::plain("items", VecDeque::new()),
        arrivals: B::plain("arrivals", 0),
        test,
    });
    let consumers = buffer.spawn_each("consumer", threads - 1, |buffer, _| buffer.take());
    buffer
        .spawn("producer", move |buffer| {
            (0..threads - 1).for_each(|item| buffer.put(item))
        })
        .join();
    let mut taken = consumers.join();
    taken.sort_unstable();
    let items = Vec::from_iter(taken.iter().map(|(_, item)| *item));
    assert_each_once(items.clone(), threads - 1);
    items
}

fn under_hansen<B: Backend, M: Monitor>(test: Test, threads: usize) -> Outcome {
    describe(&serve::<B, M>(test, 2, threads))
}

/// With `if`, and yet the nth consumer to arrive gets the nth item.
fn under_hoare<B: Backend, M: Monitor>(threads: usize) -> Outcome {
    let items = serve::<B, M>(Test::If, 1, threads);
    describe(&items).wrong_if(!items.is_sorted(), "a latecomer was served first")
}

fn describe(items: &[usize]) -> Outcome {
    Outcome::new(format!("in order of arrival, they took {items:?}"))
}

/// The pitcher of `beer-if`. Each signal lends the monitor to one drinker.
fn beer_under_hoare<B: Backend>(threads: usize) {
    let pitcher = B::share(HoareMonitor::<B, usize>::new(0, 1).named("glasses"));
    let drinkers = pitcher.spawn_each("drinker", threads - 1, |pitcher, _| {
        let mut glasses = pitcher.enter();
        if *glasses == 0 {
            glasses.wait(NOT_EMPTY);
        }
        *glasses = glasses
            .checked_sub(1)
            .expect("poured from an empty pitcher");
    });
    let barkeeper = pitcher.spawn("barkeeper", move |pitcher| {
        let mut glasses = pitcher.enter();
        for _ in 1..threads {
            *glasses += 1;
            glasses.signal(NOT_EMPTY);
        }
    });
    barkeeper.join();
    drinkers.join();
}

pub(in crate::catalogue) const SCENARIOS: &[Scenario] = &[
    Scenario::new(
        "hoare-buffer-if",
        "Under Hoare's rule `if` is enough, and consumers are served in order",
        program!(|threads| under_hoare::<B, HoareMonitor<B, ()>>(threads)),
    )
    .without_spurious_events()
    .scales(3, 2),
    Scenario::new(
        "hoare-beer-if",
        "Under Hoare's rule nobody gets between a refill and the drinker it is for",
        program!(|threads| beer_under_hoare::<B>(threads)),
    )
    .scales(3, 2),
    Scenario::new(
        "hansen-buffer-if",
        "The same `if` fails when the signaller keeps the monitor",
        program!(|threads| under_hansen::<B, HansenMonitor<B, ()>>(Test::If, threads)),
    )
    .without_spurious_events()
    .scales(3, 3)
    .fails(Assertion, "hansen-buffer-while")
    .because(MissingRecheck),
    Scenario::new(
        "hansen-buffer-while",
        "Under Hansen's rule `while` is safe, and a latecomer may be served first",
        program!(|threads| under_hansen::<B, HansenMonitor<B, ()>>(Test::While, threads)),
    )
    .without_spurious_events()
    .scales(3, 2),
    Scenario::new(
        "hoare-on-hansen",
        "Promising the monitor to the waiter gives Hoare's rule on ordinary condition variables",
        program!(|threads| under_hoare::<B, HoareOnHansen<B>>(threads)),
    )
    .scales(3, 2),
    Scenario::new(
        "hansen-on-hoare-if",
        "A waiter that leaves and enters again has Hansen's rule, so `if` fails",
        program!(|threads| under_hansen::<B, HansenOnHoare<B>>(Test::If, threads)),
    )
    .scales(3, 3)
    .fails(Assertion, "hansen-on-hoare")
    .because(MissingRecheck),
    Scenario::new(
        "hansen-on-hoare",
        "A program written for Hansen's rule runs on a monitor made from Hoare's",
        program!(|threads| under_hansen::<B, HansenOnHoare<B>>(Test::While, threads)),
    )
    .scales(3, 2),
];
