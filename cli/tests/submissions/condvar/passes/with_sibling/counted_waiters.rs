// expect: condvar passes
use super::mutex::MutexGuard;
use std::sync::atomic::{AtomicU32, AtomicUsize, Ordering::Relaxed};

pub struct Condvar {
    epoch: AtomicU32,
    waiting: AtomicUsize,
}

impl Condvar {
    pub const fn new() -> Self {
        Self { epoch: AtomicU32::new(0), waiting: AtomicUsize::new(0) }
    }

    pub fn wait<'a, T>(&self, guard: MutexGuard<'a, T>) -> MutexGuard<'a, T> {
        self.waiting.fetch_add(1, Relaxed);
        let (epoch, mutex) = (self.epoch.load(Relaxed), guard.mutex);
        drop(guard);
        atomic_wait::wait(&self.epoch, epoch);
        self.waiting.fetch_sub(1, Relaxed);
        mutex.lock()
    }

    pub fn notify_one(&self) {
        if self.waiting.load(Relaxed) > 0 {
            self.epoch.fetch_add(1, Relaxed);
            atomic_wait::wake_one(&self.epoch);
        }
    }

    pub fn notify_all(&self) {
        if self.waiting.load(Relaxed) > 0 {
            self.epoch.fetch_add(1, Relaxed);
            atomic_wait::wake_all(&self.epoch);
        }
    }
}
