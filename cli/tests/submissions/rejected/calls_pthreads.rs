// expect: rejected unseen synchronisation; cannot see
use std::cell::UnsafeCell;

extern "C" {
    fn pthread_spin_lock(lock: *mut i32) -> i32;
    fn pthread_spin_unlock(lock: *mut i32) -> i32;
}

pub struct PosixLock(UnsafeCell<i32>);

unsafe impl Sync for PosixLock {}

impl PosixLock {
    pub fn new() -> Self {
        PosixLock(UnsafeCell::new(1))
    }
    pub fn lock(&self) {
        unsafe { pthread_spin_lock(self.0.get()) };
    }
    pub fn unlock(&self) {
        unsafe { pthread_spin_unlock(self.0.get()) };
    }
}
