// expect: barrier fails leader; had 2 leaders
use std::sync::{Condvar, Mutex};
struct State {
    count: usize,
    generation: u64,
}
pub struct Barrier {
    state: Mutex<State>,
    cv: Condvar,
    n: usize,
}
impl Barrier {
    pub fn new(n: usize) -> Self {
        Self {
            state: Mutex::new(State {
                count: 0,
                generation: 0,
            }),
            cv: Condvar::new(),
            n,
        }
    }
    /// Returns true in exactly one thread.
    pub fn wait(&self) -> bool {
        let mut s = self.state.lock().unwrap();
        let mine = s.generation;
        s.count += 1;
        if s.count == self.n {
            s.count = 0;
            s.generation += 1;
            self.cv.notify_all();
            return true;
        }
        while s.generation == mine {
            s = self.cv.wait(s).unwrap();
        }
        s.count == 0
    }
}
