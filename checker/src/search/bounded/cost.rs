//! What counts as a preemption.
//!
//! A switch is free when the running thread cannot go on, waits in a loop on the latest values,
//! or has just yielded.
//! Reading a stale value is free too, unless only a preemption could explain it: when a `SeqCst`
//! access passes over a `SeqCst` write, or a lock is seen in a state that it has left.

use crate::graph::{Class, Graph, Op, Order, Pick, Step};
use crate::memory::MemoryModel;
use crate::runtime::World;

/// Whether `step` may pass over any write at all. A store becomes visible in the end, so a loop does
/// not read a stale value for ever.
pub(super) fn may_be_stale(world: &World, step: &Step) -> bool {
    world.settings.memory != MemoryModel::Sc && (step.laps.idle < 2 || step.laps.credit > 0)
}

/// Whether it takes a preemption for `access` to pass over `write`.
pub(super) fn charges(write: &Op, access: &Op) -> bool {
    access.rule.class != Class::Atomic
        || (access.order == Order::SeqCst && write.order == Order::SeqCst)
}

pub(super) fn is_charged(graph: &Graph, step: &Step, pick: Pick) -> bool {
    step.loc.is_some()
        && graph[step.loc].writes[pick.rank as usize..]
            .iter()
            .any(|&write| charges(&graph[write].step.op, &step.op))
}

/// Whether coherence lets `step` pass over a write that it takes no preemption to pass over.
#[inline]
pub(super) fn has_free_stale_pick(graph: &Graph, step: &Step) -> bool {
    let writes = step.loc.is_some().then(|| &graph[step.loc].writes);
    writes
        .and_then(|writes| writes.last())
        .is_some_and(|&latest| {
            !charges(&graph[latest].step.op, &step.op)
                && graph.oldest_rank(step) < graph[latest].rank
        })
}
