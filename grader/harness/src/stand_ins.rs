//! What a submission is given in the place of crates that synchronise nothing. One library serves
//! under all their names.

use std::cell::Cell;
use std::ops::{Deref, DerefMut};

use crate::facade::hint;
pub use crate::{
    cfg_if, quiet_log as debug, quiet_log as error, quiet_log as info, quiet_log as trace,
    quiet_log as warn,
};

pub use crate::libc_futex::*;

/// As in `thread-id`.
pub fn get() -> usize {
    let id = format!("{:?}", threadbare::thread::current().id());
    1 + id
        .trim_matches(|c: char| !c.is_ascii_digit())
        .parse()
        .unwrap_or(0)
}

/// `crossbeam::utils`.
pub mod utils {
    pub use super::{Backoff, CachePadded};
}

/// As in `log`, with no logger: the arguments are not evaluated.
#[macro_export]
macro_rules! quiet_log {
    ($($argument:tt)*) => {
        ()
    };
}

/// As in `cfg-if`.
#[macro_export]
macro_rules! cfg_if {
    () => {};
    ({ $($last:tt)* }) => { $($last)* };
    (if #[cfg($test:meta)] { $($then:tt)* } $(else $($rest:tt)*)?) => {
        #[cfg($test)]
        $crate::cfg_if! { { $($then)* } }
        #[cfg(not($test))]
        $crate::cfg_if! { $($($rest)*)? }
    };
}

/// The rounds after which a backoff advises sleeping. It is fewer than in the crates, which only
/// takes away rounds that are all alike.
const ROUNDS: u32 = 2;

/// As in `crossbeam-utils`.
#[derive(Debug, Default)]
pub struct Backoff(Cell<u32>);

impl Backoff {
    /// One that has not waited yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Begins again.
    pub fn reset(&self) {
        self.0.set(0);
    }

    /// Pauses before another attempt.
    #[track_caller]
    pub fn spin(&self) {
        threadbare::hint::spin_loop();
    }

    /// Waits for another thread.
    #[track_caller]
    pub fn snooze(&self) {
        self.0.set(ROUNDS.min(self.0.get() + 1));
        hint::spin_loop();
    }

    /// Whether it is time to sleep instead.
    pub fn is_completed(&self) -> bool {
        self.0.get() == ROUNDS
    }
}

/// As in `parking_lot_core`.
#[derive(Debug, Default)]
pub struct SpinWait(Backoff);

impl SpinWait {
    /// One that has not waited yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Begins again.
    pub fn reset(&mut self) {
        self.0.reset();
    }

    /// Waits for another thread, unless it is time to sleep instead.
    #[track_caller]
    pub fn spin(&mut self) -> bool {
        let goes_on = !self.0.is_completed();
        if goes_on {
            self.0.snooze();
        }
        goes_on
    }

    /// Pauses before another attempt.
    #[track_caller]
    pub fn spin_no_yield(&mut self) {
        self.0.spin();
    }
}

/// As in `crossbeam-utils` and `cache-padded`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[repr(align(128))]
pub struct CachePadded<T>(T);

impl<T> CachePadded<T> {
    /// Pads `value`.
    pub const fn new(value: T) -> Self {
        Self(value)
    }

    /// The value.
    pub fn into_inner(self) -> T {
        self.0
    }
}

impl<T> From<T> for CachePadded<T> {
    fn from(value: T) -> Self {
        Self(value)
    }
}

impl<T> Deref for CachePadded<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.0
    }
}

impl<T> DerefMut for CachePadded<T> {
    fn deref_mut(&mut self) -> &mut T {
        &mut self.0
    }
}

/// As in `lock_api`.
pub struct GuardSend(());
/// As in `lock_api`.
pub struct GuardNoSend(());

/// As in `lock_api`.
///
/// # Safety
/// It must exclude, which is what is being checked.
#[expect(
    missing_docs,
    clippy::missing_safety_doc,
    reason = "they are the crate's"
)]
pub unsafe trait RawMutex {
    const INIT: Self;
    type GuardMarker;

    fn lock(&self);
    fn try_lock(&self) -> bool;
    unsafe fn unlock(&self);

    fn is_locked(&self) -> bool {
        // SAFETY: it has just been locked.
        self.try_lock().then(|| unsafe { self.unlock() }).is_none()
    }
}

/// As in `lock_api`.
///
/// # Safety
/// As for [`RawMutex`].
#[expect(
    missing_docs,
    clippy::missing_safety_doc,
    reason = "they are the crate's"
)]
pub unsafe trait RawRwLock {
    const INIT: Self;
    type GuardMarker;

    fn lock_shared(&self);
    fn try_lock_shared(&self) -> bool;
    unsafe fn unlock_shared(&self);
    fn lock_exclusive(&self);
    fn try_lock_exclusive(&self) -> bool;
    unsafe fn unlock_exclusive(&self);
}
