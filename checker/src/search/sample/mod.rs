//! Randomised search: uniform, and by priorities (PCT).
//!
//! The two differ only in which thread goes next. Both choose stale reads and spurious events the
//! same way, with odds that change from one schedule to the next, so that both a bug that needs many
//! and one that needs just one late in a long run are within reach.

mod pct;
mod pool;
mod sampler;
mod scout;
mod team;

use std::ops::Range;

use super::{Budget, Fair, Halt, Tally};
use crate::runtime::{Ending, Limit, Runtime};
use sampler::Sampler;
pub(crate) use scout::Scout;
pub(crate) use team::Team;

/// Schedules are drawn in blocks that share nothing but the seed, so that workers can split them.
pub(crate) const BLOCK: u64 = 256;

/// Which schedules to draw.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Plan {
    pub(crate) seed: u64,
    /// The depth of bug that PCT aims at, or none for uniform choices.
    pub(crate) depth: Option<u32>,
    /// A run is cut after so many steps, and counts all the same. With none, the limit on steps
    /// stops the search.
    pub(crate) horizon: Option<usize>,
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
    // Where that may have no end, the first schedule of a block stands in for it.
    let mut length = 0;
    if plan.depth.is_some() && plan.horizon.is_none() {
        let ending = runtime.execute_afresh(&mut Fair::default());
        Tally::default()
            .record(&runtime.world, ending, false)
            .map_or(Ok(()), Err)?;
        let events = runtime.world.graph.events.iter();
        length = events.filter(|event| pct::counts(&event.step)).count() as u32;
    }
    let most = runtime.world.settings.max_steps;
    let plan = Plan {
        horizon: plan.horizon.map(|steps| steps.min(most)),
        ..plan
    };
    let mut sampler = Sampler::new(plan, length);
    for number in schedules {
        budget.check(tally).map_or(Ok(()), Err)?;
        if number.is_multiple_of(BLOCK) {
            sampler = Sampler::new(plan, length);
        }
        sampler.begin(number, &runtime.world);
        let mut ending = runtime.execute_afresh(&mut sampler);
        if plan.horizon.is_some() && matches!(ending, Ending::Limit(Limit::Steps)) {
            tally.cuts.note(runtime.world.steps());
            sampler.expect_no_end();
            ending = Ending::Complete;
        }
        tally
            .record(&runtime.world, ending, true)
            .map_or(Ok(()), Err)?;
    }
    Ok(())
}
