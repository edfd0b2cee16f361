//! Whether a buffer's operation that can fail does so instead of waiting.
//!
//! `fn take(&self) -> Option<T>` may give `None` whenever the buffer is empty, or wait and give it
//! only once the buffer is closed. Its source does not say which, so it is tried.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use threadbare::model::Builder;

use crate::kinds::Driver;
use crate::{Call, Reply};

/// More than one thread alone can have.
const MOST_EXECUTIONS: u64 = 100;

/// The name of each operation that can report failure, and yet waits. It must then never fail.
#[derive(Clone, Copy, Default)]
pub(crate) struct Waiting {
    pub(crate) put: Option<&'static str>,
    pub(crate) take: Option<&'static str>,
}

/// Whether `put` fails on a full buffer.
pub(crate) fn put_refuses(builder: Builder) -> bool {
    refuses(builder, |buffer| {
        buffer.instance.call(Call::Put(1));
        buffer.instance.call(Call::Put(2))
    })
}

/// Whether `take` fails on an empty buffer.
pub(crate) fn take_refuses(builder: Builder) -> bool {
    refuses(builder, |buffer| buffer.instance.call(Call::Take))
}

fn refuses(builder: Builder, calls: fn(&Driver) -> Reply) -> bool {
    let refused = AtomicBool::new(false);
    let builder = builder
        .spurious(0)
        .shrink(false)
        .max_executions(MOST_EXECUTIONS);
    // One that waits ends as a deadlock, and any other failure is for the contract to find.
    let _ = builder.run(|| {
        let buffer = Driver::of(1);
        refused.fetch_or(matches!(calls(&buffer), Reply::Refused), Relaxed);
    });
    refused.into_inner()
}
