//! What a user can say about a program, beside the engine's settings.

use std::path::PathBuf;
use std::time::Duration;

/// How a program is run.
#[derive(Clone, Debug, Default, Hash)]
pub struct Options {
    /// Its arguments, from its own name on.
    pub args: Vec<Vec<u8>>,
    /// Its standard input, if any is given.
    pub stdin: Option<Vec<u8>>,
    /// Whether a variable that has a race is treated as an atomic from then on.
    pub allows_races: bool,
    /// Places, as `FILE:LINE` or `FILE`, whose reads are not checked for races.
    pub allowed_races: Vec<String>,
    /// Whether every operation on the counts of an `Arc` or a `shared_ptr` is an event, and every
    /// access to a stack is recorded.
    pub takes_no_shortcuts: bool,
    /// The longest that a thread is held up for at a time, if not a day.
    pub stall: Option<Duration>,
    /// Whether a block that is neither freed nor reachable at the end is a failure.
    pub checks_leaks: bool,
    /// Whether every order of printing is explored, and the outputs are kept.
    pub lists_outputs: bool,
    /// Whether a program that exits with an error before it has started a thread is taken to lack
    /// some argument, and not to have a bug.
    pub may_lack_arguments: bool,
    /// Reports give paths relative to this folder.
    pub root: PathBuf,
}

impl Options {
    pub(crate) fn stall(&self) -> Duration {
        self.stall.unwrap_or(Duration::from_secs(24 * 3600))
    }
}
