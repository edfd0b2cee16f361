// expect: mutex fails visibility
use std::cell::UnsafeCell;
use std::sync::atomic::{AtomicBool, Ordering::*};
use std::thread::{self, Thread};

pub struct SleepLock {
    guard: AtomicBool,
    held: AtomicBool,
    sleepers: UnsafeCell<Vec<Thread>>,
}

unsafe impl Sync for SleepLock {}

impl SleepLock {
    pub fn new() -> Self {
        Self { guard: false.into(), held: false.into(), sleepers: Vec::new().into() }
    }

    pub fn lock(&self) {
        loop {
            while self.guard.swap(true, Acquire) {}
            let sleepers = unsafe { &mut *self.sleepers.get() };
            let was_held = self.held.swap(true, Acquire);
            self.guard.store(false, Release);
            if !was_held {
                return;
            }
            sleepers.push(thread::current()); // wrong
            thread::park();
        }
    }

    pub fn unlock(&self) {
        while self.guard.swap(true, Acquire) {}
        self.held.store(false, Release);
        for sleeper in unsafe { (*self.sleepers.get()).drain(..) } {
            sleeper.unpark();
        }
        self.guard.store(false, Release);
    }
}
