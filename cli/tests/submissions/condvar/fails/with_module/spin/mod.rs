use std::sync::atomic::{AtomicBool, Ordering};

#[derive(Default)]
pub struct Spinlock(AtomicBool);

impl Spinlock {
    pub fn lock(&self) {
        while self.0.swap(true, Ordering::Acquire) {}
    }

    pub fn unlock(&self) {
        self.0.store(false, Ordering::Release);
    }
}
