// expect: mutex fails progress
use libc::{FUTEX_WAIT, FUTEX_WAKE, SYS_futex, syscall};
use std::sync::atomic::{AtomicU32, Ordering::SeqCst};

#[derive(Default)]
pub struct FutexLock(AtomicU32);

impl FutexLock {
    pub fn lock(&self) {
        while self.0.swap(1, SeqCst) == 1 {
            unsafe { syscall(SYS_futex, &self.0, FUTEX_WAIT, 1, std::ptr::null::<libc::timespec>()) };
        }
    }
    pub fn unlock(&self) {
        unsafe { syscall(SYS_futex, &self.0 as *const AtomicU32, FUTEX_WAKE, 1) }; // wrong
        self.0.store(0, SeqCst);
    }
}
