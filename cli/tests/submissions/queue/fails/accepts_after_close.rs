// expect: queue fails close; yet an item was accepted
use std::collections::VecDeque;
use std::sync::{Condvar, Mutex};

#[derive(Default)]
pub struct Queue<T> {
    state: Mutex<(VecDeque<T>, bool)>,
    changed: Condvar,
}

impl<T> Queue<T> {
    pub fn send(&self, item: T) -> bool {
        let mut state = self.state.lock().unwrap();
        state.0.push_back(item);
        self.changed.notify_all();
        true
    }
    pub fn recv(&self) -> Option<T> {
        let state = self.state.lock().unwrap();
        let mut state = self.changed.wait_while(state, |it| it.0.is_empty() && !it.1).unwrap();
        state.0.pop_front()
    }
    pub fn close(&self) {
        self.state.lock().unwrap().1 = true;
        self.changed.notify_all();
    }
}
