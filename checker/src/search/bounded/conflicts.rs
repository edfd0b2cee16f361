//! Which earlier decisions are worth taking another way.

use super::{Bounded, cost};
use crate::graph::{Clock, Effect, Escape, Event, Graph, Kind, Op, Outcome, Pos};
use crate::runtime::{Readiness, Round, World};

impl Bounded {
    /// Takes in that the running thread has been round a waiting loop.
    ///
    /// The switch that follows is free, so a write that ends such a wait is worth holding back. And a
    /// round that has missed a write is given up, so the conflicts of its later reads will not be seen.
    pub(super) fn note_wait(&mut self, world: &World, round: &Round) {
        let graph = &world.graph;
        let reads = round.events(graph).filter(|(_, event)| event.reads());
        let mut first_to_miss = Pos::NONE;
        for (pos, read) in reads.clone() {
            let loc = read.step.loc;
            (self.state.sleepers).rouse_at(world, world.object_at(loc));
            for &write in graph.writes_after(read) {
                if graph[write].thread() != read.thread() {
                    self.mark(write.index());
                    first_to_miss = pos;
                }
            }
        }
        for (pos, _) in reads.take_while(|&(pos, _)| pos > first_to_miss) {
            self.mark(pos.index());
        }
    }

    /// Marks what the operations that are blocked for good would have conflicted with.
    pub(super) fn mark_obstacles(&mut self, world: &World) {
        let graph = &world.graph;
        for thread in world.slots().filter(|&thread| world.is_live(thread)) {
            let (loc, view) = (world.loc_of(world[thread].object), graph.view(thread));
            if loc.is_some() && world.readiness(thread) == Readiness::Blocked {
                let concurrent = |&&write: &&Pos| !graph.sees(thread, view, &graph[write]);
                for write in graph[loc].writes.iter().filter(concurrent) {
                    self.mark(write.index());
                }
            }
        }
    }

    /// Has other threads tried before the event at `at`, and before the stretch that leads to it.
    pub(super) fn mark(&mut self, at: usize) {
        self.trail[at].conflicted = true;
        let stretch = self.trail[at].stretch;
        self.trail[stretch as usize].conflicted = true;
    }

    /// Marks the events that the last one could have come before, to some effect. Its thread had
    /// `view`, and `is_bound` says that it had to take the latest write.
    #[inline(always)]
    pub(super) fn mark_conflicts(&mut self, world: &World, view: Clock, is_bound: bool) {
        let graph = &world.graph;
        let event = &graph.events[graph.len() - 1];
        let step = &event.step;
        if step.op.kind == Kind::Join {
            // Had it come first, it would have had to wait, which makes a switch free.
            return self.mark(event.source.index());
        }
        if !step.loc.is_some() {
            return;
        }
        let may_be_charged = is_bound || cost::charges(&step.op, &step.op);
        for (earlier, other) in graph.accesses(step.loc).skip(1) {
            let is_in_way = other.writes() && (is_bound || cost::charges(&other.step.op, &step.op));
            if graph.sees(step.thread, view, other) {
                // Whatever came before that write has conflicted with it already, or is seen too.
                if other.writes() && (!may_be_charged || cost::charges(&other.step.op, &step.op)) {
                    break;
                }
            } else if world.settings.habits.skips_contention
                && only_lets_in(other, &step.op)
                && !(self.is_lean && self.may_be_preempted_within(graph, other))
            {
                continue;
            } else if is_in_way
                || (other.reads() && event.writes())
                || (other.outcome == Outcome::Updated && step.op.kind == Kind::Update)
            {
                self.mark(earlier.index());
            }
        }
    }

    /// Whether a step has conflicted in the critical section that `unlock` ends. loom may then preempt
    /// the holder, and another thread finds the lock taken after all.
    fn may_be_preempted_within(&self, graph: &Graph, unlock: &Event) -> bool {
        let before = |pos: &Pos| Some(graph[*pos].prev).filter(|it| it.is_some());
        std::iter::successors(Some(unlock.prev).filter(|it| it.is_some()), before)
            .take_while(|&pos| graph[pos].step.loc != unlock.step.loc)
            .any(|pos| self.trail[pos.index()].conflicted)
    }
}

/// Whether all that `op` could do before `write` is to wait for it.
fn only_lets_in(write: &Event, op: &Op) -> bool {
    write.outcome == Outcome::Updated
        && op.escape == Escape::None
        && op.effect(write.answer) == Effect::Block
}
