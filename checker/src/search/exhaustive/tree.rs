//! The search tree: a stack of the decisions on the way to the present graph, each with the
//! alternatives that are left. Moving to the next leaf works on graphs alone, and runs no code.

use super::revisit::Revisits;
use super::steering::{Leg, Portion, Steering};
use crate::graph::{Checkpoint, Class, Escape, Fate, Graph, Kind, Outcome, Pick, Pos, Step};
use crate::runtime::World;

/// One way for a step to be added.
#[derive(Clone, Copy, Debug)]
struct Alternative {
    pick: Pick,
    /// The read that its write revisits, if any.
    revisit: Pos,
}

/// Why a step is being added.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Role {
    /// Its thread has come to it.
    New,
    /// It is a write, and the graph has been cut back for it to revisit a read.
    Revisiting,
    /// It is that read.
    Revisited,
}

/// A decision.
#[derive(Debug)]
struct Frame {
    step: Step,
    role: Role,
    /// How many revisits lead to its graph, and the state of that graph before the step.
    level: u32,
    before: Checkpoint,
    /// Its `width` alternatives start at `first`. Of them, `next` to `end` are still to be explored.
    first: u32,
    width: u32,
    next: u32,
    end: u32,
}

impl Frame {
    fn leg(&self) -> Leg {
        Leg {
            taken: self.next - 1,
            end: self.end,
            width: self.width,
        }
    }
}

/// A graph that a revisit has cut back, or will.
#[derive(Debug)]
struct Level {
    /// The graph as it was before.
    parent: Graph,
    /// The revisited read, and where it stands once it has been added again.
    read: Step,
    read_at: Pos,
}

#[derive(Debug, Default)]
pub(super) struct Tree {
    frames: Vec<Frame>,
    alternatives: Vec<Alternative>,
    /// Only the first `level` are in use. The rest keep their storage for later.
    levels: Vec<Level>,
    level: u32,
    revisits: Revisits,
    moved: Vec<Pos>,
    pub(super) steering: Steering,
}

impl Tree {
    pub(super) fn new(steering: Steering, resumes_in_place: bool) -> Self {
        let mut tree = Self {
            steering,
            ..Self::default()
        };
        tree.revisits.of_blocked = !resumes_in_place;
        tree
    }

    /// Adds a thread's next step maximally, and notes its other alternatives. Returns false if what
    /// follows is not for this walk to explore.
    #[inline]
    pub(super) fn branch(&mut self, world: &mut World, step: &Step) -> bool {
        let graph = &mut world.graph;
        let pick = graph.maximal_pick(step);
        let mut on_path = true;
        let may_vary = step.loc.is_some() || step.op.kind == Kind::Choice;
        if may_vary && step.op.rule.class != Class::Commuting {
            let first = self.alternatives.len();
            let ranks = graph.oldest_rank(step)..=pick.rank;
            self.list(graph, step, ranks, world.settings.spurious);
            if self.alternatives.len() > first + 1 {
                self.push(graph, step, Role::New, first);
                let depth = self.frames.len() - 1;
                on_path = self.frames[depth].next == 0;
                if on_path {
                    self.frames[depth].next = 1;
                    on_path = self.steering.take(depth, 0);
                }
            } else {
                self.alternatives.truncate(first);
            }
        }
        graph.add(step, pick);
        on_path
    }

    /// What is left, from the leaf that [`Self::advance`] has just moved to.
    pub(super) fn rest(&self) -> Portion {
        Portion(self.frames.iter().map(Frame::leg).collect())
    }

    /// Gives away the last of what is left: half the alternatives of the first decision that has any.
    pub(super) fn split(&mut self) -> Option<Portion> {
        let depth = self
            .frames
            .iter()
            .position(|frame| frame.next < frame.end)?;
        let mut legs: Vec<_> = self.frames[..=depth].iter().map(Frame::leg).collect();
        let frame = &mut self.frames[depth];
        frame.end = frame.next.midpoint(frame.end);
        legs[depth].taken = frame.end;
        Some(Portion(legs))
    }

    /// Lists the alternatives of `step` at these ranks, the maximal one first.
    #[inline]
    fn list(
        &mut self,
        graph: &Graph,
        step: &Step,
        ranks: std::ops::RangeInclusive<u32>,
        budget: u32,
    ) {
        let top = graph.maximal_pick(step).rank;
        let is_store = step.op.kind == Kind::Store;
        // Giving up is offered once for each wait, at its first try.
        let last = graph.events.get(graph.last_of(step.thread).index());
        let may_escape = step.op.escape != Escape::LateTimeout
            && last.is_none_or(|last| last.outcome != Outcome::Blocked);
        let (alternatives, revisits) = (&mut self.alternatives, &mut self.revisits);
        // Down a chain of updates the write depends on less and less, so what stops one sweep would
        // stop the next.
        let mut obstacle = None;
        for rank in (*ranks.start()..*ranks.end() + 1).rev() {
            if obstacle.is_some()
                && graph[graph.write_at(step.loc, rank + 1)].outcome != Outcome::Updated
            {
                obstacle = None;
            }
            graph.options_at(step, rank, budget, |pick, fate| {
                let mut offer = |revisit| alternatives.push(Alternative { pick, revisit });
                let displaced = match fate {
                    Fate::Quiet if pick.variant == 0 || may_escape => return offer(Pos::NONE),
                    Fate::Blocks if rank == top => return offer(Pos::NONE),
                    Fate::Quiet | Fate::Blocks => return,
                    Fate::Writes => {
                        offer(Pos::NONE);
                        Pos::NONE
                    }
                    Fate::Displaces(update) if obstacle.is_some_and(|at| update <= at) => return,
                    Fate::Displaces(update) => update,
                };
                // What a store may revisit does not depend on its place, which is chosen afterwards.
                if !is_store {
                    obstacle = revisits.find(
                        graph,
                        step,
                        graph.write_at(step.loc, rank),
                        displaced,
                        offer,
                    );
                } else if rank == top {
                    revisits.find(graph, step, Pos::NONE, Pos::NONE, offer);
                }
            });
        }
    }

    #[inline]
    fn push(&mut self, graph: &Graph, step: &Step, role: Role, first: usize) {
        let width = (self.alternatives.len() - first) as u32;
        let (next, end) = self.steering.enter(self.frames.len(), width);
        self.frames.push(Frame {
            step: *step,
            role,
            level: self.level,
            before: graph.checkpoint(),
            first: first as u32,
            width,
            next,
            end,
        });
    }

    /// Turns the world's graph into the start of the next execution. Returns false if there is none.
    pub(super) fn advance(&mut self, world: &mut World) -> bool {
        while let Some(frame) = self.frames.last_mut() {
            if frame.next >= frame.end {
                self.alternatives.truncate(frame.first as usize);
                self.frames.pop();
                continue;
            }
            let taken = frame.next;
            let alternative = self.alternatives[(frame.first + taken) as usize];
            frame.next += 1;
            if !self.steering.take(self.frames.len() - 1, taken) {
                continue;
            }
            let (step, role) = self.return_to_last_frame(&mut world.graph);
            if alternative.revisit.is_some() {
                self.revisit(&mut world.graph, &step, alternative);
            } else if world.try_add(&step, alternative.pick) {
                let added = Pos::new(world.graph.len() - 1);
                world.graph[added].revisited = role == Role::Revisited;
                if role != Role::Revisiting {
                    return true;
                }
                self.offer_read(&world.graph, added, world.settings.spurious);
            }
        }
        false
    }

    /// Undoes everything from the last frame's step on, and returns that step.
    ///
    /// Operands may be addresses, which differ between runs, so the steps that will be added again
    /// take theirs from the graph: then all its values come from one run.
    #[inline]
    fn return_to_last_frame(&mut self, graph: &mut Graph) -> (Step, Role) {
        let frame = self.frames.last_mut().expect("the caller has looked at it");
        while self.level > frame.level {
            self.level -= 1;
            let parent = &mut self.levels[self.level as usize].parent;
            std::mem::swap(&mut parent.clocks, &mut graph.clocks);
            std::mem::swap(parent, graph);
        }
        if let Some(event) = graph.events.get(frame.before.events as usize) {
            frame.step.op.operands = event.step.op.operands;
        }
        if frame.role != Role::New {
            let level = &mut self.levels[self.level as usize - 1];
            if let Some(read) = graph.events.get(level.read_at.index()) {
                level.read.op.operands = read.step.op.operands;
            }
        }
        graph.rewind(frame.before);
        (frame.step, frame.role)
    }

    /// Cuts the graph back for the write of `step` to revisit a read, and offers its places.
    fn revisit(&mut self, graph: &mut Graph, step: &Step, alternative: Alternative) {
        let Alternative { pick, revisit: cut } = alternative;
        let is_store = step.op.kind == Kind::Store;
        let source = if is_store {
            Pos::NONE
        } else {
            graph.write_at(step.loc, pick.rank)
        };
        let keep = &mut self.revisits.prefix;
        graph.mark_prefix(step.thread, source, cut.index(), keep);

        let read = graph[cut].step;
        if self.levels.len() == self.level as usize {
            self.levels.push(Level {
                parent: Graph::default(),
                read,
                read_at: Pos::NONE,
            });
        }
        let level = &mut self.levels[self.level as usize];
        self.level += 1;
        std::mem::swap(&mut level.parent, graph);
        graph.restrict_from(&mut level.parent, cut, keep, step.loc, &mut self.moved);
        (level.read, level.read_at) = (read, Pos::new(graph.len() + 1));

        let first = self.alternatives.len();
        let mut offer = |pick, fate: Fate| {
            if fate.goes_ahead() {
                self.alternatives.push(Alternative {
                    pick,
                    revisit: Pos::NONE,
                });
            }
        };
        if is_store {
            let oldest = graph.oldest_rank(step).max(graph.oldest_rank(&read));
            for rank in (oldest..graph.top_rank(step.loc) + 1).rev() {
                graph.options_at(step, rank, 0, &mut offer);
            }
        } else if pick.rank == graph.top_rank(step.loc) || pick.rank >= graph.oldest_rank(&read) {
            offer(pick, Fate::Writes);
        }
        self.push(graph, step, Role::Revisiting, first);
    }

    /// Offers the ways in which the revisited read can read from `write`.
    fn offer_read(&mut self, graph: &Graph, write: Pos, budget: u32) {
        let read = self.levels[self.level as usize - 1].read;
        let (first, rank) = (self.alternatives.len(), graph[write].rank);
        self.list(graph, &read, rank..=rank, budget);
        self.push(graph, &read, Role::Revisited, first);
    }
}
