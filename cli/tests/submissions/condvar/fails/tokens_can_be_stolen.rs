// expect: condvar fails no-stolen-wake
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering::SeqCst};

#[derive(Default)]
pub struct Monitor {
    locked: AtomicBool,
    waiters: AtomicU32,
    tokens: AtomicU32,
}

impl Monitor {
    pub fn enter(&self) {
        while self.locked.swap(true, SeqCst) {}
    }

    pub fn leave(&self) {
        self.locked.store(false, SeqCst);
    }

    pub fn wait(&self) {
        self.waiters.fetch_add(1, SeqCst);
        self.leave();
        while self.tokens.fetch_update(SeqCst, SeqCst, |n| n.checked_sub(1)).is_err() { // wrong
            atomic_wait::wait(&self.tokens, 0);
        }
        self.enter();
    }

    pub fn notify(&self) {
        if self.waiters.fetch_update(SeqCst, SeqCst, |n| n.checked_sub(1)).is_ok() {
            self.tokens.fetch_add(1, SeqCst);
            atomic_wait::wake_one(&self.tokens);
        }
    }

    pub fn notify_all(&self) {
        self.tokens.fetch_add(self.waiters.swap(0, SeqCst), SeqCst);
        atomic_wait::wake_all(&self.tokens);
    }
}
