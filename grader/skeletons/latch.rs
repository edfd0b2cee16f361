//! A latch. Write each `todo!()`, then run `threadbare verify` on this file.
//!
//! `B` stands for the machine: the checker, or real threads with `threadbare_primitives::Std`. It has
//!
//! - `B::AtomicBool`, `B::AtomicU32`, `B::AtomicUsize` and `B::AtomicPtr<T>`, with std's methods
//! - `B::Cell<T>` for plain data, with `with(|pointer| ..)` and `with_mut(|pointer| ..)`
//! - `B::futex_wait(&word, expected)`, `B::futex_wake_one(&word)` and `B::futex_wake_all(&word)`
//! - `B::spin_loop()`, `B::yield_now()`, `B::park()`, `B::current()` and `B::unpark(&thread)`
//! - `B::Lock` and `B::Condvar`, with `lock()`, `unlock()`, `wait(&lock)` and `notify_one()`

use threadbare_primitives::prelude::*;
use threadbare_primitives::traits::Latch;

pub struct MyLatch<B: Backend> {
    count: B::AtomicU32,
}

impl<B: Backend> Latch for MyLatch<B> {
    /// A latch that opens after `count` calls of `count_down`.
    fn new(count: usize) -> Self {
        Self {
            count: B::AtomicU32::new(count as u32).named("count"),
        }
    }

    /// Lowers the count, without waiting.
    fn count_down(&self) {
        todo!()
    }

    /// Waits until the count is zero. The caller then sees what those who lowered it wrote before.
    fn wait(&self) {
        todo!()
    }
}
