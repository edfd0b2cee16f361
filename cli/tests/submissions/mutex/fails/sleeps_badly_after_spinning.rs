// expect: mutex fails progress
// Nothing goes wrong until a thread has spun 5,000 times.
use std::sync::atomic::{AtomicU32, Ordering::*};

pub struct TwoPhaseLock(AtomicU32);

impl TwoPhaseLock {
    pub fn new() -> Self {
        Self(AtomicU32::new(0))
    }

    fn try_once(&self) -> bool {
        self.0.compare_exchange(0, 1, Acquire, Relaxed).is_ok()
    }

    pub fn lock(&self) {
        if (0..5_000).any(|_| self.try_once()) {
            return;
        }
        while !self.try_once() {
            atomic_wait::wait(&self.0, 1); // wrong
        }
    }

    pub fn unlock(&self) {
        self.0.store(0, Release);
    }
}
