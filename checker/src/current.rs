//! The running thread or task, with shuttle's names. Each task has a thread of its own.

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
    runtime::inspect(|world| world.cursor)
}
