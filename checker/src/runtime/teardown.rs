//! The end of a run: unwinding the threads that are left, and dropping the execution's values.
//!
//! Destructors may lock, spin and touch atomics, so their operations are answered from plain
//! memory. A thread that is stuck in one cannot be unwound a second time. It is given up, which
//! leaks what it holds but neither aborts nor hangs.

use super::context::with_world;
use super::fiber::{self, Fibers};
use super::replay::Next;
use super::world::{Phase, Status};
use super::{Ending, Fault, Reply, Stop, World, resume};
use crate::graph::{Class, Effect, Escape, Kind, ObjectId, Op, Tid};

/// A thread gives way after this many operations, in case it is spinning on another.
const QUANTUM: u32 = 4096;
/// After this many turns each with no thread ending, those that are left are stuck.
const PATIENCE: u32 = 64;

#[derive(Debug)]
pub(super) struct Closing {
    /// Whether threads are to be unwound, or may run to their end.
    pub(super) abandoning: bool,
    /// A thread that must never be resumed.
    pub(super) doomed: Tid,
    pub(super) any_unwinding: bool,
    /// Whether the model itself was started by a thread that was panicking.
    pub(super) caller_panicking: bool,
    /// A thread whose panic was under way when the run stopped.
    first_panic: Tid,
    ops: u32,
    given_up: Vec<Tid>,
}

impl Closing {
    #[inline]
    pub(super) fn new() -> Self {
        Self {
            abandoning: false,
            doomed: Tid::NONE,
            any_unwinding: false,
            caller_panicking: std::thread::panicking(),
            first_panic: Tid::NONE,
            ops: 0,
            given_up: Vec::new(),
        }
    }
}

/// Brings every thread of a stopped run to an end, and runs its finalisers.
#[inline]
pub(super) fn finish(fibers: &mut Fibers) {
    let is_clean = |world: &mut World| {
        world.at_exit.is_empty() && world.locals.is_empty() && world.left().next().is_none()
    };
    if !with_world(is_clean) {
        close(fibers);
    }
    with_world(|world| {
        world.check_for_leaks();
        world.objects.end_run();
        world.plain.end_run();
    });
}

#[inline(never)]
fn close(fibers: &mut Fibers) {
    with_world(World::begin_closing);
    run_down(fibers);
    while let Some(thread) = with_world(World::start_finaliser) {
        resume(fibers, thread);
        run_down(fibers);
    }
    with_world(|world| {
        for thread in world.closing.given_up.drain(..) {
            fibers.discard(thread);
        }
        // Slots that were taken while closing are no part of the execution.
        while let Some(&thread) = world.spawned.last()
            && world[thread].parent == CLOSER
        {
            world[thread].status = Status::Absent;
            world.spawned.pop();
        }
    });
}

/// The parent of the threads that start after the run has stopped.
const CLOSER: Tid = Tid(Tid::NONE.0 - 1);

fn run_down(fibers: &mut Fibers) {
    let mut idle_turns = 0;
    loop {
        // Children go first, since scoped ones borrow from their parents. But no thread can be
        // unwound while another is unwinding, so those that are go before all.
        let mut left: Vec<Tid> = with_world(|world| world.left().collect());
        with_world(|world| left.sort_by_key(|&thread| !world[thread].unwinding));
        if left.is_empty() {
            return;
        }
        idle_turns += 1;
        for thread in left {
            if with_world(|world| world.closing.doomed.is_some()) {
                idle_turns = PATIENCE;
                break;
            }
            resume(fibers, thread);
            if with_world(|world| world[thread].status == Status::Finished) {
                idle_turns = 0;
            }
        }
        if idle_turns >= PATIENCE {
            idle_turns = 0;
            if with_world(World::give_up_stuck_threads) {
                while std::thread::panicking() && fiber::forget_one_panic() {}
            }
        }
    }
}

impl World {
    /// Whether operations are answered from plain memory.
    pub(crate) fn is_closing(&self) -> bool {
        self.phase == Phase::Closing
    }

    /// Whether the execution has its [local](super::local) value of this type.
    #[inline]
    pub(crate) fn has_local<T: 'static>(&self) -> bool {
        self.locals.iter().any(|local| local.is::<T>())
    }

    /// Whether a thread is running on alone to show if its loop ends, in a run that is thrown away.
    pub(crate) fn is_trying_a_loop(&self) -> bool {
        self.phase == Phase::Coasting && self.oracle.is_probing() && self.cursor == self.graph.len()
    }

    /// The threads that have not finished, the youngest first.
    #[inline]
    fn left(&self) -> impl Iterator<Item = Tid> {
        let threads = self.spawned.iter().rev().copied();
        threads.filter(|&thread| self[thread].status != Status::Finished)
    }

    fn begin_closing(&mut self) {
        self.phase = Phase::Closing;
        self.ledger.stray_destructor = None;
        self.closing.abandoning = !matches!(self.stop, Some(Stop::Ended(Ending::Complete)))
            || self.left().next().is_some();
        let panicking = self
            .left()
            .filter(|&t| self[t].unwinding && self[t].panic.is_some());
        self.closing.first_panic = panicking.last().unwrap_or(Tid::NONE);

        // Events beyond the cursor hold values of an earlier run.
        let mut ranks = vec![0; self.bound.len()];
        for event in self.graph.events[..self.cursor]
            .iter()
            .filter(|event| event.writes())
        {
            let loc = event.step.loc.index();
            if event.rank > ranks[loc] {
                ranks[loc] = event.rank;
                self.objects[self.bound[loc]].value = event.value;
            }
        }
    }

    /// A panic that was under way when the run failed, and that nothing caught, came first: what
    /// stopped the run was only its consequence, such as a poisoned lock.
    pub(super) fn blame_first_panic(&mut self, thread: Tid) {
        if thread == self.closing.first_panic
            && let Some(panic) = self[thread].panic.take()
            && let Some(Stop::Ended(Ending::Failed(fault))) = &mut self.stop
            && !matches!(**fault, Fault::Race { .. })
        {
            **fault = Fault::Panic(thread, *panic);
        }
    }

    /// Returns whether std's count of panics now has to be put right.
    fn give_up_stuck_threads(&mut self) -> bool {
        let doomed = std::mem::replace(&mut self.closing.doomed, Tid::NONE);
        let mut stuck: Vec<Tid> = self.left().collect();
        let unwinding = |world: &Self, thread: Tid| world[thread].unwinding || thread == doomed;
        // Without those that are unwinding, the others can be unwound after all.
        if stuck.iter().any(|&thread| unwinding(self, thread)) {
            stuck.retain(|&thread| unwinding(self, thread));
        } else if !self.closing.abandoning {
            self.end(Fault::Deadlock.into());
            return false;
        }
        for thread in stuck {
            self.blame_first_panic(thread);
            self[thread].status = Status::Finished;
            std::mem::forget(std::mem::take(&mut self[thread].at_exit));
            self.closing.given_up.push(thread);
        }
        self.closing.any_unwinding = false;
        !self.closing.caller_panicking
    }

    /// Starts a thread that runs the finalisers and drops the locals, if there are any.
    fn start_finaliser(&mut self) -> Option<Tid> {
        if self.at_exit.is_empty() && self.locals.is_empty() {
            return None;
        }
        let thread = self.spawn_closer(self[Tid::MAIN].pending.site);
        let state = &mut self.threads[thread.index()];
        state.job = Some(Box::new(|| ()));
        // They run as the thread's own finalisers, the last first, and may register more.
        if self.at_exit.is_empty() {
            let locals = std::mem::take(&mut self.locals);
            state.at_exit.push(Box::new(move || drop(locals)));
        } else {
            state.at_exit.append(&mut self.at_exit);
        }
        Some(thread)
    }

    fn spawn_closer(&mut self, site: crate::graph::Site) -> Tid {
        let free = self
            .slots()
            .find(|&slot| self[slot].status == Status::Absent);
        let slot = free.unwrap_or(Tid::new(self.threads.len()));
        self.create_thread(slot, CLOSER, site);
        self[slot].lineage = u64::from(slot.0);
        slot
    }

    pub(super) fn answer_closing(&mut self, op: &Op, object: ObjectId) -> Next {
        self.closing.ops += 1;
        if self.closing.ops.is_multiple_of(QUANTUM) {
            return Next::GiveWay;
        }
        // Unwinding a thread that is unwinding already would abort the process.
        if self.closing.abandoning && op.rule.class != Class::Cleanup && !std::thread::panicking() {
            return Next::Unwind;
        }
        let mut reply = Reply::default();
        if object.is_some() {
            let value = &mut self.objects[object].value;
            reply.value = *value;
            let effect = match op.kind {
                Kind::Store => Effect::Write(op.operands[0]),
                _ => op.effect(*value),
            };
            match (effect, op.escape) {
                (Effect::Write(new), _) => (*value, reply.wrote) = (new, true),
                (Effect::Keep, _) => {}
                (Effect::Block, Escape::Timeout | Escape::LateTimeout) => reply.escaped = true,
                (Effect::Block, _) => return Next::GiveWay,
            }
        }
        match op.kind {
            Kind::Spawn => reply.value = u64::from(self.spawn_closer(op.site).0),
            Kind::Join if self[Tid(op.operands[0] as u32)].status == Status::Finished => {}
            Kind::Join | Kind::Assume => return Next::GiveWay,
            _ => {}
        }
        Next::Return(reply)
    }
}
