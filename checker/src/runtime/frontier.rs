//! What a scheduler asks about the threads' next operations, and how it adds one to the graph.

use super::World;
use super::world::ThreadState;
use crate::graph::{
    Class, Effect, Escape, Fate, Graph, Kind, Laps, LocId, ObjectId, Pick, Step, Tid,
};

/// Whether a thread can take its next step.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Readiness {
    Ready,
    /// It waits, but may time out.
    Timed,
    /// It waits, and only another thread or a spurious wake can end that.
    Blocked,
    /// It has finished, or there is no such thread.
    Gone,
}

impl World {
    /// Whether the thread's pending operation can go ahead on the latest value.
    #[inline(always)]
    pub(crate) fn readiness(&self, thread: Tid) -> Readiness {
        if !self.is_live(thread) {
            return Readiness::Gone;
        }
        let ThreadState {
            pending, object, ..
        } = &self[thread];
        let blocked = match pending.kind {
            Kind::Update => {
                pending.rule.class != Class::Atomic
                    && pending.effect(self.latest_value(*object)) == Effect::Block
            }
            Kind::Join => !self[Tid(pending.operands[0] as u32)].ended,
            Kind::Assume => true,
            _ => false,
        };
        match pending.escape {
            _ if !blocked => Readiness::Ready,
            Escape::Timeout | Escape::LateTimeout => Readiness::Timed,
            _ => Readiness::Blocked,
        }
    }

    /// Whether a blocked thread could be woken spuriously now.
    pub(crate) fn may_wake_spuriously(&self, thread: Tid) -> bool {
        let pending = &self[thread].pending;
        self.is_live(thread)
            && pending.escape == Escape::Spurious
            && self.graph.spurious_count() < self.settings.spurious
    }

    #[inline]
    fn latest_value(&self, object: ObjectId) -> u64 {
        let state = &self.objects[object];
        if state.loc.is_some() {
            self.graph.latest_value(state.loc)
        } else {
            state.value
        }
    }

    /// The thread's pending operation as a step. Its object gets a location if it has none.
    #[inline(always)]
    pub(crate) fn step(&mut self, thread: Tid) -> Step {
        let laps = self
            .round(thread)
            .map_or(Laps::default(), |round| round.laps);
        self.step_with(thread, laps)
    }

    /// As [`Self::step`], for a caller that knows which round the operation closes, if any.
    #[inline(always)]
    pub(crate) fn step_with(&mut self, thread: Tid, laps: Laps) -> Step {
        let object = self[thread].object;
        let mut loc = self.objects.loc(object);
        if !loc.is_some() && object.is_some() {
            loc = self.locate(object);
        }
        Step {
            op: self[thread].pending,
            thread,
            loc,
            laps,
        }
    }

    #[inline(never)]
    fn locate(&mut self, object: ObjectId) -> LocId {
        let state = &mut self.objects[object];
        state.loc = self.graph.new_location(state.value);
        state.settled_loc = state.loc;
        self.bound.push(object);
        state.loc
    }

    /// Adds the step if the memory model allows it, and says whether it did.
    #[inline]
    pub(crate) fn try_add(&mut self, step: &Step, pick: Pick) -> bool {
        self.consistency.try_add(&mut self.graph, step, pick)
    }

    /// Every pick that is `wanted`, with which the step goes ahead and the graph stays consistent,
    /// the default first.
    pub(crate) fn picks(
        &mut self,
        step: &Step,
        picks: &mut Vec<Pick>,
        wanted: impl Fn(&Graph, Pick, Fate) -> bool,
    ) {
        picks.clear();
        let (graph, budget) = (&mut self.graph, self.settings.spurious);
        for rank in (graph.oldest_rank(step)..=graph.maximal_pick(step).rank).rev() {
            graph.options_at(step, rank, budget, |pick, fate| {
                if fate.goes_ahead() && wanted(graph, pick, fate) {
                    picks.push(pick);
                }
            });
        }
        let (before, latest) = (graph.checkpoint(), graph.maximal_pick(step).rank);
        picks.retain(|&pick| {
            let allowed = pick.rank == latest || self.consistency.try_add(graph, step, pick);
            graph.rewind(before);
            allowed
        });
    }
}
