//! A reader-writer lock, as a modelled object.
//!
//! std promises no policy. Here a writer that has begun to wait keeps new readers out. Since it may
//! begin at any time, that has all the outcomes of letting them in, and also the deadlock of a
//! thread that takes a second read lock.

use std::marker::PhantomData;
use std::ops::Deref;
use std::ptr::NonNull;

use super::lock::{
    Exclusive, HELD, Lock, POISONED, exclusive_guard, guard_basics, lock_basics, verdict,
};
use super::{LockResult, TryLockError, TryLockResult, attempt, cleanup, perform, rule, update};
use crate::graph::{Effect, ObjectId, Order, Rule, Site};
use crate::runtime::Call;

/// A writer is waiting for the readers to leave.
const CLAIMED: u64 = 4;
/// The rest of the word counts readers.
pub(crate) const READER: u64 = 8;

pub(crate) static READ: Rule = rule("read", |state, _| match state & (HELD | CLAIMED) {
    0 => Effect::Write(state + READER),
    _ => Effect::Block,
});
pub(crate) static TRY_READ: Rule = rule("try_read", |state, _| match state & (HELD | CLAIMED) {
    0 => Effect::Write(state + READER),
    _ => Effect::Keep,
});
pub(crate) static READ_UNLOCK: Rule = cleanup("read_unlock", |state, _| {
    Effect::Write(state.wrapping_sub(READER))
});
pub(crate) static WRITE: Rule = rule("write", |state, _| match state & (HELD | CLAIMED) {
    0 if state < READER => Effect::Write(state | HELD),
    0 => Effect::Write(state | CLAIMED),
    _ => Effect::Block,
});
pub(crate) static DRAIN: Rule = rule("wait for readers", |state, _| match state {
    ..READER => Effect::Write(state & !CLAIMED | HELD),
    _ => Effect::Block,
});
static WITHDRAW: Rule = cleanup("unlock", |state, _| Effect::Write(state & !CLAIMED));
pub(crate) static TRY_WRITE: Rule = rule("try_write", |state, _| match state & !POISONED {
    0 => Effect::Write(state | HELD),
    _ => Effect::Keep,
});
pub(crate) static DOWNGRADE: Rule = cleanup("downgrade", |state, _| {
    Effect::Write((state & !HELD) + READER)
});

/// As [`std::sync::RwLock`]. A waiting writer may keep new readers out.
pub struct RwLock<T: ?Sized>(Lock<T>);

// SAFETY: the data is lent to one writer, or to any number of readers.
unsafe impl<T: ?Sized + Send + Sync> Sync for RwLock<T> {}

lock_basics!(RwLock);

/// As [`std::sync::RwLockReadGuard`].
#[must_use = "the lock is released when this is dropped"]
#[clippy::has_significant_drop]
pub struct RwLockReadGuard<'a, T: ?Sized + 'a> {
    id: ObjectId,
    data: NonNull<T>,
    site: Site,
    lock: PhantomData<&'a T>,
}

guard_basics!(RwLockReadGuard);

/// As [`std::sync::RwLockWriteGuard`].
#[must_use = "the lock is released when this is dropped"]
#[clippy::has_significant_drop]
pub struct RwLockWriteGuard<'a, T: ?Sized + 'a>(Exclusive<'a, T>);

exclusive_guard!(RwLockWriteGuard);

impl<T: ?Sized> RwLock<T> {
    /// Waits for shared access. The guard comes in an error if the lock is poisoned.
    #[track_caller]
    pub fn read(&self) -> LockResult<RwLockReadGuard<'_, T>> {
        let ((id, data), site) = (self.0.locate("RwLock"), Site::caller());
        let state = update(id, &READ, 0, Order::Acquire, site).value;
        verdict(state, RwLockReadGuard::new(id, data, site))
    }

    /// As [`read`](Self::read), but fails rather than wait.
    #[track_caller]
    pub fn try_read(&self) -> TryLockResult<RwLockReadGuard<'_, T>> {
        let ((id, data), site) = (self.0.locate("RwLock"), Site::caller());
        let state = try_take(id, &TRY_READ, site).ok_or(TryLockError::WouldBlock)?;
        Ok(verdict(state, RwLockReadGuard::new(id, data, site))?)
    }

    /// Waits for exclusive access. The guard comes in an error if the lock is poisoned.
    #[track_caller]
    pub fn write(&self) -> LockResult<RwLockWriteGuard<'_, T>> {
        let ((id, data), site) = (self.0.locate("RwLock"), Site::caller());
        let _call = Call::enter("write", id, site);
        let mut state = update(id, &WRITE, 0, Order::Acquire, site).value;
        if state >= READER {
            let claim = Claim(id, site);
            state = update(id, &DRAIN, 0, Order::Acquire, site).value;
            std::mem::forget(claim);
        }
        // SAFETY: the lock has just been taken, and the guard borrows it.
        verdict(
            state,
            RwLockWriteGuard(unsafe { Exclusive::new(id, data, site) }),
        )
    }

    /// As [`write`](Self::write), but fails rather than wait.
    #[track_caller]
    pub fn try_write(&self) -> TryLockResult<RwLockWriteGuard<'_, T>> {
        let ((id, data), site) = (self.0.locate("RwLock"), Site::caller());
        let state = try_take(id, &TRY_WRITE, site).ok_or(TryLockError::WouldBlock)?;
        // SAFETY: the lock has just been taken, and the guard borrows it.
        let guard = RwLockWriteGuard(unsafe { Exclusive::new(id, data, site) });
        Ok(verdict(state, guard)?)
    }
}

/// The word before, if the lock was taken.
fn try_take(id: ObjectId, rule: &'static Rule, site: Site) -> Option<u64> {
    let reply = perform(&attempt(rule, 0, site), id);
    reply.wrote.then_some(reply.value)
}

/// Withdraws the claim of a writer that is abandoned, for the sake of others' destructors.
struct Claim(ObjectId, Site);

impl Drop for Claim {
    fn drop(&mut self) {
        update(self.0, &WITHDRAW, 0, Order::Relaxed, self.1);
    }
}

impl<T: ?Sized> RwLockReadGuard<'_, T> {
    fn new(id: ObjectId, data: *mut T, site: Site) -> Self {
        Self {
            id,
            data: NonNull::new(data).expect("a lock's data has an address"),
            site,
            lock: PhantomData,
        }
    }
}

impl<T: ?Sized> Deref for RwLockReadGuard<'_, T> {
    type Target = T;

    fn deref(&self) -> &T {
        // SAFETY: no writer gets in while the guard lives, and it borrows the lock.
        unsafe { self.data.as_ref() }
    }
}

impl<T: ?Sized> Drop for RwLockReadGuard<'_, T> {
    fn drop(&mut self) {
        update(self.id, &READ_UNLOCK, 0, Order::Release, self.site);
    }
}

impl<'a, T: ?Sized> RwLockWriteGuard<'a, T> {
    /// Turns exclusive access into shared, with no writer in between.
    #[track_caller]
    pub fn downgrade(mut guard: Self) -> RwLockReadGuard<'a, T> {
        let (id, data, site) = (guard.0.id, guard.0.data, Site::caller());
        (guard.0.release, guard.0.site) = (&DOWNGRADE, site);
        drop(guard);
        RwLockReadGuard::new(id, data, site)
    }
}
