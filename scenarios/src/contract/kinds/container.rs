//! The contracts of a bounded buffer and of a stack.
//!
//! Every item stands for a cell, which is written before the item goes in and read after it comes
//! out. The calls and their results are then held against a sequential model.
//!
//! Linearizability speaks of real time, and under weak memory a thread knows of time only by
//! synchronising. So the clients marked "clocked" read a shared clock between calls. That clock
//! would hide a missing Release, so the others have none, and only each thread's own order counts.

use std::sync::Arc;

use proptest::strategy::{BoxedStrategy, Strategy};
use threadbare::sync::atomic::{AtomicUsize, Ordering::AcqRel};
use threadbare_primitives::traits::{Buffer, Stack};

use crate::contract::client::{Client, Data, NO_PANIC, Suite, UNSEATED, call, ensure, in_parallel};
use crate::contract::history::{Call, Effect, History, Model};
use crate::contract::script::{Op, Script, any_threads};
use crate::contract::{Contract, Property};

/// What the contracts put into a container: distinct numbers from 1.
pub type Item = u32;

/// The contract of a [`Buffer`]: `linearizable` (which includes its capacity), `visibility`,
/// `progress` and `no-panic`.
pub fn buffer<Q: Buffer<Item>>() -> Contract {
    contract(&BUFFER, |capacity| Arc::new(Queue(Q::new(capacity)))).of::<Q>()
}

/// The contract of a [`Stack`]: `linearizable`, `visibility`, `progress` and `no-panic`.
pub fn stack<S: Stack<Item>>() -> Contract {
    contract(&STACK, |_| Arc::new(Pile(S::new()))).of::<S>()
}

trait Container: Send + Sync {
    fn add(&self, item: Item);
    fn remove(&self) -> Option<Item>;
}

struct Queue<Q>(Q);

impl<Q: Buffer<Item>> Container for Queue<Q> {
    fn add(&self, item: Item) {
        call("put", || self.0.put(item));
    }

    fn remove(&self) -> Option<Item> {
        Some(call("take", || self.0.take()))
    }
}

struct Pile<S>(S);

impl<S: Stack<Item>> Container for Pile<S> {
    fn add(&self, item: Item) {
        call("push", || self.0.push(item));
    }

    fn remove(&self) -> Option<Item> {
        call("pop", || self.0.pop())
    }
}

type Make = fn(usize) -> Arc<dyn Container>;

const LINEARIZABLE: &str = "linearizable";

struct Kind {
    name: &'static str,
    behaves: &'static str,
    progresses: &'static str,
    scripts: &'static [&'static str],
    clocked: &'static [&'static str],
    generate: fn() -> BoxedStrategy<Script>,
    model: fn(&Script) -> Option<Model>,
}

const BUFFER: Kind = Kind {
    name: "bounded buffer",
    behaves: "each item comes out once, oldest first, and no more go in than there is room for",
    progresses: "put waits only while it is full, and take only while it is empty",
    scripts: &[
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
    ],
    clocked: &[
        "capacity 1; A: put put; B: take",
        "capacity 2; A: put; B: put",
        "capacity 2; A: put put put; B: take",
    ],
    generate: || {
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
    },
    model: |script| {
        let capacity = script.size();
        let valid = script.uses_only(&[Op::Put, Op::Take]) && script.always_finishes(0, capacity);
        (valid && capacity > 0).then_some(Model::Queue { capacity })
    },
};

const STACK: Kind = Kind {
    name: "stack",
    behaves: "each item comes out once, newest first, and pop finds nothing only if it is empty",
    progresses: "every push and every pop returns",
    scripts: &[
        "items 0; A: pop push push pop push pop pop pop",
        "items 0; A: push; B: pop",
        "items 0; A: push; B: push",
        "items 1; A: pop; B: pop",
        "items 2; A: pop; B: pop",
        "items 1; A: push; B: pop",
        "items 1; A: pop; B: push push",
        "items 0; A: push pop; B: push pop",
        // The ABA problem: a node comes back to the top while a slow pop holds its old successor.
        "items 2; A: pop; B: pop pop push",
        "items 3; A: pop; B: pop pop push push",
        "items 1; A: push; B: push; C: pop",
        "items 1; A: push; B: pop; C: pop",
        "items 2; A: pop push; B: pop push; C: pop",
        "items 1; A: push; B: push; C: pop; D: pop",
    ],
    clocked: &[
        "items 0; A: push; B: pop",
        "items 0; A: push; B: push",
        "items 1; A: push pop; B: pop",
    ],
    generate: || {
        let script = |(threads, items)| Script {
            setup: Some(("items", items)),
            threads,
        };
        (any_threads(&[Op::Push, Op::Pop], 3), 0..=3_usize)
            .prop_map(script)
            .boxed()
    },
    model: |script| {
        script
            .uses_only(&[Op::Push, Op::Pop])
            .then_some(Model::Stack)
    },
};

fn contract(kind: &'static Kind, make: Make) -> Contract {
    let fixed = |text: &&str, clocked| {
        client(kind, make, &Script::fixed(text), clocked).expect("a script of this kind")
    };
    let mut clients: Vec<_> = kind.scripts.iter().map(|text| fixed(text, false)).collect();
    clients.extend(kind.clocked.iter().map(|text| fixed(text, true)));
    clients.sort_by_key(|client| client.threads);
    Contract::new(Suite {
        kind: kind.name,
        properties: vec![
            Property::required(LINEARIZABLE, kind.behaves),
            Property::required(
                "visibility",
                "who removes an item sees what its sender wrote, and nothing races",
            ),
            Property::required("progress", kind.progresses),
            NO_PANIC,
        ],
        clients,
        scripts: kind.generate,
        client_for: Box::new(move |script| client(kind, make, script, false)),
        seats: UNSEATED,
    })
}

fn client(kind: &Kind, make: Make, script: &Script, clocked: bool) -> Option<Client> {
    let model = (kind.model)(script)?;
    let shared = Arc::new(script.clone());
    let body = move || {
        let history = Arc::new(Session::new(make, shared.clone(), model, clocked)).run();
        ensure!(history.is_linearizable(), LINEARIZABLE, "{history}");
    };
    let client = Client::new(script, script.threads.len(), body).also(LINEARIZABLE);
    Some(if clocked {
        client.variant("clocked").without_data()
    } else {
        client
    })
}

fn adds(ops: &[Op]) -> usize {
    ops.iter()
        .filter(|op| matches!(op, Op::Put | Op::Push))
        .count()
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
    fn new(make: Make, script: Arc<Script>, model: Model, clocked: bool) -> Self {
        let initial = if matches!(model, Model::Stack) {
            script.size()
        } else {
            0
        };
        let items = initial + script.threads.iter().map(|ops| adds(ops)).sum::<usize>();
        Self {
            container: make(script.size()),
            script,
            model,
            initial,
            payloads: (0..items).map(|_| Data::new("payload")).collect(),
            clock: clocked.then(|| AtomicUsize::new(0).named("clock")),
        }
    }

    fn run(self: Arc<Self>) -> History {
        let before = (0..self.initial).map(|index| self.add(index)).collect();
        let session = self.clone();
        let threads = in_parallel(self.script.threads.len(), move |me| session.thread(me));
        let after = match self.model {
            Model::Queue { .. } => {
                let left = self.script.ops().map(Op::supply).sum();
                (0..left).filter_map(|_: isize| self.remove()).collect()
            }
            Model::Stack => {
                // One more than it can hold, in case its links have come to form a circle.
                let popped = std::iter::from_fn(|| self.remove()).take(self.payloads.len() + 1);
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
        let first = self.initial
            + self.script.threads[..me]
                .iter()
                .map(|ops| adds(ops))
                .sum::<usize>();
        let mut start = self.now();
        let perform = |(place, op): (usize, &Op)| {
            let effect = match op {
                Op::Put | Op::Push => Effect::Added(self.add(first + adds(&ops[..place]))),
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
