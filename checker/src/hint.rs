//! Hints, as in [`std::hint`].

// Which hints there are depends on the compiler.
#[doc(no_inline)]
pub use std::hint::*;

/// Says that the thread is waiting for another. Spin loops are recognised without it, too.
#[track_caller]
#[inline]
pub fn spin_loop() {
    crate::runtime::hint();
}
