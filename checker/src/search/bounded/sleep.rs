//! Preempted threads that have no reason yet to go on.
//!
//! The search has tried all that such a thread could do when it was preempted. To do one of those
//! things later gives the same graph as to do it first and be preempted then. So it is only worth
//! going on to read a newer write, or if its own write would have been in another thread's way.

use super::cost;
use crate::graph::{Fate, Graph, Kind, ObjectId, Pick, Step, Tid};
use crate::runtime::{World, mix};

/// Threads that are preempted while so many sleep stay awake.
const MOST: usize = 3;

#[derive(Clone, Copy, Debug)]
pub(super) struct Sleeper {
    thread: Tid,
    /// The length of the graph when it was preempted, and the graph's hash.
    since: u32,
    graph: u32,
    /// Whether it matters that it has not written yet.
    is_roused: bool,
}

impl Sleeper {
    pub(super) fn may_take(self, graph: &Graph, step: &Step, pick: Pick, fate: Fate) -> bool {
        let reads_news = || {
            let source = graph.write_at(step.loc, pick.rank);
            step.op.kind != Kind::Store && source.is_some() && source.0 >= self.since
        };
        (self.is_roused && fate == Fate::Writes) || reads_news()
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Sleepers([Option<Sleeper>; MOST]);

impl Sleepers {
    pub(super) fn add(&mut self, thread: Tid, since: usize, graph: u64) {
        if let Some(free) = self.0.iter_mut().find(|slot| slot.is_none()) {
            *free = Some(Sleeper {
                thread,
                since: since as u32,
                graph: graph as u32,
                is_roused: false,
            });
        }
    }

    pub(super) fn remove(&mut self, thread: Tid) -> Option<Sleeper> {
        let mut slots = self.0.iter_mut();
        slots.find_map(|slot| slot.take_if(|sleeper| sleeper.thread == thread))
    }

    /// Whether `thread` sleeps, with nothing that it may do.
    #[inline]
    pub(super) fn holds_back(&self, world: &World, thread: Tid) -> bool {
        let state = &world[thread];
        let has_news = |since: u32| {
            let loc = world.loc_of(state.object);
            state.pending.kind != Kind::Store
                && loc.is_some()
                && (world.graph.accesses(loc))
                    .take_while(|(pos, _)| pos.0 >= since)
                    .any(|(_, access)| access.writes())
        };
        let mut sleepers = self.0.iter().flatten();
        sleepers.any(|it| it.thread == thread && !it.is_roused && !has_news(it.since))
    }

    /// Rouses those that are about to write `object`, on which another thread has come to wait.
    pub(super) fn rouse_at(&mut self, world: &World, object: ObjectId) {
        self.rouse(world, object, |_| true);
    }

    /// Rouses those whose write `step` would have had to pay for passing over, or could not have.
    pub(super) fn rouse_before(&mut self, world: &World, step: &Step, is_bound: bool) {
        self.rouse(world, world[step.thread].object, |sleeper| {
            is_bound || cost::charges(&world[sleeper].pending, &step.op)
        });
    }

    fn rouse(&mut self, world: &World, object: ObjectId, test: impl Fn(Tid) -> bool) {
        for sleeper in self.0.iter_mut().flatten() {
            let state = &world[sleeper.thread];
            sleeper.is_roused |= object.is_some()
                && state.object == object
                && state.pending.kind != Kind::Load
                && test(sleeper.thread);
        }
    }

    /// A hash of what they may not do, if any sleep.
    pub(super) fn hash(&self) -> Option<u64> {
        let hashes = self.0.iter().flatten().map(|sleeper| {
            let who = u64::from(sleeper.thread.0) << 1 | u64::from(sleeper.is_roused);
            mix(sleeper.graph.into(), who)
        });
        hashes.reduce(u64::wrapping_add)
    }
}
