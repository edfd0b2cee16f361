//! The clients of a buffer, a queue or a stack.
//!
//! Every item stands for a cell, which is written before the item goes in and read after it comes
//! out. The calls and their results are then held against a sequential model.
//!
//! Linearizability speaks of real time, and under weak memory a thread knows of time only by
//! synchronising. So the clients marked "clocked" read a shared clock between calls. That clock
//! would hide a missing Release, so the others have none, and only each thread's own order counts.

use std::sync::Arc;

use threadbare::sync::atomic::{AtomicUsize, Ordering::AcqRel};

use crate::contract::Property;
use crate::contract::client::{Client, Data, NO_PANIC, call, ensure, in_parallel};
use crate::contract::history::{Call, Effect, History, Model, UNBOUNDED};
use crate::contract::script::{Op, Script};

/// What the contracts put into a container: small numbers from 1.
pub type Item = u32;

pub(super) trait Container: Send + Sync {
    fn add(&self, item: Item);
    fn remove(&self) -> Option<Item>;
}

/// Makes an empty container with this capacity.
pub(super) type Make = fn(usize) -> Arc<dyn Container>;

const LINEARIZABLE: &str = "linearizable";

/// The items that a container starts with repeat after so many, so that every item fits in a byte.
const DISTINCT_ITEMS: usize = 89;
/// A loop over more items than this is one call in a trace. It also counts them, or its rounds would
/// look like those of a wait.
const FEW_ITEMS: usize = 3;
/// Putting in so many items and taking them out is about as much work as the rest of a client.
const ITEMS_IN_A_CLIENT: usize = 12;

/// The container as a client's threads find it.
#[derive(Clone, Copy)]
pub(super) struct Start {
    pub(super) make: Make,
    pub(super) model: Model,
    pub(super) items: usize,
}

pub(super) fn properties(behaves: &'static str, progresses: &'static str) -> Vec<Property> {
    vec![
        Property::required(LINEARIZABLE, behaves),
        Property::required(
            "visibility",
            "who removes an item sees what its sender wrote, and nothing races",
        ),
        Property::required("progress", progresses),
        NO_PANIC,
    ]
}

/// The distinct clients that `starts` makes of some scripts, from small to large.
pub(super) fn clients(
    plain: &[&str],
    clocked: &[&str],
    starts: impl Fn(&Script) -> Vec<(Start, Script)>,
) -> Vec<Client> {
    let starts = |text: &&str| starts(&Script::fixed(text));
    let plain = plain.iter().flat_map(starts).map(client);
    let clocked = clocked.iter().flat_map(starts);
    let clocked = clocked.map(|(start, script)| {
        running(start, script, true)
            .variant("clocked")
            .without_data()
    });
    let mut clients: Vec<Client> = Vec::new();
    for client in plain.chain(clocked) {
        if clients.iter().all(|known| known.name() != client.name()) {
            clients.push(client);
        }
    }
    clients.sort_by_key(|client| client.threads);
    clients
}

pub(super) fn client((start, script): (Start, Script)) -> Client {
    running(start, script, false)
}

fn running(start: Start, script: Script, clocked: bool) -> Client {
    let script = Arc::new(script);
    let shared = script.clone();
    let body = move || {
        let history = Arc::new(Session::new(start, shared.clone(), clocked)).run();
        ensure!(history.is_linearizable(), LINEARIZABLE, "{history}");
    };
    let doing = |ops: [Op; 2]| {
        let threads = script.threads.iter();
        threads
            .filter(|own| own.iter().any(|op| ops.contains(op)))
            .count()
    };
    Client {
        ends: [[Op::Put, Op::Push], [Op::Take, Op::Pop]].map(doing),
        length: 1 + (start.items / ITEMS_IN_A_CLIENT) as u64,
        ..Client::new(&script, script.threads.len(), body).also(LINEARIZABLE)
    }
}

/// What `step` gives for each number below `count`.
fn each<T>(name: &'static str, count: usize, mut step: impl FnMut(usize) -> T) -> Vec<T> {
    if count <= FEW_ITEMS {
        return (0..count).map(step).collect();
    }
    let counter = Data::new("count");
    let counted = |index| {
        counter.bump();
        step(index)
    };
    call(name, || (0..count).map(counted).collect())
}

/// How many items `threads` add.
fn adds(threads: &[impl AsRef<[Op]>]) -> usize {
    let ops = threads.iter().flat_map(AsRef::as_ref);
    ops.filter(|op| matches!(op, Op::Put | Op::Push)).count()
}

/// One execution of a script.
struct Session {
    container: Arc<dyn Container>,
    script: Arc<Script>,
    model: Model,
    /// How many items go in before the threads start.
    initial: usize,
    /// The cell of item `n` is at `n - 1`.
    payloads: Vec<Data>,
    clock: Option<AtomicUsize>,
}

impl Session {
    fn new(start: Start, script: Arc<Script>, clocked: bool) -> Self {
        let Start {
            make,
            model,
            items: initial,
        } = start;
        let distinct = initial.min(DISTINCT_ITEMS) + adds(&script.threads);
        Self {
            container: make(match model {
                Model::Queue { capacity } => capacity,
                Model::Stack => UNBOUNDED,
            }),
            script,
            model,
            initial,
            payloads: (0..distinct).map(|_| Data::new("payload")).collect(),
            clock: clocked.then(|| AtomicUsize::new(0).named("clock")),
        }
    }

    fn run(self: Arc<Self>) -> History {
        let before = each("fill", self.initial, |index| {
            self.add(index % DISTINCT_ITEMS)
        });
        let session = self.clone();
        let threads = in_parallel(self.script.threads.len(), move |me| session.thread(me));
        let after = match self.model {
            Model::Queue { .. } => {
                let gained = self.script.ops().map(Op::supply).sum();
                let left = each("drain", self.initial.saturating_add_signed(gained), |_| {
                    self.remove()
                });
                left.into_iter().flatten().collect()
            }
            Model::Stack => {
                // One more than it can hold, in case its links have come to form a circle.
                let most = self.initial + adds(&self.script.threads);
                let popped = std::iter::from_fn(|| self.remove()).take(most + 1);
                popped.collect::<Vec<_>>().into_iter().rev().collect()
            }
        };
        History {
            model: self.model,
            before,
            threads,
            after,
        }
    }

    fn thread(&self, me: usize) -> Vec<Call> {
        let ops = &self.script.threads[me];
        let first = self.initial.min(DISTINCT_ITEMS) + adds(&self.script.threads[..me]);
        let mut start = self.now();
        let perform = |(place, op): (usize, &Op)| {
            let effect = match op {
                Op::Put | Op::Push => Effect::Added(self.add(first + adds(&[&ops[..place]]))),
                _ => Effect::Removed(self.remove()),
            };
            let end = self.now();
            Call {
                effect,
                start: std::mem::replace(&mut start, end),
                end,
            }
        };
        ops.iter().enumerate().map(perform).collect()
    }

    fn now(&self) -> usize {
        self.clock
            .as_ref()
            .map_or(0, |clock| clock.fetch_add(1, AcqRel))
    }

    fn add(&self, index: usize) -> Item {
        let item = index as Item + 1;
        self.payloads[index].set(1);
        self.container.add(item);
        item
    }

    fn remove(&self) -> Option<Item> {
        let item = self.container.remove()?;
        let payload = self.payloads.get((item as usize).wrapping_sub(1));
        ensure!(
            payload.is_some(),
            LINEARIZABLE,
            "{item} came out, and nobody put it in"
        );
        if let Some(payload) = payload {
            payload.get();
        }
        Some(item)
    }
}
