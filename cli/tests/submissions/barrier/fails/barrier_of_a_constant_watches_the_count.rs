// expect: barrier fails reuse
use std::sync::{Condvar, Mutex};

const THREADS: usize = 3;

#[derive(Default)]
pub struct Barrier {
    /// Those that have arrived, and the round.
    state: Mutex<(usize, u64)>,
    all_here: Condvar,
}

impl Barrier {
    pub fn wait(&self) {
        let mut state = self.state.lock().unwrap();
        let round = state.1;
        state.0 += 1;
        if state.0 == THREADS {
            *state = (0, round + 1);
            self.all_here.notify_all();
        }
        while state.0 != 0 {
            state = self.all_here.wait(state).unwrap();
        }
    }
}
