//! A thread pool. Write each `todo!()`, then run `threadbare verify` on this file.

use std::thread::JoinHandle;

pub struct ThreadPool {
    workers: Vec<JoinHandle<()>>,
}

impl ThreadPool {
    /// Starts this many threads, which wait for tasks.
    pub fn new(threads: usize) -> Self {
        todo!()
    }

    /// Has one of the threads run `task`, and does not wait for that.
    pub fn execute(&self, task: impl FnOnce() + Send + 'static) {
        todo!()
    }

    /// Waits until every task has ended, and then for the threads.
    pub fn shutdown(self) {
        todo!()
    }
}
