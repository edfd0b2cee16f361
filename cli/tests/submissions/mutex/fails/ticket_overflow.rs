// expect: mutex fails no-panic
use std::sync::atomic::{AtomicU8, Ordering::*};

pub struct TicketLock {
    next: AtomicU8,
    serving: AtomicU8,
}

impl TicketLock {
    pub fn new() -> Self {
        TicketLock { next: 0.into(), serving: 0.into() }
    }
    pub fn lock(&self) {
        let mine = self.next.fetch_add(1, Relaxed);
        while self.serving.load(Acquire) != mine {}
    }
    pub fn unlock(&self) {
        self.serving.store(self.serving.load(Relaxed) + 1, Release); // wrong
    }
}
