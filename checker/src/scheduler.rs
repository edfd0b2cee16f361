//! shuttle's names for the strategies, to give to a [`Runner`](crate::Runner).

use crate::model::{Builder, Strategy};

macro_rules! schedulers {
    ($($(#[$doc:meta])* $name:ident,)*) => {$(
        $(#[$doc])*
        #[derive(Clone, Debug)]
        pub struct $name(Builder);

        impl From<$name> for Builder {
            fn from(scheduler: $name) -> Self {
                scheduler.0
            }
        }
    )*};
}

schedulers! {
    /// Exhaustive search, as in [`check_dfs`](crate::check_dfs).
    DfsScheduler,
    /// Uniformly random schedules, as in [`check_random`](crate::check_random).
    RandomScheduler,
    /// Schedules drawn by PCT, as in [`check_pct`](crate::check_pct).
    PctScheduler,
}

impl DfsScheduler {
    /// Reaching `max_executions` fails the test as incomplete. The flag has no effect: every value of
    /// a [random number](crate::rand) is tried.
    #[must_use]
    pub fn new(max_executions: Option<usize>, _allow_random_data: bool) -> Self {
        Self(Builder::new().max_executions(max_executions.map_or(u64::MAX, |max| max as u64)))
    }
}

impl RandomScheduler {
    /// So many schedules.
    #[must_use]
    pub fn new(schedules: usize) -> Self {
        let schedules = schedules as u64;
        Self(Builder::new().strategy(Strategy::Random { schedules }))
    }

    /// So many schedules, from this seed.
    #[must_use]
    pub fn new_from_seed(seed: u64, schedules: usize) -> Self {
        Self(Self::new(schedules).0.seed(seed))
    }
}

impl PctScheduler {
    /// So many schedules, for bugs of this depth.
    #[must_use]
    pub fn new(depth: usize, schedules: usize) -> Self {
        let (schedules, depth) = (schedules as u64, u32::try_from(depth).unwrap_or(u32::MAX));
        Self(Builder::new().strategy(Strategy::Pct { schedules, depth }))
    }

    /// So many schedules, for bugs of this depth, from this seed.
    #[must_use]
    pub fn new_from_seed(seed: u64, depth: usize, schedules: usize) -> Self {
        Self(Self::new(depth, schedules).0.seed(seed))
    }
}
