//! Runs the leaves of the search tree, and chooses which thread's event is added next.
//!
//! Any choice that depends on the graph alone would do. Staying with one thread for as long as it
//! can go makes the fewest switches when the graph is replayed.

use super::loops::{self, KEEPS_WRITES, Treatment, Unrolling};
use super::sleepers;
use super::steering::{Portion, Steering};
use super::tree::Tree;
use crate::graph::{Effect, Kind, Outcome, Tid, Twin};
use crate::runtime::{
    Ending, Flow, HAS_SLEEPS, HAS_WAITS, Pruning, Round, Runtime, Scheduler, Sleeps, World,
};
use crate::search::trust::Trust;
use crate::search::{Fair, Halt, Tally, Walk};

#[derive(Debug, Default)]
pub(crate) struct Explorer {
    pub(crate) tally: Tally,
    unrolling: Unrolling,
    /// Only for the passes that test waits, on which no proof rests.
    trust: Trust,
    tree: Tree,
    /// The threads of this execution that have been stopped in a loop.
    stopped: Vec<(Tid, Round)>,
    /// The length of the graph when there was nothing left to decide.
    decided_at: Option<usize>,
    off_path: bool,
    fair: Fair,
}

impl Explorer {
    pub(crate) fn new(runtime: &mut Runtime<'_>, unrolling: Unrolling, steering: Steering) -> Self {
        runtime.world.graph.clear();
        Self {
            unrolling,
            tree: Tree::new(steering, runtime.world.settings.resumes_in_place),
            ..Self::default()
        }
    }

    /// Whether the last run only led the way to a node further on, or belongs to another shard.
    pub(super) fn is_off_path(&self) -> bool {
        self.off_path
    }

    /// Whether it has yet to reach the start of its portion.
    pub(super) fn is_on_its_way(&self) -> bool {
        self.tree.steering.is_guiding()
    }

    pub(super) fn has_cut(&self) -> bool {
        self.tree.steering.has_cut
    }

    pub(super) fn weight(&self) -> f64 {
        self.tree.steering.weight()
    }

    pub(super) fn rest(&self) -> Portion {
        self.tree.rest()
    }

    pub(super) fn split(&mut self) -> Option<Portion> {
        self.tree.split()
    }

    /// Finds a thread that can go on: the last one, or else the next in turn. Joins come last, so
    /// that a replay does not switch to the parent after each child.
    #[inline(always)]
    fn decide(&mut self, world: &mut World) -> Flow {
        let (last, count) = (world.last_thread().index(), world.slots().count());
        let mut joiner = None;
        for slot in last..last + count {
            let thread = Tid::new(if slot < count { slot } else { slot - count });
            if !world.is_live(thread) {
                continue;
            }
            let op = &world[thread].pending;
            if op.kind == Kind::Join && slot != last {
                let can = world[Tid(op.operands[0] as u32)].ended
                    && world.graph.twin(thread) != Twin::Awaited;
                joiner = joiner.or(can.then_some(thread));
            } else if let Some(flow) = self.try_thread(world, thread) {
                return flow;
            }
        }
        if let Some(thread) = joiner {
            let join = world[thread].pending;
            world.graph.add_structural(thread, &join);
            return Flow::Added;
        }
        if world.have_all_ended() {
            return Flow::Stop(Ending::Complete);
        }
        let drops_writes =
            self.unrolling.rounds == 0 && !world.settings.refined.contains(&KEEPS_WRITES);
        if drops_writes && loops::was_observed(&world.graph, &self.stopped) {
            return Flow::Stop(Ending::Refine(KEEPS_WRITES));
        }
        if world.settings.sleeps == Sleeps::Elided && sleepers::may_stay(world, &self.stopped) {
            return Flow::Stop(Ending::Refine(HAS_SLEEPS));
        }
        self.finish(world)
    }

    /// Lets a live thread take a step, if it can.
    #[inline(always)]
    fn try_thread(&mut self, world: &mut World, thread: Tid) -> Option<Flow> {
        let state = &world[thread];
        match state.pending.kind {
            Kind::Join if !world[Tid(state.pending.operands[0] as u32)].ended => return None,
            Kind::Assume => return None,
            Kind::Update if is_asleep(world, thread) => return None,
            _ => {}
        }
        if world.graph.twin(thread) == Twin::Awaited {
            return None;
        }
        let step = match world.round(thread) {
            Some(round) if self.unrolling.is_due(world, &round) => {
                if self.stopped.iter().any(|(stopped, _)| *stopped == thread) {
                    return None;
                }
                match self.treat(world, thread, &round) {
                    Ok(Treatment::Go(step)) => step,
                    Ok(Treatment::Stop) if !world.settings.refined.contains(&HAS_WAITS) => {
                        return Some(Flow::Stop(Ending::Refine(HAS_WAITS)));
                    }
                    Ok(Treatment::Stop) => {
                        self.stopped.push((thread, round));
                        let hopeless = loops::is_hopeless(&world.graph, &round);
                        return hopeless.then(|| self.finish(world));
                    }
                    Err(flow) => return Some(flow),
                }
            }
            _ => world.step(thread),
        };
        if !self.tree.branch(world, &step) {
            (self.off_path, self.decided_at) = (true, Some(0));
        }
        Some(Flow::Added)
    }

    fn treat(&mut self, world: &mut World, thread: Tid, round: &Round) -> Result<Treatment, Flow> {
        let (unrolling, tally) = (self.unrolling, &mut self.tally);
        if unrolling.rounds > 0 {
            return self.trust.treat(unrolling, world, thread, round, tally);
        }
        let treatment = unrolling.treat(world, thread, round, &mut tally.shortcuts);
        let treatment = treatment.map_err(Flow::Probe)?;
        if world.settings.sleeps == Sleeps::Elided
            && let Some(key) = sleepers::refinement(world, thread, round, &treatment)
        {
            return Err(Flow::Stop(Ending::Refine(key)));
        }
        Ok(treatment)
    }

    fn finish(&mut self, world: &mut World) -> Flow {
        self.decided_at = Some(world.graph.len());
        self.fair.extend(world)
    }
}

impl Walk for Explorer {
    fn tally(&mut self) -> &mut Tally {
        &mut self.tally
    }

    fn begin_leaf(&mut self) {
        self.stopped.clear();
        (self.decided_at, self.off_path) = (None, false);
        self.fair.reset();
    }

    fn leaf_counts(&self, world: &World) -> bool {
        // Threads that are left behind may well be in the middle of a loop.
        let main_had_ended = |len| world[Tid::MAIN].ended && world[Tid::MAIN].last.index() < len;
        self.decided_at.is_none_or(|len| {
            len == world.graph.len()
                || self.fair.has_outwaited
                || (world.settings.allow_detached && main_had_ended(len))
        })
    }

    fn judge(&mut self, world: &World, ending: Ending) -> Option<Halt> {
        let steering = &self.tree.steering;
        if steering.lost
            || (steering.is_guiding() && !self.off_path && matches!(ending, Ending::Complete))
        {
            return Some(Halt::Lost);
        }
        let is_foreign = self.off_path
            || (matches!(ending, Ending::Complete | Ending::Discarded) && !steering.owns_leaf());
        if is_foreign {
            return None;
        }
        let counts = self.leaf_counts(world);
        self.tally.record(world, ending, counts)
    }

    fn advance(&mut self, world: &mut World) -> bool {
        self.tree.advance(world)
    }
}

impl Scheduler for Explorer {
    fn is_eager(&self) -> bool {
        true
    }

    fn extend(&mut self, world: &mut World) -> Flow {
        if self.decided_at.is_some() {
            return self.fair.extend(world);
        }
        if world.pruning.is_on() {
            return Flow::Stop(Ending::Unsupported(Pruning::REFUSAL.to_owned()));
        }
        self.decide(world)
    }
}

/// Whether the thread's last try was blocked, and nothing written since would let it through.
#[inline]
fn is_asleep(world: &World, thread: Tid) -> bool {
    let (graph, state) = (&world.graph, &world[thread]);
    let last = graph.events.get(state.last.index());
    last.is_some_and(|last| {
        last.outcome == Outcome::Blocked
            && (!world.settings.resumes_in_place
                || graph
                    .writes_after(last)
                    .iter()
                    .all(|&write| state.pending.effect(graph[write].value) == Effect::Block))
    })
}
