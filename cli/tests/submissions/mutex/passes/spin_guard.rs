// expect: mutex passes
use std::cell::UnsafeCell;
use std::ops::{Deref, DerefMut};
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::{Acquire, Release};
use std::thread;

pub struct SpinLock<T> {
    busy: AtomicBool,
    inner: UnsafeCell<T>,
}

unsafe impl<T> Sync for SpinLock<T> where T: Send {}

pub struct Guard<'a, T> {
    owner: &'a SpinLock<T>,
}

impl<T> SpinLock<T> {
    pub const fn new(inner: T) -> Self {
        Self { busy: AtomicBool::new(false), inner: UnsafeCell::new(inner) }
    }

    pub fn lock(&self) -> Guard<T> {
        while self.busy.swap(true, Acquire) {
            std::hint::spin_loop();
        }
        Guard { owner: self }
    }
}

impl<T> Deref for Guard<'_, T> {
    type Target = T;
    fn deref(&self) -> &T {
        unsafe { &*self.owner.inner.get() }
    }
}

impl<T> DerefMut for Guard<'_, T> {
    fn deref_mut(&mut self) -> &mut T {
        unsafe { &mut *self.owner.inner.get() }
    }
}

impl<T> Drop for Guard<'_, T> {
    fn drop(&mut self) {
        self.owner.busy.store(false, Release);
    }
}

fn main() {
    let names = SpinLock::new(Vec::new());
    thread::scope(|s| {
        s.spawn(|| names.lock().push("a"));
        s.spawn(|| names.lock().push("b"));
    });
    println!("{:?}", *names.lock());
}
