// expect: mutex fails visibility
use std::sync::atomic::{AtomicBool, Ordering};

#[derive(Default)]
pub struct Spin(AtomicBool);

impl Spin {
    pub fn acquire(&self) {
        while self.0.compare_exchange(false, true, Ordering::Acquire, Ordering::Relaxed).is_err() {}
    }

    pub fn release(&self) {
        self.0.store(false, Ordering::Relaxed); // wrong
    }
}
