//! Keeps the addresses that an execution has put in atomics from being used again in it.
//!
//! Whether a freed block comes back from the allocator depends on the order of the replay and on
//! earlier runs. If it did, pointers that are different in one run could be equal in the next, and
//! the graph would not say what a compare-and-swap does. A library cannot impose a global allocator.
//! But allocators hand out the block that was freed last, so before each operation the run asks for
//! a few, keeps those that hold a watched address until it ends, and gives the others back.

use std::alloc::{self, Layout};
use std::ptr::NonNull;

use super::HAS_WAITS;

/// The refinement for programs in which an address has slipped through: watch every small size.
pub(crate) const WATCH_ALL_SIZES: u32 = HAS_WAITS - 2;

/// A size's free list is taken to hold no more once so many of its blocks were of no interest.
const MISSES: usize = 8;
/// Allocators round sizes up to steps of this, and an `Arc` puts as much before its value.
const STEP: usize = 16;
/// The largest size watched when the type behind an address is unknown, and ever.
const USUAL_SIZE: usize = 136;
const LARGEST_SIZE: usize = 1032;
/// When glibc's cache for a size is full, a freed block goes behind it, or is merged with its
/// neighbours. So the cache is left half empty, until so many blocks have been held for that.
const MOST_HELD: usize = 4096;

#[derive(Debug, Default)]
pub(super) struct Quarantine {
    /// Sorted.
    watched: Vec<usize>,
    /// Bit `n` stands for blocks of `8 + n * STEP` bytes.
    sizes: u128,
    pub(super) watches_all_sizes: bool,
    /// For each size, the block that was left at the head of its free list.
    tops: Vec<usize>,
    held: Vec<(NonNull<u8>, Layout)>,
}

impl Quarantine {
    /// Watches an address, behind which there are `size` bytes, or 0 if that is unknown.
    pub(super) fn watch(&mut self, value: u64, size: usize) {
        // Tags live in the bits that addresses do not use.
        let address = (value & ((1 << 48) - 1)) as usize;
        let Err(place) = self.watched.binary_search(&address) else {
            return;
        };
        self.watched.reserve(1);
        let heap = self.watched.as_ptr().addr();
        if size == 0 && address.abs_diff(heap) as u64 > 1 << 36 {
            return;
        }
        self.watched.insert(place, address);
        let step_of = |size: usize| size.saturating_sub(8).div_ceil(STEP).max(1);
        self.sizes |= match size {
            _ if self.watches_all_sizes => (2 << step_of(LARGEST_SIZE)) - 2,
            0 | 1 => (2 << step_of(USUAL_SIZE)) - 2,
            ..=LARGEST_SIZE => 3 << step_of(size),
            _ => 0,
        };
    }

    /// Whether there is anything to [collect](Self::collect) before an operation.
    #[inline]
    pub(super) fn is_active(&self) -> bool {
        self.sizes != 0 && !self.watched.is_empty()
    }

    #[inline]
    pub(super) fn collect(&mut self) {
        if self.is_active() {
            self.collect_all();
        }
    }

    #[inline(never)]
    fn collect_all(&mut self) {
        let mut sizes = self.sizes;
        while sizes != 0 {
            let size = 8 + sizes.trailing_zeros() as usize * STEP;
            sizes &= sizes - 1;
            self.collect_size(Layout::from_size_align(size, 8).expect("a small size"));
        }
    }

    fn collect_size(&mut self, layout: Layout) {
        let mut misses = [None; MISSES];
        let mut count = 0;
        let class = layout.size() / STEP;
        while count < MISSES {
            // SAFETY: the size is not zero.
            let Some(block) = NonNull::new(unsafe { alloc::alloc(layout) }) else {
                break;
            };
            let start = std::hint::black_box(block).addr().get();
            let first = self.watched.partition_point(|&address| address < start);
            let inside = self.watched[first..]
                .iter()
                .take_while(|&&address| address < start + layout.size());
            match inside.count() {
                // The list is as it was left, so nothing has been freed that could come back soon.
                0 if count == 0 && self.tops.get(class) == Some(&start) => {
                    misses[0] = Some(block);
                    break;
                }
                0 => (misses[count], count) = (Some(block), count + 1),
                found => {
                    self.watched.drain(first..first + found);
                    self.held.push((block, layout));
                }
            }
        }
        if self.tops.len() <= class {
            self.tops.resize(class + 1, 0);
        }
        self.tops[class] = misses[0].map_or(0, |block| block.addr().get());
        for (at, block) in misses.into_iter().enumerate().rev() {
            let Some(block) = block else { continue };
            if at >= MISSES / 2 && self.held.len() < MOST_HELD {
                self.held.push((block, layout));
            } else {
                // SAFETY: it was just allocated with this layout.
                unsafe { alloc::dealloc(block.as_ptr(), layout) };
            }
        }
    }

    /// Gives everything back, at the end of a run.
    #[inline]
    pub(super) fn release(&mut self) {
        self.watched.clear();
        self.tops.clear();
        self.sizes = 0;
        while let Some((block, layout)) = self.held.pop() {
            // SAFETY: it was allocated with this layout, and nothing else has it.
            unsafe { alloc::dealloc(block.as_ptr(), layout) };
        }
    }
}
