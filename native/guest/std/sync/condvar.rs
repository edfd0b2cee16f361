//! The condition variable.

use std::sync::{LockResult, PoisonError};
use std::time::Duration;

use super::MutexGuard;
use super::lock::verdict;
use crate::host::*;

pub struct Condvar(Word);

super::debug_by_name!(Condvar);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct WaitTimeoutResult(bool);

impl WaitTimeoutResult {
    pub fn timed_out(&self) -> bool {
        self.0
    }
}

type Timed<'a, T> = LockResult<(MutexGuard<'a, T>, WaitTimeoutResult)>;

impl Default for Condvar {
    #[inline]
    fn default() -> Self {
        Self::new()
    }
}

impl Condvar {
    #[inline]
    pub const fn new() -> Self {
        Self(Word::new(0))
    }

    /// As for a mutex.
    #[doc(hidden)]
    pub const fn named(self, _: &'static str) -> Self {
        self
    }

    pub fn wait<'a, T>(&self, guard: MutexGuard<'a, T>) -> LockResult<MutexGuard<'a, T>> {
        verdict(__threadbare_wait(&self.0, &guard.lock.word, FOREVER), guard)
    }

    pub fn wait_while<'a, T, F: FnMut(&mut T) -> bool>(
        &self,
        mut guard: MutexGuard<'a, T>,
        mut condition: F,
    ) -> LockResult<MutexGuard<'a, T>> {
        while condition(&mut *guard) {
            guard = self.wait(guard)?;
        }
        Ok(guard)
    }

    pub fn wait_timeout<'a, T>(&self, guard: MutexGuard<'a, T>, time: Duration) -> Timed<'a, T> {
        let word = __threadbare_wait(&self.0, &guard.lock.word, nanoseconds(time));
        verdict(word, (guard, WaitTimeoutResult(word & 1 == 1)))
    }

    #[deprecated = "use `wait_timeout`"]
    pub fn wait_timeout_ms<'a, T>(
        &self,
        guard: MutexGuard<'a, T>,
        ms: u32,
    ) -> LockResult<(MutexGuard<'a, T>, bool)> {
        let in_time = |(guard, result): (_, WaitTimeoutResult)| (guard, !result.0);
        let waited = self.wait_timeout(guard, Duration::from_millis(ms.into()));
        (waited.map(in_time)).map_err(|error| PoisonError::new(in_time(error.into_inner())))
    }

    pub fn wait_timeout_while<'a, T, F: FnMut(&mut T) -> bool>(
        &self,
        mut guard: MutexGuard<'a, T>,
        time: Duration,
        mut condition: F,
    ) -> Timed<'a, T> {
        let mut result = WaitTimeoutResult(false);
        while condition(&mut *guard) {
            if result.0 {
                return Ok((guard, result));
            }
            (guard, result) = self.wait_timeout(guard, time)?;
        }
        Ok((guard, WaitTimeoutResult(false)))
    }

    pub fn notify_one(&self) {
        __threadbare_notify(&self.0, false);
    }

    pub fn notify_all(&self) {
        __threadbare_notify(&self.0, true);
    }
}
