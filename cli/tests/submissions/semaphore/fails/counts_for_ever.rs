// expect: semaphore fails endless loop
use std::sync::atomic::{AtomicU64, Ordering::SeqCst};

pub struct Semaphore(AtomicU64);

impl Semaphore {
    pub fn new(permits: u64) -> Self {
        Semaphore(AtomicU64::new(permits))
    }
    pub fn acquire(&self) {
        while self.0.fetch_add(1, SeqCst) != u64::MAX {} // wrong
    }
    pub fn release(&self) {}
}
