//! A mutex, as a modelled object: a thread that finds it taken sleeps, and does not spin.

use super::lock::{Exclusive, HELD, Lock, exclusive_guard, guard_basics, lock_basics, verdict};
use super::{LockResult, TryLockError, TryLockResult, attempt, perform, rule, update};
use crate::graph::{Effect, ObjectId, Order, Rule, Site};

pub(crate) static LOCK: Rule = rule("lock", |state, _| match state & HELD {
    0 => Effect::Write(state | HELD),
    _ => Effect::Block,
});
pub(crate) static TRY_LOCK: Rule = rule("try_lock", |state, _| match state & HELD {
    0 => Effect::Write(state | HELD),
    _ => Effect::Keep,
});

/// As [`std::sync::Mutex`]. Locking it again in the thread that holds it is a deadlock.
pub struct Mutex<T: ?Sized>(Lock<T>);

// SAFETY: one guard at a time gives access to the data.
unsafe impl<T: ?Sized + Send> Sync for Mutex<T> {}

lock_basics!(Mutex);

/// As [`std::sync::MutexGuard`].
#[must_use = "the mutex is unlocked when this is dropped"]
#[clippy::has_significant_drop]
pub struct MutexGuard<'a, T: ?Sized + 'a>(Exclusive<'a, T>);

exclusive_guard!(MutexGuard);

impl<T: ?Sized> Mutex<T> {
    /// Waits for the mutex, and takes it. The guard comes in an error if the mutex is poisoned.
    #[inline]
    #[track_caller]
    pub fn lock(&self) -> LockResult<MutexGuard<'_, T>> {
        let (id, data) = self.0.locate("Mutex");
        // SAFETY: they are this mutex's, and the guard borrows it.
        unsafe { MutexGuard::take(id, data, Site::caller()) }
    }

    /// As [`lock`](Self::lock), but fails if the mutex is taken.
    #[track_caller]
    pub fn try_lock(&self) -> TryLockResult<MutexGuard<'_, T>> {
        let ((id, data), site) = (self.0.locate("Mutex"), Site::caller());
        let reply = perform(&attempt(&TRY_LOCK, 0, site), id);
        if !reply.wrote {
            return Err(TryLockError::WouldBlock);
        }
        // SAFETY: the mutex has just been taken, and the guard borrows it.
        let guard = MutexGuard(unsafe { Exclusive::new(id, data, site) });
        Ok(verdict(reply.value, guard)?)
    }
}

impl<T: ?Sized> MutexGuard<'_, T> {
    /// # Safety
    ///
    /// `data` must be that of the mutex `id`, and outlive the guard.
    #[inline]
    unsafe fn take(id: ObjectId, data: *mut T, site: Site) -> LockResult<Self> {
        let state = update(id, &LOCK, 0, Order::Acquire, site).value;
        // SAFETY: the mutex has just been taken.
        verdict(state, Self(unsafe { Exclusive::new(id, data, site) }))
    }

    pub(super) fn mutex(&self) -> ObjectId {
        self.0.id
    }

    /// Unlocks the mutex, calls `f`, and locks it again.
    pub(super) fn unlocked(mut self, site: Site, f: impl FnOnce()) -> LockResult<Self> {
        let (id, data) = (self.0.id, self.0.data);
        self.0.site = site;
        drop(self);
        f();
        // SAFETY: the new guard borrows the mutex for as long as the old one did.
        unsafe { Self::take(id, data, site) }
    }
}
