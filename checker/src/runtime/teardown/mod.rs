//! The end of a run: what becomes of the threads that are left, and of the execution's values.
//!
//! Correct unsafe code relies on an atomic operation never unwinding. So threads are not unwound:
//! they [run on](run_on) to their end, and drop what they hold in the ordinary way. Those that
//! cannot, and all of a program that has failed, are [forgotten](forget). That leaks what they hold.

mod closing;
mod leaks;
mod run_on;
pub(super) mod unwinders;

pub(super) use closing::Closing;
use closing::{CLOSER, Pace};
pub(super) use leaks::Leaks;

use super::context::with_world;
use super::fiber::{Fibers, resume};
use super::settings::CutOff;
use super::spin::Trial;
use super::world::{Phase, Status};
use super::{Ending, Fault, Stop, World};
use crate::graph::{Class, Effect, Escape, Kind, Tid};

/// How many operations threads are given before they count as stuck.
#[derive(Clone, Copy)]
struct Patience {
    in_all: u32,
    /// In a row, with no sign of progress.
    idle: u32,
}

/// For a run that was cut off. To give up too soon only leaks.
const FOR_THREADS: Patience = Patience {
    in_all: 1 << 13,
    idle: 1 << 9,
};
/// For threads that may well be waiting for one that is held back.
const FOR_BYSTANDERS: Patience = Patience {
    in_all: 1 << 11,
    idle: 1 << 5,
};
/// For a panic that may be the cause of the failure, and for what is about to be called a livelock.
const FOR_LONG: Patience = Patience {
    in_all: 1 << 14,
    idle: 1 << 14,
};
/// For the destructors of statics after a whole execution, where being stuck is a failure.
const FOR_FINALISERS: Patience = Patience {
    in_all: 1 << 20,
    idle: 1 << 20,
};

/// Brings every thread of a stopped run to an end, and runs its finalisers.
#[inline]
pub(super) fn finish(fibers: &mut Fibers, cut_off: CutOff, trial: Option<Trial>) {
    if let Some(trial) = trial {
        make_trial(fibers, trial);
    }
    super::host::end_run();
    let is_clean = |world: &mut World| {
        world.at_exit.is_empty() && world.locals.is_empty() && world.left().next().is_none()
    };
    if !with_world(is_clean) {
        close(fibers, cut_off);
    }
    with_world(|world| {
        world.check_for_leaks();
        world.objects.end_run();
        world.plain.end_run();
    });
}

#[inline(never)]
fn close(fibers: &mut Fibers, cut_off: CutOff) {
    let is_stuck = with_world(|world| world.begin_closing());
    let is_broken = || with_world(|world| world.closing.is_broken);
    let is_over = || with_world(|world| world.left().next().is_none());

    with_world(|world| world.closing.is_broken |= cut_off == CutOff::Forget);
    if with_world(|world| world.closing.first_panic.is_some()) {
        run_down(fibers, FOR_LONG, |world, it| world[it].panics > 0);
    }
    if !is_stuck && !is_broken() {
        run_down(fibers, FOR_THREADS, |_, _| true);
    }
    if !is_over() && !is_broken() {
        shake_loose(fibers);
    }
    // A thread that is left may be half way through changing what a finaliser would drop.
    while is_over()
        && cut_off == CutOff::RunOn
        && let Some(patience) = with_world(World::start_finaliser)
    {
        run_down(fibers, patience, |_, _| true);
    }
    if !is_over() && !with_world(|world| world.closing.abandoning) {
        with_world(|world| world.end(Fault::Deadlock.into()));
    }
    forget(fibers);
}

/// Lets the threads run on, and notes what they do.
#[inline(never)]
fn make_trial(fibers: &mut Fibers, trial: Trial) {
    if with_world(|world| world.begin_closing() || world.closing.is_broken) {
        return;
    }
    let before = with_world(|world| {
        world.closing.trial = Some(trial);
        world.left().count()
    });
    if trial.last.is_some() {
        run_down(fibers, FOR_BYSTANDERS, |_, thread| thread != trial.last);
        run_down(fibers, FOR_THREADS, |_, _| true);
    } else {
        run_down(fibers, FOR_LONG, |_, _| true);
    }
    with_world(|world| {
        let (left, closing) = (world.left().count(), &mut world.closing);
        closing.tried = closing.trial.take().map(|trial| Trial {
            // A panic is no operation.
            trace: trial.trace ^ u64::from(closing.is_broken),
            ended: before.saturating_sub(left) as u32,
            ..trial
        });
    });
}

/// Forgets what is left of a run, and runs none of the user's code. The stacks are used afresh, and
/// std's count of panics is [right already](unwinders).
fn forget(fibers: &mut Fibers) {
    with_world(|world| {
        for number in 0..world.spawned.len() {
            let thread = world.spawned[number];
            if world[thread].status == Status::Finished {
                continue;
            }
            if world[thread].panics > 0 {
                world.blame_first_panic(thread);
            }
            fibers.reset(thread);
            world.unstarted = 0;
            let state = &mut world[thread];
            state.status = Status::Finished;
            std::mem::forget(state.job.take());
            state.at_exit.drain(..).for_each(std::mem::forget);
        }
        world.at_exit.drain(..).for_each(std::mem::forget);
        world.locals.drain(..).for_each(std::mem::forget);
        // Slots that were taken while closing are no part of the execution.
        while let Some(&thread) = world.spawned.last()
            && world[thread].parent == CLOSER
        {
            world[thread].status = Status::Absent;
            world.spawned.pop();
        }
    });
}

/// Gives turns to the threads that `may_run`, the youngest first, until they have ended or are stuck.
fn run_down(fibers: &mut Fibers, patience: Patience, may_run: impl Fn(&World, Tid) -> bool) {
    with_world(|world| world.closing.pace = Pace::default());
    for turn in 0.. {
        let (before, count) = with_world(|world| (world.closing.pace.spent, world.spawned.len()));
        for number in (0..count).rev() {
            let thread = with_world(|world| {
                let thread = world.spawned[number];
                let is_frozen = world.closing.is_broken && world[thread].panics == 0;
                (!world.has_finished(thread) && !is_frozen && may_run(world, thread))
                    .then_some(thread)
            });
            if let Some(thread) = thread {
                give_turn(fibers, thread, (turn + number as u32) % 7);
            }
        }
        let is_stuck = with_world(|world| {
            let pace = &world.closing.pace;
            pace.spent == before
                || pace.spent >= patience.in_all
                || pace.spent - pace.changed_at >= patience.idle
        });
        if is_stuck {
            return;
        }
    }
}

fn give_turn(fibers: &mut Fibers, thread: Tid, extra: u32) {
    with_world(|world| {
        let pace = &mut world.closing.pace;
        (pace.turn_at, pace.extra) = (pace.spent, extra);
    });
    resume(fibers, thread);
    with_world(|world| {
        if world.has_finished(thread) {
            let pace = &mut world.closing.pace;
            pace.spent += 1;
            pace.note_progress();
        }
    });
}

/// Ends the waits of threads that are stuck, one at a time, where std could do so too.
fn shake_loose(fibers: &mut Fibers) {
    let are_leaks_many = fibers.leaks.are_many();
    for number in (0..with_world(|world| world.spawned.len())).rev() {
        let thread = with_world(|world| world.spawned[number]);
        if with_world(|world| !world.closing.is_broken && world.may_shake(thread, are_leaks_many)) {
            with_world(|world| world.closing.shaken = thread);
            give_turn(fibers, thread, 0);
            with_world(|world| world.closing.shaken = Tid::NONE);
            run_down(fibers, FOR_BYSTANDERS, |_, _| true);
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

    /// The threads that have not finished, the youngest first.
    #[inline]
    fn left(&self) -> impl Iterator<Item = Tid> {
        let threads = self.spawned.iter().rev().copied();
        threads.filter(|&thread| !self.has_finished(thread))
    }

    /// Returns whether it is known that no thread can get any further.
    fn begin_closing(&mut self) -> bool {
        self.phase = Phase::Closing;
        self.ledger.stray_destructor = None;
        self.make_memory_plain();
        let ending = match &self.stop {
            Some(Stop::Ended(ending)) => ending,
            _ => &Ending::Discarded,
        };
        let (is_stuck, is_sound) = match ending {
            Ending::Complete => (true, true),
            Ending::Discarded | Ending::Refine(_) => (false, true),
            Ending::Failed(fault) => (true, fault.is_standstill()),
            Ending::Limit(_) | Ending::Diverged(_) | Ending::Unsupported(_) => (false, false),
        };
        let is_whole = matches!(ending, Ending::Complete) && self.left().next().is_none();
        if matches!(ending, Ending::Failed(_)) {
            let panicking = self
                .left()
                .filter(|&it| self[it].panics > 0 && self[it].panic.is_some());
            self.closing.first_panic = panicking.last().unwrap_or(Tid::NONE);
        }
        self.closing.abandoning = !is_whole;
        self.closing.is_broken |= !is_sound;
        is_stuck
    }

    /// Whether the wait of `thread` may be ended by a spurious wake or a panic. A thread that locks a
    /// mutex that it holds has asked for the panic. Any other has not, and may be under a guard that
    /// aborts. So that is left for when the alternative is to run out of memory, and even then it is
    /// never done where std cannot panic: at an atomic operation, a `park` or a futex.
    fn may_shake(&self, thread: Tid, are_leaks_many: bool) -> bool {
        let state = &self[thread];
        let (op, object) = state.stuck_at.unwrap_or((state.pending, state.object));
        if self.has_finished(thread)
            || op.kind != Kind::Update
            || op.rule.class == Class::Atomic
            || op.effect(self.objects[object].value) != Effect::Block
        {
            return false;
        }
        if op.rule.name == "lock" && self.closing.writers.get(object.index()) == Some(&thread) {
            return true;
        }
        let mut sleeps_on = self.sleepers.iter().filter(|(_, who)| *who == thread);
        let is_on_futex = sleeps_on.any(|&(on, _)| !self.objects[on].mutex.is_some());
        let is_whole = matches!(self.stop, Some(Stop::Ended(Ending::Complete)));
        match op.escape {
            Escape::Spurious => are_leaks_many || (is_whole && self.settings.spurious > 0),
            _ => are_leaks_many && !is_on_futex,
        }
    }

    /// Starts a thread that runs the finalisers and drops the locals, if there are any.
    fn start_finaliser(&mut self) -> Option<Patience> {
        if self.closing.is_broken || (self.at_exit.is_empty() && self.locals.is_empty()) {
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
        Some(if self.closing.abandoning {
            FOR_THREADS
        } else {
            FOR_FINALISERS
        })
    }
}

impl Fault {
    /// Whether all that is wrong is that threads get no further. Their data is then in order.
    pub(super) fn is_standstill(&self) -> bool {
        matches!(self, Self::Deadlock | Self::Livelock(_))
    }
}
