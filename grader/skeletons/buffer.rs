//! A bounded buffer. Write each `todo!()`, then run `threadbare verify` on this file.
//!
//! `B` stands for the machine: the checker, or real threads with `threadbare_primitives::Std`. It has
//!
//! - `B::AtomicBool`, `B::AtomicU32`, `B::AtomicUsize` and `B::AtomicPtr<T>`, with std's methods
//! - `B::Cell<T>` for plain data, with `with(|pointer| ..)` and `with_mut(|pointer| ..)`
//! - `B::futex_wait(&word, expected)`, `B::futex_wake_one(&word)` and `B::futex_wake_all(&word)`
//! - `B::spin_loop()`, `B::yield_now()`, `B::park()`, `B::current()` and `B::unpark(&thread)`
//! - `B::Lock` and `B::Condvar`, with `lock()`, `unlock()`, `wait(&lock)` and `notify_one()`

use threadbare_primitives::prelude::*;

pub struct MyBuffer<B: Backend, T: Send + 'static> {
    items: B::Cell<Vec<T>>,
}

impl<B: Backend, T: Send + 'static> Buffer<T> for MyBuffer<B, T> {
    /// An empty buffer with room for `capacity` items, at least one.
    fn new(capacity: usize) -> Self {
        Self {
            items: B::Cell::new(Vec::new()).named("items"),
        }
    }

    /// Waits for room, then adds `item`.
    fn put(&self, item: T) {
        todo!()
    }

    /// Waits for an item, then removes the oldest.
    fn take(&self) -> T {
        todo!()
    }
}
