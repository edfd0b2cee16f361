//! The usual step of a uniform schedule, which needs none of the care that loops and escapes do.

use super::Sampler;
use crate::graph::{Class, Escape, Event, Kind, Laps, ObjectId, Op, Tid};
use crate::runtime::{Readiness, World};

impl Sampler {
    /// Draws a thread and takes its step, if that is an access that closes no round of a loop and has
    /// no escape, as most are. Otherwise it leaves the draw to be gone on with.
    #[inline(always)]
    pub(super) fn take_plain_step(&mut self, world: &mut World) -> bool {
        self.pool.catch_up(world);
        let last = world.last_thread();
        let is_sticky = !self.is_fine_grained && self.idle_steps == 0 && goes_on(world, last);
        let thread = if is_sticky && !world.has_round_roughly(last) {
            last
        } else if let Some(thread) = self.draw_plain(world) {
            thread
        } else {
            return false;
        };
        let step = world.step_with(thread, Laps::default());
        let mut pick = world.graph.maximal_pick(&step);
        if step.op.kind == Kind::Choice {
            pick.variant = self.draw_number(world, &step.op);
        }
        if pick.rank == 0 || !self.add_stale(world, &step, pick.rank) {
            world.graph.add(&step, pick);
        }
        let can_unblock = step.op.rule.class != Class::Atomic;
        (self.pool).hear(if can_unblock {
            world[thread].object
        } else {
            ObjectId::NONE
        });
        self.idle_steps = 0;
        self.news.hear(&world.graph);
        true
    }

    #[inline(always)]
    fn draw_plain(&mut self, world: &mut World) -> Option<Tid> {
        loop {
            let left = self.pool.threads.len();
            let at = self.rng.below(left as u32) as usize;
            let &thread = self.pool.threads.get(at)?;
            let op = &world[thread].pending;
            if op.escape == Escape::None {
                let is_structural = matches!(op.kind, Kind::Spawn | Kind::End);
                if world.readiness(thread) != Readiness::Ready {
                    self.pool.set_aside(world, at);
                    continue;
                }
                if !is_structural && !world.has_round_roughly(thread) {
                    return Some(thread);
                }
            }
            self.interrupted = Some((at, left));
            return None;
        }
    }

    /// The number for a choice that has no escape, or whose escape is a spurious event.
    fn draw_number(&mut self, world: &World, op: &Op) -> u32 {
        if op.escape == Escape::None {
            return self.rng.below(op.operands[0] as u32);
        }
        let is_affordable = world.graph.spurious_count() < world.settings.spurious;
        u32::from(is_affordable && self.rng.one_in(self.escape_odds))
    }
}

/// Whether the running thread is about to round off what it has begun, or to do what concerns no other
/// thread. It then goes on with no draw: a switch there seldom leads to anything new.
#[inline(always)]
fn goes_on(world: &World, thread: Tid) -> bool {
    let op = &world[thread].pending;
    let is_minor = match op.kind {
        Kind::Update => op.rule.class == Class::Cleanup && rounds_off(world, thread),
        Kind::Choice => matches!(op.escape, Escape::None | Escape::Spurious),
        _ => false,
    };
    is_minor && world.is_live(thread)
}

/// Whether the pending update belongs to the thread's last call, or is of an object that it was the
/// last to write: an unlock, for one.
#[inline]
fn rounds_off(world: &World, thread: Tid) -> bool {
    let (graph, state) = (&world.graph, &world[thread]);
    let loc = world.loc_of(state.object);
    let latest = loc.is_some().then(|| graph[loc].writes.last()).flatten();
    let is_same_call = |last: &Event| last.step.op.site == state.pending.site;
    latest.is_some_and(|&write| graph[write].thread() == thread)
        || graph.events.last().is_some_and(is_same_call)
}
