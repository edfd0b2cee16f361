//! Running a test under the checker.

mod builder;
mod campaign;
mod caveats;
mod configure;
mod environment;
mod explaining;
mod judge;
mod scale;

pub use crate::report::{
    Assumption, AssumptionKind, Cause, Failure, Incomplete, MemoryModel, Reason, Report, Shard,
    Strategy, Symptom, Verdict,
};
pub use builder::Builder;
pub use explaining::replay;
pub use scale::{Merged, MergedVerdict, Progress, merge};

use crate::graph::Escape;
use crate::runtime;

/// Explores every execution of `f`.
///
/// # Panics
///
/// With the report, if an execution fails or the search cannot be finished.
#[track_caller]
pub fn model(f: impl Fn() + Sync) {
    Builder::new().check(f);
}

/// Runs `f` under this many uniformly random schedules. It panics as [`model()`] does.
#[track_caller]
pub fn check_random(f: impl Fn() + Sync, schedules: usize) {
    let schedules = schedules as u64;
    Builder::new()
        .strategy(Strategy::Random { schedules })
        .check(f);
}

/// Runs `f` under this many schedules drawn by PCT, which is good at bugs that need no more than
/// `depth` steps to fall in a certain order. It panics as [`model()`] does.
#[track_caller]
pub fn check_pct(f: impl Fn() + Sync, schedules: usize, depth: usize) {
    let (schedules, depth) = (schedules as u64, u32::try_from(depth).unwrap_or(u32::MAX));
    Builder::new()
        .strategy(Strategy::Pct { schedules, depth })
        .check(f);
}

/// As [`model()`], with a limit on executions. Reaching the limit is a failure, not a pass.
#[track_caller]
pub fn check_dfs(f: impl Fn() + Sync, max_executions: Option<usize>) {
    let limit = max_executions.map_or(u64::MAX, |max| max as u64);
    Builder::new().max_executions(limit).check(f);
}

/// Returns a number below `count`. The search tries each of them.
///
/// # Panics
///
/// If `count` is 0 or above 65,536.
#[track_caller]
pub fn choose(count: usize) -> usize {
    assert!(
        (1..=1 << 16).contains(&count),
        "`choose` draws from 1 to 65,536 numbers, not {count}"
    );
    runtime::choose(count as u32, Escape::None) as usize
}

/// Leaves out of the search the executions in which `condition` is false.
#[track_caller]
pub fn assume(condition: bool) {
    if !condition {
        runtime::discard();
    }
}
