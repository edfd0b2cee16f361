// expect: buffer passes; 1 (in 2 slots)
// One slot stays empty, which tells a full ring from an empty one.
use std::sync::{Condvar, Mutex};

struct State<T, const N: usize> {
    slots: [Option<T>; N],
    read: usize,
    write: usize,
}

pub struct RingBuffer<T, const N: usize> {
    state: Mutex<State<T, N>>,
    not_full: Condvar,
    not_empty: Condvar,
}

impl<T, const N: usize> RingBuffer<T, N> {
    pub fn new() -> Self {
        let state = State { slots: std::array::from_fn(|_| None), read: 0, write: 0 };
        Self { state: Mutex::new(state), not_full: Condvar::new(), not_empty: Condvar::new() }
    }

    pub fn push(&self, item: T) {
        let mut state = self.state.lock().unwrap();
        while (state.write + 1) % N == state.read {
            state = self.not_full.wait(state).unwrap();
        }
        let at = state.write;
        state.slots[at] = Some(item);
        state.write = (at + 1) % N;
        self.not_empty.notify_one();
    }

    pub fn pop(&self) -> T {
        let mut state = self.state.lock().unwrap();
        while state.read == state.write {
            state = self.not_empty.wait(state).unwrap();
        }
        let at = state.read;
        state.read = (at + 1) % N;
        self.not_full.notify_one();
        state.slots[at].take().unwrap()
    }
}
