// expect: mutex fails try; nothing was in its way
use std::sync::atomic::{AtomicBool, Ordering};
#[derive(Debug, Default)]
pub struct SpinLock {
    flag: AtomicBool,
}
impl SpinLock {
    pub fn lock(&self) {
        while self.flag.compare_and_swap(false, true, Ordering::Acquire) {
            std::sync::atomic::spin_loop_hint();
        }
    }
    pub fn try_lock(&self) -> bool {
        false
    }
    pub fn unlock(&self) {
        self.flag.store(false, Ordering::Release)
    }
}
