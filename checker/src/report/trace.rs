//! One execution, step by step. Threads, objects and steps refer to each other by index.

use super::{Location, named_enum};

/// One execution, as a reader sees it.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Trace {
    /// The threads in the order of spawning, main first.
    pub threads: Vec<Thread>,
    /// The objects that the steps use.
    pub objects: Vec<Object>,
    /// The steps in order. A call or a loop comes before the steps inside it.
    pub steps: Vec<Step>,
    /// The threads that can never go on, after a deadlock or a livelock.
    pub waits: Vec<Wait>,
}

/// A thread of a trace.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Thread {
    /// Its name, which no other thread of the trace has.
    pub name: String,
    /// Where it was spawned, unless it is main.
    pub spawned_at: Option<Location>,
}

/// An atomic, a cell, a lock or the like.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Object {
    /// The name that it was given, or that the source has for it.
    pub name: String,
    /// What it is.
    pub kind: ObjectKind,
    /// Where it was created.
    pub created_at: Location,
    /// The value of an atomic before the first step.
    pub initial: Option<String>,
}

named_enum! {
    /// The kinds of object.
    ObjectKind {
        /// An atomic, which may be a futex word too.
        Atomic = "atomic",
        /// Plain memory that is checked for races.
        Cell = "cell",
        /// A mutex or a reader-writer lock.
        Lock = "lock",
        /// A condition variable.
        Condvar = "condvar",
        /// What a thread parks on.
        Permit = "permit",
        /// A channel, a barrier or the like.
        Other = "object",
    }
}

/// One row of a trace.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Step {
    /// Its number: `7`, or `7.2` inside the folded step 7.
    pub label: String,
    /// The thread that takes it.
    pub thread: usize,
    /// What kind of step it is.
    pub action: Action,
    /// The row as it is printed, such as `load ready -> false (Relaxed, initial)`.
    pub text: String,
    /// Its line of source.
    pub location: Option<Location>,
    /// The object that it uses.
    pub object: Option<usize>,
    /// The value that it read from an atomic or a primitive cell. An address is given as `ptr#1`, `ptr#2` and so on.
    pub read: Option<String>,
    /// The value that it wrote to one.
    pub written: Option<String>,
    /// The memory ordering that took effect.
    pub ordering: Option<String>,
    /// The store that it read, or the step that woke it. A read of the initial value has none.
    pub source: Option<usize>,
    /// An earlier step, whose store it did not see yet or landed in front of.
    pub missed: Option<usize>,
    /// The threads that it woke, spawned or joined.
    pub others: Vec<usize>,
    /// The call or loop that it is part of.
    pub parent: Option<usize>,
    /// Whether it is a call or a loop whose steps are shown only on request.
    pub folded: bool,
    /// Whether the explanation refers to it.
    pub key: bool,
    /// Why another thread goes next, if one does.
    pub switch: Option<Switch>,
}

named_enum! {
    /// The kinds of step.
    Action {
        /// An atomic is read, also by an update that fails.
        Load = "load",
        /// An atomic is written.
        Store = "store",
        /// An atomic is read and written in one step.
        Update = "update",
        /// A fence.
        Fence = "fence",
        /// Plain memory is read.
        Read = "read",
        /// Plain memory is created or written.
        Write = "write",
        /// A lock is taken.
        Lock = "lock",
        /// A lock is given back.
        Unlock = "unlock",
        /// The thread finds that it must wait for a lock, a thread or another object.
        Block = "block",
        /// The thread falls asleep in a wait or a park.
        Sleep = "sleep",
        /// A wait or a park ends.
        Resume = "resume",
        /// A notify, a wake or an unpark.
        Wake = "wake",
        /// A thread is started.
        Spawn = "spawn",
        /// A thread has been waited for.
        Join = "join",
        /// The thread ends.
        End = "end",
        /// The thread panics, or misuses a primitive.
        Panic = "panic",
        /// A call, the part of one between two switches, or a run of accesses to one cell.
        Call = "call",
        /// More rounds of a loop.
        Loop = "loop",
        /// Any other operation.
        Other = "other",
    }
}

named_enum! {
    /// Why a thread stops running.
    Switch {
        /// It could have gone on.
        Preempted = "preempted",
        /// It waits for a lock, a thread or a wake.
        Blocked = "blocked",
        /// It has gone round a loop that changed nothing.
        Spins = "spins",
        /// It called `yield_now`, `spin_loop` or `sleep`.
        Yields = "yields",
        /// A thread that it has just spawned starts at once.
        Spawned = "spawned",
        /// It has ended.
        Ended = "ended",
    }
}

/// A node of the wait-for graph, with its edges.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Wait {
    /// The thread that waits.
    pub thread: usize,
    /// The step at which it is stuck.
    pub step: usize,
    /// The object that it waits on. There is none for a join.
    pub object: Option<usize>,
    /// The threads that hold that object, or the one that it joins.
    pub on: Vec<usize>,
}

impl Trace {
    /// The row that stands for `step` while calls are folded: itself, or a call that it is in.
    pub fn row_of(&self, step: usize) -> usize {
        let ancestors = self.ancestors(step);
        let folded = ancestors.filter(|&ancestor| self.steps[ancestor].folded);
        folded.last().unwrap_or(step)
    }

    /// The calls and loops that `step` is in, the innermost first.
    pub(crate) fn ancestors(&self, step: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(self.steps[step].parent, |&at| self.steps[at].parent)
    }
}
