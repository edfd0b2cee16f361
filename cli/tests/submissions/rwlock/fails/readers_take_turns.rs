// expect: rwlock fails readers-overlap
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};

#[derive(Default)]
pub struct SharedLock(AtomicBool);

impl SharedLock {
    pub fn lock_shared(&self) {
        self.lock_exclusive()
    }
    pub fn lock_exclusive(&self) {
        while self.0.swap(true, SeqCst) {} // wrong
    }
    pub fn unlock(&self) {
        self.0.store(false, SeqCst)
    }
}
