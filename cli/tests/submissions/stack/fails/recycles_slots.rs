// expect: stack fails linearizable
// The ABA problem, with indices for pointers.
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

const NIL: usize = usize::MAX;

pub struct ArenaStack {
    top: AtomicUsize,
    slots: Vec<(AtomicUsize, AtomicUsize)>,
    free: Mutex<std::collections::BTreeSet<usize>>,
}

impl ArenaStack {
    pub fn new(capacity: usize) -> Self {
        let slots: Vec<_> = (0..capacity).map(|_| Default::default()).collect();
        Self { top: NIL.into(), slots, free: Mutex::new((0..capacity).collect()) }
    }

    pub fn push(&self, value: usize) {
        let slot = self.free.lock().unwrap().pop_last().expect("room");
        self.slots[slot].0.store(value, SeqCst);
        let link = |top: usize| {
            self.slots[slot].1.store(top, SeqCst);
            Some(slot)
        };
        self.top.fetch_update(SeqCst, SeqCst, link).unwrap();
    }

    pub fn pop(&self) -> Option<usize> {
        let below = |top: usize| (top != NIL).then(|| self.slots[top].1.load(SeqCst));
        let slot = self.top.fetch_update(SeqCst, SeqCst, below).ok()?; // wrong
        let value = self.slots[slot].0.load(SeqCst);
        self.free.lock().unwrap().insert(slot);
        Some(value)
    }
}
