//! Waiting for a condition: keep state, change it under the lock, and test it again on waking.

pub(super) mod alerts;
pub(super) mod beer;
pub(super) mod buffer;
pub(super) mod disk;
pub(super) mod fifo;
pub(super) mod from_semaphores;
pub(super) mod join;
pub(super) mod polling;
pub(super) mod shared_queue;
