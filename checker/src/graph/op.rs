//! What a thread asks for, before the search has decided how it turns out.

use std::sync::atomic::Ordering;

use super::Site;

/// The kinds of event.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Kind {
    Load,
    /// Writes `operands[0]`.
    Store,
    /// Reads a value, and lets its [`Rule`] decide in the same step what to write.
    Update,
    Fence,
    Spawn,
    /// Waits for the end of the thread in `operands[0]`.
    Join,
    End,
    /// Draws a number below `operands[0]`. Its [`Escape`] says what a number above 0 stands for.
    Choice,
    /// Repeats the thread's last round of a loop, for up to `operands[0]` operations, against the
    /// stores that it has read already.
    Coast,
    /// Breaks up a long stretch of hints and cell accesses, so that it can be seen to be a loop.
    Pause,
    /// A false assumption: it can never be performed, and the execution does not count.
    Assume,
}

/// A memory ordering.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[repr(u8)]
pub(crate) enum Order {
    Relaxed = 0,
    Acquire = 1,
    Release = 2,
    AcqRel = 3,
    SeqCst = 7,
}

impl Order {
    #[inline(always)]
    pub(crate) fn acquires(self) -> bool {
        self as u8 & Self::Acquire as u8 != 0
    }

    #[inline(always)]
    pub(crate) fn releases(self) -> bool {
        self as u8 & Self::Release as u8 != 0
    }
}

impl From<Ordering> for Order {
    #[inline]
    fn from(ordering: Ordering) -> Self {
        match ordering {
            Ordering::Relaxed => Self::Relaxed,
            Ordering::Acquire => Self::Acquire,
            Ordering::Release => Self::Release,
            Ordering::AcqRel => Self::AcqRel,
            _ => Self::SeqCst,
        }
    }
}

/// What an update does with the value that it reads.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Effect {
    Write(u64),
    /// Only reads, as a failed compare-and-swap does.
    Keep,
    /// Cannot go ahead on this value. The thread sleeps until another is written.
    Block,
}

/// Whose operation a rule describes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Class {
    /// An operation on one of the user's atomics, or a fence.
    Atomic,
    /// An operation of a modelled object, or of a thread. Only these may block, and their location
    /// must be written by updates alone: the search relies on each write reading the one before.
    Object,
    /// As `Object`, for an operation that gives something back, such as an unlock.
    Cleanup,
    /// As `Object`, for an update whose order among the others makes no difference, because its
    /// thread does nothing more until they have all been made. Only one order is explored.
    Commuting,
}

/// The meaning of an operation. It is a pure function, so that the search can work out on the graph
/// alone what the operation would do with any other value.
#[derive(Debug)]
pub(crate) struct Rule {
    pub(crate) name: &'static str,
    pub(crate) class: Class,
    pub(crate) apply: fn(u64, [u64; 2]) -> Effect,
}

impl Rule {
    /// The rule of an operation that is not an update.
    pub(crate) const fn plain(name: &'static str, class: Class) -> Self {
        Self {
            name,
            class,
            apply: |_, _| Effect::Keep,
        }
    }
}

/// A second way for an operation to turn out.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Escape {
    None,
    /// An update that would write may fail instead, as a spurious event.
    WeakCas,
    /// An update that would block may return instead, as a spurious event.
    Spurious,
    /// An update that would block may time out instead.
    Timeout,
    /// As `Timeout`, for a sleeper whose timing out at once has been offered as a choice already.
    /// Exhaustive search takes it only to bring an execution to an end.
    LateTimeout,
    /// A wait that would return at once may sleep for good instead.
    Sleep,
}

impl Escape {
    /// Whether taking it draws on the budget of spurious events.
    #[inline]
    pub(crate) fn is_spurious(self) -> bool {
        matches!(self, Self::WeakCas | Self::Spurious)
    }
}

/// One request from a thread.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Op {
    pub(crate) rule: &'static Rule,
    pub(crate) site: Site,
    pub(crate) operands: [u64; 2],
    pub(crate) kind: Kind,
    pub(crate) order: Order,
    /// The ordering of an update that does not write.
    pub(crate) failure: Order,
    pub(crate) escape: Escape,
}

impl Op {
    /// A relaxed operation with no operands and no escape.
    #[inline(always)]
    pub(crate) const fn new(kind: Kind, rule: &'static Rule, site: Site) -> Self {
        Self {
            rule,
            site,
            operands: [0; 2],
            kind,
            order: Order::Relaxed,
            failure: Order::Relaxed,
            escape: Escape::None,
        }
    }

    #[inline(always)]
    pub(crate) const fn with(self, first: u64, second: u64) -> Self {
        Self {
            operands: [first, second],
            ..self
        }
    }

    #[inline(always)]
    pub(crate) const fn ordered(self, order: Order, failure: Order) -> Self {
        Self {
            order,
            failure,
            ..self
        }
    }

    #[inline(always)]
    pub(crate) const fn escaping(self, escape: Escape) -> Self {
        Self { escape, ..self }
    }

    /// What this update does on reading `value`.
    #[inline(always)]
    pub(crate) fn effect(&self, value: u64) -> Effect {
        (self.rule.apply)(value, self.operands)
    }

    /// Whether both were written at the same place. The addresses of sites and rules cannot tell,
    /// because they depend on how the program was compiled.
    #[inline(always)]
    pub(crate) fn same_place(&self, other: &Self) -> bool {
        self.site == other.site
            && self.kind == other.kind
            && self.escape == other.escape
            && (std::ptr::eq(self.rule, other.rule) || self.rule.name == other.rule.name)
    }
}
