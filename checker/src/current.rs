//! The running thread or task, with shuttle's names. Each task has a thread of its own.

use std::ops::Deref;

use crate::graph::{Event, Kind};
use crate::{runtime, sampled, thread};

/// What tells a thread or task from the others of its execution.
pub type TaskId = thread::ThreadId;

/// The caller.
#[must_use]
#[track_caller]
pub fn me() -> TaskId {
    thread::current().id()
}

/// The caller, or nothing outside a model.
#[must_use]
pub fn get_current_task() -> Option<TaskId> {
    runtime::in_model().then(me)
}

/// Its [name](thread::Thread::name), if it has one.
#[must_use]
#[track_caller]
pub fn get_name_for_task(task: TaskId) -> Option<String> {
    task.thread()?.name().map(str::to_owned)
}

/// How many steps all threads have taken: a clock by which to order their calls.
///
/// An exhaustive or bounded search leaves out the orders that only such a clock can tell apart, so
/// it stops here as incomplete.
#[must_use]
#[track_caller]
pub fn context_switches() -> usize {
    sampled::require("`context_switches` can tell apart orders that this search takes for one");
    runtime::inspect(|world| world.steps())
}

/// For each thread, by its [number](thread::ThreadId), how many of its steps happen before some point.
/// Zeros at the end are left out.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct VectorClock(Vec<u32>);

impl VectorClock {
    /// The count for this thread.
    #[must_use]
    pub fn get(&self, thread: usize) -> u32 {
        self.0.get(thread).copied().unwrap_or(0)
    }
}

impl Deref for VectorClock {
    type Target = [u32];

    fn deref(&self) -> &[u32] {
        &self.0
    }
}

/// What the caller has synchronised with, of the main thread and those that it started.
#[must_use]
#[track_caller]
pub fn clock() -> VectorClock {
    let (me, count) = runtime::progress();
    let mut counts = runtime::inspect(|world| {
        let events = &world.graph.events;
        let starts_me = |it: &&Event| it.kind() == Kind::Spawn && it.value == u64::from(me.0);
        let view = match events.get(world[me].last.index()) {
            Some(last) => Some(last.hb),
            None => events.iter().find(starts_me).map(|spawn| spawn.released),
        };
        let seen = |thread| match thread == me {
            true => count,
            false => view.map_or(0, |view| world.graph.clocks.seen(view, thread)),
        };
        Vec::from_iter(thread::numbered(world).map(seen))
    });
    counts.truncate(
        counts
            .iter()
            .rposition(|&count| count > 0)
            .map_or(0, |last| last + 1),
    );
    VectorClock(counts)
}
