//! The properties and clients of each kind of primitive.
//!
//! Each entry point only wraps the implementation in a trait object. The clients are compiled once,
//! so checking one more implementation costs almost no build time.

mod barrier;
mod condvar;
mod container;
mod fairness;
mod latch;
mod lock;
mod one_shot;
mod pool;
mod queue;
mod rwlock;
mod semaphore;
mod stack;

pub use barrier::{barrier, barrier_of};
pub use condvar::{condvar, timed_condvar};
pub use container::Item;
pub use latch::latch;
pub use lock::{lock, scoped_lock, seated_lock};
pub use one_shot::one_shot;
pub use pool::pool;
pub use queue::{buffer, buffer_of, queue, spsc_ring};
pub use rwlock::{rwlock, scoped_rwlock};
pub use semaphore::{bounded_semaphore, semaphore};
pub use stack::stack;
