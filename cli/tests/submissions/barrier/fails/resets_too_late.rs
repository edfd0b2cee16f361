// expect: barrier fails reuse
use std::sync::atomic::{AtomicU32, Ordering::SeqCst};

pub struct SpinBarrier {
    total: u32,
    count: AtomicU32,
    phase: AtomicU32,
}

impl SpinBarrier {
    pub fn new(total: u32) -> Self {
        Self { total, count: AtomicU32::new(0), phase: AtomicU32::new(0) }
    }

    pub fn wait(&self) {
        let phase = self.phase.load(SeqCst);
        if self.count.fetch_add(1, SeqCst) == self.total - 1 {
            self.phase.fetch_add(1, SeqCst);
            self.count.store(0, SeqCst); // wrong
        }
        while self.phase.load(SeqCst) == phase {}
    }
}
