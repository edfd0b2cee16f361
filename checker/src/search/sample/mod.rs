//! Randomised search: uniform, and by priorities (PCT).
//!
//! The two differ only in which thread goes next. Both choose stale reads and spurious events the
//! same way, with odds that change from one schedule to the next, so that both a bug that needs many
//! and one that needs just one late in a long run are within reach.

mod pct;
mod pool;
mod sampler;
mod team;

use std::ops::Range;

use super::{Budget, Fair, Halt, Tally};
use crate::runtime::Runtime;
use sampler::Sampler;
pub(crate) use team::Team;

/// Schedules are drawn in blocks that share nothing but the seed, so that workers can split them.
pub(crate) const BLOCK: u64 = 256;

/// Which schedules to draw.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Plan {
    pub(crate) seed: u64,
    /// The depth of bug that PCT aims at, or none for uniform choices.
    pub(crate) depth: Option<u32>,
}

/// Runs the schedules with these numbers, which must start at the start of a block.
pub(crate) fn search(
    runtime: &mut Runtime<'_>,
    plan: Plan,
    schedules: Range<u64>,
    budget: &Budget,
) -> (Halt, Tally) {
    let mut tally = Tally::default();
    let runs = runtime.runs;
    let halt = run(runtime, plan, schedules, budget, &mut tally).err();
    tally.runs = runtime.runs - runs;
    (halt.unwrap_or(Halt::Done), tally)
}

fn run(
    runtime: &mut Runtime<'_>,
    plan: Plan,
    schedules: Range<u64>,
    budget: &Budget,
    tally: &mut Tally,
) -> Result<(), Halt> {
    // PCT spreads its changes of priority over the length of a run, so it has to see one first.
    let mut length = 0;
    if plan.depth.is_some() {
        let ending = runtime.execute_afresh(&mut Fair::default());
        Tally::default()
            .record(&runtime.world, ending, false)
            .map_or(Ok(()), Err)?;
        length = runtime
            .world
            .graph
            .events
            .iter()
            .filter(|e| e.step.loc.is_some())
            .count() as u32;
    }
    let mut sampler = Sampler::new(plan, length);
    for number in schedules {
        budget.check(tally).map_or(Ok(()), Err)?;
        if number.is_multiple_of(BLOCK) {
            sampler = Sampler::new(plan, length);
        }
        sampler.begin(number);
        let ending = runtime.execute_afresh(&mut sampler);
        tally
            .record(&runtime.world, ending, true)
            .map_or(Ok(()), Err)?;
    }
    Ok(())
}
