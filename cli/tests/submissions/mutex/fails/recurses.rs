// expect: mutex fails stack overflow
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};

#[derive(Default)]
pub struct Lock(AtomicBool);

fn depth(n: u64) -> u64 {
    std::hint::black_box(depth(n + 1)) + 1 // wrong
}

impl Lock {
    pub fn lock(&self) {
        while self.0.swap(depth(0) > 0, SeqCst) {}
    }
    pub fn unlock(&self) {
        self.0.store(false, SeqCst)
    }
}
