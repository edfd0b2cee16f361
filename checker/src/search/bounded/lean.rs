//! A smaller search for loom's suites, which tries only what loom may try at the same bound.
//!
//! Stale reads and free switches cost no preemption, so their number is not bounded, and it multiplies
//! with each round of a loop of compare-and-swaps. loom leaves out three kinds of them:
//!
//! - An update does not read a value that has been [superseded](is_superseded), even if it fails.
//! - Nor does a load, if its thread had seen that value before it last yielded.
//! - Once the preemptions are spent, there is no choice of thread. When one blocks, ends or yields, the
//!   next is the one that has yielded least, and of those the first to be spawned.
//!
//! An access that may not be stale [conflicts](super::conflicts) with the write that it would have
//! passed over. So the other order is still tried, for the price of a preemption.
//!
//! In one way it tries more than the whole search: see [`is_free`].

use super::cost;
use crate::graph::{Class, Graph, Kind, Outcome, Step, Tid};
use crate::runtime::{Readiness, World};

/// How many writes to one location loom remembers.
const HISTORY: usize = 7;

/// The oldest rank that `step` may take even if it has been superseded, if there is such a limit.
#[inline]
pub(super) fn floor(world: &World, step: &Step) -> Option<u32> {
    let graph = &world.graph;
    match step.op.kind {
        Kind::Update => Some(graph.maximal_pick(step).rank),
        Kind::Load => {
            let yielded_at = world.last_hint(step.thread)?;
            let mut accesses = graph.accesses(step.loc).map(|(_, event)| event);
            let seen = accesses.find(|it| it.thread() == step.thread && it.index < yielded_at)?;
            Some(graph.maximal_pick(step).rank.min(graph.rank_seen(seen) + 1))
        }
        _ => None,
    }
}

/// Whether `step` may take a rank that is not the latest.
#[inline]
pub(super) fn allows(graph: &Graph, step: &Step, rank: u32, floor: Option<u32>) -> bool {
    (rank >= floor.unwrap_or(0) || !is_superseded(graph, step, rank)) && is_free(graph, step, rank)
}

/// loom puts two writes in order only if the second knows of the first, and of any that a reader may
/// have put before the first.
fn is_superseded(graph: &Graph, step: &Step, rank: u32) -> bool {
    let next = &graph[graph.write_at(step.loc, rank + 1)];
    let mut recent = graph[step.loc].writes[..rank as usize]
        .iter()
        .rev()
        .take(HISTORY);
    next.outcome == Outcome::Updated
        || recent.all(|&write| graph.sees(next.thread(), next.hb, &graph[write]))
}

/// loom keeps a `SeqCst` read from passing over a `SeqCst` write only if that has superseded the
/// one that it would take, and that one is `SeqCst` too.
fn is_free(graph: &Graph, step: &Step, rank: u32) -> bool {
    if step.op.rule.class != Class::Atomic {
        return false;
    }
    let is_strong = |rank| {
        let write = graph.write_at(step.loc, rank);
        write.is_some() && cost::charges(&graph[write].step.op, &step.op)
    };
    let older = rank..graph.maximal_pick(step).rank;
    let mut superseded = older.take_while(|&rank| is_superseded(graph, step, rank));
    step.op.kind == Kind::Store || !(is_strong(rank) && superseded.any(|rank| is_strong(rank + 1)))
}

/// The thread that goes next when there is no choice. Loops go round less often here than in loom,
/// so among threads that have all yielded, it cannot be told.
pub(super) fn heir(world: &World) -> Option<Tid> {
    let is_fresh = |&thread: &Tid| {
        world.readiness(thread) == Readiness::Ready && world.last_hint(thread).is_none()
    };
    world.spawned().iter().copied().find(is_fresh)
}
