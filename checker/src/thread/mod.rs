//! Threads, as in [`std::thread`].
//!
//! A panic that nothing in its own thread catches fails the test, so `join` never returns an error.

pub(crate) mod identical;
mod local;
mod scope;
mod spawn;

use std::sync::Arc;
pub use std::thread::{Result, available_parallelism};
use std::time::Duration;

use crate::graph::{Effect, Escape, Order, Rule, Site, Tid};
use crate::runtime::{self, Mortal, Object, Part, World};
use crate::sampled;
use crate::sync::notify::take_permit;
use crate::sync::{attempt, rule, update};
use crate::time::clock;
pub use identical::spawn_identical;
pub use local::{AccessError, LocalKey};
pub use scope::{Scope, ScopedJoinHandle, scope};
pub use spawn::{Builder, JoinHandle, spawn};

static PARK: Rule = rule("park", take_permit);
pub(crate) static UNPARK: Rule = rule("unpark", |_, _| Effect::Write(1));

/// As [`std::thread::Thread`].
pub struct Thread {
    /// A handle is often left in a waiter's frame, which may be gone by the time of the `unpark`.
    handle: Mortal,
    slot: Tid,
    id: ThreadId,
    name: Option<Arc<str>>,
    /// As the first thread is in std, and none is in loom.
    is_called_main: bool,
}

/// As [`std::thread::ThreadId`]. It depends only on who spawned the thread, and after how many
/// others, so it is the same in every execution.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ThreadId(u64);

/// A number for the thread, as in shuttle. The main thread is 0, and those that it starts count from
/// 1. Any other has a large number, since its place among all threads depends on the schedule.
impl From<ThreadId> for usize {
    #[track_caller]
    fn from(id: ThreadId) -> Self {
        runtime::inspect(|world| {
            let place = numbered(world).position(|slot| world[slot].lineage == id.0);
            place.unwrap_or(id.0 as usize)
        })
    }
}

/// The threads that have small numbers, in order.
pub(crate) fn numbered(world: &World) -> impl Iterator<Item = Tid> {
    let slots = world.spawned().iter().copied();
    slots.filter(|&slot| slot == Tid::MAIN || world[slot].parent == Tid::MAIN)
}

impl ThreadId {
    /// The thread of this execution that has it.
    #[track_caller]
    pub(crate) fn thread(self) -> Option<Thread> {
        let slot = runtime::inspect(|world| {
            (world.spawned().iter().copied()).find(|&slot| world[slot].lineage == self.0)
        });
        slot.map(Thread::in_slot)
    }
}

impl Thread {
    #[inline]
    #[track_caller]
    fn in_slot(slot: Tid) -> Self {
        let handle = Mortal(Object::new());
        runtime::inspect(|world| Self {
            handle,
            slot,
            id: ThreadId(world[slot].lineage),
            name: world[slot].name.as_deref().map(Arc::from),
            is_called_main: slot == Tid::MAIN && !world.settings.habits.leaves_main_unnamed,
        })
    }

    /// Gives the thread its permit, which ends its next `park`.
    #[track_caller]
    pub fn unpark(&self) {
        self.handle.0.check_touch();
        let permit = runtime::part_of(self.slot, Part::Permit);
        update(permit, &UNPARK, 0, Order::Release, Site::caller());
    }

    /// What tells it from the other threads of its execution.
    #[must_use]
    pub fn id(&self) -> ThreadId {
        self.id
    }

    /// The name that its [`Builder`] gave it. The thread that runs the model's closure is "main".
    #[must_use]
    pub fn name(&self) -> Option<&str> {
        let default = self.is_called_main.then_some("main");
        self.name.as_deref().or(default)
    }
}

impl Clone for Thread {
    #[track_caller]
    fn clone(&self) -> Self {
        self.handle.0.check_touch();
        Self {
            is_called_main: self.is_called_main,
            handle: Mortal(Object::new()),
            slot: self.slot,
            id: self.id,
            name: self.name.clone(),
        }
    }
}

impl std::fmt::Debug for Thread {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let mut out = f.debug_struct("Thread");
        out.field("id", &self.id).field("name", &self.name());
        out.finish_non_exhaustive()
    }
}

/// The calling thread.
#[must_use]
#[track_caller]
pub fn current() -> Thread {
    Thread::in_slot(runtime::current())
}

/// Whether the calling thread is unwinding. std's function cannot tell the threads of a model apart.
#[must_use]
pub fn panicking() -> bool {
    runtime::panicking()
}

/// Waits for this thread's permit, and takes it. It may return spuriously.
#[track_caller]
pub fn park() {
    park_with(Escape::Spurious);
}

/// As [`park`], but may time out. No real time passes.
#[track_caller]
pub fn park_timeout(dur: Duration) {
    if !park_with(Escape::Timeout) {
        clock::pass(dur);
    }
}

/// The old form of [`park_timeout`].
#[deprecated = "use `park_timeout`"]
#[track_caller]
pub fn park_timeout_ms(ms: u32) {
    park_timeout(Duration::from_millis(ms.into()));
}

/// Returns whether it took the permit.
#[track_caller]
pub(crate) fn park_with(escape: Escape) -> bool {
    let permit = runtime::part_of(runtime::current(), Part::Permit);
    let park = attempt(&PARK, 0, Site::caller()).escaping(escape);
    !runtime::perform(&park, permit).escaped
}

/// Says that the thread is waiting for another. A random or PCT search may switch threads here.
#[track_caller]
pub fn yield_now() {
    sampled::offer_switch();
    runtime::hint();
}

/// As [`yield_now`]: no real time passes, and a sleep orders nothing.
#[track_caller]
pub fn sleep(dur: Duration) {
    yield_now();
    clock::pass(dur);
}

/// The old form of [`sleep`].
#[deprecated = "use `sleep`"]
#[track_caller]
pub fn sleep_ms(ms: u32) {
    sleep(Duration::from_millis(ms.into()));
}
