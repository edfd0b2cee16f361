//! A failure as plain data: all that a report says.

use super::{Location, MemoryModel, Trace, named_enum};

named_enum! {
    /// What went wrong.
    Symptom {
        /// A thread panicked.
        Assertion = "assertion",
        /// Two accesses to a cell, at least one a write, have no order.
        DataRace = "data race",
        /// Threads wait for ever.
        Deadlock = "deadlock",
        /// Threads loop for ever.
        Livelock = "livelock",
        /// A primitive was used against its rules.
        Misuse = "misuse",
        /// Something was never dropped.
        Leak = "leak",
        /// An object was used after it had been dropped.
        UseAfterFree = "use after free",
        /// A thread did what ends a process, such as following a bad pointer.
        Crash = "crash",
        /// A thread read or wrote outside of any variable or block.
        OutOfBounds = "out of bounds",
    }
}

named_enum! {
    /// Why it went wrong, where the evidence shows that.
    Cause {
        /// A wake came before its sleeper was asleep, or went to the wrong thread.
        LostWakeup = "lost wakeup",
        /// A wait returned, and the thread went on without testing its condition again.
        MissingRecheck = "missing recheck",
        /// Each of some threads holds what the next one wants.
        LockCycle = "lock cycle",
        /// No interleaving of the threads' steps gives this execution.
        Reordering = "reordering",
        /// One side of a race frees the memory, and can come first.
        UseAfterFree = "use after free",
    }
}

/// A failing execution, shrunk and explained. Its `Display` is the plain text of the report.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Failure {
    /// What went wrong.
    pub symptom: Symptom,
    /// Why, if the evidence shows it.
    pub cause: Option<Cause>,
    /// What happened in one line, such as ``main sleeps forever on `finished` ``.
    pub summary: String,
    /// The text of the panic, the misuse or the leak.
    pub message: Option<String>,
    /// The line at which it showed.
    pub location: Option<Location>,
    /// The diagnosis.
    pub explanation: Vec<Sentence>,
    /// Stronger orderings with which the test has been verified. A replay looks for none.
    pub fix: Vec<OrderingChange>,
    /// The execution.
    pub trace: Trace,
    /// Replays it, in any build and on any machine.
    pub token: String,
    /// The shell command that replays it.
    pub command: String,
    /// How often a thread that could have gone on was switched away from.
    pub preemptions: u32,
    /// How many accesses passed over a newer store.
    pub stale_reads: u32,
    /// How many wakes and failures of a weak compare-and-swap were spurious.
    pub spurious_events: u32,
    /// The memory model of the check.
    pub memory: MemoryModel,
    /// Which execution of the search was the first to fail. It is 0 for a replay.
    pub execution: u64,
    /// The HTML page that was written for it, if one was asked for.
    pub page: Option<String>,
}

impl Failure {
    /// The symptom, the cause and the summary, in one line.
    pub fn headline(&self) -> String {
        match self.cause {
            Some(cause) => format!("{} ({cause}): {}", self.symptom, self.summary),
            None => format!("{}: {}", self.symptom, self.summary),
        }
    }
}

/// One statement of a diagnosis.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Sentence {
    /// Its parts, which are printed with nothing between them.
    pub spans: Vec<Span>,
}

/// A part of a sentence.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Span {
    /// Words.
    Text(String),
    /// A step of the trace, printed as its label in brackets.
    Step(usize),
    /// A line of source.
    Location(Location),
}

/// Another memory ordering for one operation in the source.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct OrderingChange {
    /// Where the operation is.
    pub location: Location,
    /// What it is, such as `store` or `compare_exchange (on failure)`.
    pub operation: String,
    /// The ordering that it has.
    pub from: String,
    /// The ordering to give it.
    pub to: String,
}

impl std::fmt::Display for OrderingChange {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let Self {
            location,
            operation,
            from,
            to,
        } = self;
        write!(f, "{location}: {operation}: {from} -> {to}")
    }
}
