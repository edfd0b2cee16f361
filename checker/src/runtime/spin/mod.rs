//! Loops, seen from outside.
//!
//! There is no source to analyse, so a loop is an operation that comes round again: [`round`] finds
//! what lay between, and what that changed. `for _ in 0..100` and `while !ready()` look the same
//! until one of them ends, so [`oracle`] tries it out, by letting the thread [`coast`] alone against
//! the stores that it has read.

mod coast;
mod oracle;
mod past;
mod round;

pub(super) use coast::Coast;
pub(super) use oracle::Oracle;
pub(crate) use oracle::{CLOCK_ROUNDS, DOUBTS_WAITS, HAS_WAITS, Probe, Verdict};
pub(crate) use round::{Footprint, Round};

/// Whether `value` may be a pointer, which differs between runs that are otherwise the same.
#[inline]
pub(crate) fn looks_like_address(value: u64) -> bool {
    let lowest = if usize::BITS == 64 { 1 << 32 } else { 1 << 16 };
    (lowest..1 << 57).contains(&value)
}
