//! Waiting on an atomic word, with the signatures of the `atomic-wait` crate.
//!
//! The waits and wakes of one word are totally ordered, and a wait that follows a wake sees the
//! stores made before that wake.

use std::time::Duration;

use crate::graph::{Escape, ObjectId, Order, Site};
use crate::runtime::{self, Call, FutexCall, HAS_SLEEPS, Sleeps};
use crate::sync::atomic::{AtomicU32, Ordering};
use crate::sync::wait_queue::{Open, Queue};
use crate::time::clock;

/// Sleeps until woken, if `word` holds `expected`. It may return spuriously.
#[track_caller]
pub fn wait(word: &AtomicU32, expected: u32) {
    wait_on(word, expected, false);
}

/// As [`wait`], but may time out, and then returns false. No real time passes.
#[track_caller]
pub fn wait_timeout(word: &AtomicU32, expected: u32, timeout: Duration) -> bool {
    let is_in_time = wait_on(word, expected, true);
    if !is_in_time {
        clock::pass(timeout);
    }
    is_in_time
}

#[track_caller]
fn wait_on(word: &AtomicU32, expected: u32, timed: bool) -> bool {
    let id = word.id();
    let _call = Call::enter("futex_wait", id, Site::caller());
    match (sleeps(), timed) {
        (Sleeps::Exact, _) => {}
        (Sleeps::Watched, _) | (Sleeps::Elided, true) => runtime::refine(HAS_SLEEPS),
        (Sleeps::Elided, false) => {
            if runtime::choose(2, Escape::Sleep) == 1 {
                runtime::elide(FutexCall::Sleep(expected), id);
                queue_of(id).doze();
            }
            return true;
        }
    }
    let Some(open) = begin_wait(id) else {
        return true;
    };
    word.load(Ordering::Relaxed) != expected || finish_wait(open, id, timed)
}

/// Locks the queue, for a look at the word, unless the wait returns spuriously.
#[track_caller]
pub(crate) fn begin_wait(id: ObjectId) -> Option<Open> {
    if runtime::choose(2, Escape::Spurious) == 1 {
        return None;
    }
    Some(queue_of(id).open(Order::Acquire))
}

/// Sleeps, since the word was as expected. Returns false if that times out.
#[track_caller]
pub(crate) fn finish_wait(open: Open, id: ObjectId, timed: bool) -> bool {
    if timed && runtime::choose(2, Escape::Timeout) == 1 {
        return false;
    }
    open.join();
    queue_of(id).sleep(timed)
}

#[track_caller]
pub(crate) fn queue_of(object: ObjectId) -> Queue {
    Queue {
        word: runtime::queue_of(object),
        object,
        site: Site::caller(),
    }
}

/// Wakes any one thread that sleeps on `word`.
#[track_caller]
pub fn wake_one(word: &AtomicU32) {
    wake("futex_wake_one", word, false);
}

/// As [`wake_one`], and returns whether a thread was asleep, as Linux's futex does.
#[track_caller]
pub fn try_wake_one(word: &AtomicU32) -> bool {
    // Who sleeps is just what an elided search leaves out.
    if sleeps() == Sleeps::Elided {
        runtime::refine(HAS_SLEEPS);
    }
    wake("futex_wake_one", word, false)
}

/// Wakes every thread that sleeps on `word`.
#[track_caller]
pub fn wake_all(word: &AtomicU32) {
    wake("futex_wake_all", word, true);
}

#[track_caller]
fn wake(name: &'static str, word: &AtomicU32, all: bool) -> bool {
    let id = word.id();
    let _call = Call::enter(name, id, Site::caller());
    if sleeps() == Sleeps::Elided {
        let call = if all {
            FutexCall::WakeAll
        } else {
            FutexCall::WakeOne
        };
        runtime::elide(call, id);
        // A loop of nothing but wakes must still be seen to be one.
        runtime::hint();
        false
    } else {
        queue_of(id).wake(all, Order::Release)
    }
}

fn sleeps() -> Sleeps {
    runtime::inspect(|world| world.settings.sleeps)
}
