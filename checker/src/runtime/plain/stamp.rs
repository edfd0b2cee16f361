//! Where and when a `const fn` was called.
//!
//! A constructor that is `const` cannot call the runtime or read a thread-local. But it can take the
//! address of a local, which names a stack and so a thread, and it can read a `static` clock. It must
//! do neither while the compiler evaluates a constant.

use std::hint::black_box;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// It only runs while some search [dates](super::births) its objects.
static CLOCK: AtomicUsize = AtomicUsize::new(0);

const TIME_BITS: u32 = 26;
/// Times are known modulo this.
pub(super) const PERIOD: usize = 1 << TIME_BITS;
/// Stacks are made of pages of at least this many address bits.
const PAGE_BITS: u32 = 12;
/// The bit that every stamp has, and no tag of an object.
const STAMPED: u64 = 1 << 62;

/// A page of the caller's stack and the time, in a word. It is 0 if they are unknown.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::runtime) struct Stamp(u64);

impl Stamp {
    pub(in crate::runtime) const NONE: Self = Self(0);

    #[inline]
    pub(in crate::runtime) const fn now() -> Self {
        if !is_run_time() {
            return Self::NONE;
        }
        let page = stack_address() as u64 >> PAGE_BITS;
        if page >= STAMPED >> TIME_BITS {
            return Self::NONE;
        }
        // SAFETY: it is an aligned word, and the compiler is not told which. A `const fn` has no
        // atomic load, so this may race with another model's tick, and read either value.
        let time = black_box(unsafe { *black_box(CLOCK.as_ptr()) });
        Self(STAMPED | page << TIME_BITS | (time % PERIOD) as u64)
    }

    /// The stamp in an object's tag, unless an execution has put its own tag there.
    #[inline]
    pub(in crate::runtime) fn in_tag(tag: u64) -> Option<Self> {
        (tag == 0 || tag & STAMPED != 0).then_some(Self(tag))
    }

    #[inline]
    pub(in crate::runtime) const fn tag(self) -> u64 {
        self.0
    }

    pub(super) fn address(self) -> usize {
        ((self.0 & !STAMPED) >> TIME_BITS << PAGE_BITS) as usize
    }

    /// How long after `start` it was made, if that was less than a [`PERIOD`].
    pub(super) fn since(self, start: usize) -> usize {
        (self.0 as usize).wrapping_sub(start) % PERIOD
    }
}

/// Moves the clock on, and returns a time that this OS thread's earlier stamps are all before.
pub(super) fn tick() -> usize {
    CLOCK.fetch_add(1, Relaxed).wrapping_add(1)
}

/// An address in the caller's stack. It must not be evaluated in a constant.
#[inline(always)]
pub(super) const fn stack_address() -> usize {
    let local = 0_u8;
    let pointer = black_box(&raw const local);
    // SAFETY: at run time any pointer is a valid number. A `const fn` has no cast for this.
    unsafe { (&raw const pointer).cast::<usize>().read() }
}

/// Processors keep the payload of a NaN through a sum, and the compiler's interpreter does not. If
/// the two ever agree, this is always false, and nothing is stamped.
#[inline(always)]
const fn is_run_time() -> bool {
    #[inline(always)]
    const fn sum() -> u32 {
        (black_box(f32::from_bits(0x7fc0_1234)) + 1.0).to_bits()
    }
    sum() != const { sum() }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_constant_has_no_stamp() {
        static IN_A_STATIC: Stamp = Stamp::now();
        assert_eq!([const { Stamp::now() }, IN_A_STATIC], [Stamp::NONE; 2]);
    }

    #[test]
    #[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
    fn a_stamp_holds_its_stack_and_its_time() {
        let (start, stamp, end) = (tick(), Stamp::now(), tick());
        assert!(stamp.since(start) < end - start);
        assert!(stamp.address().abs_diff(stack_address()) < 2 << PAGE_BITS);
        assert_eq!(Stamp::in_tag(stamp.tag()), Some(stamp));
    }
}
