//! What the std-shaped types ask of the runtime.
//!
//! A modelled object is a word of state in the graph, changed only by [`perform`]ing updates. Those
//! are totally ordered, and every run makes them in that order. So an object may keep more state in
//! plain memory, if it touches that only right after an update that wrote, or between two that
//! lock and unlock. Anything else that threads share would depend on the order of the replay.

mod between;
mod objects;
mod threads;

use between::pause;
pub(crate) use between::*;
pub(crate) use objects::*;
pub(crate) use threads::*;

use std::any::Any;
use std::panic;
use std::rc::Rc;

use super::answer::Next;
use super::context::{self, with, with_world};
use super::panics::Abandoned;
use super::world::Job;
use super::{Ending, Fault, Note, Part, Reply, World, fiber};
use crate::graph::{Class, Escape, Kind, ObjectId, Op, Rule, Site, Tid};

static CHOOSE: Rule = Rule::plain("choose", Class::Object);
static ASSUME: Rule = Rule::plain("assume", Class::Object);

/// Whether the caller is a thread of a model.
#[inline]
pub(crate) fn in_model() -> bool {
    context::is_active()
}

/// Says where the current thread's calls are from now on, for a runtime whose program is not compiled
/// with `#[track_caller]`. It stands in for every site that is not [in code](Site::in_code).
#[inline]
pub(crate) fn set_site(site: Option<Site>) {
    with_world(|world| world.threads[world.current.index()].site = site);
}

/// Performs an operation. Other threads may run first; and if the run stops, it may never return.
#[inline(always)]
#[track_caller]
pub(crate) fn perform(op: &Op, object: ObjectId) -> Reply {
    match with_world(
        #[inline(always)]
        |world| world.answer_as_recorded(op, object),
    ) {
        Some(reply) => reply,
        // The copy lets the operation stay in registers on the usual path.
        None => perform_in_full(&mut { *op }, object),
    }
}

#[inline(never)]
fn perform_in_full(op: &mut Op, object: ObjectId) -> Reply {
    op.site = with_world(|world| world.site_of_call(op.site));
    if let Some(mut first) = with_world(|world| world.settings.interpose.as_ref()?(op)) {
        perform_in_full(&mut first, ObjectId::NONE);
    }
    with_world(|world| world.submit(op, object));
    if with_world(|world| world.is_at_frontier()) {
        with(|run| run.extend());
    }
    while with_world(|world| world.is_turn_of_another()) {
        fiber::suspend();
    }
    match with_world(
        #[inline(always)]
        |world| world.answer_as_it_stands(op, object),
    ) {
        Some(reply) => reply,
        None => await_answer(op, object),
    }
}

#[inline(never)]
fn await_answer(op: &Op, object: ObjectId) -> Reply {
    loop {
        match with(|run| run.answer(op, object)) {
            Next::Return(reply) => return reply,
            Next::GiveWay => fiber::suspend(),
            Next::ShowStack => fiber::show_stack(),
            Next::Unwind => panic::resume_unwind(Box::new(Abandoned)),
        }
    }
}

/// Draws each number below `count`. With [`Escape::Spurious`] or [`Escape::Timeout`], drawing 1
/// is that event.
#[track_caller]
pub(crate) fn choose(count: u32, escape: Escape) -> u32 {
    // It is a step even with no budget for spurious events, so that a schedule fits any budget.
    if count == 1 {
        return 0;
    }
    let op = Op::new(Kind::Choice, &CHOOSE, Site::caller());
    perform(&op.with(count.into(), 0).escaping(escape), ObjectId::NONE).value as u32
}

#[inline]
#[track_caller]
pub(crate) fn current() -> Tid {
    with_world(|world| {
        world.reveal_thread();
        world.current
    })
}

/// Looks at the run. `body` must call neither the user's code nor anything in this module.
#[inline]
#[track_caller]
pub(crate) fn inspect<R>(body: impl FnOnce(&mut World) -> R) -> R {
    with_world(body)
}

/// One of the objects that every thread has. It starts at 0.
#[track_caller]
pub(crate) fn part_of(thread: Tid, part: Part) -> ObjectId {
    with_world(|world| {
        let state = &mut world.threads[thread.index()];
        if !state.parts[part as usize].is_some() {
            state.parts[part as usize] = world.objects.create(state.spawned_at, None, 0);
        }
        state.parts[part as usize]
    })
}

/// A second object that goes with `object`, such as the wait queue of a futex word. It starts at 0.
pub(crate) fn queue_of(object: ObjectId) -> ObjectId {
    with_world(|world| {
        let state = &world.objects[object];
        if !state.queue.is_some() {
            world.objects[object].queue = world.objects.create(state.created, state.name, 0);
        }
        world.objects[object].queue
    })
}

/// A new object that goes with `object`, and has its name. It starts at 0.
pub(crate) fn companion(object: ObjectId) -> ObjectId {
    with_world(|world| {
        let state = &world.objects[object];
        world.objects.create(state.created, state.name, 0)
    })
}

/// Reports that the current thread has used a primitive against its rules.
#[cold]
#[track_caller]
pub(crate) fn misuse(message: String) {
    misuse_at(message, Site::caller());
}

/// As [`misuse`], for a destructor, which has no caller.
#[cold]
pub(crate) fn misuse_at(message: String, site: Site) {
    let (thread, site) = (current(), with_world(|world| world.site_of_call(site)));
    stop(Ending::from(Fault::Misuse {
        thread,
        site,
        message,
    }));
}

/// The object's latest value in this run so far, with no event. It depends on the order of the
/// replay, so it is for `Debug` output, and for callers that have the object to themselves.
pub(crate) fn peek(object: ObjectId) -> u64 {
    with_world(|world| {
        let state = &world.objects[object];
        if !state.loc.is_some() || world.closing.is_plain {
            return state.value;
        }
        let mut writes = world.graph[state.loc].writes.iter();
        let latest = writes.rfind(|write| write.index() < world.cursor);
        latest.map_or(state.value, |&write| world.graph[write].value)
    })
}

/// Ends the execution. The thread is never resumed, and never unwound.
#[cold]
#[track_caller]
pub(crate) fn stop(ending: Ending) -> ! {
    with_world(|world| {
        world.end(ending);
        world.closing.is_broken = true;
    });
    fiber::stay()
}

/// Drops this execution from the search, as one that cannot happen. The thread then panics.
#[track_caller]
pub(crate) fn discard() -> ! {
    loop {
        perform(
            &Op::new(Kind::Assume, &ASSUME, Site::caller()),
            ObjectId::NONE,
        );
    }
}

/// Whether the shortcut whose key `key` works out has been ruled out for this program.
#[inline]
pub(crate) fn is_refined(key: impl FnOnce() -> u32) -> bool {
    with_world(|world| {
        let refined = &world.settings.refined;
        !refined.is_empty() && refined.contains(&key())
    })
}

/// Says that a shortcut that the caller has been taking does not hold for this program. The search
/// starts again, with [`is_refined`] true for `key`.
///
/// It returns only once the run has stopped, when there is no order of the replay to depend on.
#[cold]
pub(crate) fn refine(key: u32) {
    with_world(|world| world.refine_soon(key));
    // The caller may be polling, with no operation of its own at which to give way.
    pause(Site::caller());
}

/// Whether a thread of this run has been made to panic, so that what it was to do is never done.
#[inline]
pub(crate) fn is_abandoning() -> bool {
    with_world(|world| world.closing.has_casualties)
}

/// Whether the current model thread is unwinding.
#[inline]
pub(crate) fn panicking() -> bool {
    std::thread::panicking()
}

/// Runs `job` in the current thread when its closure has returned or unwound, the last first.
#[track_caller]
pub(crate) fn at_thread_exit(job: Job) {
    with_world(|world| world.threads[world.current.index()].at_exit.push(job));
}

/// Runs `job` when every thread has ended, the last first. Its operations act on plain memory.
#[track_caller]
pub(crate) fn at_exit(job: Job) {
    with_world(|world| world.at_exit.push(job));
}

/// This execution's one value of type `T`. It is dropped after the jobs of [`at_exit`].
#[track_caller]
pub(crate) fn local<T: Any + Default>() -> Rc<T> {
    let found = with_world(|world| world.locals.iter().find(|local| local.is::<T>()).cloned());
    found
        .and_then(|local| local.downcast().ok())
        .unwrap_or_else(|| {
            let local = Rc::new(T::default());
            with_world(|world| world.locals.push(local.clone()));
            local
        })
}

/// Adds to the log of a traced run.
#[inline]
pub(crate) fn note(note: impl FnOnce() -> Note) {
    with_world(|world| world.note(note));
}

/// While it lives, the current thread's steps belong to one call.
#[derive(Debug)]
pub(crate) struct Call(bool);

impl Call {
    #[inline]
    pub(crate) fn enter(name: &'static str, object: ObjectId, site: Site) -> Self {
        let tracing = in_model() && with_world(|world| world.tracing);
        if tracing {
            let site = with_world(|world| world.site_of_call(site));
            note(|| Note::Enter(name, object, site));
        }
        Self(tracing)
    }
}

impl Drop for Call {
    #[inline]
    fn drop(&mut self) {
        if self.0 && in_model() {
            note(|| Note::Exit);
        }
    }
}

/// Whether what the caller is doing is part of an execution, and not of a probe or a teardown.
pub(crate) fn is_real() -> bool {
    with_world(|world| world.is_checking() && !world.loops.is_probing)
}
