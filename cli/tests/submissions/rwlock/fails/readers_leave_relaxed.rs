// expect: rwlock fails visibility
use std::sync::atomic::{AtomicIsize, Ordering::*};

pub struct SpinRwLock(AtomicIsize);

impl SpinRwLock {
    pub fn new() -> Self {
        Self(AtomicIsize::new(0))
    }
    pub fn read_lock(&self) {
        while self.0.fetch_update(Acquire, Relaxed, |n| (n >= 0).then_some(n + 1)).is_err() {}
    }
    pub fn read_unlock(&self) {
        self.0.fetch_sub(1, Relaxed); // wrong
    }
    pub fn write_lock(&self) {
        while self.0.compare_exchange_weak(0, -1, Acquire, Relaxed).is_err() {}
    }
    pub fn write_unlock(&self) {
        self.0.store(0, Release);
    }
}
