//! The contract of a stack.

use std::sync::Arc;

use proptest::strategy::{BoxedStrategy, Strategy};
use threadbare_primitives::traits::Stack;

use super::container::{self, Container, Item, Make, Start};
use crate::contract::Contract;
use crate::contract::client::{Suite, UNSEATED, call};
use crate::contract::history::Model;
use crate::contract::script::{Op, Script, any_threads};

/// The contract of a [`Stack`]: `linearizable`, `visibility`, `progress` and `no-panic`.
pub fn stack<S: Stack<Item>>() -> Contract {
    contract(|_| Arc::new(Pile(S::new()))).of::<S>()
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

const SCRIPTS: &[&str] = &[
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
];

const CLOCKED: &[&str] = &[
    "items 0; A: push; B: pop",
    "items 0; A: push; B: push",
    "items 1; A: push pop; B: pop",
];

fn any_script() -> BoxedStrategy<Script> {
    let script = |(threads, items)| Script {
        setup: Some(("items", items)),
        threads,
    };
    (any_threads(&[Op::Push, Op::Pop], 3), 0..=3_usize)
        .prop_map(script)
        .boxed()
}

fn contract(make: Make) -> Contract {
    let client = move |script: &Script| {
        let start = Start {
            make,
            model: Model::Stack,
            items: script.size(),
        };
        script
            .uses_only(&[Op::Push, Op::Pop])
            .then_some((start, script.clone()))
    };
    Contract::new(Suite {
        kind: "stack",
        properties: container::properties(
            "each item comes out once, newest first, and pop finds nothing only if it is empty",
            "every push and every pop returns",
        ),
        clients: container::clients(SCRIPTS, CLOCKED, |script| Vec::from_iter(client(script))),
        scripts: any_script,
        client_for: Box::new(move |script| client(script).map(container::client)),
        seats: UNSEATED,
    })
}
