//! Threads, as in [`std::thread`]. As in loom, what goes into one or comes out need not be `Send`.

use std::io;

use threadbare::internal::spawn_local;
pub use threadbare::thread::{
    AccessError, JoinHandle, LocalKey, Thread, ThreadId, current, panicking, park, yield_now,
};

/// Starts a thread.
#[inline]
#[track_caller]
pub fn spawn<F: FnOnce() -> T + 'static, T: 'static>(f: F) -> JoinHandle<T> {
    spawn_local(threadbare::thread::Builder::new(), f)
}

/// As [`std::thread::Builder`].
#[derive(Debug)]
pub struct Builder(threadbare::thread::Builder);

impl Builder {
    /// A builder of a thread with no name.
    #[allow(clippy::new_without_default, reason = "as in loom")]
    pub fn new() -> Self {
        Self(threadbare::thread::Builder::new())
    }

    /// Names the thread, for traces too.
    pub fn name(self, name: String) -> Self {
        Self(self.0.name(name))
    }

    /// The least size of its stack.
    pub fn stack_size(self, size: usize) -> Self {
        Self(self.0.stack_size(size))
    }

    /// Starts the thread. It never fails.
    #[track_caller]
    pub fn spawn<F: FnOnce() -> T + 'static, T: 'static>(self, f: F) -> io::Result<JoinHandle<T>> {
        Ok(spawn_local(self.0, f))
    }
}
