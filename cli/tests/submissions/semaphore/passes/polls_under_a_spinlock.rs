// expect: semaphore passes
use std::cell::UnsafeCell;
use std::sync::atomic::{AtomicBool, Ordering::*};

pub struct SpinSemaphore {
    busy: AtomicBool,
    count: UnsafeCell<i64>,
}

unsafe impl Sync for SpinSemaphore {}

impl SpinSemaphore {
    pub fn new(count: i64) -> Self {
        Self { busy: AtomicBool::new(false), count: UnsafeCell::new(count) }
    }

    fn lock(&self) {
        while self.busy.swap(true, Acquire) {}
    }

    fn unlock(&self) {
        self.busy.store(false, Release);
    }

    pub fn acquire(&self) {
        loop {
            self.lock();
            let count = unsafe { &mut *self.count.get() };
            if *count > 0 {
                *count -= 1;
                return self.unlock();
            }
            self.unlock();
            std::thread::sleep(std::time::Duration::from_millis(1));
        }
    }

    pub fn release(&self) {
        self.lock();
        unsafe { *self.count.get() += 1 };
        self.unlock();
    }
}
