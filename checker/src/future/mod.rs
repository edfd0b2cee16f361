//! Futures, wakers and tasks, as in loom and shuttle.
//!
//! A future runs in the thread that [blocks on](block_on) it, and a [spawned](spawn) task has a thread
//! of its own. So tasks interleave at every step, as on an executor with many workers.

mod atomic_waker;
mod executor;
mod task;

use std::future::poll_fn;
use std::task::Poll;

pub use atomic_waker::AtomicWaker;
pub use executor::block_on;
pub use task::{AbortHandle, JoinError, JoinHandle, spawn, spawn_local};

/// Wakes its own task and is pending, once. The task may be cancelled there.
pub async fn yield_now() {
    let mut has_yielded = false;
    poll_fn(|context| {
        if std::mem::replace(&mut has_yielded, true) {
            return Poll::Ready(());
        }
        context.waker().wake_by_ref();
        crate::runtime::hint();
        Poll::Pending
    })
    .await;
}
