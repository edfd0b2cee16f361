//! An operation together with how it turned out.

use super::{Class, Clock, Kind, LocId, Op, Order, Pos, Tid};

/// How often a thread has come round to an operation.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Laps {
    /// Rounds in a row that led back here.
    pub(crate) all: u32,
    /// The last so many of those changed nothing.
    pub(crate) idle: u32,
    /// The loop is known to be left after this many more operations.
    pub(crate) credit: u32,
}

/// A thread's next operation, bound to its location and ready to be added to the graph.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Step {
    pub(crate) op: Op,
    pub(crate) thread: Tid,
    pub(crate) loc: LocId,
    pub(crate) laps: Laps,
}

/// One way for a step to turn out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Pick {
    /// The place in coherence order of the write that it reads, or that a store comes right after.
    /// The initial value has rank 0.
    pub(crate) rank: u32,
    /// 1 for an operation that takes its escape, the number drawn by a choice, and otherwise 0.
    pub(crate) variant: u32,
}

/// What an event did to its location.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Outcome {
    /// It has no location.
    Local,
    Read,
    Stored,
    /// It read and wrote.
    Updated,
    /// It found that it had to wait. The thread never sees such an event, and it orders nothing: it
    /// tells the search that the thread's next try comes after the write that turned it away.
    Blocked,
}

/// A node of the execution graph.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Event {
    pub(crate) step: Step,
    /// The value written, the number drawn, or the slot of the thread spawned.
    pub(crate) value: u64,
    /// What its thread is told: the value read, the number drawn, or the slot.
    pub(crate) answer: u64,
    /// How many events its thread had before it.
    pub(crate) index: u32,
    /// The event before it in program order. For a thread's first, that is its spawn.
    pub(crate) prev: Pos,
    /// The write that it reads from, or the end of the thread that it joins.
    pub(crate) source: Pos,
    /// The event of an identical thread that it is made to depend on.
    pub(crate) twin: Pos,
    /// The last access to its location that was added before it.
    pub(crate) prev_access: Pos,
    /// For a write, its place in coherence order, from 1.
    pub(crate) rank: u32,
    /// The events of other threads that happen before it.
    pub(crate) hb: Clock,
    /// What a thread learns by acquiring from it.
    pub(crate) released: Clock,
    /// What its thread's last release fence has seen.
    pub(crate) fenced: Clock,
    pub(crate) outcome: Outcome,
    pub(crate) escaped: bool,
    /// When added it took the default: the latest write or place, no escape, the number 0.
    pub(crate) maximal: bool,
    /// It is a read that was taken out and added again, right after the write that it reads.
    pub(crate) revisited: bool,
}

impl Event {
    #[inline(always)]
    pub(crate) fn thread(&self) -> Tid {
        self.step.thread
    }

    #[inline(always)]
    pub(crate) fn kind(&self) -> Kind {
        self.step.op.kind
    }

    #[inline(always)]
    pub(crate) fn writes(&self) -> bool {
        matches!(self.outcome, Outcome::Stored | Outcome::Updated)
    }

    #[inline(always)]
    pub(crate) fn reads(&self) -> bool {
        matches!(self.outcome, Outcome::Read | Outcome::Updated)
    }

    /// Whether it writes, and is no atomic update that puts back the value that it found.
    #[inline]
    pub(crate) fn changes(&self) -> bool {
        let is_atomic = self.step.op.rule.class == Class::Atomic;
        self.writes()
            && !(self.outcome == Outcome::Updated && is_atomic && self.value == self.answer)
    }

    /// The ordering that took effect.
    #[inline(always)]
    pub(crate) fn order(&self) -> Order {
        if self.kind() == Kind::Update && self.outcome != Outcome::Updated {
            self.step.op.failure
        } else {
            self.step.op.order
        }
    }

    /// Whether it is only there for the checker's sake, so that no memory model may see it.
    #[inline]
    pub(crate) fn is_bookkeeping(&self) -> bool {
        self.outcome == Outcome::Blocked
            || matches!(self.kind(), Kind::Choice | Kind::Coast | Kind::Pause)
    }

    /// Whether it may be one of those that a graph counts: `SeqCst` or spurious. Few are.
    #[inline(always)]
    pub(super) fn is_counted(&self) -> bool {
        let op = &self.step.op;
        (op.order as u8 | op.failure as u8) == Order::SeqCst as u8 || self.escaped
    }

    #[inline]
    pub(crate) fn is_spurious(&self) -> bool {
        self.escaped && self.step.op.escape.is_spurious()
    }
}
