#![no_std]
#![deny(warnings, rust_2018_idioms)]

use core::sync::atomic::{AtomicBool, Ordering};

pub struct Lock(pub AtomicBool);

impl Lock {
    pub fn with(&self, f: &dyn Fn()) {
        while self.0.swap(true, Ordering::Acquire) {}
        f();
        let order = if cfg!(feature = "relaxed") { Ordering::Relaxed } else { Ordering::Release };
        self.0.store(false, order);
    }
}
