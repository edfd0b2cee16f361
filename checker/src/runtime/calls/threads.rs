//! A thread's life: its spawn, its closure, its end, and joining it.

use std::any::Any;
use std::panic::{self, AssertUnwindSafe};

use super::{discard, is_abandoning, perform};
use crate::graph::{Class, IDENTICAL, Kind, ObjectId, Op, Order, Rule, Site, Tid};
use crate::runtime::context::{self, with_world};
use crate::runtime::panics::Abandoned;
use crate::runtime::world::{END, Job, Status};
use crate::runtime::{Reply, World};

static SPAWN: Rule = Rule::plain("spawn", Class::Object);
static JOIN: Rule = Rule::plain("join", Class::Object);

/// As [`perform`], for an operation that starts, ends or joins a thread.
#[inline(always)]
#[track_caller]
fn perform_structural(op: &Op) -> Reply {
    let op = &with_world(
        #[inline(always)]
        |world| {
            let site = world.site_of_call(op.site);
            let op = Op { site, ..*op };
            world.add_eagerly(&op);
            op
        },
    );
    perform(op, ObjectId::NONE)
}

/// Comes before a spawn, in code that is compiled as part of the user's crate.
#[inline(always)]
pub(crate) fn note_compiler() {
    let is_literal = crate::runtime::is_compiled_literally();
    with_world(|world| world.loops.is_literal |= is_literal);
}

/// Starts a thread.
#[track_caller]
pub(crate) fn spawn(job: Job) -> Tid {
    let identical = with_world(|world| std::mem::take(&mut world.next_is_identical));
    let op =
        Op::new(Kind::Spawn, &SPAWN, Site::caller()).with(if identical { IDENTICAL } else { 0 }, 0);
    let thread = Tid(perform_structural(&op).value as u32);
    with_world(|world| world[thread].job = Some(job));
    thread
}

/// Says that the thread about to be spawned is interchangeable with the one just spawned.
#[track_caller]
pub(crate) fn declare_next_identical() {
    with_world(|world| world.next_is_identical = world.settings.symmetry);
}

/// Waits until `thread` has ended.
#[track_caller]
pub(crate) fn join(thread: Tid) {
    let op = Op::new(Kind::Join, &JOIN, Site::caller()).with(thread.0.into(), 0);
    perform_structural(&op.ordered(Order::Acquire, Order::Acquire));
}

/// As [`join`], for a thread that borrows from the caller: it never panics.
pub(crate) fn outlive(thread: Tid, site: Site) {
    static OUTLIVE: Rule = Rule::plain("join", Class::Cleanup);
    let op = Op::new(Kind::Join, &OUTLIVE, site).with(thread.0.into(), 0);
    perform(&op.ordered(Order::Acquire, Order::Acquire), ObjectId::NONE);
}

/// Whether `thread` has run to its end. Only a run that has stopped may ask.
pub(crate) fn has_finished(thread: Tid) -> bool {
    with_world(|world| world.has_finished(thread))
}

/// Panics quietly if another thread [has been made to](is_abandoning). It is for the places where
/// std would pass that panic on.
#[track_caller]
pub(crate) fn leave_if_abandoning() {
    if is_abandoning() && !std::thread::panicking() {
        discard();
    }
}

/// Runs the current model thread from start to end.
pub(in crate::runtime) fn thread_root() {
    let job = with_world(|world| world.threads[world.current.index()].job.take());
    guarded(|| match job {
        Some(job) => job(),
        None => context::run_program(),
    });
    while let Some(job) = with_world(World::next_exit_job) {
        guarded(job);
    }
    let end = with_world(|world| {
        world.threads[world.current.index()].site = None;
        world.is_checking().then(|| world[world.current].spawned_at)
    });
    if let Some(site) = end {
        perform_structural(&Op::new(Kind::End, &END, site));
    }
    with_world(|world| world.threads[world.current.index()].status = Status::Finished);
}

impl World {
    /// The next job of the current thread, whose closure has ended. A broken run has none.
    #[inline]
    fn next_exit_job(&mut self) -> Option<Job> {
        let jobs = &mut self.threads[self.current.index()].at_exit;
        let job = jobs.pop()?;
        if self.closing.is_broken {
            jobs.drain(..).chain([job]).for_each(std::mem::forget);
            return None;
        }
        Some(job)
    }
}

#[inline]
fn guarded(body: impl FnOnce()) {
    if let Err(payload) = panic::catch_unwind(AssertUnwindSafe(body))
        && !payload.is::<Abandoned>()
    {
        with_world(|world| world.thread_panicked(&*payload));
        guarded_drop(payload);
    }
}

#[cold]
fn guarded_drop(payload: Box<dyn Any + Send>) {
    std::mem::forget(panic::catch_unwind(AssertUnwindSafe(|| drop(payload))).err());
}
