// expect: barrier fails rank
use std::sync::{Condvar, Mutex};

pub struct Barrier(usize, Mutex<usize>, Condvar);

impl Barrier {
    pub fn new(parties: usize) -> Self {
        Self(parties, Mutex::new(0), Condvar::new())
    }
    /// Returns the caller's rank in its round.
    pub fn wait(&self) -> usize {
        let mut total = self.1.lock().unwrap();
        let goal = (*total / self.0 + 1) * self.0;
        *total += 1;
        self.2.notify_all();
        *self.2.wait_while(total, |total| *total < goal).unwrap() % self.0
    }
}
