// expect: rejected compile error; :17:
use std::sync::atomic::{AtomicBool, Ordering::*};

#[derive(Default)]
pub struct Lock(AtomicBool);
pub struct Guard<'a>(&'a Lock);

impl Lock {
    pub fn lock(&self) -> Guard<'_> {
        while self.0.swap(true, Acquire) {}
        Guard(self)
    }
}

impl Drop for Guard<'_> {
    fn drop(&mut self) {
        self.0.0.store(0, Release);
    }
}
