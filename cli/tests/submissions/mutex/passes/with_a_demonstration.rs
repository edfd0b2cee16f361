// expect: mutex passes
use std::cell::UnsafeCell;
use std::sync::atomic::{AtomicU32, Ordering::*};
use std::sync::{Arc, Mutex};

struct Exclusive<T> {
    word: AtomicU32,
    value: UnsafeCell<T>,
}

unsafe impl<T: Send> Sync for Exclusive<T> {}

impl<T> Exclusive<T> {
    fn new(value: T) -> Self {
        Self { word: AtomicU32::new(0), value: UnsafeCell::new(value) }
    }

    fn lock<'a>(&'a self) -> &'a mut T {
        while self.word.swap(1, Acquire) == 1 {
            atomic_wait::wait(&self.word, 1);
        }
        unsafe { &mut *self.value.get() }
    }

    unsafe fn unlock(&self) {
        self.word.store(0, Release);
        atomic_wait::wake_one(&self.word);
    }
}

struct Account(Exclusive<i64>);

impl Account {
    fn new(balance: i64) -> Self {
        Account(Exclusive::new(balance))
    }

    fn deposit(&self, amount: i64) {
        *self.0.lock() += amount;
        unsafe { self.0.unlock() }
    }

    fn get(&self) -> i64 {
        let balance = *self.0.lock();
        unsafe { self.0.unlock() };
        balance
    }
}

fn run(ours: &Exclusive<i64>, theirs: Arc<Mutex<i64>>) {
    assert_eq!(*ours.lock(), *theirs.lock().unwrap());
}

fn main() {
    let account = Account::new(1);
    account.deposit(account.get());
    run(&account.0, Arc::new(Mutex::new(2)));
}
