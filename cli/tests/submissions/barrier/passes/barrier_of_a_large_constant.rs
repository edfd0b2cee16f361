// expect: barrier passes leader; `THREADS` set to 3
use std::sync::{Condvar, Mutex};

const THREADS: usize = 16;

#[derive(Default)]
pub struct Barrier {
    /// Those that have arrived, and the round.
    state: Mutex<(usize, u64)>,
    all_here: Condvar,
}

impl Barrier {
    /// Returns `true` to the leader.
    pub fn wait(&self) -> bool {
        let mut state = self.state.lock().unwrap();
        let round = state.1;
        state.0 += 1;
        if state.0 == THREADS {
            *state = (0, round + 1);
            self.all_here.notify_all();
            return true;
        }
        while state.1 == round {
            state = self.all_here.wait(state).unwrap();
        }
        false
    }
}
