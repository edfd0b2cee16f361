mod local;
mod scope;
mod spawn;

use std::fmt;
pub use std::thread::Result;
use std::time::Duration;

use crate::host::*;
pub(crate) use local::drop_locals;
pub use local::{AccessError, LocalKey};
pub use scope::{Scope, ScopedJoinHandle, scope};
pub use spawn::{Builder, JoinHandle, spawn};

/// It owns a block, as std's does, so that using one that has been dropped is found.
pub struct Thread(Box<u32>);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ThreadId(u64);

impl Clone for Thread {
    #[inline]
    fn clone(&self) -> Self {
        Self(Box::new(*self.0))
    }
}

impl Thread {
    #[inline]
    pub fn unpark(&self) {
        __threadbare_unpark(*self.0);
    }

    #[inline]
    pub fn id(&self) -> ThreadId {
        ThreadId(__threadbare_thread_id(*self.0))
    }

    pub fn name(&self) -> Option<&str> {
        let mut name = Text(std::ptr::null(), 0);
        __threadbare_thread_name(*self.0, &mut name);
        // SAFETY: the runtime keeps the text that it was given, for good.
        (!name.0.is_null()).then(|| unsafe {
            str::from_utf8_unchecked(std::slice::from_raw_parts(name.0, name.1))
        })
    }
}

impl fmt::Debug for Thread {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut out = f.debug_struct("Thread");
        out.field("id", &self.id()).field("name", &self.name());
        out.finish_non_exhaustive()
    }
}

#[inline]
pub fn current() -> Thread {
    Thread(Box::new(__threadbare_current()))
}

/// The same on every machine, so that a token is good on any.
pub fn available_parallelism() -> std::io::Result<std::num::NonZeroUsize> {
    Ok(const { std::num::NonZeroUsize::new(2).unwrap() })
}

/// With hooks, it would read a count that std changes unseen.
#[inline(never)]
pub fn panicking() -> bool {
    std::thread::panicking()
}

pub fn park() {
    __threadbare_park(FOREVER);
}

pub fn park_timeout(time: Duration) {
    __threadbare_park(nanoseconds(time));
}

#[deprecated = "use `park_timeout`"]
pub fn park_timeout_ms(ms: u32) {
    park_timeout(Duration::from_millis(ms.into()));
}

pub fn yield_now() {
    __threadbare_hint();
}

pub fn sleep(time: Duration) {
    __threadbare_sleep(nanoseconds(time));
}

#[deprecated = "use `sleep`"]
pub fn sleep_ms(ms: u32) {
    sleep(Duration::from_millis(ms.into()));
}
