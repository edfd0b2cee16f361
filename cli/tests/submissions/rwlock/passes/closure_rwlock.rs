// expect: rwlock passes
use std::cell::UnsafeCell;
use std::sync::{Condvar, Mutex};

pub struct RwLock<T> {
    /// The number of readers, or -1 for a writer.
    holders: Mutex<i32>,
    changed: Condvar,
    value: UnsafeCell<T>,
}

unsafe impl<T: Send + Sync> Sync for RwLock<T> {}

impl<T> RwLock<T> {
    pub fn new(value: T) -> Self {
        Self { holders: Mutex::new(0), changed: Condvar::new(), value: UnsafeCell::new(value) }
    }

    pub fn with_read<R>(&self, f: impl FnOnce(&T) -> R) -> R {
        *self.changed.wait_while(self.holders.lock().unwrap(), |n| *n < 0).unwrap() += 1;
        let result = f(unsafe { &*self.value.get() });
        *self.holders.lock().unwrap() -= 1;
        self.changed.notify_all();
        result
    }

    pub fn with_write<F, R>(&self, f: F) -> R
    where
        F: FnOnce(&mut T) -> R,
    {
        *self.changed.wait_while(self.holders.lock().unwrap(), |n| *n != 0).unwrap() = -1;
        let result = f(unsafe { &mut *self.value.get() });
        *self.holders.lock().unwrap() = 0;
        self.changed.notify_all();
        result
    }
}
