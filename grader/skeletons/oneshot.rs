//! A one-shot channel. Write each `todo!()`, then run `threadbare verify` on this file.
//!
//! `B` stands for the machine: the checker, or real threads with `threadbare_primitives::Std`. It has
//!
//! - `B::AtomicBool`, `B::AtomicU32`, `B::AtomicUsize` and `B::AtomicPtr<T>`, with std's methods
//! - `B::Cell<T>` for plain data, with `with(|pointer| ..)` and `with_mut(|pointer| ..)`
//! - `B::futex_wait(&word, expected)`, `B::futex_wake_one(&word)` and `B::futex_wake_all(&word)`
//! - `B::spin_loop()`, `B::yield_now()`, `B::park()`, `B::current()` and `B::unpark(&thread)`
//! - `B::Lock` and `B::Condvar`, with `lock()`, `unlock()`, `wait(&lock)` and `notify_one()`

use threadbare_primitives::prelude::*;
use threadbare_primitives::traits::OneShot;

pub struct MyOneShot<T: Send + 'static, B: Backend> {
    item: B::Cell<Option<T>>,
}

impl<T: Send + 'static, B: Backend> OneShot<T> for MyOneShot<T, B> {
    fn new() -> Self {
        Self {
            item: B::Cell::new(None),
        }
    }

    /// Leaves `item` for the receiver, without waiting. It is called at most once.
    fn send(&self, item: T) {
        todo!()
    }

    /// Waits for the item, and takes it. It is called at most once.
    fn receive(&self) -> T {
        todo!()
    }
}
