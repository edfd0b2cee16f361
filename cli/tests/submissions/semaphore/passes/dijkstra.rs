// expect: semaphore passes
use std::sync::{Condvar, Mutex};

/// The value goes below zero while threads wait.
pub struct Dijkstra {
    state: Mutex<(isize, usize)>,
    changed: Condvar,
}

#[allow(non_snake_case)]
impl Dijkstra {
    pub fn new(value: isize) -> Self {
        Dijkstra { state: Mutex::new((value, 0)), changed: Condvar::new() }
    }

    pub fn P(&self) {
        let mut state = self.state.lock().unwrap();
        state.0 -= 1;
        if state.0 < 0 {
            state = self.changed.wait_while(state, |(_, wakeups)| *wakeups == 0).unwrap();
            state.1 -= 1;
        }
    }

    pub fn V(&self) {
        let mut state = self.state.lock().unwrap();
        state.0 += 1;
        if state.0 <= 0 {
            state.1 += 1;
            self.changed.notify_one();
        }
    }
}
