//! A mutex. Write each `todo!()`, then run `threadbare verify` on this file.
//!
//! `B` stands for the machine: the checker, or real threads with `threadbare_primitives::Std`. It has
//!
//! - `B::AtomicBool`, `B::AtomicU32`, `B::AtomicUsize` and `B::AtomicPtr<T>`, with std's methods
//! - `B::Cell<T>` for plain data, with `with(|pointer| ..)` and `with_mut(|pointer| ..)`
//! - `B::futex_wait(&word, expected)`, `B::futex_wake_one(&word)` and `B::futex_wake_all(&word)`
//! - `B::spin_loop()`, `B::yield_now()`, `B::park()`, `B::current()` and `B::unpark(&thread)`

use threadbare_primitives::prelude::*;

pub struct MyMutex<B: Backend> {
    state: B::AtomicU32,
}

impl<B: Backend> Lock for MyMutex<B> {
    /// A lock that nobody holds.
    fn new() -> Self {
        Self {
            state: B::AtomicU32::new(0).named("state"),
        }
    }

    /// Waits until the caller is the only holder. It then sees all that earlier holders wrote.
    fn lock(&self) {
        todo!()
    }

    /// Gives the lock up.
    fn unlock(&self) {
        todo!()
    }
}
