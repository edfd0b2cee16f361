//! The contracts of a bounded buffer and of an unbounded queue.
//!
//! The scripts ask for a capacity of 1 to 3, so that a few threads can both fill a buffer and empty
//! it. One that cannot be made so small runs each script twice: once from empty, and once filled
//! until it has just the room that the script asks for.

use std::sync::Arc;

use proptest::strategy::{BoxedStrategy, Strategy};
use threadbare_primitives::traits::{Buffer, Queue};

use super::container::{self, Container, Item, Make, Start};
use crate::contract::Contract;
use crate::contract::client::{Suite, UNSEATED, call};
use crate::contract::history::{Model, UNBOUNDED};
use crate::contract::script::{LARGEST_SIZE, Op, Script, any_threads};

/// The contract of a [`Buffer`]: `linearizable` (which includes its capacity), `visibility`,
/// `progress` and `no-panic`.
pub fn buffer<Q: Buffer<Item>>() -> Contract {
    contract(bounded::<Q>, Capacities::Any).of::<Q>()
}

/// The contract of [`buffer`], for one that can be made with these capacities only, such as a
/// constant or the powers of two. No client fills one of more than 1,024 items.
///
/// # Panics
/// If there is no capacity, or one is 0.
#[track_caller]
pub fn buffer_of<Q: Buffer<Item>>(capacities: &[usize]) -> Contract {
    assert!(
        capacities.iter().min() > Some(&0),
        "a buffer needs a capacity of at least 1, not {capacities:?}"
    );
    contract(bounded::<Q>, Capacities::Only(capacities.to_vec())).of::<Q>()
}

/// The contract of [`buffer`], for a ring that one thread fills and one thread empties.
pub fn spsc_ring<Q: Buffer<Item>>() -> Contract {
    buffer::<Q>().producers(1).consumers(1)
}

/// The contract of a [`Queue`]: `linearizable`, `visibility`, `progress` and `no-panic`.
pub fn queue<Q: Queue<Item>>() -> Contract {
    let make: Make = |_| {
        Arc::new(Fifo {
            queue: Q::new(),
            put: Q::put,
            take: Q::take,
        })
    };
    contract(make, Capacities::Only(vec![UNBOUNDED])).of::<Q>()
}

fn bounded<Q: Buffer<Item>>(capacity: usize) -> Arc<dyn Container> {
    Arc::new(Fifo {
        queue: Q::new(capacity),
        put: Q::put,
        take: Q::take,
    })
}

struct Fifo<Q> {
    queue: Q,
    put: fn(&Q, Item),
    take: fn(&Q) -> Item,
}

impl<Q: Send + Sync> Container for Fifo<Q> {
    fn add(&self, item: Item) {
        call("put", || (self.put)(&self.queue, item));
    }

    fn remove(&self) -> Option<Item> {
        Some(call("take", || (self.take)(&self.queue)))
    }
}

const SCRIPTS: &[&str] = &[
    "capacity 1; A: put take put take",
    "capacity 3; A: put put put take put take take put",
    "capacity 1; A: put; B: take",
    "capacity 2; A: put; B: put",
    "capacity 1; A: put put; B: take take",
    "capacity 2; A: put put put; B: take take take",
    "capacity 2; A: put take; B: put take",
    "capacity 1; A: put put; B: take; C: take",
    "capacity 1; A: put; B: put; C: take take",
    "capacity 2; A: put put; B: take; C: take",
    "capacity 2; A: put put; B: put put; C: take take",
    "capacity 1; A: put put; B: put; C: take take take",
    "capacity 1; A: put; B: put; C: take; D: take",
    "capacity 2; A: put put; B: put put; C: take take; D: take take",
];

/// For one that no client fills, and so none starts with anything in.
const BACKLOGS: &[&str] = &[
    "items 1024; A: take put",
    "items 1; A: put; B: take",
    "items 2; A: take; B: take",
    "items 2; A: take; B: take put take",
    "items 1; A: put; B: take; C: take",
];

const CLOCKED: &[&str] = &[
    "capacity 1; A: put put; B: take",
    "capacity 2; A: put; B: put",
    "capacity 2; A: put put put; B: take",
];

fn any_script() -> BoxedStrategy<Script> {
    let balanced = |(threads, capacity): (_, usize)| {
        let script = Script {
            setup: Some(("capacity", capacity)),
            threads,
        };
        let left: isize = script.ops().map(Op::supply).sum();
        script
            .with_helper(Op::Put, -left)
            .with_helper(Op::Take, left - capacity.cast_signed())
    };
    (any_threads(&[Op::Put, Op::Take], 3), 1..=3_usize)
        .prop_map(balanced)
        .prop_filter("it can block", |script| {
            script.always_finishes(0, script.size())
        })
        .boxed()
}

/// A larger buffer is filled for the smaller of the fixed clients only.
const QUICK_TO_FILL: usize = 16;

/// What it can be made with.
enum Capacities {
    Any,
    Only(Vec<usize>),
}

impl Capacities {
    fn largest(&self) -> Option<usize> {
        match self {
            Self::Any => None,
            Self::Only(all) => all.iter().copied().max(),
        }
    }

    /// The clients that stand for `script`, the fullest last.
    fn clients(&self, make: Make, script: &Script) -> Vec<(Start, Script)> {
        let client = |capacity: usize, items: usize, setup| {
            let is_valid = script.uses_only(&[Op::Put, Op::Take])
                && items.max(1) <= capacity
                && items <= LARGEST_SIZE
                && script.always_finishes(items, capacity);
            let start = Start {
                make,
                model: Model::Queue { capacity },
                items,
            };
            is_valid.then(|| {
                (
                    start,
                    Script {
                        setup,
                        ..script.clone()
                    },
                )
            })
        };
        let holding = |items| client(self.largest()?, items, Some(("items", items)));
        let clients = match (script.setup, self) {
            (Some(("items", items)), _) => vec![holding(items)],
            (Some(("capacity", room)), Self::Only(all)) if !all.contains(&room) => {
                let fills = script.ops().filter(|&op| op == Op::Put).count() > room;
                let most = if script.threads.len() > 3 {
                    QUICK_TO_FILL
                } else {
                    LARGEST_SIZE
                };
                let largest = self.largest().filter(|&it| fills && it <= most);
                let nearly_full = largest.and_then(|largest| largest.checked_sub(room));
                vec![holding(0), nearly_full.and_then(holding)]
            }
            (Some(("capacity", capacity)), _) => vec![client(capacity, 0, script.setup)],
            _ => Vec::new(),
        };
        clients.into_iter().flatten().collect()
    }
}

fn contract(make: Make, capacities: Capacities) -> Contract {
    let (kind, properties) = match capacities.largest() {
        Some(UNBOUNDED) => (
            "queue",
            container::properties(
                "each item comes out once, oldest first",
                "put never waits for room, and take waits only while it is empty",
            ),
        ),
        _ => (
            "bounded buffer",
            container::properties(
                "each item comes out once, oldest first, and no more go in than there is room for",
                "put waits only while it is full, and take only while it is empty",
            ),
        ),
    };
    let is_vast = capacities.largest() > Some(LARGEST_SIZE);
    let scripts = [SCRIPTS, if is_vast { BACKLOGS } else { &[] }].concat();
    Contract::new(Suite {
        kind,
        properties,
        clients: container::clients(&scripts, CLOCKED, |script| capacities.clients(make, script)),
        scripts: any_script,
        client_for: Box::new(move |script| {
            let mut clients = capacities.clients(make, script).into_iter();
            let is_quick = capacities.largest() <= Some(QUICK_TO_FILL);
            if is_quick {
                clients.next_back()
            } else {
                clients.next()
            }
            .map(container::client)
        }),
        seats: UNSEATED,
    })
}
