// expect: mutex fails reentry
// A lock that its holder may take again.
use std::sync::atomic::{AtomicUsize, Ordering::*};

static NEXT_ID: AtomicUsize = AtomicUsize::new(1);
thread_local!(static ID: usize = NEXT_ID.fetch_add(1, Relaxed));

#[derive(Default)]
pub struct ReentrantLock {
    owner: AtomicUsize,
    depth: AtomicUsize,
}

impl ReentrantLock {
    pub fn lock(&self) {
        let me = ID.with(|id| *id);
        if self.owner.load(Relaxed) != me {
            while self.owner.compare_exchange(0, me, Acquire, Relaxed).is_err() {
                std::thread::yield_now();
            }
        }
        self.depth.fetch_add(1, Relaxed);
    }

    pub fn unlock(&self) {
        self.depth.fetch_sub(1, Relaxed);
        self.owner.store(0, Release);
    }
}
