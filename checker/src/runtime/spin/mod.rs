//! Loops, seen from outside.
//!
//! There is no source to analyse, so a loop is an operation that comes round again: [`round`] finds
//! what lay between, and what that changed. The rest is found out by probes, in runs of their own.
//!
//! | question | asked through | answered by |
//! |---|---|---|
//! | Is it `for _ in 0..100` or `while !ready()`? | [`World::verdict`](super::World::verdict) | [`oracle`], which lets the thread [`coast`] alone on its [`past`] |
//! | Is the thread back where it was? | [`World::fruit`](super::World::fruit) | [`watch`], and a [`trial`] with the round and without |
//! | Are threads that all loop stuck? | [`World::may_get_on`](super::World::may_get_on) | a [`trial`] |

mod coast;
mod oracle;
mod past;
mod probe;
mod round;
mod trial;
mod watch;

use crate::graph::{Site, Tid};
pub(crate) use oracle::{CLOCK_ROUNDS, DOUBTS_WAITS, HAS_WAITS, Verdict};
pub(crate) use round::{Footprint, ROUNDS_TO_SETTLE, Round};
pub(crate) use trial::Fruit;
pub(super) use trial::Trial;
pub(crate) use watch::is_compiled_literally;

/// All that is known about the program's loops.
#[derive(Debug, Default)]
pub(super) struct Loops {
    pub(super) coast: coast::Coast,
    oracle: oracle::Oracle,
    watch: Option<watch::Watch>,
    /// Whether this run is a probe, which is no part of any execution.
    pub(super) is_probing: bool,
    /// Whether a thread of this run has been spawned by code that [is literal](is_compiled_literally).
    pub(super) is_literal: bool,
}

impl Loops {
    #[inline]
    pub(super) fn begin_execution(&mut self) {
        self.oracle.begin_execution();
    }

    #[inline]
    pub(super) fn is_watching(&self) -> bool {
        self.watch.is_some()
    }

    #[inline]
    pub(super) fn note_hint(&mut self, thread: Tid, site: Site) {
        if let Some(watch) = &mut self.watch {
            watch.note_hint(thread, site);
        }
    }
}

/// A question that needs runs of its own.
/// It is boxed because every answer of a scheduler has room for one.
pub(crate) type Probe = Box<Question>;

#[derive(Debug)]
pub(crate) enum Question {
    /// Whether a thread leaves its loop.
    Leaves(oracle::Attempt),
    /// Whether it shows that a thread went this round, and the key to keep the answer under.
    Shows(Tid, Round, u64),
    /// Whether any thread gets to its end.
    GetsOn,
}

/// Whether `value` may be a pointer, which differs between runs that are otherwise the same.
#[inline]
pub(crate) fn looks_like_address(value: u64) -> bool {
    let lowest = if usize::BITS == 64 { 1 << 32 } else { 1 << 16 };
    (lowest..1 << 57).contains(&value)
}
