//! A reader-writer lock. Write each `todo!()`, then run `threadbare verify` on this file.
//!
//! `B` stands for the machine: the checker, or real threads with `threadbare_primitives::Std`. It has
//!
//! - `B::AtomicBool`, `B::AtomicU32`, `B::AtomicUsize` and `B::AtomicPtr<T>`, with std's methods
//! - `B::Cell<T>` for plain data, with `with(|pointer| ..)` and `with_mut(|pointer| ..)`
//! - `B::futex_wait(&word, expected)`, `B::futex_wake_one(&word)` and `B::futex_wake_all(&word)`
//! - `B::spin_loop()`, `B::yield_now()`, `B::park()`, `B::current()` and `B::unpark(&thread)`
//! - `B::Lock` and `B::Condvar`, with `lock()`, `unlock()`, `wait(&lock)` and `notify_one()`

use threadbare_primitives::prelude::*;

pub struct MyRwLock<B: Backend> {
    state: B::AtomicU32,
}

impl<B: Backend> RwLock for MyRwLock<B> {
    /// A lock that nobody holds.
    fn new() -> Self {
        Self {
            state: B::AtomicU32::new(0).named("state"),
        }
    }

    /// Waits until no writer holds the lock.
    fn read_lock(&self) {
        todo!()
    }

    /// Ends the caller's read.
    fn read_unlock(&self) {
        todo!()
    }

    /// Waits until nobody else holds the lock.
    fn write_lock(&self) {
        todo!()
    }

    /// Ends the caller's write.
    fn write_unlock(&self) {
        todo!()
    }
}
