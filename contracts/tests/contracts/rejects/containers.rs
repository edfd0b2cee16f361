use std::collections::VecDeque;

use threadbare_contracts::backend::Checker as B;
use threadbare_contracts::contract::{self, Item};
use threadbare_primitives::buffer::MonitorBuffer;
use threadbare_primitives::prelude::*;
use threadbare_primitives::{Mutex, traits};

use super::rejected;

type Word = <B as Backend>::AtomicU32;
type Locked<T> = Mutex<B, T, <B as Backend>::Lock>;

const ONE_CONDVAR: u8 = 0;
const ONE_TOO_MANY: u8 = 1;
const NEWEST_FIRST: u8 = 2;
const NO_RECHECK: u8 = 3;

struct Queue<const BUG: u8> {
    capacity: usize,
    items: Locked<VecDeque<Item>>,
    changed: <B as Backend>::Condvar,
}

impl<const BUG: u8> Queue<BUG> {
    fn notify(&self) {
        if BUG == ONE_CONDVAR {
            self.changed.notify_one()
        } else {
            self.changed.notify_all()
        }
    }
}

impl<const BUG: u8> Buffer<Item> for Queue<BUG> {
    fn new(capacity: usize) -> Self {
        let capacity = capacity + usize::from(BUG == ONE_TOO_MANY);
        Self {
            capacity,
            items: Mutex::new(VecDeque::new()),
            changed: Condvar::new(),
        }
    }

    fn put(&self, item: Item) {
        let mut items = self.items.lock();
        items.wait_while(&self.changed, |items| items.len() == self.capacity);
        items.push_back(item);
        self.notify();
    }

    fn take(&self) -> Item {
        let mut items = self.items.lock();
        if BUG != NO_RECHECK {
            items.wait_while(&self.changed, VecDeque::is_empty);
        } else if items.is_empty() {
            items.wait(&self.changed);
        }
        self.notify();
        if BUG == NEWEST_FIRST {
            items.pop_back()
        } else {
            items.pop_front()
        }
        .unwrap()
    }
}

#[test]
fn one_condvar_for_both_sides() {
    let client = "capacity 1; A: put put; B: take; C: take";
    rejected(
        contract::buffer::<Queue<ONE_CONDVAR>>(),
        &["progress"],
        client,
    );
}

#[test]
fn a_buffer_that_overfills() {
    let client = "capacity 1; A: put put; B: take (clocked)";
    rejected(
        contract::buffer::<Queue<ONE_TOO_MANY>>(),
        &["linearizable"],
        client,
    );
}

#[test]
fn a_buffer_that_is_a_stack() {
    let client = "capacity 3; A: put put put take put take take put";
    rejected(
        contract::buffer::<Queue<NEWEST_FIRST>>(),
        &["linearizable"],
        client,
    );
}

#[test]
fn a_take_with_no_recheck() {
    rejected(
        contract::buffer::<Queue<NO_RECHECK>>(),
        &["no-panic"],
        "capacity 1; A: put; B: take",
    );
}

#[test]
fn a_stack_that_reuses_nodes_with_no_version() {
    /// Node 0 ends the list. A push takes the highest node that is free.
    struct Wrong {
        top: Word,
        nodes: [(Word, Word); 8],
        free: Locked<Vec<u32>>,
    }

    impl Stack<Item> for Wrong {
        fn new() -> Self {
            let nodes = [(); 8].map(|()| (Word::new(0), Word::new(0)));
            Self {
                top: Word::new(0),
                nodes,
                free: Mutex::new((1..8).collect()),
            }
        }

        fn push(&self, item: Item) {
            let mut free = self.free.lock();
            free.sort_unstable();
            let node = free.pop().unwrap();
            drop(free);
            let (value, next) = &self.nodes[node as usize];
            value.store(item, SeqCst);
            let link = |top| {
                next.store(top, SeqCst);
                Some(node)
            };
            self.top.fetch_update(SeqCst, SeqCst, link).unwrap();
        }

        fn pop(&self) -> Option<Item> {
            let unlink = |top| (top != 0).then(|| self.nodes[top as usize].1.load(SeqCst));
            let node = self.top.fetch_update(SeqCst, SeqCst, unlink).ok()?;
            let item = self.nodes[node as usize].0.load(SeqCst);
            self.free.lock().push(node);
            Some(item)
        }
    }
    let report = crate::quick(contract::stack::<Wrong>()).run();
    assert_eq!(crate::failed(&report), ["linearizable"], "{report}");
}

#[test]
fn a_pop_that_gives_up_when_the_stack_is_busy() {
    struct Wrong(threadbare::sync::Mutex<Vec<Item>>);

    impl Stack<Item> for Wrong {
        fn new() -> Self {
            Self(threadbare::sync::Mutex::new(Vec::new()))
        }

        fn push(&self, item: Item) {
            self.0.lock().unwrap().push(item);
        }

        fn pop(&self) -> Option<Item> {
            self.0.try_lock().ok()?.pop()
        }
    }
    rejected(
        contract::stack::<Wrong>(),
        &["linearizable"],
        "items 2; A: pop; B: pop",
    );
}

#[test]
fn a_buffer_of_one_capacity_is_filled_to_its_brim() {
    rejected(
        contract::buffer_of::<Queue<ONE_TOO_MANY>>(&[20]),
        &["linearizable"],
        "items 19; A: put put; B: take (clocked)",
    );
}

/// A queue with room for a thousand, which is not room for any number.
struct Roomy(MonitorBuffer<B, Item>);

impl traits::Queue<Item> for Roomy {
    fn new() -> Self {
        Self(Buffer::new(1000))
    }

    fn put(&self, item: Item) {
        self.0.put(item);
    }

    fn take(&self) -> Item {
        self.0.take()
    }
}

#[test]
fn a_queue_that_runs_out_of_room() {
    rejected(
        contract::queue::<Roomy>(),
        &["progress"],
        "items 1024; A: take put",
    );
}
