//! A condition variable. Write each `todo!()`, then run `threadbare verify` on this file.
//!
//! `B` stands for the machine: the checker, or real threads with `threadbare_primitives::Std`. It has
//!
//! - `B::AtomicBool`, `B::AtomicU32`, `B::AtomicUsize` and `B::AtomicPtr<T>`, with std's methods
//! - `B::Cell<T>` for plain data, with `with(|pointer| ..)` and `with_mut(|pointer| ..)`
//! - `B::futex_wait(&word, expected)`, `B::futex_wake_one(&word)` and `B::futex_wake_all(&word)`
//! - `B::spin_loop()`, `B::yield_now()`, `B::park()`, `B::current()` and `B::unpark(&thread)`

use threadbare_primitives::prelude::*;

pub struct MyCondvar<B: Backend> {
    state: B::AtomicU32,
}

impl<B: Backend> Condvar for MyCondvar<B> {
    /// The lock that protects the condition. It has `lock()` and `unlock()`.
    type Lock = B::Lock;

    /// A condition variable with no waiters.
    fn new() -> Self {
        Self {
            state: B::AtomicU32::new(0).named("state"),
        }
    }

    /// Unlocks and sleeps as one step, then locks again. It may wake for no reason.
    fn wait(&self, lock: &Self::Lock) {
        todo!()
    }

    /// Wakes at least one of the threads that are waiting now, if there are any.
    fn notify_one(&self) {
        todo!()
    }

    /// Wakes every thread that is waiting now.
    fn notify_all(&self) {
        todo!()
    }
}
