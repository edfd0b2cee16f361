// expect: mutex passes
use std::cell::UnsafeCell;
use std::collections::VecDeque;
use std::sync::atomic::{AtomicBool, Ordering};

pub struct SpinLock<T>(AtomicBool, UnsafeCell<T>);
unsafe impl<T: Send> Sync for SpinLock<T> {}

impl<T> SpinLock<T> {
    pub fn new(value: T) -> Self {
        Self(AtomicBool::new(false), UnsafeCell::new(value))
    }

    pub fn with<R>(&self, f: impl FnOnce(&mut T) -> R) -> R {
        while self.0.swap(true, Ordering::Acquire) {}
        let result = f(unsafe { &mut *self.1.get() });
        self.0.store(false, Ordering::Release);
        result
    }

    pub fn read<R>(&self, f: impl FnOnce(&T) -> R) -> R {
        self.with(|value| f(value))
    }

    pub fn write<R>(&self, f: impl FnOnce(&mut T) -> R) -> R {
        self.with(f)
    }
}

struct Ledger(SpinLock<VecDeque<u32>>);

impl Ledger {
    fn new() -> Self {
        Self(SpinLock::new(VecDeque::new()))
    }

    fn write(&self, amount: u32) {
        self.0.with(|all| all.push_back(amount));
    }

    fn read(&self) -> u32 {
        self.0.read(|all| all.iter().sum())
    }
}

fn main() {
    let ledger = Ledger::new();
    ledger.write(3);
    println!("{}", ledger.read());
}
