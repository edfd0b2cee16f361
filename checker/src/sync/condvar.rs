//! A condition variable, as a modelled object.

use std::time::Duration;

use super::wait_queue::Queue;
use super::{LockResult, MutexGuard, PoisonError};
use crate::graph::{Escape, ObjectId, Order, Site};
use crate::runtime::{self, Call, Mortal, Object};
use crate::time::clock;

/// As [`std::sync::Condvar`]. It wakes spuriously, and `notify_one` may wake any waiter.
///
/// Waiting on it with two different mutexes is reported as misuse: std panics on some systems.
pub struct Condvar {
    object: Mortal,
}

/// As [`std::sync::WaitTimeoutResult`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct WaitTimeoutResult(bool);

impl WaitTimeoutResult {
    /// Whether the wait ended because its time was up.
    #[must_use]
    pub fn timed_out(&self) -> bool {
        self.0
    }
}

type Timed<'a, T> = LockResult<(MutexGuard<'a, T>, WaitTimeoutResult)>;

impl Condvar {
    /// Creates one with no waiters.
    #[must_use]
    #[track_caller]
    pub const fn new() -> Self {
        Self {
            object: Mortal(Object::stamped()),
        }
    }

    /// Gives it a name for traces.
    #[must_use]
    pub const fn named(mut self, name: &'static str) -> Self {
        self.object.0.name = Some(name);
        self
    }

    /// Unlocks the mutex and sleeps, in one step, and locks it again on waking.
    #[track_caller]
    pub fn wait<'a, T>(&self, guard: MutexGuard<'a, T>) -> LockResult<MutexGuard<'a, T>> {
        self.sleep("wait", guard, false).0
    }

    /// Waits for as long as `condition` holds.
    #[track_caller]
    pub fn wait_while<'a, T, F>(
        &self,
        mut guard: MutexGuard<'a, T>,
        mut condition: F,
    ) -> LockResult<MutexGuard<'a, T>>
    where
        F: FnMut(&mut T) -> bool,
    {
        while condition(&mut *guard) {
            guard = self.wait(guard)?;
        }
        Ok(guard)
    }

    /// As [`wait`](Self::wait), but it may time out at any moment. No real time passes.
    #[track_caller]
    pub fn wait_timeout<'a, T>(&self, guard: MutexGuard<'a, T>, dur: Duration) -> Timed<'a, T> {
        let (guard, timed_out) = self.sleep("wait_timeout", guard, true);
        if timed_out {
            clock::pass(dur);
        }
        let result = WaitTimeoutResult(timed_out);
        match guard {
            Ok(guard) => Ok((guard, result)),
            Err(poison) => Err(PoisonError::new((poison.into_inner(), result))),
        }
    }

    /// Waits for as long as `condition` holds. It has timed out if the condition still does.
    #[track_caller]
    pub fn wait_timeout_while<'a, T, F>(
        &self,
        mut guard: MutexGuard<'a, T>,
        dur: Duration,
        mut condition: F,
    ) -> Timed<'a, T>
    where
        F: FnMut(&mut T) -> bool,
    {
        let mut result = WaitTimeoutResult(false);
        while condition(&mut *guard) {
            if result.timed_out() {
                return Ok((guard, result));
            }
            (guard, result) = self.wait_timeout(guard, dur)?;
        }
        Ok((guard, WaitTimeoutResult(false)))
    }

    /// Returns the guard, and whether the wait timed out.
    #[track_caller]
    fn sleep<'a, T>(
        &self,
        name: &'static str,
        guard: MutexGuard<'a, T>,
        timed: bool,
    ) -> (LockResult<MutexGuard<'a, T>>, bool) {
        let (id, site) = (runtime::resolve(&self.object.0, 0), Site::caller());
        let _call = Call::enter(name, id, site);
        let sleeps = begin_wait(id, guard.mutex(), timed);
        let mut timed_out = sleeps == Err(Escape::Timeout);
        let guard = guard.unlocked(site, || {
            if sleeps.is_ok() {
                timed_out = !queue_of(id, site).sleep(timed);
            }
        });
        (guard, timed_out)
    }

    /// Wakes one waiter, if there is any.
    #[track_caller]
    pub fn notify_one(&self) {
        self.notify("notify_one", false);
    }

    /// Wakes every waiter.
    #[track_caller]
    pub fn notify_all(&self) {
        self.notify("notify_all", true);
    }

    #[track_caller]
    fn notify(&self, name: &'static str, all: bool) {
        let (id, site) = (runtime::resolve(&self.object.0, 0), Site::caller());
        let _call = Call::enter(name, id, site);
        queue_of(id, site).wake(all, Order::Relaxed);
    }
}

/// A condition variable's own word is its queue's. It orders nothing.
pub(crate) fn queue_of(condvar: ObjectId, site: Site) -> Queue {
    Queue {
        word: condvar,
        object: condvar,
        site,
    }
}

/// Joins the queue of `condvar`, or says why the wait ends without that.
#[track_caller]
pub(crate) fn begin_wait(condvar: ObjectId, mutex: ObjectId, timed: bool) -> Result<(), Escape> {
    let before = runtime::pair_with_mutex(condvar, mutex);
    if before.is_some() && before != mutex {
        let at = runtime::inspect(|world| world.object(before).created);
        runtime::misuse(format!(
            "a condition variable was waited on with two mutexes: the other was created at {}:{}",
            at.file(),
            at.line()
        ));
    }
    if runtime::choose(2, Escape::Spurious) == 1 {
        return Err(Escape::Spurious);
    }
    if timed && runtime::choose(2, Escape::Timeout) == 1 {
        return Err(Escape::Timeout);
    }
    queue_of(condvar, Site::caller()).join();
    Ok(())
}

impl Default for Condvar {
    #[track_caller]
    fn default() -> Self {
        Self::new()
    }
}

super::debug_by_name!(Condvar);
