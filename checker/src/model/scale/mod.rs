//! Large searches: workers, progress, checkpoints and shards.

mod checkpoint;
mod conduct;
mod identity;
mod merge;
mod progress;
mod receipt;
mod wire;

use std::path::PathBuf;
use std::sync::Arc;

pub(super) use conduct::{Outcome, search};
pub use merge::{Merged, MergedVerdict, merge};
pub use progress::Progress;
pub(super) use progress::advice;
pub(super) use receipt::add_receipt;

use super::{Builder, Shard};
use progress::Observer;

/// The builder's settings for large searches.
#[derive(Clone, Debug, Default)]
pub(crate) struct Scale {
    shard: Option<Shard>,
    checkpoint: Option<PathBuf>,
    observer: Option<Observer>,
    skips_sampling: bool,
}

impl Builder {
    /// Whether a long exhaustive search also runs a few random and PCT schedules, which find most
    /// bugs far sooner. The default is that it does.
    pub fn bugs_first(mut self, sample: bool) -> Self {
        self.scale.skips_sampling = !sample;
        self
    }

    /// Explores only one share of the search. The default is `THREADBARE_SHARD`, such as `3/8`, or
    /// else the whole. A shard never verifies alone: give its report's text to [`merge`].
    pub fn shard(mut self, shard: Shard) -> Self {
        self.scale.shard = Some(shard);
        self
    }

    /// Saves an exhaustive search to this file every second and at a limit, and takes it up from
    /// there if the file exists. The file is removed when the search has a result.
    ///
    /// Limits apply to each sitting afresh. A file that another build, program or settings left is
    /// refused, and kept.
    pub fn checkpoint(mut self, path: impl Into<PathBuf>) -> Self {
        self.scale.checkpoint = Some(path.into());
        self
    }

    /// Calls `observer` about ten times a second during a long search. To estimate the size of an
    /// exhaustive one, a few runs in a hundred are then spent on random probes.
    pub fn on_progress(mut self, observer: impl Fn(&Progress) + Send + Sync + 'static) -> Self {
        self.scale.observer = Some(Observer(Arc::new(observer)));
        self
    }
}
