// expect: mutex passes
#![no_std]
#![deny(warnings)]
use core::sync::atomic::{self, AtomicU8, Ordering};

pub struct Ttas {
    word: AtomicU8,
}

impl Ttas {
    pub const UNLOCKED: Self = Ttas { word: AtomicU8::new(0) };

    pub fn lock(&self) {
        let mut pause = 1;
        while !self.try_lock() {
            while self.word.load(Ordering::Relaxed) != 0 {
                for _ in 0..pause {
                    core::hint::spin_loop();
                }
                pause = (pause * 2).min(64);
            }
        }
    }

    pub fn try_lock(&self) -> bool {
        let won = self.word.compare_exchange_weak(0, 1, Ordering::Relaxed, Ordering::Relaxed).is_ok();
        if won {
            atomic::fence(Ordering::Acquire);
        }
        won
    }

    /// # Safety
    /// The caller holds the lock.
    pub unsafe fn unlock(&self) {
        self.word.store(0, Ordering::Release)
    }
}
