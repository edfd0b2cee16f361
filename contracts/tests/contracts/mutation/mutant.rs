//! A backend that makes one line of a primitive weaker, with no change to its source.

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};
use std::fmt;
use std::panic::Location;

use threadbare_contracts::backend::{Action, Adapter, Checker, Hooks, Step};
use threadbare_primitives::prelude::*;

pub(super) type Mutant = Adapter<Mutator>;

/// One way of weakening one operation.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Mutation {
    pub(super) location: &'static Location<'static>,
    action: Action,
    change: Change,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Change {
    /// From and to, as places in [`ORDERS`].
    Order(usize, usize),
    FailureOrder(usize, usize),
    DropWake,
}

const ORDERS: [Ordering; 5] = [Relaxed, Acquire, Release, AcqRel, SeqCst];

/// Releasing a semaphore is a wake too. Its mutant still adds the permit, and wakes nobody.
const RELEASE: Action = Action::Call("release");

impl fmt::Display for Mutation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.change {
            Change::Order(from, to) => write!(f, "{:?} -> {:?}", ORDERS[from], ORDERS[to]),
            Change::FailureOrder(from, to) => {
                write!(f, "on failure {:?} -> {:?}", ORDERS[from], ORDERS[to])
            }
            Change::DropWake => write!(f, "no wake"),
        }
    }
}

/// Each ordering one step below `order`.
fn steps_down(order: Ordering, action: Action) -> impl Iterator<Item = (usize, usize)> {
    let weaker: &[Ordering] = match (order, action) {
        (SeqCst, Action::Load) => &[Acquire],
        (SeqCst, Action::Store) => &[Release],
        (SeqCst, _) => &[AcqRel],
        (AcqRel, _) => &[Acquire, Release],
        (Acquire | Release, _) => &[Relaxed],
        _ => &[],
    };
    let place = |order| ORDERS.iter().position(|&known| known == order).unwrap();
    weaker.iter().map(move |&to| (place(order), place(to)))
}

fn mutations(step: &Step) -> impl Iterator<Item = Mutation> {
    let Step {
        location, action, ..
    } = *step;
    let success = steps_down(step.order, action).map(|(from, to)| Change::Order(from, to));
    let failure = steps_down(step.failure_order, Action::Load)
        .map(|(from, to)| Change::FailureOrder(from, to));
    let wake = (action.is_wake() || action == RELEASE).then_some(Change::DropWake);
    success
        .chain(failure)
        .chain(wake)
        .map(move |change| Mutation {
            location,
            action,
            change,
        })
}

enum Mode {
    Survey(BTreeSet<Mutation>),
    Apply {
        mutation: Mutation,
        /// For each thread, whether its latest release is the mutated one.
        muted: BTreeMap<usize, bool>,
    },
}

thread_local!(static MODE: RefCell<Option<Mode>> = const { RefCell::new(None) });

pub(super) struct Mutator;

impl Hooks for Mutator {
    type Inner = Checker;

    fn before(step: &mut Step) {
        MODE.with_borrow_mut(
            |mode| match mode.as_mut().expect("mutants run on one worker") {
                Mode::Survey(found) => found.extend(mutations(step)),
                Mode::Apply { mutation, muted } if mutation.action == RELEASE => {
                    if step.action == RELEASE {
                        muted.insert(Checker::thread_id(), step.location == mutation.location);
                    } else if step.action.is_wake() && step.location.file().contains("semaphore") {
                        step.skip = muted[&Checker::thread_id()];
                    }
                }
                Mode::Apply { mutation, .. } => {
                    if step.action == mutation.action && step.location == mutation.location {
                        match mutation.change {
                            Change::Order(_, to) => step.order = ORDERS[to],
                            Change::FailureOrder(_, to) => step.failure_order = ORDERS[to],
                            Change::DropWake => step.skip = true,
                        }
                    }
                }
            },
        );
    }
}

/// Runs `check` unchanged, and returns its result with the mutations of every step it took.
pub(super) fn survey<R>(check: impl FnOnce() -> R) -> (R, BTreeSet<Mutation>) {
    MODE.set(Some(Mode::Survey(BTreeSet::new())));
    let result = check();
    let Some(Mode::Survey(found)) = MODE.take() else {
        unreachable!("nothing else sets the mode")
    };
    (result, found)
}

pub(super) fn with<R>(mutation: Mutation, check: impl FnOnce() -> R) -> R {
    MODE.set(Some(Mode::Apply {
        mutation,
        muted: BTreeMap::new(),
    }));
    check()
}
