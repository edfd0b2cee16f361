//! A shortcut for the part of a stack that no other thread uses.
//!
//! Unoptimised Rust makes hundreds of accesses to its own frames for each one to shared memory. Those below
//! a certain depth are not recorded. That loses nothing so long as no other thread comes there, and if one
//! does, the search starts again with the line drawn deeper.

use threadbare::internal::foreign;

use super::{Machine, key};
use crate::gate;

/// The line is moved by so many bytes at a time.
const STRIDE: usize = 512;
const DEPTHS: u32 = 1 << 20;
/// An access that starts just below the line can reach so far above it.
const WIDEST: usize = 16;

/// The first of the keys, one for each depth. The first thread has its own.
fn first_key(slot: usize) -> u32 {
    key("frames", (slot == 0).into()) / DEPTHS * DEPTHS
}

impl Machine {
    /// Where the line is for a new thread, whose first frame lies below `top`.
    pub(super) fn private_end(&self, slot: usize, top: usize) -> usize {
        // In C the first write to a lock on the stack is what says that it has been initialised.
        if self.options.takes_no_shortcuts || !self.image.is_rust() {
            return 0;
        }
        let first = first_key(slot);
        let depth = foreign::highest_refined(first..first + DEPTHS).map_or(0, |key| key - first);
        top - depth as usize * STRIDE
    }

    /// Tells the hooks where the current thread's line is. Frames that it has lent are always recorded.
    #[inline(always)]
    pub(super) fn publish_private_end(&self) {
        let stack = &self.thread().stack;
        gate::set_private_end(stack.private_end.min(stack.lent));
    }

    /// The current thread uses `address`, on the stack of the thread in slot `owner`.
    #[inline(always)]
    pub(super) fn expect_recorded(&self, owner: usize, address: usize) {
        let thread = &self.threads[owner];
        if address < thread.stack.private_end + WIDEST {
            let depth = (thread.tls - address + WIDEST).div_ceil(STRIDE) as u32;
            foreign::refine(first_key(owner) + depth);
        }
    }
}
