//! The ways in which a run ends.

use super::{Round, Use};
use crate::graph::{ObjectId, Op, Site, Tid};

#[derive(Clone, Debug)]
pub(crate) enum Ending {
    /// Every thread ran to its end.
    Complete,
    /// It does not count: an assumption was false, or the scheduler had no use for it.
    Discarded,
    Failed(Box<Fault>),
    Limit(Limit),
    /// The program did not do what it did before.
    Diverged(Box<Divergence>),
    /// The search must start again with this key in [`super::Settings::refined`].
    Refine(u32),
    /// The program cannot be checked as it is written. The text says why.
    Unsupported(String),
}

impl From<Fault> for Ending {
    fn from(fault: Fault) -> Self {
        Self::Failed(Box::new(fault))
    }
}

/// A bug in the program.
#[derive(Clone, Debug)]
pub(crate) enum Fault {
    Panic(Tid, Panic),
    Race {
        object: ObjectId,
        earlier: Access,
        later: Access,
    },
    /// An object was used after its drop. `freed` is unknown if its memory shows only that it is gone.
    UseAfterFree {
        object: ObjectId,
        freed: Option<Access>,
        used: Access,
    },
    /// The thread did what ends a process, such as following a bad pointer.
    Crash {
        thread: Tid,
        site: Option<Site>,
        kind: Crash,
        /// Details, or nothing.
        message: String,
    },
    /// No thread can go on. What each waits for is its pending operation.
    Deadlock,
    /// These threads can repeat these rounds for ever, and any others are blocked.
    Livelock(Vec<(Tid, Round)>),
    Misuse {
        thread: Tid,
        site: Site,
        message: String,
    },
    Leak {
        site: Site,
        message: String,
    },
}

impl Fault {
    /// The object and the accesses that it is about, the earlier first.
    pub(crate) fn accesses(&self) -> Option<(ObjectId, Option<Access>, Access)> {
        match *self {
            Self::Race {
                object,
                earlier,
                later,
            } => Some((object, Some(earlier), later)),
            Self::UseAfterFree {
                object,
                freed,
                used,
            } => Some((object, freed, used)),
            _ => None,
        }
    }

    /// Whether memory was used after it had been freed, in a race or not.
    pub(crate) fn is_use_after_free(&self) -> bool {
        let accesses = self.accesses();
        accesses.is_some_and(|(_, earlier, _)| earlier.is_none_or(|it| it.kind.frees()))
    }
}

/// What a thread did that no process survives, or should.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Crash {
    /// It caused a signal, for a reason that is none of the others.
    Signal,
    /// It called `abort`.
    Abort,
    /// It read or wrote through a null pointer.
    NullPointer,
    /// It ran out of stack.
    StackOverflow,
    /// It read or wrote outside of any variable or block.
    OutOfBounds,
    /// It freed what no allocation had returned.
    BadFree,
    /// It is in a loop that reads nothing that another thread could change.
    EndlessLoop,
}

#[derive(Clone, Debug)]
pub(crate) struct Panic {
    pub(crate) message: String,
    /// File, line and column, unless the panic went round the checker's hook.
    pub(crate) location: Option<(String, u32, u32)>,
}

/// An access to memory that is checked for races.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Access {
    pub(crate) thread: Tid,
    /// How many events its thread had had by then.
    pub(crate) after: u32,
    pub(crate) site: Site,
    pub(crate) kind: Use,
}

/// A limit on one execution.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Limit {
    Steps,
    Threads,
    Time,
    /// The system would not give a thread its stack.
    Stack(String),
}

/// Where a replay and its record part.
#[derive(Clone, Debug)]
pub(crate) struct Divergence {
    /// How many events were replayed before it.
    pub(crate) step: usize,
    pub(crate) recorded: Op,
    pub(crate) found: Op,
    /// Whether values that look like addresses are about, so that the allocator may be the cause.
    pub(crate) has_addresses: bool,
}

/// Something that a run which passes does not cover.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Caveat {
    /// This access looked like a race with an owner, and the stack could not say whether it was.
    NoFrameNames(Site),
    /// This read of an address did not synchronise, and objects cannot be dated.
    NoStamps(Site),
    /// Something was never dropped, and may belong to the static that was made here.
    KeptStatic(Site),
    /// The threads that were spawned here were taken to be interchangeable.
    Identical(Site),
    /// `load` could read `store`, if `overtaker` were made before it.
    LoadBuffering {
        load: Site,
        overtaker: Site,
        store: Site,
    },
}
