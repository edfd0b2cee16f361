// expect: mutex passes
use std::cell::UnsafeCell;
use std::sync::atomic::{AtomicBool, Ordering};

struct Mutex<T> {
    taken: AtomicBool,
    v: UnsafeCell<T>,
}

unsafe impl<T: Send> Sync for Mutex<T> {}

impl<T> Mutex<T> {
    fn new(v: T) -> Self {
        Self { taken: AtomicBool::new(false), v: UnsafeCell::new(v) }
    }

    fn with_lock<R, F>(&self, f: F) -> R
    where
        F: FnOnce(&mut T) -> R,
    {
        while self.taken.compare_exchange_weak(false, true, Ordering::Acquire, Ordering::Relaxed).is_err() {
            while self.taken.load(Ordering::Relaxed) {
                std::thread::yield_now();
            }
        }
        let result = f(unsafe { &mut *self.v.get() });
        self.taken.store(false, Ordering::Release);
        result
    }
}
