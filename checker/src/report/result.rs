//! The result of a check.

use std::time::Duration;

use super::{Failure, MemoryModel, Shard, Strategy};

/// The result of a check. Its `Display` is the text that users read.
#[derive(Clone, Debug)]
#[non_exhaustive]
#[must_use]
pub struct Report {
    /// Which of the four results it is.
    pub verdict: Verdict,
    /// The memory model that it holds for.
    pub memory: MemoryModel,
    /// How many spurious events one execution was allowed.
    pub spurious: u32,
    /// How executions were chosen.
    pub strategy: Strategy,
    /// The seed, which matters to random strategies only.
    pub seed: u64,
    /// How many executions were explored, a failing one included.
    pub executions: u64,
    /// How often the search started the closure. Loops make it more than `executions`.
    pub runs: u64,
    /// How long the search took.
    pub elapsed: Duration,
    /// What was taken for granted.
    pub assumptions: Vec<Assumption>,
    /// Reasons to doubt that the test says what its author meant.
    pub warnings: Vec<String>,
    /// The share of the search that this was, if it was not the whole.
    pub shard: Option<Shard>,
    /// For a shard, the word that [`merge`](crate::model::merge) looks for. The report's text has it too.
    pub receipt: Option<String>,
}

/// The four results.
#[derive(Clone, Debug)]
pub enum Verdict {
    /// Every execution was explored, and none fails.
    Verified,
    /// The executions that were asked for were explored, and none fails.
    NoBugFound,
    /// An execution fails.
    Failed(Box<Failure>),
    /// The search could not be finished. This is never a pass.
    Incomplete(Incomplete),
}

/// Why a search could not be finished.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Incomplete {
    /// The kind of obstacle.
    pub reason: Reason,
    /// What happened, and what to do about it.
    pub message: String,
    /// Replays the execution that met a limit, if one did.
    pub token: Option<String>,
    /// The shell command that replays that token.
    pub command: Option<String>,
}

/// The kinds of obstacle to a search.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Reason {
    /// One execution has too many steps.
    Steps,
    /// One execution has too many threads.
    Threads,
    /// There are too many executions.
    Executions,
    /// Time ran out.
    Time,
    /// The program did different things after reading the same values.
    Nondeterminism,
    /// The program does something that cannot be checked.
    Unsupported,
    /// A setting, a token or a stored file cannot be used.
    BadInput,
    /// No execution was left to verify: `assume` ruled them all out, or all need too many rounds of
    /// a loop.
    NoExecution,
}

/// Something that the search took for granted about a loop, or about some threads.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Assumption {
    /// What was assumed.
    pub kind: AssumptionKind,
    /// The file of an operation in the loop, or of the spawn.
    pub file: String,
    /// The line of that operation.
    pub line: u32,
    /// Up to how many fruitless rounds it was checked, rather than assumed.
    pub rounds: u32,
}

/// The kinds of assumption.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum AssumptionKind {
    /// The loop only waits: how often it goes round makes no difference afterwards.
    Wait,
    /// The loop gives up after many tries, and it makes no difference which of them succeeds.
    Retry,
    /// The loop changes something in every round and never ends by itself, and more rounds than
    /// were explored show nothing new.
    Busy,
    /// The test cannot tell apart the threads of one [`spawn_identical`](crate::thread::spawn_identical).
    Identical,
}

impl Report {
    /// Whether no bug was found by a search that did all it was asked to.
    pub fn passed(&self) -> bool {
        matches!(self.verdict, Verdict::Verified | Verdict::NoBugFound)
    }

    /// Whether every execution was explored, and none fails.
    pub fn is_verified(&self) -> bool {
        matches!(self.verdict, Verdict::Verified)
    }

    /// The failure, if there is one.
    pub fn failure(&self) -> Option<&Failure> {
        match &self.verdict {
            Verdict::Failed(failure) => Some(failure),
            _ => None,
        }
    }

    /// Why the search could not be finished, if it could not.
    pub fn incomplete(&self) -> Option<&Incomplete> {
        match &self.verdict {
            Verdict::Incomplete(incomplete) => Some(incomplete),
            _ => None,
        }
    }
}
