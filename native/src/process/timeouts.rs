//! Which timeouts can expire while other threads could still run.
//!
//! One that is longer than a thread can be held up for is taken for no timeout at all. If a run then gets
//! stuck, the search starts again, and waits at that place can time out like any others.

use std::time::Duration;

use threadbare::internal::foreign;

use super::{own, warn, with};
use crate::machine::{self, key};

/// Whether a wait for `time`, which the current thread is about to begin, can time out.
pub(crate) fn can_expire(time: Duration) -> bool {
    let stall = machine::with(|machine| machine.options.stall());
    if time <= stall {
        return true;
    }
    let shortcut = key("timeout", machine::with(|machine| machine.place().mark));
    if foreign::is_refined(shortcut) {
        return true;
    }
    warn(format!(
        "timeouts of over {stall:?} were taken not to expire while a thread can run (--stall)"
    ));
    own(|own| own.long_wait = Some(shortcut));
    false
}

/// Comes after a call that may have waited.
#[inline(always)]
pub(crate) fn end_wait() {
    own(|own| own.long_wait = None);
}

/// The shortcut that is to blame for a run that is stuck, if one is.
pub(super) fn blame() -> Option<u32> {
    with(|process| process.threads.iter().find_map(|own| own.long_wait))
}
