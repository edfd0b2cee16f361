//! The heap. Each thread allocates from its own, so its addresses depend on its own history alone,
//! and are the same in whatever order the threads are replayed.
//!
//! A block that has been freed stays dead. The one exception is there to find ABA: once in an
//! execution, a thread may get back the last block that it freed after meeting it in an atomic.

use std::ops::Range;

use threadbare::internal::foreign::{self, Use};
use threadbare::internal::{Crash, Site};

use super::shadow::{self, FREED, GUARD, Kind, Record};
use super::sites::{activations, mix};
use super::{Caveat, Machine, Zone, step, with};
use crate::layout::{self, GRANULE, HEAP_SIZE, PAGE};

const ALIGN: usize = 16;
/// How many calls tell one place of allocation from another.
const CALLS: usize = 8;
/// How many of the addresses that it has met in atomics a thread remembers.
const REMEMBERED: usize = 8;
const UNCHECKED_SIZE: usize = 32 << 10;

#[derive(Clone, Debug)]
pub(crate) struct Block {
    pub(crate) range: Range<usize>,
    /// A hash of the calls that allocated it.
    pub(crate) origin: u64,
    /// Those calls, in a run that is traced.
    pub(crate) site: Option<Site>,
    pub(crate) is_zeroed: bool,
    pub(super) freed: Option<Record>,
}

#[derive(Debug, Default)]
pub(crate) struct Heap {
    start: usize,
    pub(super) end: usize,
    pub(super) blocks: Vec<Block>,
    met: [usize; REMEMBERED],
    /// The block that may come back, unless one has.
    reusable: Option<Range<usize>>,
    has_reused: bool,
}

impl Heap {
    pub(super) fn begin(&mut self, region: usize) {
        (self.start, self.end) = (region, region);
        self.blocks.clear();
        (self.met, self.reusable, self.has_reused) = Default::default();
    }

    pub(super) fn wipe(&self) {
        layout::wipe(self.start..self.end);
    }

    /// The last block that starts at `address` or below.
    fn position(&self, address: usize) -> Option<usize> {
        (self.blocks.partition_point(|it| it.range.start <= address)).checked_sub(1)
    }

    /// Notes a value that the thread has read from an atomic, or written to one.
    #[inline(always)]
    pub(super) fn meet(&mut self, value: u64) {
        // The highest bits may be a tag.
        let address = value as usize & ((1 << 48) - 1);
        if layout::region_of(address).is_some() && !self.met.contains(&address) {
            self.met.rotate_right(1);
            self.met[0] = address;
        }
    }
}

/// Memory for the standard library's own buffers, which it guards where no hook sees.
pub(super) struct Unchecked {
    bytes: Box<[u128]>,
    used: usize,
    pub(super) is_in_use: bool,
}

impl Unchecked {
    pub(super) fn new() -> Self {
        Self {
            bytes: vec![0; UNCHECKED_SIZE / ALIGN].into(),
            used: 0,
            is_in_use: false,
        }
    }

    pub(super) fn clear(&mut self) {
        (self.used, self.is_in_use) = (0, false);
    }

    fn allocate(&mut self, size: usize) -> Option<usize> {
        let block = (self.bytes.get_mut(self.used..)?).get_mut(..size.div_ceil(ALIGN))?;
        self.used += block.len();
        Some(block.as_mut_ptr().expose_provenance())
    }

    fn has(&self, address: usize) -> bool {
        address.wrapping_sub(self.bytes.as_ptr().addr()) < UNCHECKED_SIZE
    }
}

/// Allocates a block, or returns 0 if no system could. Whether it `is_zeroed` or not, it holds zeros.
pub(crate) fn allocate(size: usize, align: usize, is_zeroed: bool) -> usize {
    let fits = |block: &Range<usize>| block.len() == size && block.start.is_multiple_of(align);
    if let Some(block) = with(|machine| machine.thread_mut().heap.reusable.take_if(|it| fits(it)))
        && step(foreign::draw_reuse)
    {
        return with(|machine| machine.revive(block));
    }
    with(|machine| machine.allocate(size, align.max(ALIGN), is_zeroed))
}

impl Machine {
    fn allocate(&mut self, size: usize, align: usize, is_zeroed: bool) -> usize {
        if self.unchecked.is_in_use
            && let Some(address) = self.unchecked.allocate(size)
        {
            return address;
        }
        self.reveal_thread();
        if size.max(align) > 1 << 46 {
            return 0;
        }
        let (stack, code) = (&self.thread().stack, self.image.code.clone());
        let calls = activations(stack.frame, stack.range.end, code).take(CALLS);
        let origin = calls.fold(0, |hash, it| mix(hash, it.pc as u64));
        let site = self.journal.is_on.then(|| self.place().site);
        let heap = &mut self.thread_mut().heap;
        let start = (heap.end + GRANULE).next_multiple_of(align);
        let end = (start + size).next_multiple_of(GRANULE);
        if end + PAGE > heap.start + HEAP_SIZE {
            self.refuse("an allocation beyond 1 GiB for one thread in one execution");
        }
        for granule in (heap.end..start).step_by(GRANULE) {
            shadow::set_state(granule, GUARD);
        }
        heap.end = end;
        heap.blocks.push(Block {
            range: start..start + size,
            origin,
            site,
            is_zeroed,
            freed: None,
        });
        start
    }

    fn revive(&mut self, range: Range<usize>) -> usize {
        self.thread_mut().heap.has_reused = true;
        layout::wipe(range.clone());
        self.block_mut(range.start).expect("it was freed").freed = None;
        range.start
    }

    fn locate(&self, address: usize) -> Option<(usize, usize)> {
        let owner = self.owner_of(layout::region_of(address)?)?;
        let is_heap = address % layout::REGION < HEAP_SIZE;
        Some((owner, self.threads[owner].heap.position(address)?)).filter(|_| is_heap)
    }

    /// The block that `address` is in, or else the last of its heap before it.
    pub(crate) fn block(&self, address: usize) -> Option<&Block> {
        let (owner, at) = self.locate(address)?;
        Some(&self.threads[owner].heap.blocks[at])
    }

    fn block_mut(&mut self, address: usize) -> Option<&mut Block> {
        let (owner, at) = self.locate(address)?;
        Some(&mut self.threads[owner].heap.blocks[at])
    }

    /// The bytes of the block that the program is about to free.
    pub(crate) fn block_to_free(&mut self, address: usize) -> Range<usize> {
        match self.block(address).filter(|it| it.range.start == address) {
            Some(Block {
                freed: Some(first), ..
            }) => self.fail_double_free(address, *first),
            Some(block) => block.range.clone(),
            None => self.crash(Crash::BadFree, String::new()),
        }
    }

    /// Whether an object at `address` has been given a value, or has one from the start.
    pub(crate) fn is_initialised(&mut self, address: usize) -> bool {
        match self.zone(address, 1, Kind::AtomicRead) {
            Zone::Static | Zone::Unchecked => true,
            Zone::Stack(owner) if address >= self.threads[owner].tls => true,
            _ => {
                self.expect_alive(address, Kind::AtomicRead);
                self.shadow.is_written(address)
                    || self.block(address).is_some_and(|it| it.is_zeroed)
            }
        }
    }

    pub(crate) fn free(&mut self, address: usize) {
        if address == 0 || self.unchecked.has(address) {
            return;
        }
        let range = self.block_to_free(address);
        for granule in range.clone().step_by(GRANULE) {
            self.end_granule(granule, FREED);
        }
        let mut free = self.access(Kind::Write);
        free.entry = self.journal_end(address, Use::Free);
        self.block_mut(address).expect("it has been found").freed = Some(free);
        let may_reuse = self.thread().strays.is_empty() && !self.is_alone();
        let heap = &mut self.thread_mut().heap;
        if may_reuse && heap.met.iter().any(|met| range.contains(met)) {
            heap.reusable = Some(range).filter(|_| !heap.has_reused);
            self.caveats.insert(Caveat::Reuse);
        }
    }

    /// Zeros that no check covers, and that last for this run.
    pub(crate) fn scratch(&mut self, size: usize) -> usize {
        let address = self.unchecked.allocate(size);
        let address = address.unwrap_or_else(|| self.allocate(size, ALIGN, true));
        layout::fill(address..address + size, 0);
        address
    }

    pub(crate) fn set_unchecked(&mut self, is_unchecked: bool) {
        self.unchecked.is_in_use = is_unchecked;
    }

    /// The blocks that are neither freed nor reachable from a static or a thread that is left.
    pub(crate) fn leaks(&self) -> Vec<&Block> {
        let mut reached = std::collections::HashSet::new();
        let stacks = self
            .present()
            .map(|it| it.stack.frame.sp..it.stack.range.end);
        let mut ranges = Vec::from_iter(stacks.chain([self.image.statics.clone()]));
        while let Some(range) = ranges.pop() {
            for at in (range.start..range.end.saturating_sub(7)).step_by(GRANULE) {
                let pointer = layout::peek(at, 8) as usize;
                if let Some(block) = self.block(pointer)
                    && (block.freed.is_none() && pointer <= block.range.end)
                    && reached.insert(block.range.start)
                {
                    ranges.push(block.range.clone());
                }
            }
        }
        let blocks = self.present().flat_map(|thread| &thread.heap.blocks);
        (blocks.filter(|it| it.freed.is_none() && !reached.contains(&it.range.start))).collect()
    }
}
