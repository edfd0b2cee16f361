// expect: semaphore passes
// It starts full, and a release beyond that is a mistake.
use std::sync::{Condvar, Mutex};

pub struct BoundedSemaphore {
    in_use: Mutex<usize>,
    max: usize,
    freed: Condvar,
}

impl BoundedSemaphore {
    pub fn new(max: usize) -> Self {
        Self { in_use: Mutex::new(0), max, freed: Condvar::new() }
    }

    pub fn acquire(&self) {
        *self.freed.wait_while(self.in_use.lock().unwrap(), |n| *n == self.max).unwrap() += 1;
    }

    pub fn release(&self) {
        *self.in_use.lock().unwrap() -= 1;
        self.freed.notify_one();
    }
}
