// expect: mutex passes
// One lock for the whole program, as in C.
use std::sync::atomic::{AtomicUsize, Ordering};

static NEXT: AtomicUsize = AtomicUsize::new(0);
static SERVING: AtomicUsize = AtomicUsize::new(0);

pub fn lock() {
    let ticket = NEXT.fetch_add(1, Ordering::Relaxed);
    while SERVING.load(Ordering::Acquire) != ticket {
        std::thread::yield_now();
    }
}

pub fn unlock() {
    SERVING.fetch_add(1, Ordering::Release);
}
