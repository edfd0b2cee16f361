//! One trait for each kind of primitive. Whatever implements one can be run through the contract
//! for its kind, in `threadbare-contracts`.
//!
//! The methods are not `#[track_caller]` here, since every implementation would inherit that, and
//! a trace could no longer point at the lines inside it.

use std::time::Duration;

/// A lock with no data attached. [`Mutex`](crate::Mutex) adds the data and a guard.
pub trait Lock: Send + Sync + 'static {
    /// A lock that nobody holds.
    fn new() -> Self;

    /// Waits until the caller is the only holder. It then sees all that earlier holders wrote.
    fn lock(&self);

    /// Gives the lock up. The caller must hold it.
    fn unlock(&self);
}

/// A [`Lock`] that unsafe code may rely on.
///
/// # Safety
/// So long as only the holder unlocks, at most one thread holds the lock, and each `unlock`
/// happens before the next `lock` returns.
pub unsafe trait TrustedLock: Lock {}

/// A lock for a fixed number of threads, each of which says who it is, as in Peterson's algorithm.
pub trait SeatedLock: Send + Sync + 'static {
    /// How many threads may use the lock. Their seats are `0..SEATS`.
    const SEATS: usize;

    /// A lock that nobody holds.
    fn new() -> Self;

    /// [`Lock::lock`], by the one thread in `seat`.
    fn lock(&self, seat: usize);

    /// [`Lock::unlock`], by the one thread in `seat`.
    fn unlock(&self, seat: usize);
}

/// A lock that is held for the length of a closure.
pub trait ScopedLock: Send + Sync + 'static {
    /// A lock that nobody holds.
    fn new() -> Self;

    /// Calls `inside` once, with the lock held.
    fn with(&self, inside: &mut dyn FnMut());
}

/// A condition variable with Mesa semantics: a thread that wakes must test its condition again.
pub trait Condvar: Send + Sync + 'static {
    /// The lock that protects the condition.
    type Lock: Lock;

    /// A condition variable with no waiters.
    fn new() -> Self;

    /// Unlocks and sleeps as one step, then locks again. It may wake for no reason.
    fn wait(&self, lock: &Self::Lock);

    /// Wakes at least one of the threads that are waiting now, if there are any.
    fn notify_one(&self);

    /// Wakes every thread that is waiting now.
    fn notify_all(&self);
}

/// A [`Condvar`] whose waiters can give up.
pub trait TimedCondvar: Condvar {
    /// [`Condvar::wait`] with a time limit. Returns `true` if the time ran out.
    fn wait_timeout(&self, lock: &Self::Lock, timeout: Duration) -> bool;
}

/// A [`Condvar`] that unsafe code may rely on.
///
/// # Safety
/// A wait, timed or not, unlocks only the caller's hold, and returns with the lock held again.
pub unsafe trait TrustedCondvar: Condvar {}

/// A counting semaphore.
pub trait Semaphore: Send + Sync + 'static {
    /// A semaphore with this many permits.
    fn new(permits: usize) -> Self;

    /// Waits for a permit and takes it (P). The caller then sees what its releaser wrote.
    fn acquire(&self);

    /// Adds a permit (V). Any thread may.
    fn release(&self);
}

/// A barrier that can be used round after round.
pub trait Barrier: Send + Sync + 'static {
    /// A barrier for this many threads, at least one.
    fn new(threads: usize) -> Self;

    /// Waits until all the threads have arrived. Each then sees what the others wrote before.
    fn wait(&self);
}

/// A lock for many readers or one writer, with no data attached.
pub trait RwLock: Send + Sync + 'static {
    /// A lock that nobody holds.
    fn new() -> Self;

    /// Waits until no writer holds the lock.
    fn read_lock(&self);

    /// Ends the caller's read.
    fn read_unlock(&self);

    /// Waits until nobody else holds the lock.
    fn write_lock(&self);

    /// Ends the caller's write.
    fn write_unlock(&self);
}

/// An [`RwLock`] that unsafe code may rely on.
///
/// # Safety
/// So long as only holders unlock, a writer holds the lock alone. Its hold happens after every
/// earlier hold, and before every later one.
pub unsafe trait TrustedRwLock: RwLock {}

/// A reader-writer lock that is held for the length of a closure.
pub trait ScopedRwLock: Send + Sync + 'static {
    /// A lock that nobody holds.
    fn new() -> Self;

    /// Calls `inside` once, while no writer holds the lock.
    fn with_read(&self, inside: &mut dyn FnMut());

    /// Calls `inside` once, while nobody else holds the lock.
    fn with_write(&self, inside: &mut dyn FnMut());
}

/// A bounded first-in, first-out queue for any number of producers and consumers.
pub trait Buffer<T>: Send + Sync + 'static {
    /// An empty buffer with room for `capacity` items, at least one.
    fn new(capacity: usize) -> Self;

    /// Waits for room, then adds `item`.
    fn put(&self, item: T);

    /// Waits for an item, then removes the oldest.
    fn take(&self) -> T;
}

/// An unbounded first-in, first-out queue for any number of producers and consumers.
pub trait Queue<T>: Send + Sync + 'static {
    /// An empty queue.
    fn new() -> Self;

    /// Adds `item`, without waiting for room.
    fn put(&self, item: T);

    /// Waits for an item, then removes the oldest.
    fn take(&self) -> T;
}

/// An unbounded last-in, first-out stack.
pub trait Stack<T>: Send + Sync + 'static {
    /// An empty stack.
    fn new() -> Self;

    /// Adds `item` on top.
    fn push(&self, item: T);

    /// Removes the top item, if there is one.
    fn pop(&self) -> Option<T>;
}

/// A gate that opens for good once it has been counted down to zero.
pub trait Latch: Send + Sync + 'static {
    /// A latch that opens after `count` calls of `count_down`.
    fn new(count: usize) -> Self;

    /// Lowers the count, which must be above zero. It does not wait.
    fn count_down(&self);

    /// Waits until the count is zero. The caller then sees what those who lowered it wrote before.
    fn wait(&self);
}

/// A channel for one item. The thread that makes it is the one that receives.
pub trait OneShot<T>: Send + Sync + 'static {
    /// A channel with nothing in it.
    fn new() -> Self;

    /// Leaves `item` for the receiver, without waiting. It is called at most once.
    fn send(&self, item: T);

    /// Waits for the item, and takes it. It is called at most once.
    fn receive(&self) -> T;
}

/// Threads that run the tasks that they are given.
pub trait Pool: Send + Sync + 'static {
    /// A pool of this many threads, at least one.
    fn new(workers: usize) -> Self;

    /// Has one of the threads run `task`.
    fn execute(&self, task: Box<dyn FnOnce() + Send>);

    /// Waits until every task has ended. Nothing is called after it.
    fn shutdown(&self);
}
