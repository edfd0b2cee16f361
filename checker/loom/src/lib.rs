//! The API of loom 0.7.3, on threadbare. A suite written for loom needs one line:
//!
//! ```toml
//! [patch.crates-io]
//! loom = { path = "path/to/threadbare/checker/loom" }
//! ```
//!
//! `docs/migration.md` lists what behaves differently.

pub mod lazy_static;
pub mod model;
pub mod sync;

pub use model::model;
use threadbare::internal::Pruning;
pub use threadbare::{alloc, cell, future, thread_local};

/// loom's limit on threads, for suites that size themselves by it. It does not apply here.
pub const MAX_THREADS: usize = 5;

/// Hints, as in [`std::hint`].
pub mod hint {
    pub use threadbare::hint::{spin_loop, unreachable_unchecked};
}

/// Threads, as in [`std::thread`].
pub mod thread {
    pub use threadbare::thread::{
        AccessError, Builder, JoinHandle, LocalKey, Thread, ThreadId, current, panicking, park,
        spawn, yield_now,
    };
}

/// Explores alternatives again after [`stop_exploring`], or for the first time if
/// [`expect_explicit_explore`](model::Builder::expect_explicit_explore) is set.
#[track_caller]
pub fn explore() {
    Pruning::Off.set();
}

/// Runs the steps from here to the next [`explore`] in one way only.
#[track_caller]
pub fn stop_exploring() {
    Pruning::On.set();
}

/// Runs the rest of this execution in one way only.
#[track_caller]
pub fn skip_branch() {
    Pruning::ForGood.set();
}
