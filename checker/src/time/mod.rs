//! Time, as in [`std::time`], for code that works with deadlines.
//!
//! std's clock hardly moves while a model runs, so a deadline on it never passes: what the code does
//! then is not explored. On this clock a deadline may pass at any reading.
//!
//! ```
//! use threadbare::time::{Duration, Instant};
//!
//! let late = threadbare::model::Builder::new().outcomes(|| {
//!     let start = Instant::now();
//!     start.elapsed() > Duration::from_secs(1)
//! });
//! assert_eq!(Vec::from_iter(late), [false, true]);
//! ```

pub(crate) mod clock;

use std::ops::{Add, AddAssign, Sub, SubAssign};
pub use std::time::Duration;

/// As [`std::time::Instant`].
///
/// Between two readings, either a year passes or only the time of the sleeps and the timeouts in
/// between. A reading is never earlier than one that happens before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Instant(Duration);

impl Instant {
    /// Reads the clock. Exhaustive search tries both of the times that it may show.
    #[must_use]
    #[track_caller]
    pub fn now() -> Self {
        Self(clock::read())
    }

    /// Reads the clock, and returns the time since this instant, or zero.
    #[must_use]
    #[track_caller]
    pub fn elapsed(&self) -> Duration {
        Self::now() - *self
    }

    /// The time from `earlier` to this instant, or zero.
    #[must_use]
    pub fn duration_since(&self, earlier: Self) -> Duration {
        self.saturating_duration_since(earlier)
    }

    /// As [`duration_since`](Self::duration_since).
    #[must_use]
    pub fn saturating_duration_since(&self, earlier: Self) -> Duration {
        self.0.saturating_sub(earlier.0)
    }

    /// The time from `earlier` to this instant, unless that one is later.
    #[must_use]
    pub fn checked_duration_since(&self, earlier: Self) -> Option<Duration> {
        self.0.checked_sub(earlier.0)
    }

    /// The instant so much later, if there is one.
    #[must_use]
    pub fn checked_add(&self, duration: Duration) -> Option<Self> {
        self.0.checked_add(duration).map(Self)
    }

    /// The instant so much earlier, if there is one.
    #[must_use]
    pub fn checked_sub(&self, duration: Duration) -> Option<Self> {
        self.0.checked_sub(duration).map(Self)
    }
}

impl Add<Duration> for Instant {
    type Output = Self;

    #[track_caller]
    fn add(self, duration: Duration) -> Self {
        (self.checked_add(duration)).expect("overflow when adding duration to instant")
    }
}

impl Sub<Duration> for Instant {
    type Output = Self;

    #[track_caller]
    fn sub(self, duration: Duration) -> Self {
        (self.checked_sub(duration)).expect("overflow when subtracting duration from instant")
    }
}

impl AddAssign<Duration> for Instant {
    #[track_caller]
    fn add_assign(&mut self, duration: Duration) {
        *self = *self + duration;
    }
}

impl SubAssign<Duration> for Instant {
    #[track_caller]
    fn sub_assign(&mut self, duration: Duration) {
        *self = *self - duration;
    }
}

impl Sub for Instant {
    type Output = Duration;

    fn sub(self, earlier: Self) -> Duration {
        self.duration_since(earlier)
    }
}
