// expect: mutex fails closure
use std::cell::UnsafeCell;
use std::sync::atomic::{AtomicBool, Ordering::*};
pub struct Mutex<T> {
    held: AtomicBool,
    v: UnsafeCell<T>,
}
unsafe impl<T> Sync for Mutex<T> {}
impl<T> Mutex<T> {
    pub fn new(v: T) -> Self {
        Self {
            held: false.into(),
            v: v.into(),
        }
    }
    pub fn lock(&self) -> &mut T {
        while self
            .held
            .compare_exchange(false, true, Acquire, Relaxed)
            .is_err()
        {}
        unsafe { &mut *self.v.get() }
    }
    pub fn unlock(&self) {
        self.held.store(false, Release)
    }
    pub fn with<R>(&self, f: impl FnOnce(&mut T) -> R) -> R {
        let v = self.lock();
        self.unlock();
        f(v)
    }
}
