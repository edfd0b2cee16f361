// expect: rejected compile error; does_not_compile.rs:8:
use std::sync::atomic::{AtomicBool, Ordering};

pub struct Lock(AtomicBool);

impl Lock {
    pub fn lock(&self) {
        while self.0.swap(1, Ordering::Acquire) {}
    }
}
