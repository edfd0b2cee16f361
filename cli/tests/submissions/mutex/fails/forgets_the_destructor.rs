// expect: mutex fails progress
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};

#[derive(Default)]
pub struct Mutex(AtomicBool);
pub struct MutexGuard<'a>(&'a Mutex);

impl Mutex {
    pub fn lock(&self) -> MutexGuard<'_> {
        while self.0.swap(true, SeqCst) {} // wrong
        MutexGuard(self)
    }

    fn unlock(&self) {
        self.0.store(false, SeqCst);
    }
}
