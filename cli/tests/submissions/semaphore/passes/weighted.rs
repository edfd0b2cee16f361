// expect: semaphore passes weighted
use std::sync::{Condvar, Mutex};

pub struct Semaphore {
    permits: Mutex<usize>,
    released: Condvar,
}

impl Semaphore {
    pub fn new(permits: usize) -> Self {
        Self { permits: Mutex::new(permits), released: Condvar::new() }
    }

    pub fn acquire(&self, n: usize) {
        let mut permits = self.permits.lock().unwrap();
        while *permits < n {
            permits = self.released.wait(permits).unwrap();
        }
        *permits -= n;
    }

    pub fn release(&self, n: usize) {
        *self.permits.lock().unwrap() += n;
        self.released.notify_all();
    }
}
