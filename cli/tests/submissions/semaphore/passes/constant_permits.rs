// expect: semaphore passes; above 5
// It starts full, and a release beyond that is a mistake.
use std::sync::{Condvar, Mutex};

const PERMITS: usize = 5;

pub struct Semaphore {
    in_use: Mutex<usize>,
    freed: Condvar,
}

impl Semaphore {
    pub fn new() -> Self {
        Self { in_use: Mutex::new(0), freed: Condvar::new() }
    }

    pub fn acquire(&self) {
        *self.freed.wait_while(self.in_use.lock().unwrap(), |n| *n == PERMITS).unwrap() += 1;
    }

    pub fn release(&self) {
        *self.in_use.lock().unwrap() -= 1;
        self.freed.notify_one();
    }
}
