// expect: mutex fails exclusion
use std::sync::atomic::{AtomicBool, AtomicI32, Ordering::*};

#[derive(Default)]
pub struct TwoThreads {
    wants: [AtomicBool; 2],
    victim: AtomicI32,
}

impl TwoThreads {
    pub fn acquire(&self, id: i32) {
        self.wants[id as usize].store(true, Release);
        self.victim.store(id, Release); // wrong
        while self.wants[1 - id as usize].load(Acquire) && self.victim.load(Acquire) == id {}
    }

    pub fn release(&self, id: i32) {
        self.wants[id as usize].store(false, Release);
    }
}
