//! What this project's other crates and this crate's macros need of the engine.
//!
//! **This is no part of the promised API.** Anything here may change or go in any release, which is
//! why those crates depend on the exact version of this one.

pub mod foreign;
mod shadow;

use std::panic::Location;

use crate::model::Builder;
use crate::runtime;
use crate::thread::{self, LocalKey};
use crate::trace::Call;

pub use crate::explain::Dialect;
pub use crate::graph::{Code, Site};
pub use crate::render::{Index, IndexRow, harmless};
pub use crate::runtime::plain::Sight;
pub use crate::runtime::{Crash, Pruning, Shape};
pub use crate::sync::atomic::types::CreatedHere;
pub use crate::sync::atomic::types::unwatched::AtomicUsize;
pub use crate::thread::identical::spawn_identical_named;
pub use shadow::Shadow;

/// A number that changes when a run begins after one that used any object; `None` outside a model.
pub fn run() -> Option<u64> {
    runtime::in_model().then(|| runtime::inspect(|world| world.first_tag()))
}

/// Whether what the caller does is part of an execution, and not of a probe or a teardown.
pub fn is_real() -> bool {
    runtime::in_model() && runtime::is_real() && !runtime::panicking()
}

/// Makes it no failure to leave an `Arc` undropped, as a lock-free structure may on purpose.
pub fn allow_leaks() {
    runtime::inspect(|world| world.settings.allow_leaks = true);
}

/// Says that no loop of the program gives up after more than this many rounds.
pub fn expect_rounds(rounds: u32) {
    runtime::inspect(|world| world.settings.short_probe = world.settings.short_probe.min(rounds));
}

/// Makes a limit on executions a limit on work too: `steps` for each, redundant runs included.
pub fn limit_work(mut builder: Builder, steps: u64) -> Builder {
    builder.mean_steps = Some(steps);
    builder
}

/// For programs that may never end. A random or PCT run that reaches the limit on steps is cut there,
/// and counts as a sample. An exhaustive search that meets such a run samples instead, with runs of
/// many lengths, up to its limit on time or executions. The result is then "no bug found" at best,
/// with a warning that says how many runs were cut, and where. Threads that are found waiting in a ring
/// when a run is cut are a deadlock.
pub fn cut_endless_runs(mut builder: Builder) -> Builder {
    builder.cuts_runs = true;
    builder
}

/// Does what suites written for loom expect. A loop that no other thread can end may run
/// well past its patience, in case it watches a clock. And a bounded search preempts no thread only
/// so that another will find a lock taken, and looks for loops mainly after a hint.
pub fn imitate_loom(mut builder: Builder) -> Builder {
    builder.habits = runtime::Habits::LOOM;
    builder
}

/// Gives a bounded search only so many steps, and follows it with one that tries what loom may try at
/// the same bound.
pub fn go_lean_after(mut builder: Builder, steps: u64) -> Builder {
    builder.lean_after = Some(steps);
    builder
}

/// Leaves drops unchecked, as loom does, for programs that free nothing or check that themselves.
pub fn ignore_drops(mut builder: Builder) -> Builder {
    builder.ignores_drops = true;
    builder
}

/// Says how the engine is to know about plain memory.
pub fn set_sight(mut builder: Builder, sight: Sight) -> Builder {
    builder.sight = sight;
    builder
}

/// Says in whose words reports are to speak.
pub fn set_dialect(builder: Builder, dialect: Dialect) -> Builder {
    builder.speaking(dialect)
}

/// Whether `token` came from a check that has the [name](Builder::name) of `builder`.
///
/// # Errors
///
/// With what is wrong, if it is damaged or no token at all.
pub fn accepts(builder: &Builder, token: &str) -> Result<bool, String> {
    builder.accepts(token)
}

/// As [`call`](crate::trace::call), at a given line. A guard's `drop` has no caller, and can name
/// the line that locked.
#[inline]
pub fn call_at(name: &'static str, location: &'static Location<'static>) -> Call {
    crate::trace::call_at(name, Site::named(location))
}

/// Starts a thread with what need not be `Send`, as loom does. All threads share one OS thread.
#[inline]
#[track_caller]
pub fn spawn_local<T: 'static>(
    builder: thread::Builder,
    f: impl FnOnce() -> T + 'static,
) -> thread::JoinHandle<T> {
    // SAFETY: it borrows nothing.
    unsafe { builder.start(f) }
}

/// What [`thread_local!`](crate::thread_local) expands to.
pub const fn local_key<T>(init: fn() -> T) -> LocalKey<T> {
    LocalKey::new(init)
}
