// expect: semaphore fails progress
use std::sync::{Condvar, Mutex};

pub struct Semaphore(Mutex<u32>, Condvar);
pub struct Permit<'a>(&'a Semaphore);

impl Semaphore {
    pub fn new(permits: u32) -> Self {
        Self(Mutex::new(permits), Condvar::new())
    }
    pub fn aquire(&self) -> Permit<'_> {
        *self.1.wait_while(self.0.lock().unwrap(), |free| *free == 0).unwrap() -= 1;
        Permit(self)
    }
    pub fn release(&self) {
        *self.0.lock().unwrap() += 1;
        self.1.notify_one();
    }
}
