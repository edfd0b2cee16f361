// expect: semaphore fails visibility
use std::cell::Cell;
use std::sync::atomic::{AtomicBool, Ordering::*};

struct SpinLock(AtomicBool);

impl SpinLock {
    fn new() -> Self {
        SpinLock(AtomicBool::new(false))
    }
    fn lock(&self) {
        while self.0.swap(true, Acquire) {}
    }
    fn unlock(&self) {
        self.0.store(false, Release)
    }
}

pub struct Gate {
    lock: SpinLock,
    count: Cell<u32>,
}

unsafe impl Sync for Gate {}

impl Gate {
    pub fn new(count: u32) -> Self {
        Gate { lock: SpinLock::new(), count: Cell::new(count) }
    }

    pub fn wait(&self) {
        loop {
            while self.count.get() == 0 {} // wrong
            self.lock.lock();
            let count = self.count.replace(self.count.get().saturating_sub(1));
            self.lock.unlock();
            if count > 0 {
                return;
            }
        }
    }

    pub fn post(&self) {
        self.lock.lock();
        self.count.set(self.count.get() + 1);
        self.lock.unlock();
    }
}
