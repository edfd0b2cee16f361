// expect: rwlock fails progress
use std::sync::{Condvar, Mutex};

pub struct RWLock {
    holders: Mutex<i32>,
    cv: Condvar,
}

impl RWLock {
    pub fn new() -> Self {
        RWLock { holders: Mutex::new(0), cv: Condvar::new() }
    }

    pub fn acquire_read(&self) {
        *self.cv.wait_while(self.holders.lock().unwrap(), |n| *n < 0).unwrap() += 1;
    }

    pub fn release_read(&self) {
        *self.holders.lock().unwrap() -= 1;
    }

    pub fn acquire_write(&self) {
        *self.cv.wait_while(self.holders.lock().unwrap(), |n| *n != 0).unwrap() = -1; // wrong
    }

    pub fn release_write(&self) {
        *self.holders.lock().unwrap() = 0;
        self.cv.notify_one();
    }
}
