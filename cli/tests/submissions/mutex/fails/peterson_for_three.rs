// expect: mutex fails exclusion
// Peterson's lock, stretched to more threads by waiting for any of the others.
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};

const NUM_THREADS: usize = 3;

#[derive(Default)]
pub struct FilterLock {
    wants: [AtomicBool; NUM_THREADS],
    victim: AtomicUsize,
}

impl FilterLock {
    pub fn lock(&self, me: usize) {
        self.wants[me].store(true, SeqCst);
        self.victim.store(me, SeqCst);
        while (0..NUM_THREADS).any(|k| k != me && self.wants[k].load(SeqCst)) && self.victim.load(SeqCst) == me {
            std::hint::spin_loop();
        }
    }

    pub fn unlock(&self, me: usize) {
        self.wants[me].store(false, SeqCst);
    }
}
