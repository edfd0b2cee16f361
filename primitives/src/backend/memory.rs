//! Shared memory: atomics as in std, and a cell for plain data.

use std::sync::atomic::Ordering;

/// Something that a trace can call by name.
pub trait Named: Sized {
    /// Gives the object its name in traces. On real threads this does nothing.
    #[must_use]
    fn named(self, _name: &'static str) -> Self {
        self
    }
}

/// What every atomic can do. Each method means what it does in [`std::sync::atomic`].
pub trait Atomic<T: Copy>: Named + Send + Sync {
    /// An atomic that holds `value`.
    #[track_caller]
    fn new(value: T) -> Self;

    /// Reads the value.
    #[track_caller]
    fn load(&self, order: Ordering) -> T;

    /// Writes the value.
    #[track_caller]
    fn store(&self, value: T, order: Ordering);

    /// Writes the value and returns the one it replaced.
    #[track_caller]
    fn swap(&self, value: T, order: Ordering) -> T;

    /// Writes `new` if the value is `current`. Either way, returns the value it found.
    #[track_caller]
    fn compare_exchange(
        &self,
        current: T,
        new: T,
        success: Ordering,
        failure: Ordering,
    ) -> Result<T, T>;

    /// Like [`Self::compare_exchange`], but may fail even when the value is `current`.
    #[track_caller]
    fn compare_exchange_weak(
        &self,
        current: T,
        new: T,
        success: Ordering,
        failure: Ordering,
    ) -> Result<T, T>;

    /// Replaces the value with what `update` makes of it, retrying until no other thread
    /// interferes or `update` returns `None`. Either way, returns the value it found.
    #[track_caller]
    fn fetch_update(
        &self,
        success: Ordering,
        failure: Ordering,
        mut update: impl FnMut(T) -> Option<T>,
    ) -> Result<T, T> {
        let mut seen = self.load(failure);
        while let Some(new) = update(seen) {
            match self.compare_exchange(seen, new, success, failure) {
                Ok(old) => return Ok(old),
                Err(now) => seen = now,
            }
        }
        Err(seen)
    }
}

/// Bitwise updates, on booleans and integers. Each returns the value it replaced.
pub trait AtomicBits<T: Copy>: Atomic<T> {
    /// `&=`
    #[track_caller]
    fn fetch_and(&self, value: T, order: Ordering) -> T;

    /// `|=`
    #[track_caller]
    fn fetch_or(&self, value: T, order: Ordering) -> T;

    /// `^=`
    #[track_caller]
    fn fetch_xor(&self, value: T, order: Ordering) -> T;
}

/// Arithmetic on integers. Each returns the value it replaced.
pub trait AtomicInt<T: Copy>: AtomicBits<T> {
    /// `+=`, wrapping.
    #[track_caller]
    fn fetch_add(&self, value: T, order: Ordering) -> T;

    /// `-=`, wrapping.
    #[track_caller]
    fn fetch_sub(&self, value: T, order: Ordering) -> T;

    /// Keeps the larger value.
    #[track_caller]
    fn fetch_max(&self, value: T, order: Ordering) -> T;

    /// Keeps the smaller value.
    #[track_caller]
    fn fetch_min(&self, value: T, order: Ordering) -> T;
}

/// Plain memory that threads may share, like an [`std::cell::UnsafeCell`] that is `Sync`.
///
/// Ordering the accesses is up to you. A checker reports a write that is not ordered with another
/// access; on real threads that is undefined behaviour.
pub trait Cell<T>: Named + Send + Sync {
    /// A cell that holds `value`. Creating it counts as a write.
    #[track_caller]
    fn new(value: T) -> Self;

    /// Reads through a pointer.
    #[track_caller]
    fn with<R>(&self, read: impl FnOnce(*const T) -> R) -> R;

    /// Writes through a pointer.
    #[track_caller]
    fn with_mut<R>(&self, write: impl FnOnce(*mut T) -> R) -> R;

    /// Takes the value out.
    #[track_caller]
    fn into_inner(self) -> T;

    /// Copies the value.
    ///
    /// # Safety
    /// No other thread may be writing to the cell.
    #[track_caller]
    unsafe fn get(&self) -> T
    where
        T: Copy,
    {
        // SAFETY: the caller rules out a concurrent write.
        self.with(|value| unsafe { *value })
    }

    /// Overwrites the value.
    ///
    /// # Safety
    /// No other thread may be using the cell, and no reference into it may be live.
    #[track_caller]
    unsafe fn set(&self, value: T) {
        // SAFETY: the caller has the cell to itself.
        self.with_mut(|slot| unsafe { *slot = value });
    }
}
