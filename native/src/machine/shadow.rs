//! The history of each byte: its last write, and each thread's last read and atomic accesses since.
//!
//! Every granule has a cell, which holds the head of a list of records, or says that the granule is
//! no memory of the program's.

use crate::layout::{GRANULE, cell_of};

const EMPTY: u32 = 0;
/// It lies between two blocks of the heap.
pub(super) const GUARD: u32 = u32::MAX - 1;
pub(super) const FREED: u32 = u32::MAX;

/// A point in a thread's life: its count of events, and below that, of its drops that were none.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Stamp(u64);

impl Stamp {
    #[inline(always)]
    pub(super) fn new(events: u32, drops: u32) -> Self {
        Self(u64::from(events) << 32 | u64::from(drops))
    }

    pub(super) fn events(self) -> u32 {
        (self.0 >> 32) as u32
    }

    /// The earliest point that comes after this one.
    pub(super) fn next(self) -> Self {
        Self(self.0 + 1)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Read,
    Write,
    AtomicRead,
    AtomicWrite,
    /// No access: the bytes are a [word](super::words), whose number is the record's entry.
    Word,
}

impl Kind {
    #[inline(always)]
    fn conflicts_with(self, other: Self) -> bool {
        use Kind::*;
        matches!(
            (self, other),
            (Write, Read | Write | AtomicRead | AtomicWrite)
                | (Read | AtomicRead | AtomicWrite, Write)
                | (Read, AtomicWrite)
                | (AtomicWrite, Read)
        )
    }
}

/// One access.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Record {
    pub(super) stamp: Stamp,
    /// Its place in the [journal](super::journal), in a run that is traced.
    pub(super) entry: u32,
    pub(super) thread: u16,
    pub(super) kind: Kind,
}

#[derive(Clone, Copy, Debug)]
struct Node {
    record: Record,
    next: u32,
    /// The bytes of the granule that it still stands for.
    mask: u8,
}

/// What an access has met in a granule.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Met {
    pub(super) own_write: bool,
    pub(super) others_write: bool,
}

#[derive(Debug, Default)]
pub(super) struct Shadow {
    /// A cell or a link holds an index plus one.
    nodes: Vec<Node>,
    free: u32,
}

/// The granules of a range, each with the mask of its bytes that are in it.
#[inline(always)]
pub(super) fn granules(address: usize, size: usize) -> impl Iterator<Item = (usize, u8)> {
    let (first, end) = (address & !(GRANULE - 1), address + size);
    (0..(end - first).div_ceil(GRANULE)).map(move |number| {
        let granule = first + number * GRANULE;
        let (low, high) = (address.saturating_sub(granule), GRANULE.min(end - granule));
        (granule, ((1_u32 << high) - (1 << low)) as u8)
    })
}

/// The cell of a granule, which must be mapped.
#[inline(always)]
pub(super) fn state(granule: usize) -> u32 {
    // SAFETY: the caller's promise; only this module touches the cells.
    unsafe { cell_of(granule).read() }
}

#[inline(always)]
pub(super) fn set_state(granule: usize, state: u32) {
    // SAFETY: as above.
    unsafe { cell_of(granule).write(state) }
}

impl Shadow {
    /// Forgets every record. The cells must be wiped too.
    pub(super) fn clear(&mut self) {
        self.nodes.clear();
        self.free = EMPTY;
    }

    #[inline(always)]
    fn node(&self, link: u32) -> Option<&Node> {
        self.nodes.get((link as usize).wrapping_sub(1))
    }

    fn list(&self, granule: usize) -> impl Iterator<Item = &Node> {
        std::iter::successors(self.node(state(granule)), |node| self.node(node.next))
    }

    /// Whether the newest record of the granule makes this access say nothing new.
    #[inline(always)]
    pub(super) fn repeats(&self, granule: usize, mask: u8, access: &Record) -> bool {
        self.node(state(granule)).is_some_and(|node| {
            let last = &node.record;
            (last.stamp, last.thread, last.entry) == (access.stamp, access.thread, access.entry)
                && (last.kind == access.kind || last.kind == Kind::Write)
                && node.mask & mask == mask
        })
    }

    /// Records an access to a live granule, unless it races: then it returns the other access.
    /// A plain write is the end of the words that it touches.
    #[inline(always)]
    pub(super) fn record(
        &mut self,
        granule: usize,
        mask: u8,
        access: Record,
        is_ordered: impl Fn(&Record) -> bool,
    ) -> Result<Met, Record> {
        let mut met = Met::default();
        let (mut link, mut before) = (state(granule), EMPTY);
        while let Some(node) = self.nodes.get_mut((link as usize).wrapping_sub(1)) {
            let (earlier, next) = (node.record, node.next);
            if node.mask & mask != 0 {
                let is_own = earlier.thread == access.thread;
                if !is_own && access.kind.conflicts_with(earlier.kind) && !is_ordered(&earlier) {
                    return Err(earlier);
                }
                let wrote = matches!(earlier.kind, Kind::Write | Kind::AtomicWrite);
                met.own_write |= wrote && is_own;
                met.others_write |= wrote && !is_own;
                if access.kind == Kind::Write || (is_own && earlier.kind == access.kind) {
                    node.mask &= if earlier.kind == Kind::Word { 0 } else { !mask };
                }
            }
            if node.mask == 0 {
                node.next = std::mem::replace(&mut self.free, link);
                match before {
                    EMPTY => set_state(granule, next),
                    _ => self.nodes[before as usize - 1].next = next,
                }
            } else {
                before = link;
            }
            link = next;
        }
        self.push(granule, mask, access);
        Ok(met)
    }

    #[inline(always)]
    fn push(&mut self, granule: usize, mask: u8, record: Record) {
        let next = state(granule);
        let node = Node { record, next, mask };
        let link = self.free;
        match self.nodes.get_mut((link as usize).wrapping_sub(1)) {
            Some(free) => {
                self.free = std::mem::replace(free, node).next;
                set_state(granule, link);
            }
            None => {
                self.nodes.push(node);
                set_state(granule, self.nodes.len() as u32);
            }
        }
    }

    /// The number of a word that has any of these bytes.
    #[inline(always)]
    pub(super) fn word(&self, granule: usize, mask: u8) -> Option<u32> {
        let is_it = |node: &&Node| node.record.kind == Kind::Word && node.mask & mask != 0;
        Some(self.list(granule).find(is_it)?.record.entry)
    }

    /// Makes these bytes the word `number`, in place of any that has some of them.
    pub(super) fn set_word(&mut self, granule: usize, mask: u8, number: u32) {
        let mut link = state(granule);
        while let Some(node) = self.nodes.get_mut((link as usize).wrapping_sub(1)) {
            if node.record.kind == Kind::Word && node.mask & mask != 0 {
                node.mask = 0;
            }
            link = node.next;
        }
        let record = Record {
            stamp: Stamp::default(),
            entry: number,
            thread: u16::MAX,
            kind: Kind::Word,
        };
        self.push(granule, mask, record);
    }

    /// Whether anything has been written to the granule since it came to life.
    pub(super) fn is_written(&self, granule: usize) -> bool {
        self.list(granule)
            .any(|node| node.record.kind != Kind::Read)
    }

    /// The accesses that the granule remembers, with their bytes.
    pub(super) fn accesses(&self, granule: usize) -> impl Iterator<Item = (Record, u8)> {
        let nodes = self.list(granule).filter(|node| node.mask != 0);
        (nodes.map(|node| (node.record, node.mask))).filter(|(it, _)| it.kind != Kind::Word)
    }

    /// Forgets the granule's history, and gives its cell a new state.
    #[inline(always)]
    pub(super) fn end(&mut self, granule: usize, new: u32) {
        let mut link = state(granule);
        while let Some(node) = self.nodes.get_mut((link as usize).wrapping_sub(1)) {
            link = std::mem::replace(&mut node.next, std::mem::replace(&mut self.free, link));
        }
        set_state(granule, new);
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_range_is_cut_at_granules() {
        let cut = |address, size| Vec::from_iter(super::granules(address, size));
        assert_eq!(cut(16, 8), [(16, 0xff)]);
        assert_eq!(cut(18, 2), [(16, 0x0c)]);
        assert_eq!(cut(22, 11), [(16, 0xc0), (24, 0xff), (32, 0x01)]);
    }
}
