// expect: mutex fails progress; as in a release build
use std::sync::atomic::{AtomicBool, Ordering::*};
pub struct SpinLock(AtomicBool);
impl SpinLock {
    pub fn new() -> Self {
        Self(AtomicBool::new(false))
    }
    pub fn lock(&self) {
        while self.0.swap(true, Acquire) {}
    }
    pub fn unlock(&self) {
        debug_assert!(self.0.swap(false, Release));
    }
}
