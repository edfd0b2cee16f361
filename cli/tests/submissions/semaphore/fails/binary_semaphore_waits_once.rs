// expect: semaphore fails counts
// A binary semaphore.
use std::sync::{Condvar, Mutex};

pub struct BinarySemaphore {
    is_free: Mutex<bool>,
    freed: Condvar,
}

impl BinarySemaphore {
    pub fn new(is_free: bool) -> Self {
        Self { is_free: Mutex::new(is_free), freed: Condvar::new() }
    }

    pub fn wait(&self) {
        let mut is_free = self.is_free.lock().unwrap();
        if !*is_free {
            is_free = self.freed.wait(is_free).unwrap();
        }
        *is_free = false;
    }

    pub fn signal(&self) {
        *self.is_free.lock().unwrap() = true;
        self.freed.notify_one();
    }
}
