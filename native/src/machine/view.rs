//! The machine, as the search for a name sees it.

use super::Machine;
use super::sites::activations;
use crate::debug::{Block, Memory};
use crate::layout::{HEAP_SIZE, REGION, region_of};

/// Only so many of a thread's calls are looked into.
const DEEPEST: usize = 64;

impl Machine {
    fn stack_owner(&self, address: usize) -> Option<usize> {
        (self.owner_of(region_of(address)?)).filter(|_| address % REGION >= HEAP_SIZE)
    }
}

impl Memory for Machine {
    fn frames(&self, target: usize) -> Vec<(usize, usize)> {
        let mut slots = Vec::from_iter(self.stack_owner(target));
        for slot in [0, self.current] {
            slots.extend(Some(slot).filter(|slot| !slots.contains(slot)));
        }
        let threads = slots.into_iter().filter_map(|slot| self.threads.get(slot));
        let stacks = threads.map(|it| &it.stack).filter(|it| it.frame.fp != 0);
        let calls = stacks.flat_map(|stack| {
            let calls = activations(stack.frame, stack.range.end, self.image.code.clone());
            Vec::from_iter(calls.take(DEEPEST)).into_iter().rev()
        });
        calls.map(|it| (it.pc, it.fp)).collect()
    }

    fn block(&self, address: usize) -> Option<Block> {
        let block = self
            .block(address)
            .filter(|it| it.range.contains(&address))?;
        Some(Block {
            range: block.range.clone(),
            origin: block.origin,
            site: block.site,
        })
    }

    fn count_blocks(&self, origin: u64) -> usize {
        let blocks = self.present().flat_map(|thread| &thread.heap.blocks);
        blocks.filter(|block| block.origin == origin).count()
    }

    fn is_readable(&self, address: usize, size: usize) -> bool {
        let has = |range: &std::ops::Range<usize>| {
            range.contains(&address) && address.saturating_add(size) <= range.end
        };
        has(&self.image.statics)
            || self.block(address).is_some_and(|it| has(&it.range))
            || (self.stack_owner(address)).is_some_and(|it| has(&self.threads[it].stack.range))
    }
}
