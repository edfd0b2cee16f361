//! A deadlock of some threads, in a program whose others go on for ever.
//!
//! Such a run never comes to the point at which [`Fair`](super::Fair) would declare a deadlock. But
//! only its holder can unlock a mutex, so a ring of threads that wait for each other's mutexes or ends
//! is there for good. It is looked for when a run is cut. If there is one, the search starts again
//! with [`KEY`], and then ends a run as soon as a ring has closed.

use crate::graph::{Effect, Escape, Kind, Tid};
use crate::runtime::World;
use crate::sync::mutex::{LOCK, TRY_LOCK};

/// The refinement under which a ring is a deadlock.
pub(super) const KEY: u32 = crate::sampled::KEY - 1;

#[inline]
pub(super) fn is_watched(world: &World) -> bool {
    world.settings.refined.contains(&KEY)
}

pub(super) fn exists(world: &World) -> bool {
    world
        .spawned()
        .iter()
        .any(|&thread| is_caught(world, thread))
}

/// Whether `thread` has no part in a deadlock that has been declared for a ring.
pub(crate) fn is_bystander(world: &World, thread: Tid) -> bool {
    is_watched(world) && exists(world) && !is_caught(world, thread)
}

/// Whether `thread` is in a ring, or waits for one that is.
fn is_caught(world: &World, thread: Tid) -> bool {
    let mut chain = std::iter::successors(Some(thread), |&thread| awaited(world, thread));
    chain.nth(world.spawned().len()).is_some()
}

/// The one thread that can let `thread` go on. This holds of a run that is over, too.
fn awaited(world: &World, thread: Tid) -> Option<Tid> {
    let (graph, op) = (&world.graph, &world[thread].pending);
    if world[thread].ended || op.escape != Escape::None {
        return None;
    }
    if op.kind == Kind::Join {
        return Some(Tid(op.operands[0] as u32));
    }
    let loc = world.loc_of(world[thread].object);
    if !std::ptr::eq(op.rule, &LOCK) || !loc.is_some() {
        return None;
    }
    (op.effect(graph.latest_value(loc)) == Effect::Block).then_some(())?;
    let mut writes = graph[loc].writes.iter().rev().map(|&write| &graph[write]);
    let takes = |rule| std::ptr::eq(rule, &LOCK) || std::ptr::eq(rule, &TRY_LOCK);
    Some(writes.find(|write| takes(write.step.op.rule))?.thread())
}
