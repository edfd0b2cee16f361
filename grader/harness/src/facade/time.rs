//! A clock that every run reads alike. Each thread has its own, which gains at each look, so a lock
//! that spins for some microseconds and then sleeps takes both paths. Sleeping moves it on too.

use std::cell::Cell;
use std::ops::{Add, AddAssign, Sub};
pub use std::time::*;

const START: Duration = Duration::from_secs(1 << 20);
/// A look gains a share of the time so far, within these, so that a long limit is reached too.
const SHORTEST_TICK: Duration = Duration::from_micros(10);
const LONGEST_TICK: Duration = Duration::from_secs(10);
const SHARE: u32 = 64;
/// A timed call may look three times before its time is up.
const HURRIED_TICK: Duration = Duration::from_micros(crate::TIMEOUT.as_micros() as u64 * 3 / 10);

threadbare::thread_local! {
    static ELAPSED: Cell<Duration> = Cell::new(Duration::ZERO);
    static TICK: Cell<Option<Duration>> = Cell::new(None);
}

/// Moves the calling thread's clock on. `Duration::MAX` must not use it up.
pub(super) fn pass(time: Duration) {
    ELAPSED.set(ELAPSED.get() + time.min(START));
}

/// Runs `body`, with a fast clock if `hurries`.
pub(crate) fn hurried<R>(hurries: bool, body: impl FnOnce() -> R) -> R {
    if !hurries {
        return body();
    }
    TICK.set(Some(HURRIED_TICK));
    let result = body();
    TICK.set(None);
    result
}

fn look() -> Duration {
    let elapsed = ELAPSED.get();
    let usual = (elapsed / SHARE).clamp(SHORTEST_TICK, LONGEST_TICK);
    pass(TICK.get().unwrap_or(usual));
    START + elapsed
}

/// As in std.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Instant(Duration);

impl Instant {
    /// As in std.
    pub fn now() -> Self {
        Self(look())
    }

    /// As in std.
    pub fn elapsed(&self) -> Duration {
        Self::now() - *self
    }

    /// As in std.
    pub fn duration_since(&self, earlier: Self) -> Duration {
        *self - earlier
    }

    /// As in std.
    pub fn saturating_duration_since(&self, earlier: Self) -> Duration {
        *self - earlier
    }

    /// As in std.
    pub fn checked_duration_since(&self, earlier: Self) -> Option<Duration> {
        self.0.checked_sub(earlier.0)
    }
}

/// As in std.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct SystemTime(std::time::SystemTime);

/// As in std.
pub const UNIX_EPOCH: SystemTime = SystemTime::UNIX_EPOCH;

impl SystemTime {
    /// As in std.
    pub const UNIX_EPOCH: Self = Self(std::time::UNIX_EPOCH);

    /// As in std.
    pub fn now() -> Self {
        UNIX_EPOCH + look()
    }

    /// As in std.
    pub fn elapsed(&self) -> Result<Duration, SystemTimeError> {
        // Another thread's clock may be ahead, but to that thread no time runs backwards.
        Self::now().max(*self).duration_since(*self)
    }

    /// As in std.
    pub fn duration_since(&self, earlier: Self) -> Result<Duration, SystemTimeError> {
        self.0.duration_since(earlier.0)
    }
}

macro_rules! arithmetic {
    ($($moment:ident)*) => {$(
        impl $moment {
            /// As in std.
            pub fn checked_add(&self, time: Duration) -> Option<Self> {
                self.0.checked_add(time).map(Self)
            }

            /// As in std.
            pub fn checked_sub(&self, time: Duration) -> Option<Self> {
                self.0.checked_sub(time).map(Self)
            }
        }

        impl Add<Duration> for $moment {
            type Output = Self;

            fn add(self, time: Duration) -> Self {
                Self(self.0 + time)
            }
        }

        impl AddAssign<Duration> for $moment {
            fn add_assign(&mut self, time: Duration) {
                self.0 += time;
            }
        }

        impl Sub<Duration> for $moment {
            type Output = Self;

            fn sub(self, time: Duration) -> Self {
                Self(self.0 - time)
            }
        }
    )*};
}
arithmetic!(Instant SystemTime);

impl Sub for Instant {
    type Output = Duration;

    fn sub(self, earlier: Self) -> Duration {
        self.0.saturating_sub(earlier.0)
    }
}
