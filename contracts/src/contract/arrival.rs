//! Knowing that a thread has begun to wait, which fairness is measured from.
//!
//! From outside, a thread that is slow to call `lock` looks like one that is waiting in it. So a
//! thread counts as waiting from the first time that it spins, yields or sleeps.

use std::cell::RefCell;
use std::sync::Arc;

use threadbare::futex;
use threadbare::sync::atomic::{AtomicU32, Ordering};
use threadbare::thread::{self, JoinHandle, ThreadId};

use super::client::spawn;

std::thread_local! {
    /// The threads of this execution whose first wait is being awaited. Each touches only its own entry.
    static WATCHED: RefCell<Vec<(ThreadId, Arc<AtomicU32>)>> = const { RefCell::new(Vec::new()) };
}

/// Tells the fairness properties that the calling thread is about to spin, yield or sleep.
///
/// [`Checker`](crate::backend::Checker) calls this for you. Code on `threadbare`'s own types needs
/// it only to pass an optional fairness property; at any other time it does nothing.
pub fn about_to_wait() {
    if WATCHED.with_borrow(Vec::is_empty) {
        return;
    }
    let me = thread::current().id();
    let entry = WATCHED.with_borrow_mut(|watched| {
        let place = watched.iter().position(|(thread, _)| *thread == me)?;
        Some(watched.swap_remove(place))
    });
    if let Some((_, arrived)) = entry {
        let _call = threadbare::trace::call("begin waiting");
        arrived.store(1, Ordering::Release);
        futex::wake_all(&arrived);
    }
}

/// Forgets what an abandoned execution may have left behind.
pub(super) fn reset() {
    WATCHED.with_borrow_mut(Vec::clear);
}

/// Starts a client's thread, and returns once it has begun to wait, or has ended without waiting.
pub(super) fn spawn_until_waiting<T: Send + 'static>(
    index: usize,
    body: impl FnOnce() -> T + Send + 'static,
) -> JoinHandle<T> {
    let arrived = Arc::new(AtomicU32::new(0).named("waiting"));
    let flag = arrived.clone();
    let thread = spawn(index, move || {
        let entry = (thread::current().id(), flag);
        WATCHED.with_borrow_mut(|watched| watched.push(entry));
        let result = body();
        about_to_wait();
        result
    });
    let _call = threadbare::trace::call("see it waiting");
    while arrived.load(Ordering::Acquire) == 0 {
        futex::wait(&arrived, 0);
    }
    thread
}
