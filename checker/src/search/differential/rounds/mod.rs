//! Loops as libraries write them, against a reference in which no operation ever comes round.
//!
//! Only the first pass of the search is run, so nothing here rests on those that unroll waits.

mod run;

use std::sync::Mutex;

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;

use super::{Results, check_cases, collect};
use crate::memory::MemoryModel;
use crate::runtime::{Runtime, Settings};
use crate::search::exhaustive::{Explorer, Steering, Unrolling};
use crate::sync::atomic::Ordering::{self, Acquire, Relaxed, Release, SeqCst};

/// The first thread counts these two atomics up to these values. The third is anybody's.
const TOPS: [u32; 2] = [3, 1];
const SPARE: usize = 2;

/// Where a loop has its hint.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Hint {
    None,
    After,
    Before,
}

#[derive(Clone, Copy, Debug)]
enum Access {
    Load(usize, Ordering),
    Store(usize, u32, Ordering),
    Fence(Ordering),
}

/// A wait until an atomic has at least some value.
#[derive(Clone, Copy, Debug)]
struct Wait {
    at: usize,
    least: u32,
    order: Ordering,
    hint: Hint,
}

#[derive(Clone, Debug)]
enum Step {
    Access(Access),
    Wait(Wait),
    /// Looks through the wait's own accessor first, and takes a slow path if it has to wait.
    QuickCheck(Wait),
    /// Waits for each new value in turn, up to the wait's own.
    Follow(Wait),
    /// Waits for 1, then for 2, and so on up to the wait's own value.
    Each(Wait),
    /// Up to so many times, does these and leaves if the first load sees a store. Its second entry in
    /// the log tells the tries apart, so that need not be found: it must only be possible.
    Retry(u32, Vec<Access>),
    /// Takes what is left in a queue whose destructor reads its index.
    Drain,
    /// Takes the value out of a mailbox before it says so, or waits until another thread has.
    Collect,
    /// Clones an `Arc` that all threads borrow, drops its last clone, or reads the count.
    Clone,
    Drop,
    Count,
}

#[derive(Clone, Debug)]
struct Case {
    threads: Vec<Vec<Step>>,
    memory: MemoryModel,
}

impl Case {
    /// What the search finds, or with `unrolls` the reference. Nothing if it is too large.
    fn search(&self, unrolls: bool) -> Option<Results> {
        let (logs, harm) = (Mutex::default(), Mutex::default());
        let program = || run::program(&self.threads, unrolls, &logs, &harm);
        let settings = Settings {
            memory: self.memory,
            patience: 200,
            ..Settings::default()
        };
        let runtime = &mut Runtime::new(&program, settings);
        loop {
            let explorer = Explorer::new(runtime, Unrolling::default(), Steering::default());
            let refined = runtime.world.settings.refined.len();
            let found = collect(explorer, runtime, &logs);
            assert_eq!(*harm.lock().unwrap(), None);
            if runtime.world.settings.refined.len() == refined {
                return found.map(|(results, _)| results);
            }
        }
    }
}

fn matches_its_unrolling(case: &Case) -> Option<()> {
    let (found, expected) = (case.search(false)?, case.search(true)?);
    assert!(found.stuck.is_empty() && !found.races, "{found:?}");
    let impossible = found.complete.difference(&expected.complete).next();
    assert_eq!(impossible, None, "this outcome cannot happen");
    let promised = |logs: &Vec<Vec<u32>>| {
        let entries = logs.iter().flatten().copied();
        Vec::from_iter(entries.filter(|&entry| entry < run::ASIDE))
    };
    let found = Vec::from_iter(found.complete.iter().map(promised));
    let lost = (expected.complete.iter().map(promised)).find(|logs| !found.contains(logs));
    assert_eq!(lost, None, "this outcome was lost");
    Some(())
}

fn loads() -> impl Strategy<Value = Ordering> {
    select(&[Relaxed, Acquire, SeqCst][..])
}

fn stores() -> impl Strategy<Value = Ordering> {
    select(&[Relaxed, Release, SeqCst][..])
}

fn fences() -> impl Strategy<Value = Access> {
    select(&[Acquire, SeqCst, SeqCst][..]).prop_map(Access::Fence)
}

/// A thread that raises each counter to its top, and then perhaps looks at the spare atomic.
fn producer() -> impl Strategy<Value = Vec<Step>> {
    let last = proptest::option::weighted(0.7, (fences(), loads()));
    (0..=TOPS[0] as usize, vec(stores(), 4), last).prop_map(|(place, orders, last)| {
        let mut stores = Vec::from_iter((1..=TOPS[0]).map(|value| (0, value)));
        stores.insert(place, (1, TOPS[1]));
        let stores = stores.into_iter().zip(orders);
        let stores = stores.map(|((at, value), order)| Access::Store(at, value, order));
        let last = last.map(|(fence, order)| [fence, Access::Load(SPARE, order)]);
        Vec::from_iter(stores.chain(last.into_iter().flatten()).map(Step::Access))
    })
}

fn waits() -> impl Strategy<Value = Wait> {
    let hints = select(&[Hint::None, Hint::After, Hint::Before][..]);
    (select(&[0, 0, 0, 1][..]), 1..=TOPS[0], loads(), hints).prop_map(|(at, least, order, hint)| {
        let least = least.min(TOPS[at]);
        Wait {
            at,
            least,
            order,
            hint,
        }
    })
}

fn accesses() -> impl Strategy<Value = Step> {
    let load = (0..=SPARE, loads()).prop_map(|(at, order)| Access::Load(at, order));
    let store = stores().prop_map(|order| Access::Store(SPARE, 1, order));
    prop_oneof![load, store].prop_map(Step::Access)
}

/// The producer, beside threads that have these steps.
fn check(others: impl Strategy<Value = Vec<Vec<Step>>>, cases: u32) {
    let case = (producer(), others, select(MemoryModel::ALL));
    let case = case.prop_map(|(producer, others, memory)| Case {
        threads: [vec![producer], others].concat(),
        memory,
    });
    check_cases(case, cases, matches_its_unrolling);
}

#[test]
fn a_check_through_the_accessor_of_a_wait_is_no_round_of_it() {
    let step = prop_oneof![3 => waits().prop_map(Step::QuickCheck), 1 => accesses()];
    check(vec(vec(step, 1..=2), 1), 60);
}

#[test]
fn waits_in_a_row_and_within_loops_lose_nothing() {
    let follow = waits().prop_map(|wait| {
        let hint = Hint::After;
        Step::Follow(Wait { hint, ..wait })
    });
    let step = prop_oneof![
        3 => waits().prop_map(Step::Wait),
        1 => waits().prop_map(Step::Each),
        1 => follow,
        1 => accesses(),
    ];
    check(vec(vec(step, 2..=3), 1), 60);
}

#[test]
fn retries_read_only_what_the_model_allows() {
    let other = prop_oneof![
        fences(),
        (0..2_usize, loads()).prop_map(|it| Access::Load(it.0, it.1))
    ];
    let retry = (
        0..2_usize,
        loads(),
        vec(other, 1..=2),
        any::<bool>(),
        6..8_u32,
    );
    let retry = retry.prop_map(|(at, order, mut round, is_first, tries)| {
        round.insert(
            if is_first { 0 } else { round.len() },
            Access::Load(at, order),
        );
        Step::Retry(tries, round)
    });
    let flag = stores().prop_map(|order| Step::Access(Access::Store(SPARE, 1, order)));
    check((flag, retry).prop_map(|it| vec![vec![it.0, it.1]]), 40);
}

#[test]
fn what_is_owned_across_operations_is_dropped_at_most_once() {
    let step = prop_oneof![Just(Step::Collect), waits().prop_map(Step::Wait)];
    let threads = (vec(vec(step, 1), 2), any::<bool>());
    let threads = threads.prop_map(|(mut threads, drains)| {
        threads[0].extend(drains.then_some(Step::Drain));
        threads
    });
    check(threads, 30);
}

#[test]
fn the_count_of_an_arc_acts_as_an_atomic() {
    let step = select(vec![Step::Clone, Step::Clone, Step::Drop, Step::Count]);
    let case = (vec(vec(step, 1..=3), 2..=3), select(MemoryModel::ALL));
    let case = case.prop_map(|(threads, memory)| Case { threads, memory });
    check_cases(case, 40, matches_its_unrolling);
}
