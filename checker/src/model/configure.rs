//! From a builder and the environment to the settings of a run.

use std::time::Instant;

use super::environment::setting;
use super::{Builder, Report, Strategy};
use crate::runtime::{CutOff, Settings};
use crate::words::counted;

/// Less than this cannot even hold the checker's own frames.
const SMALLEST_STACK: usize = 64 << 10;
const LARGEST_STACK: usize = 1 << 30;

/// Fills in what the report says of the settings, too.
pub(super) fn configure(builder: &Builder, report: &mut Report) -> Result<Settings, String> {
    let defaults = Settings::default();
    let memory = setting(builder.memory, "THREADBARE_MEMORY", "sc, tso or rc11")?;
    let spurious = setting(builder.spurious, "THREADBARE_SPURIOUS", "a whole number")?;
    report.memory = memory.unwrap_or(defaults.memory);
    report.spurious = spurious.unwrap_or(defaults.spurious);
    report.seed = setting(builder.seed, "THREADBARE_SEED", "a whole number")?.unwrap_or(0);
    match builder.strategy {
        Strategy::Random { schedules: 0 } | Strategy::Pct { schedules: 0, .. } => {
            return Err("a random search needs at least 1 schedule".to_owned());
        }
        Strategy::Pct { depth: 0, .. } => return Err("PCT needs a depth of at least 1".to_owned()),
        _ => {}
    }
    let stack_size = builder.stack_size.unwrap_or(defaults.stack_size);
    if stack_size > LARGEST_STACK {
        return Err(format!(
            "a stack may have 1 GiB, not {}",
            counted(stack_size as u64, "byte")
        ));
    }
    Ok(Settings {
        memory: report.memory,
        spurious: report.spurious,
        max_steps: builder.max_steps.unwrap_or(defaults.max_steps).min(1 << 30),
        habits: builder.habits,
        patience: builder.patience.unwrap_or(defaults.patience),
        max_threads: builder.max_threads.unwrap_or(defaults.max_threads),
        stack_size: stack_size.max(SMALLEST_STACK),
        deadline: builder
            .max_time
            .and_then(|time| Instant::now().checked_add(time)),
        allow_detached: builder.allow_detached,
        allow_leaks: builder.allow_leaks,
        checks_drops: !builder.ignores_drops,
        symmetry: !builder.ignores_symmetry,
        resumes_in_place: !builder.restarts_waiters,
        orders_arrivals: builder.orders_arrivals,
        sight: builder.sight,
        host: builder.host,
        cut_off: builder.host.map_or(defaults.cut_off, |_| CutOff::Forget),
        ..defaults
    })
}
