// expect: mutex fails try
use std::sync::atomic::{AtomicBool, Ordering::*};

pub struct Latchlock(AtomicBool);
pub struct Held<'a>(&'a Latchlock);

impl Latchlock {
    pub fn new() -> Self {
        Self(AtomicBool::new(false))
    }

    pub fn lock(&self) -> Held<'_> {
        while self.0.swap(true, Acquire) {}
        Held(self)
    }

    // The guard is made, and dropped, even when the lock was not free.
    pub fn try_lock(&self) -> Option<Held<'_>> {
        (!self.0.swap(true, Acquire)).then_some(Held(self)) // wrong
    }
}

impl Drop for Held<'_> {
    fn drop(&mut self) {
        self.0.0.store(false, Release);
    }
}
