// expect: mutex fails progress
// It takes three threads: the one that is woken hides the other sleeper.
use std::sync::atomic::{AtomicU32, Ordering};

pub struct FutexMutex {
    state: AtomicU32,
}

impl FutexMutex {
    pub fn new() -> Self {
        Self { state: AtomicU32::new(0) }
    }

    pub fn lock(&self) {
        while self.state.compare_exchange(0, 1, Ordering::Acquire, Ordering::Relaxed).is_err() { // wrong
            if self.state.compare_exchange(1, 2, Ordering::Relaxed, Ordering::Relaxed) != Err(0) {
                atomic_wait::wait(&self.state, 2);
            }
        }
    }

    pub fn unlock(&self) {
        if self.state.swap(0, Ordering::Release) == 2 {
            atomic_wait::wake_one(&self.state);
        }
    }
}
