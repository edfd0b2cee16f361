//! Blocks that are too large for an allocator's stacks. A freed one is merged with its neighbours, so
//! all that can be done is to ask for the next few, as the program would.

use std::alloc::{self, Layout};
use std::ptr::NonNull;

use super::{Block, unwatch};

/// Asking stops when so many blocks have held no watched address.
const MISSES: usize = 4;
/// Above this size, asking before every operation would mean calls to the system.
const LARGEST_SIZE: usize = 64 << 10;

#[derive(Debug, Default)]
pub(super) struct Large {
    layouts: Vec<Layout>,
    held: Vec<(Block, Layout)>,
}

impl Large {
    pub(super) fn watch(&mut self, size: usize) {
        if size <= LARGEST_SIZE && self.layouts.iter().all(|known| known.size() != size) {
            let layout = Layout::from_size_align(size.max(1), 8).expect("a modest size");
            self.layouts.push(layout);
        }
    }

    #[inline]
    pub(super) fn collect(&mut self, watched: &mut Vec<usize>) {
        for &layout in &self.layouts {
            let mut misses = [None; MISSES];
            for miss in &mut misses {
                // SAFETY: the size is not zero.
                while let Some(block) = NonNull::new(unsafe { alloc::alloc(layout) }) {
                    if !unwatch(watched, block, layout) {
                        *miss = Some(block);
                        break;
                    }
                    self.held.push((block, layout));
                }
            }
            for block in misses.into_iter().rev().flatten() {
                // SAFETY: it was just allocated with this layout.
                unsafe { alloc::dealloc(block.as_ptr(), layout) };
            }
        }
    }

    pub(super) fn release(&mut self) {
        self.layouts.clear();
        for (block, layout) in self.held.drain(..) {
            // SAFETY: it was allocated with this layout, and nothing else has it.
            unsafe { alloc::dealloc(block.as_ptr(), layout) };
        }
    }
}
