//! A runtime outside this crate that runs the program's code, on stacks and a heap of its own.

use std::fmt::Debug;

use super::context::with_world;
use super::{Ending, Stop};

/// How a run has ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum End {
    /// Its threads have ended, or are left waiting by the first.
    Complete,
    /// No thread gets any further.
    Stuck,
    /// It has failed in another way, or has been cut off.
    Other,
}

/// What a [`Host`] makes of the end of a run.
#[derive(Debug)]
pub struct Ruling(pub(crate) Option<Ending>);

impl Ruling {
    /// The run ends as the engine has found.
    pub const STANDS: Self = Self(None);
    /// It is a whole execution, with nothing wrong.
    pub const COMPLETE: Self = Self(Some(Ending::Complete));

    /// The threads that it has left waiting are in a deadlock.
    pub fn deadlock() -> Self {
        Self(Some(super::Fault::Deadlock.into()))
    }

    /// The search is to start again, with the shortcut `key` ruled out.
    pub fn refine(key: u32) -> Self {
        Self(Some(Ending::Refine(key)))
    }
}

/// What the engine asks of such a runtime.
pub trait Host: Debug + Sync + std::panic::RefUnwindSafe {
    /// Called when a run has stopped. None of its threads will go on.
    fn end_run(&self, end: End) -> Ruling;

    /// A hash of the stack of the thread that ran last.
    fn hash_stack(&self) -> u64;

    /// A hash of the program and of how it is run, which shards and checkpoints must agree on.
    fn identity(&self) -> u64;
}

/// Lets the host, if there is one, have the last word on the run that has stopped.
#[inline]
pub(super) fn end_run() {
    let Some(host) = with_world(|world| world.settings.host) else {
        return;
    };
    let end = with_world(|world| match &world.stop {
        Some(Stop::Ended(Ending::Complete)) => End::Complete,
        Some(Stop::Ended(Ending::Failed(fault))) if fault.is_standstill() => End::Stuck,
        _ => End::Other,
    });
    let Ruling(ending) = host.end_run(end);
    with_world(|world| {
        // They are the engine's own, so dropping them runs nothing of the program's.
        world.locals.clear();
        world.stop = ending.map(Stop::Ended).or(world.stop.take());
    });
}
