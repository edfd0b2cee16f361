//! Where to cut a search into subtrees for its shards.
//!
//! A deeper cut gives a better balance, and more runs above it, which every shard repeats. Each shard
//! finds the deepest that it can afford, and they all find the same.

use super::steering::{Hand, Portion, Share, Steering};
use super::{Explorer, Unrolling};
use crate::runtime::{Ending, Runtime};
use crate::search::Walk;

/// The runs above the cut: so many for each shard, and so many at most.
const RUNS_PER_SHARD: u64 = 4096;
const MOST_RUNS: u64 = 1 << 18;
/// A long run counts as one for every so many steps.
const STEPS_PER_RUN: u64 = 128;

/// The [`Hand::cut`] for `count` shards, or the refinement that must be made first.
pub(crate) fn find_cut(runtime: &mut Runtime<'_>, count: u32) -> Result<u32, u32> {
    // The answer must not depend on how fast the machine is.
    let deadline = runtime.world.settings.deadline.take();
    let cut = deepen(runtime, count);
    runtime.world.settings.deadline = deadline;
    cut
}

fn deepen(runtime: &mut Runtime<'_>, count: u32) -> Result<u32, u32> {
    let allowed = MOST_RUNS.min(RUNS_PER_SHARD * u64::from(count));
    let (mut best, mut cost_of_best) = (1, u64::MAX);
    for cut in (2..64).step_by(2) {
        let share = Share {
            index: count,
            count,
        };
        let steering = Steering::along(&Portion::default(), Some(Hand { share, cut }));
        let mut explorer = Explorer::new(runtime, Unrolling::default(), steering);
        let mut cost = 0;
        loop {
            let ending = explorer.run_leaf(runtime);
            cost += (runtime.world.steps() as u64)
                .div_ceil(STEPS_PER_RUN)
                .max(1);
            match ending {
                Ending::Refine(key) => return Err(key),
                Ending::Complete | Ending::Discarded if cost <= allowed => {}
                _ => return Ok(best),
            }
            if !explorer.advance(&mut runtime.world) {
                break;
            }
        }
        best = cut;
        let next_cost = cost * cost / std::mem::replace(&mut cost_of_best, cost);
        if !explorer.has_cut() || next_cost > 4 * allowed {
            break;
        }
    }
    Ok(best)
}
