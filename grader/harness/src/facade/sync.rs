//! The checker's locks and atomics.

use std::time::Duration;

pub use threadbare::sync::*;
use threadbare_contracts::contract::about_to_wait;

use super::time;

/// The checker's atomics, with an `AtomicUsize` that a `const fn` can overwrite, as it can std's.
pub mod atomic {
    pub use threadbare::internal::AtomicUsize;
    pub use threadbare::sync::atomic::*;
}

/// The checker's condition variable. It tells the fairness properties when a thread begins to wait,
/// and the clock when a wait has timed out.
#[derive(Debug, Default)]
pub struct Condvar(threadbare::sync::Condvar);

type Timed<'a, T> = LockResult<(MutexGuard<'a, T>, WaitTimeoutResult)>;

fn announcing<T>(mut condition: impl FnMut(&mut T) -> bool) -> impl FnMut(&mut T) -> bool {
    move |value| condition(value).then(about_to_wait).is_some()
}

fn clocked<T>(waited: Timed<'_, T>, limit: Duration) -> Timed<'_, T> {
    if waited.as_ref().is_ok_and(|(_, end)| end.timed_out()) {
        time::pass(limit);
    }
    waited
}

impl Condvar {
    /// As in std.
    #[track_caller]
    pub const fn new() -> Self {
        Self(threadbare::sync::Condvar::new())
    }

    /// As in std.
    #[track_caller]
    pub fn wait<'a, T>(&self, guard: MutexGuard<'a, T>) -> LockResult<MutexGuard<'a, T>> {
        about_to_wait();
        self.0.wait(guard)
    }

    /// As in std.
    #[track_caller]
    pub fn wait_while<'a, T, F: FnMut(&mut T) -> bool>(
        &self,
        guard: MutexGuard<'a, T>,
        condition: F,
    ) -> LockResult<MutexGuard<'a, T>> {
        self.0.wait_while(guard, announcing(condition))
    }

    /// As in std.
    #[track_caller]
    pub fn wait_timeout<'a, T>(&self, guard: MutexGuard<'a, T>, limit: Duration) -> Timed<'a, T> {
        about_to_wait();
        clocked(self.0.wait_timeout(guard, limit), limit)
    }

    /// As in std.
    #[track_caller]
    pub fn wait_timeout_while<'a, T, F: FnMut(&mut T) -> bool>(
        &self,
        guard: MutexGuard<'a, T>,
        limit: Duration,
        condition: F,
    ) -> Timed<'a, T> {
        let waited = self
            .0
            .wait_timeout_while(guard, limit, announcing(condition));
        clocked(waited, limit)
    }
}

impl std::ops::Deref for Condvar {
    type Target = threadbare::sync::Condvar;

    fn deref(&self) -> &Self::Target {
        &self.0
    }
}
