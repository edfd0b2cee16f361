// expect: rwlock fails closure
use std::sync::atomic::{AtomicI32, Ordering::*};

#[derive(Default)]
pub struct SpinRwLock(AtomicI32);

impl SpinRwLock {
    pub fn read_lock(&self) {
        while self.0.fetch_update(Acquire, Relaxed, |n| (n >= 0).then_some(n + 1)).is_err() {
            std::hint::spin_loop();
        }
    }

    pub fn read_unlock(&self) {
        self.0.fetch_sub(1, Release);
    }

    pub fn write_lock(&self) {
        while self.0.compare_exchange(0, -1, Acquire, Relaxed).is_err() {
            std::hint::spin_loop();
        }
    }

    pub fn write_unlock(&self) {
        self.0.store(0, Release);
    }

    pub fn with_read(&self, f: impl FnOnce()) {
        self.read_lock();
        f();
        self.write_unlock();
    }

    pub fn with_write(&self, f: impl FnOnce()) {
        self.write_lock();
        f();
        self.write_unlock();
    }
}
