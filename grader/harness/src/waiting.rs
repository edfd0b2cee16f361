//! What one thread alone can find out about a buffer or a semaphore: when its operations stop, and whether they then
//! fail or wait.
//!
//! `fn take(&self) -> Option<T>` may give `None` whenever the buffer is empty, or wait and give it
//! only once the buffer is closed. Its source does not say which, so it is tried.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};

use threadbare::model::{Builder, Symptom};

use crate::kinds::Driver;
use crate::manner::manner;
use crate::{Call, Reply};

/// More than one thread alone can have.
const MOST_EXECUTIONS: u64 = 100;

/// What came of putting items into a new buffer.
pub(crate) struct Filling {
    /// Whether its constructor returned.
    pub(crate) is_made: bool,
    /// How many went in before `put` waited, failed or panicked.
    pub(crate) items: usize,
    pub(crate) is_refused: bool,
    pub(crate) has_panicked: bool,
}

/// Puts up to `most` items into a buffer that is made with `size`.
pub(crate) fn fill(builder: &Builder, size: usize, most: usize) -> Filling {
    repeat(builder, size, most, || Call::Put(1))
}

/// How many permits a new semaphore gives out, up to `most`.
pub(crate) fn permits(builder: &Builder, most: usize) -> usize {
    repeat(builder, 0, most, || Call::Acquire).items
}

fn repeat(builder: &Builder, size: usize, most: usize, call: fn() -> Call<'static>) -> Filling {
    let [is_made, is_refused] = [false; 2].map(AtomicBool::new);
    let items = AtomicUsize::new(0);
    let symptom = try_out(builder, || {
        let driver = Driver::of(size);
        is_made.store(true, Relaxed);
        // Without this its rounds would look like those of a wait.
        let count = threadbare::sync::atomic::AtomicUsize::new(0);
        while count.fetch_add(1, Relaxed) < most {
            if matches!(driver.instance.call(call()), Reply::Refused) {
                return is_refused.store(true, Relaxed);
            }
            items.fetch_max(count.load(Relaxed), Relaxed);
        }
    });
    Filling {
        is_made: is_made.into_inner(),
        items: items.into_inner(),
        is_refused: is_refused.into_inner(),
        has_panicked: symptom == Some(Symptom::Assertion),
    }
}

/// Whether `take` fails on an empty buffer.
pub(crate) fn take_refuses(builder: &Builder) -> bool {
    let refused = AtomicBool::new(false);
    try_out(builder, || {
        let reply = Driver::empty().instance.call(Call::Take);
        refused.fetch_or(matches!(reply, Reply::Refused), Relaxed);
    });
    refused.into_inner()
}

/// Whether its constructor takes `size`.
pub(crate) fn is_made(builder: &Builder, size: usize) -> bool {
    let is_made = AtomicBool::new(false);
    try_out(builder, || {
        // Ending a pool is for the contract to try.
        std::mem::forget(Driver::of(size));
        is_made.store(true, Relaxed);
    });
    is_made.into_inner()
}

fn try_out(builder: &Builder, body: impl Fn() + Sync) -> Option<Symptom> {
    let builder = builder.clone().spurious(0).shrink(false);
    // One that waits ends as a deadlock, and any other failure is for the contract to find.
    let report = (manner().runner)(&builder.max_executions(MOST_EXECUTIONS), &body);
    report.failure().map(|failure| failure.symptom)
}
