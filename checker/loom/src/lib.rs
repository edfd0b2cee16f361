//! The API of loom 0.7.3, on threadbare. A suite written for loom needs one line:
//!
//! ```toml
//! [patch.crates-io]
//! loom = { path = "path/to/threadbare/checker/loom" }
//! ```
//!
//! `docs/migration.md` lists what behaves differently.

pub mod model;
pub mod sync;
pub mod thread;

pub use macros::*;
pub use model::model;
use threadbare::internal::Pruning;
pub use threadbare::{alloc, cell, future, thread_local};

/// loom's limit on threads, for suites that size themselves by it. It does not apply here.
pub const MAX_THREADS: usize = 5;

/// The glob that imports this brings the macro, and gives way to the module of the same name.
mod macros {
    pub use threadbare::lazy_static;
}

/// Statics that are made again in each execution, and dropped at the end of it.
pub mod lazy_static {
    pub use threadbare::lazy_static::Lazy;
    pub use threadbare::thread::{AccessError, panicking, yield_now};
}

/// Hints, as in [`std::hint`].
pub mod hint {
    pub use threadbare::hint::{spin_loop, unreachable_unchecked};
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
