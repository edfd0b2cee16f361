//! The engine, for a runtime that owns the program's memory and sees every access to it.
//!
//! Such a runtime finds races and uses after free by itself. It asks for the events, for what happens
//! before what, and for a report. Every function but [`host`] must be called in a model's thread.

mod channel;
mod evidence;
mod objects;
mod word;

use std::time::Duration;

use crate::graph::{Class, Kind, ObjectId, Op, Rule, Site, Tid};
use crate::model::Builder;
use crate::runtime::{self, plain::Sight};
pub use crate::runtime::{End, Host, Ruling, Use};
use crate::time::clock;
pub use channel::Channel;
pub use evidence::{
    Access, Remark, Trouble, annotate, describe_address, fail, is_tracing, log_length,
};
pub use objects::{Arrival, Patience, Right, park, unpark};
pub use word::{Change, Order, Word, fence};

/// Makes the check one of a program that `host` runs. A run that is cut off is then forgotten.
pub fn host(mut builder: Builder, host: &'static dyn Host) -> Builder {
    (builder.sight, builder.host) = (Sight::Direct, Some(host));
    builder.jobs(1).elide_sleeps(false).allow_detached(true)
}

/// Says where the current thread's next events are.
#[inline(always)]
pub fn act_at(site: Site) {
    runtime::set_site(Some(site));
}

/// Says that they are where this crate's types are called.
pub fn act_anywhere() {
    runtime::set_site(None);
}

/// The current thread's slot, which is small, and is the thread's own for one run.
#[inline(always)]
pub fn slot() -> usize {
    runtime::progress().0.index()
}

/// How many events the current thread has had.
#[inline(always)]
pub fn events() -> u32 {
    runtime::progress().1
}

/// How many events of the thread in `slot` happen before what the current one does now.
#[inline(always)]
pub fn seen(slot: usize) -> u32 {
    runtime::events_seen(Tid::new(slot))
}

/// What the current thread is known by in every execution.
pub fn lineage() -> u64 {
    let thread = runtime::current();
    runtime::inspect(|world| world[thread].lineage)
}

/// The [`lineage`] of the thread that the current one would spawn next.
pub fn next_lineage() -> u64 {
    runtime::next_lineage()
}

/// Starts a thread, and returns its slot. `body` does not begin before the caller's next event.
pub fn spawn(body: impl FnOnce() + 'static) -> usize {
    runtime::spawn(Box::new(body)).index()
}

/// Names a thread, for traces.
pub fn name_thread(slot: usize, name: String) {
    runtime::inspect(|world| world[Tid::new(slot)].name = Some(name));
}

/// Waits for the end of a thread.
pub fn join(slot: usize) {
    runtime::join(Tid::new(slot));
}

/// Says that the thread is waiting for another.
pub fn hint() {
    runtime::hint();
}

/// An event that does nothing, so that other threads get their turn.
pub fn pause(site: Site) {
    static PAUSE: Rule = Rule::plain("pause", Class::Object);
    runtime::perform(&Op::new(Kind::Pause, &PAUSE, site), ObjectId::NONE);
}

/// Says that since its last event the thread has changed memory that others can see.
#[inline(always)]
pub fn changed_data() {
    runtime::touched_data(true);
}

/// Says that since its last event the thread has read what another one wrote.
#[inline(always)]
pub fn looked_at_data() {
    runtime::looked_at_data();
}

/// Draws whether an allocation gets the address of a block that has been freed.
pub fn draw_reuse(site: Site) -> bool {
    static REUSE: Rule = Rule::plain("reuse", Class::Object);
    let draw = Op::new(Kind::Choice, &REUSE, site).with(2, 0);
    runtime::perform(&draw, ObjectId::NONE).value == 1
}

/// Reads the thread's clock, which may first `leap`: the time since the execution began.
pub fn now(leap: Duration) -> Duration {
    clock::read_or_leap(leap) - clock::START
}

/// Says that the thread has slept, or waited in vain, for so long.
pub fn pass(time: Duration) {
    clock::pass(time);
}

/// Whether the shortcut `key`, which must be below 2³¹, has been ruled out for this program.
#[inline]
pub fn is_refined(key: u32) -> bool {
    runtime::is_refined(|| key)
}

/// The highest of some shortcuts that has been ruled out.
pub fn highest_refined(keys: std::ops::Range<u32>) -> Option<u32> {
    runtime::inspect(|world| {
        world
            .settings
            .refined
            .iter()
            .copied()
            .filter(|key| keys.contains(key))
            .max()
    })
}

/// Starts the search again, with the shortcut `key` ruled out.
pub fn refine(key: u32) -> ! {
    runtime::stop(runtime::Ending::Refine(key))
}

/// Ends the run if the time for the search is up.
#[cold]
pub fn mind_the_time() {
    let deadline = runtime::inspect(|world| world.settings.deadline);
    if deadline.is_some_and(|at| std::time::Instant::now() >= at) {
        runtime::stop(runtime::Ending::Limit(runtime::Limit::Time));
    }
}
