//! Every execution that needs no more than so many preemptions, by forward choices.
//!
//! [`cost`] says what counts as a preemption. Three reductions keep every execution within the bound:
//!
//! - Other threads are tried before an event, or before the stretch of its thread that leads to it,
//!   only once something concurrent has [conflicted](conflicts) with it (Coons, Musuvathi and McKinley, OOPSLA
//!   2013). A write that others are free to pass over conflicts with nothing.
//! - A preempted thread [sleeps](sleep) until going on is not what it could have done at once.
//! - A graph that has been [seen] with the same thread to run is not explored again.
//!
//! Without them and without a bound, this is the reference that exhaustive search is tested against.
//! A [`lean`] search leaves out more, for loom's suites.

mod conflicts;
mod cost;
mod lean;
mod seen;
mod sleep;
mod waits;

use std::ops::Range;

use super::{Fair, Tally, Walk};
use crate::graph::{Checkpoint, Escape, Kind, Pick, Pos, Step, Tid};
use crate::runtime::{Flow, Readiness, Runtime, Scheduler, World, mix};
use seen::{Conflicts, Seen};
use sleep::Sleepers;
use waits::Waits;

/// In a list of candidates, it stands for stopping: a possible spurious wake rescues no deadlock.
const NOBODY: Tid = Tid::NONE;

/// What the choices so far have led to.
#[derive(Clone, Copy, Debug, Default)]
struct State {
    preemptions: u32,
    sleepers: Sleepers,
    /// Where the running thread's present stretch began.
    stretch: u32,
    /// A hash of the graph, whatever the order of its events.
    graph: u64,
}

/// What is kept about the event at the same position, or about the decision that is to add it.
#[derive(Clone, Copy, Debug)]
struct Link {
    /// The event's name, which is the same in whatever order its graph is built.
    name: u64,
    /// Where its thread's stretch began.
    stretch: u32,
    /// Whether other threads must be tried in its place.
    conflicted: bool,
}

/// A decision that may be taken in several ways: a thread, and then a pick.
#[derive(Clone, Debug)]
struct Frame {
    before: Checkpoint,
    state: State,
    /// The thread that it costs a preemption to switch away from, if any.
    running: Tid,
    /// Where its candidates start, and those that are still to be tried.
    first: u32,
    untried: Range<u32>,
    /// The candidate in hand, and the state once it has been switched to.
    thread: Tid,
    entered: State,
    pick: u32,
    picks: u32,
}

impl Frame {
    /// The position of the event that it adds.
    fn at(&self) -> usize {
        self.before.events as usize
    }
}

#[derive(Debug, Default)]
pub(crate) struct Bounded {
    pub(crate) tally: Tally,
    bound: u32,
    reduce: bool,
    is_lean: bool,
    frames: Vec<Frame>,
    trail: Vec<Link>,
    candidates: Vec<Tid>,
    state: State,
    /// Whether the last frame has a choice in hand that is yet to be made.
    has_choice: bool,
    /// Whether the run has been left to finish fairly, and whether it still counts then.
    finishing: Option<bool>,
    /// Whether the test has had a stretch left out. What follows then depends on more than the graph.
    is_pruned: bool,
    picks: Vec<Pick>,
    seen: Seen,
    waits: Waits,
    fair: Fair,
}

impl Bounded {
    pub(crate) fn new(runtime: &mut Runtime<'_>, bound: u32, reduce: bool) -> Self {
        runtime.world.graph.clear();
        runtime.world.trusts_hints = runtime.world.settings.habits.hints_its_waits;
        Self {
            bound,
            reduce,
            ..Self::default()
        }
    }

    /// A search that tries only [what loom may](lean).
    pub(crate) fn lean(runtime: &mut Runtime<'_>, bound: u32) -> Self {
        Self {
            is_lean: true,
            ..Self::new(runtime, bound, true)
        }
    }

    /// The [floor](lean::floor) of `step`, in a lean search.
    #[inline(always)]
    fn floor(&self, world: &World, step: &Step) -> Option<u32> {
        self.is_lean.then(|| lean::floor(world, step))?
    }

    /// Adds the running thread's step if there is nothing else to do, as for most steps once the
    /// preemptions are spent. Such a step needs no frame.
    #[inline(always)]
    fn go_on(&mut self, world: &mut World) -> bool {
        let thread = world.last_thread();
        let op = &world[thread].pending;
        let has_variants = if op.escape.is_spurious() {
            world.graph.spurious_count() < world.settings.spurious
        } else {
            op.escape != Escape::None || op.kind == Kind::Choice
        };
        if has_variants
            || world.readiness(thread) != Readiness::Ready
            || world.has_hinted(thread)
            || world.pruning.is_on()
            || waits::due_round(world, thread).is_some()
        {
            return false;
        }
        let step = world.step(thread);
        let (pick, floor) = (world.graph.maximal_pick(&step), self.floor(world, &step));
        let (graph, is_free) = (&world.graph, cost::may_be_stale(world, &step));
        let has_stale_pick = || match self.is_lean {
            true => (graph.oldest_rank(&step)..pick.rank)
                .any(|rank| lean::allows(graph, &step, rank, floor)),
            false => cost::has_free_stale_pick(graph, &step),
        };
        if is_free && pick.rank > 0 && has_stale_pick() {
            return false;
        }
        self.trail.push(Link {
            name: 0,
            stretch: self.state.stretch,
            conflicted: false,
        });
        self.add(world, &step, pick, !is_free || floor.is_some());
        true
    }

    /// An error is the runtime's business: a probe, or a reason to stop.
    #[inline(never)]
    fn decide(&mut self, world: &mut World) -> Result<Flow, Flow> {
        if !self.has_choice {
            self.has_choice = self.open_frame(world)? && self.next_candidate(world);
        }
        while self.has_choice {
            let frame = self.frames.last().expect("it has a choice in hand");
            let (at, thread) = (frame.at(), frame.thread);
            if thread == NOBODY {
                return Ok(self.finish(world, true));
            }
            let step = self.waits.step_of(world, thread, &mut self.tally)?;
            if self.take(world, &step) {
                self.has_choice = false;
                return Ok(Flow::Added);
            }
            self.trail[at].conflicted = true;
            self.has_choice = self.next_candidate(world);
        }
        Ok(self.finish(world, false))
    }

    /// Lists the threads that may go next. Returns false if other runs cover all that could follow.
    fn open_frame(&mut self, world: &mut World) -> Result<bool, Flow> {
        let last = world.last_thread();
        let readiness = world.readiness(last);
        let waiting = self.waits.round_of(world, last, &mut self.tally)?;
        let is_fixed = self.is_lean && self.state.preemptions >= self.bound;
        if let Some(round) = &waiting {
            self.note_wait(world, round);
            // Where the order of threads is fixed, a round for nothing is a way to let another in.
            let lets_in = is_fixed && lean::heir(world).is_some_and(|heir| heir != last);
            if !lets_in && waits::is_outdated(&world.graph, round) {
                return Ok(false);
            }
        }
        if readiness == Readiness::Timed
            || (readiness == Readiness::Blocked
                && (self.is_lean || !world.settings.habits.skips_contention))
        {
            self.state.sleepers.rouse_at(world, world[last].object);
        }
        let is_free = readiness != Readiness::Ready || waiting.is_some() || world.has_hinted(last);
        // Only its joiner can tell when a thread ends, and that can be preempted just as well.
        let is_ending = self.reduce && !is_free && world[last].pending.kind == Kind::End;

        let first = self.candidates.len();
        let mut held_back = false;
        let others = !is_ending && (is_free || self.state.preemptions < self.bound);
        let others = world.slots().filter(|&thread| others && thread != last);
        let heir = (is_fixed && is_free).then(|| lean::heir(world)).flatten();
        // A thread that waits in a loop with no yield would keep the others out.
        let heir = heir.filter(|&heir| waits::due_round(world, heir).is_none());
        let threads = std::iter::once(last).chain(others);
        for thread in threads.filter(|&thread| heir.is_none_or(|heir| heir == thread)) {
            if self.state.sleepers.holds_back(world, thread) {
                held_back = true;
                continue;
            }
            match self.waits.can_go(world, thread, &mut self.tally) {
                Ok(can) => self.candidates.extend(can.then_some(thread)),
                Err(flow) => {
                    self.candidates.truncate(first);
                    return Err(flow);
                }
            }
        }
        let listed = &self.candidates[first..];
        // Timing out, or waking spuriously, is not the same as waiting to be woken.
        let conflicted = (listed.first()).is_some_and(|&t| world.readiness(t) != Readiness::Ready);
        if (listed.iter()).all(|&t| world.readiness(t) == Readiness::Blocked) {
            self.mark_obstacles(world);
            if !held_back {
                self.candidates.insert(first, NOBODY);
            }
        }
        if world.pruning.is_on() {
            self.is_pruned = true;
            self.candidates.truncate(first + 1);
        }
        self.frames.push(Frame {
            before: world.graph.checkpoint(),
            state: self.state,
            running: if is_free { Tid::NONE } else { last },
            first: first as u32,
            untried: first as u32..self.candidates.len() as u32,
            thread: NOBODY,
            entered: self.state,
            pick: 0,
            picks: 0,
        });
        self.trail.push(Link {
            name: 0,
            stretch: self.state.stretch,
            conflicted: conflicted || !self.reduce,
        });
        Ok(true)
    }

    /// Moves the last frame on to the next thread that is worth trying, and says whether it has one.
    fn next_candidate(&mut self, world: &World) -> bool {
        loop {
            let frame = self.frames.last_mut().expect("a frame is open");
            let at = frame.at();
            let is_wanted = self.trail[at].conflicted || frame.untried.start == frame.first;
            let Some(place) = frame.untried.next().filter(|_| is_wanted) else {
                (frame.thread, frame.picks) = (NOBODY, 0);
                return false;
            };
            let thread = self.candidates[place as usize];
            (frame.thread, frame.entered) = (thread, frame.state);
            (frame.pick, frame.picks) = (0, 0);
            if thread != frame.running {
                let state = &mut frame.entered;
                state.stretch = at as u32;
                if frame.running.is_some() {
                    state.preemptions += 1;
                    if self.reduce {
                        state.sleepers.add(frame.running, at, state.graph);
                    }
                }
            }
            self.trail[at].stretch = frame.entered.stretch;
            if thread == NOBODY || !self.skip_if_seen(world) {
                return true;
            }
        }
    }

    /// Whether all that follows the choice in hand has been explored. If so, the conflicts that were
    /// found then are taken over.
    fn skip_if_seen(&mut self, world: &World) -> bool {
        let frame = self.frames.last().expect("it has a choice in hand");
        let (at, entered) = (frame.at(), &frame.entered);
        let key = mix(entered.graph, world[frame.thread].lineage);
        let found = (self.seen).find(key, || entered.sleepers.hash(), entered.preemptions);
        let Some(conflicts) = found.filter(|_| !self.is_pruned) else {
            return false;
        };
        for earlier in 0..at {
            if conflicts.has(self.trail[earlier].name) {
                self.mark(earlier);
            }
        }
        if conflicts.ahead {
            self.mark(at);
        }
        true
    }

    /// Remembers that all that follows the choice in hand has been explored, if it was a switch.
    fn remember(&mut self, world: &World) {
        let frame = self.frames.last().expect("it has a choice in hand");
        if self.reduce && frame.thread != NOBODY && frame.thread != frame.running {
            let state = &frame.entered;
            let key = mix(state.graph, world[frame.thread].lineage);
            let (earlier, own) = (&self.trail[..frame.at()], self.trail[frame.at()]);
            let marked = earlier.iter().filter(|link| link.conflicted);
            self.seen.insert(
                key,
                state.sleepers.hash(),
                state.preemptions,
                Conflicts::of(marked.map(|link| link.name), own.conflicted),
            );
        }
    }

    /// Adds the step with the pick in hand. Returns false if it has none that is of any use.
    fn take(&mut self, world: &mut World, step: &Step) -> bool {
        let at = self.frames.len() - 1;
        self.state = self.frames[at].entered;
        let sleeper = self.state.sleepers.remove(step.thread);
        let (spare, is_lean) = (self.state.preemptions < self.bound, self.is_lean);
        let (is_free, floor) = (cost::may_be_stale(world, step), self.floor(world, step));
        let top = world.graph.maximal_pick(step).rank;
        world.picks(step, &mut self.picks, |graph, pick, fate| {
            let is_affordable = || match is_lean {
                true => lean::allows(graph, step, pick.rank, floor),
                false => spare || !cost::is_charged(graph, step, pick),
            };
            (pick.rank == top || (is_free && is_affordable()))
                && sleeper.is_none_or(|sleeper| sleeper.may_take(graph, step, pick, fate))
        });
        if world.pruning.is_on() {
            self.picks.truncate(1);
        }
        let frame = &mut self.frames[at];
        frame.picks = self.picks.len() as u32;
        let Some(&pick) = self.picks.get(frame.pick as usize) else {
            return false;
        };
        self.state.preemptions += u32::from(!is_lean && cost::is_charged(&world.graph, step, pick));
        let is_bound = !is_free || floor.is_some() || world.pruning.is_on();
        self.add(world, step, pick, is_bound);
        true
    }

    /// Adds the event that the last link is for. `is_bound` says that it was not free to pass over a write.
    #[inline(always)]
    fn add(&mut self, world: &mut World, step: &Step, pick: Pick, is_bound: bool) {
        let (at, view) = (world.graph.len(), world.graph.view(step.thread));
        world.graph.add(step, pick);
        if self.reduce {
            let name_of = |pos: Pos| self.trail.get(pos.index()).map_or(0, |link| link.name);
            let (name, growth) = seen::name_last(world, name_of);
            self.trail[at].name = name;
            self.state.graph = self.state.graph.wrapping_add(growth);
            self.mark_conflicts(world, view, is_bound);
            (self.state.sleepers).rouse_before(world, step, is_bound);
        }
    }

    fn finish(&mut self, world: &mut World, counts: bool) -> Flow {
        self.finishing = Some(counts);
        self.has_choice = false;
        self.fair.extend(world)
    }
}

impl Scheduler for Bounded {
    fn extend(&mut self, world: &mut World) -> Flow {
        if self.finishing.is_some() {
            return self.fair.extend(world);
        }
        let is_spent = self.state.preemptions >= self.bound;
        if is_spent && self.reduce && !self.has_choice && self.go_on(world) {
            return Flow::Added;
        }
        self.decide(world).unwrap_or_else(|flow| flow)
    }
}

impl Walk for Bounded {
    fn tally(&mut self) -> &mut Tally {
        &mut self.tally
    }

    fn begin_leaf(&mut self) {
        self.finishing = None;
        self.waits.begin_run();
        self.fair.reset();
    }

    fn leaf_counts(&self, _: &World) -> bool {
        self.finishing.unwrap_or(true)
    }

    fn advance(&mut self, world: &mut World) -> bool {
        while let Some(frame) = self.frames.last_mut() {
            let (before, first) = (frame.before, frame.first);
            frame.pick += 1;
            self.has_choice = frame.pick < frame.picks || {
                self.remember(world);
                self.next_candidate(world)
            };
            if self.has_choice {
                world.graph.rewind(before);
                self.trail.truncate(before.events as usize + 1);
                return true;
            }
            self.candidates.truncate(first as usize);
            self.frames.pop();
        }
        false
    }
}
