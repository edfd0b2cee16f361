//! Keeps the addresses that an execution has put in atomics from being used again in it.
//!
//! Whether a freed block comes back from the allocator depends on the order of the replay and on
//! earlier runs. If it did, pointers that are different in one run could be equal in the next, and
//! the graph would not say what a compare-and-swap does. A library cannot impose a global allocator.
//! But allocators keep a stack of freed blocks for each size. So a block of our own is left at the
//! bottom of that stack, and before each operation all above it are taken. Those that hold a watched
//! address are kept until the run ends.

mod large;

use std::alloc::{self, Layout};
use std::ptr::NonNull;

use crate::runtime::HAS_WAITS;
use large::Large;

/// The refinement for programs in which an address has slipped through: watch every small size,
/// and the large ones that are known to be in use.
pub(super) const WATCH_ALL_SIZES: u32 = HAS_WAITS - 2;

/// How many blocks glibc's stack for a size holds. One more goes behind it, or is merged with its
/// neighbours, so the stack is left nearly empty.
const DEPTH: usize = 7;
/// How many blocks are left on it for the program, above the one that marks its bottom.
const STOCK: usize = 2;
/// How many blocks of one size are kept for that: from run to run, and within one.
const USUAL_SPARES: usize = 64;
const MOST_SPARES: usize = 4096;
/// Allocators round sizes up to steps of this, and an `Arc` puts as much before its value.
const STEP: usize = 16;
/// The largest size watched when the type behind an address is unknown, and that has a stack.
const USUAL_SIZE: usize = 136;
const LARGEST_SIZE: usize = 1032;

#[derive(Debug, Default)]
pub(super) struct Quarantine {
    /// Sorted.
    watched: Vec<usize>,
    /// Bit `n` stands for the shelf at `n`.
    sizes: u128,
    pub(super) watches_all_sizes: bool,
    shelves: Vec<Shelf>,
    /// The blocks with watched addresses, each with its shelf.
    held: Vec<(Block, usize)>,
    large: Large,
}

type Block = NonNull<u8>;

/// The blocks of one size that the quarantine has taken from the allocator.
#[derive(Debug)]
struct Shelf {
    layout: Layout,
    /// The addresses of the blocks that were left at each end of the allocator's stack.
    top: usize,
    bottom: usize,
    /// None has a watched address.
    spares: Vec<Block>,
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
        let all_sizes = (2 << step_of(LARGEST_SIZE)) - 2;
        if self.watches_all_sizes && size + STEP > LARGEST_SIZE {
            self.large.watch(size);
            self.large.watch(size + STEP);
        }
        self.sizes |= match size {
            _ if self.watches_all_sizes => all_sizes,
            0 | 1 => (2 << step_of(USUAL_SIZE)) - 2,
            ..=LARGEST_SIZE => (3 << step_of(size)) & all_sizes,
            _ => 0,
        };
        while self.sizes >> self.shelves.len() != 0 {
            self.shelves.push(Shelf::new(8 + self.shelves.len() * STEP));
        }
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
            self.collect_size(sizes.trailing_zeros() as usize);
            sizes &= sizes - 1;
        }
        self.large.collect(&mut self.watched);
    }

    #[inline]
    fn collect_size(&mut self, shelf: usize) {
        let Shelf { top, bottom, .. } = self.shelves[shelf];
        let mut next = self.take(shelf);
        // If the stack is as it was left, nothing has been freed that could come back soon.
        if next == Some((top, false)) && !self.watches_all_sizes {
            self.shelves[shelf].give_back();
            return;
        }
        let mut misses = 0;
        while let Some((address, was_watched)) = next {
            misses += usize::from(!was_watched);
            if address == bottom {
                break;
            }
            if misses > DEPTH {
                self.empty_stack(shelf);
                break;
            }
            next = self.take(shelf);
        }
        self.shelves[shelf].restock();
    }

    /// Asks the allocator for a block. Returns its address, and whether it holds a watched one.
    #[inline(always)]
    fn take(&mut self, shelf: usize) -> Option<(usize, bool)> {
        let Shelf { layout, spares, .. } = &mut self.shelves[shelf];
        // SAFETY: the size is not zero.
        let block = NonNull::new(unsafe { alloc::alloc(*layout) })?;
        let was_watched = unwatch(&mut self.watched, block, *layout);
        if was_watched {
            self.held.push((block, shelf));
        } else {
            spares.push(block);
        }
        Some((block.addr().get(), was_watched))
    }

    /// An allocator refills a stack that runs dry, so its height is unknown unless it is first filled.
    #[cold]
    fn empty_stack(&mut self, shelf: usize) {
        (0..DEPTH).for_each(|_| _ = self.shelves[shelf].give_back());
        (0..DEPTH).for_each(|_| _ = self.take(shelf));
    }

    /// Forgets the addresses, at the end of a run.
    #[inline]
    pub(super) fn release(&mut self) {
        self.watched.clear();
        if std::mem::take(&mut self.sizes) != 0 {
            self.large.release();
            for (block, shelf) in self.held.drain(..) {
                self.shelves[shelf].spares.push(block);
            }
            for shelf in &mut self.shelves {
                shelf.top = 0;
                shelf.trim(USUAL_SPARES);
            }
        }
    }
}

/// Takes the addresses in a block off the list, and says whether there were any.
#[inline(always)]
fn unwatch(watched: &mut Vec<usize>, block: Block, layout: Layout) -> bool {
    let start = std::hint::black_box(block).addr().get();
    let first = watched.partition_point(|&address| address < start);
    let inside = watched[first..].iter();
    let found = inside.take_while(|&&at| at < start + layout.size()).count();
    if found > 0 {
        watched.drain(first..first + found);
    }
    found > 0
}

impl Drop for Quarantine {
    fn drop(&mut self) {
        self.release();
        self.shelves.iter_mut().for_each(|shelf| shelf.trim(0));
    }
}

impl Shelf {
    fn new(size: usize) -> Self {
        Self {
            layout: Layout::from_size_align(size, 8).expect("a small size"),
            top: 0,
            bottom: 0,
            spares: Vec::new(),
        }
    }

    /// Frees the last spare, and returns its address.
    #[inline]
    fn give_back(&mut self) -> Option<usize> {
        let block = self.spares.pop()?;
        // SAFETY: it was allocated with this layout, and nothing else has it.
        unsafe { alloc::dealloc(block.as_ptr(), self.layout) };
        Some(block.addr().get())
    }

    /// Puts a new bottom and the stock on the allocator's stack.
    #[inline]
    fn restock(&mut self) {
        self.trim(MOST_SPARES);
        self.bottom = self.give_back().unwrap_or(0);
        let stock = (0..STOCK).map_while(|_| self.give_back());
        self.top = stock.last().unwrap_or(self.bottom);
    }

    #[inline]
    fn trim(&mut self, most: usize) {
        while self.spares.len() > most {
            self.give_back();
        }
    }
}
