// expect: mutex fails unlock; two threads hold the lock
use std::sync::atomic::{AtomicBool, Ordering::*};
pub struct SpinLock(AtomicBool);
pub struct Guard<'a>(&'a SpinLock);
impl SpinLock {
    pub fn new() -> Self {
        Self(AtomicBool::new(false))
    }
    pub fn lock(&self) -> Guard<'_> {
        while self.0.swap(true, Acquire) {}
        Guard(self)
    }
}
impl Guard<'_> {
    pub fn unlock(self) {
        self.0 .0.store(false, Release);
    }
}
impl Drop for Guard<'_> {
    fn drop(&mut self) {
        self.0 .0.store(false, Release);
    }
}
