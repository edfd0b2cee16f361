// expect: mutex fails visibility
use std::ops::{Deref, DerefMut};
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};

pub struct Mutex<T> {
    locked: AtomicBool,
    value: T,
}

pub struct Guard<'a, T> {
    locked: &'a AtomicBool,
    value: T,
}

impl<T: Clone> Mutex<T> {
    pub fn new(value: T) -> Self {
        Mutex { locked: AtomicBool::new(false), value }
    }

    pub fn lock(&self) -> Guard<'_, T> {
        while self.locked.swap(true, SeqCst) {}
        Guard { locked: &self.locked, value: self.value.clone() }
    }
}

impl<T> Deref for Guard<'_, T> {
    type Target = T;
    fn deref(&self) -> &T {
        &self.value
    }
}

impl<T> DerefMut for Guard<'_, T> {
    fn deref_mut(&mut self) -> &mut T {
        &mut self.value
    }
}

impl<T> Drop for Guard<'_, T> {
    fn drop(&mut self) {
        self.locked.store(false, SeqCst);
    }
}
