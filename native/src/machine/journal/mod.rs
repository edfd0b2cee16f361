//! What a traced run does between its events, and the part of that which its trace is given.
//!
//! A variable gets its name when a second thread comes to it, since that thread then has a path to it.
//! A static, or a part of a block that is shared, gets it as soon as it is used beside another thread.

mod telling;

use std::collections::{BTreeMap, HashMap, HashSet};

use threadbare::internal::Site;
use threadbare::internal::foreign::{self, Use, Word};

use super::Machine;
use super::shadow::{Kind, Record, Stamp};
use super::words::{Held, Meaning};
use crate::debug::{self, Name};
use crate::layout::peek;

/// Looking for a name is slow. Beyond so many, only the variable of the failure gets one.
const MOST_NAMES: usize = 2000;

/// Some bytes, for as long as they are one variable.
#[derive(Debug)]
struct Spot {
    address: usize,
    size: usize,
    first_user: usize,
    is_shared: bool,
    /// Whether it stands for a block that is freed.
    is_block: bool,
    /// Whether it has been written while there was more than one thread.
    has_changed: bool,
    name: Option<Name>,
    object: Option<Word>,
    site: Site,
}

#[derive(Debug)]
enum Deed {
    Access {
        spot: usize,
        address: usize,
        size: usize,
        kind: Use,
        value: Option<u64>,
        /// Whether the failure is about it.
        is_key: bool,
    },
    Print(String),
    Panic(String),
}

#[derive(Debug)]
struct Entry {
    /// Its place in the engine's log.
    place: usize,
    slot: usize,
    stamp: Stamp,
    site: Site,
    deed: Deed,
}

#[derive(Debug, Default)]
pub(super) struct Journal {
    pub(super) is_on: bool,
    /// A record knows one by its index plus one.
    entries: Vec<Entry>,
    spots: Vec<Spot>,
    /// The spots that are alive.
    by_address: BTreeMap<usize, usize>,
    names: usize,
    /// The starts of the blocks that were used before any spawn and outlast the threads, and of those
    /// that threads share.
    early_blocks: HashSet<usize>,
    shared_blocks: HashSet<usize>,
    /// Each return of a frame that others had been lent: its thread, how high it reached, its entry.
    returns: Vec<(usize, usize, u32)>,
    /// The place of each thread's last call, and the lowest of its frames that others had been lent.
    lenders: HashMap<usize, (Site, usize)>,
}

impl Journal {
    pub(super) fn begin(&mut self, is_on: bool) {
        if self.is_on || is_on {
            *self = Self::default();
            self.is_on = is_on;
        }
    }

    fn entry(&self, entry: u32) -> Option<&Entry> {
        self.entries.get((entry as usize).wrapping_sub(1))
    }

    pub(super) fn access(&self, entry: u32) -> Option<(Use, Site)> {
        let entry = self.entry(entry)?;
        match entry.deed {
            Deed::Access { kind, .. } => Some((kind, entry.site)),
            _ => None,
        }
    }

    pub(super) fn stamp(&self, entry: u32) -> Option<Stamp> {
        Some(self.entry(entry)?.stamp)
    }

    pub(super) fn size(&self, entry: u32) -> usize {
        match self.entry(entry).map(|it| &it.deed) {
            Some(&Deed::Access { size, .. }) => size,
            _ => 1,
        }
    }

    /// The last entry, if it is an access of that thread which includes `at` and is not complete.
    pub(super) fn last_at(&self, slot: usize, at: usize) -> Option<u32> {
        let last = self.entries.last().filter(|it| it.slot == slot)?;
        let is_it = matches!(last.deed, Deed::Access { address, size, kind, .. }
            if (address..address + size).contains(&at) && !matches!(kind, Use::Free | Use::Return));
        (is_it && last.place == foreign::log_length()).then_some(self.entries.len() as u32)
    }

    pub(super) fn last_return(&self, slot: usize, address: usize) -> u32 {
        let mut returns = self.returns.iter().rev();
        (returns.find(|it| it.0 == slot && address < it.1)).map_or(0, |it| it.2)
    }

    /// Comes after the program has made the last access.
    pub(super) fn learn_value(&mut self) {
        if let Some(Deed::Access {
            address,
            size: size @ (1 | 2 | 4 | 8),
            kind: Use::Write,
            value,
            ..
        }) = self.entries.last_mut().map(|it| &mut it.deed)
        {
            value.get_or_insert_with(|| peek(*address, *size));
        }
    }
}

impl Machine {
    fn add_entry(&mut self, site: Site, deed: Deed) -> u32 {
        self.journal.entries.push(Entry {
            place: foreign::log_length(),
            slot: self.current,
            stamp: self.thread().stamp(),
            site,
            deed,
        });
        self.journal.entries.len() as u32
    }

    fn new_spot(&mut self, address: usize, size: usize, site: Site) -> usize {
        self.journal.spots.push(Spot {
            address,
            size,
            first_user: self.current,
            is_shared: false,
            is_block: false,
            has_changed: false,
            name: None,
            object: None,
            site: self.block(address).and_then(|it| it.site).unwrap_or(site),
        });
        self.journal.spots.len() - 1
    }

    fn spot(&mut self, address: usize, size: usize, site: Site) -> usize {
        let known = self.journal.by_address.get(&address).copied();
        let spot = known.filter(|&it| self.journal.spots[it].size <= size);
        let spot = spot.unwrap_or_else(|| self.new_spot(address, size, site));
        self.journal.by_address.insert(address, spot);
        spot
    }

    fn name_spot(&mut self, spot: usize, is_key: bool) {
        let Spot { address, size, .. } = self.journal.spots[spot];
        if self.journal.spots[spot].name.is_none() && (is_key || self.journal.names < MOST_NAMES) {
            self.journal.names += 1;
            let name = debug::name(self, address, size);
            let spot = &mut self.journal.spots[spot];
            spot.name = Some(if spot.is_block { name.of_block() } else { name });
        }
    }

    fn add_access(
        &mut self,
        spot: usize,
        (address, size): (usize, usize),
        kind: Use,
        site: Site,
    ) -> u32 {
        let is_read = kind == Use::Read && matches!(size, 1 | 2 | 4 | 8) && self.is_alive(address);
        let deed = Deed::Access {
            spot,
            address,
            size,
            kind,
            value: is_read.then(|| peek(address, size)),
            is_key: false,
        };
        self.add_entry(site, deed)
    }

    pub(super) fn journal_plain(&mut self, address: usize, size: usize, kind: Kind) -> u32 {
        if !self.journal.is_on {
            return 0;
        }
        let site = self.place().site;
        let spot = self.spot(address, size, site);
        let kind = match kind {
            Kind::Read => Use::Read,
            Kind::Write => Use::Write,
            _ => Use::Touch,
        };
        let is_concurrent = self.present().nth(1).is_some();
        let state = &mut self.journal.spots[spot];
        state.has_changed |= kind == Use::Write && is_concurrent;
        state.is_shared |= state.first_user != self.current && kind != Use::Touch;
        let (is_shared, is_named) = (state.is_shared, state.name.is_some());
        let block = self.block(address).map(|block| block.range.start);
        let journal = &mut self.journal;
        journal
            .early_blocks
            .extend(block.filter(|_| !is_concurrent));
        journal.shared_blocks.extend(block.filter(|_| is_shared));
        let is_in_reach = self.image.statics.contains(&address)
            || block.is_some_and(|block| journal.shared_blocks.contains(&block));
        if !is_named && (is_shared || is_in_reach && is_concurrent && kind != Use::Touch) {
            self.name_spot(spot, false);
        }
        self.has_arrears = true;
        self.add_access(spot, (address, size), kind, site)
    }

    pub(super) fn journal_atomic(&mut self, word: Held, site: Site, stamp: Stamp) -> u32 {
        let spot = self.spot(word.address, word.size, site);
        let entry = self.add_access(spot, (word.address, word.size), Use::Atomic, site);
        self.journal.entries[entry as usize - 1].stamp = stamp;
        entry
    }

    /// Notes the free of the block at `address`, or the return of a frame.
    pub(super) fn journal_end(&mut self, address: usize, kind: Use) -> u32 {
        if !self.journal.is_on {
            return 0;
        }
        let size = self.block(address).map_or(1, |block| block.range.len());
        let last = self.journal.lenders.get(&self.current).map(|it| it.0);
        let site = last.filter(|_| kind == Use::Return);
        let site = site.unwrap_or_else(|| self.place().site);
        let spot = self.new_spot(address, size, site);
        self.journal.spots[spot].is_block = kind == Use::Free;
        if kind == Use::Free && self.present().nth(1).is_some() {
            self.journal.early_blocks.remove(&address);
        }
        let mut inside = self.journal.by_address.range(address..address + size);
        if kind == Use::Free && inside.any(|(_, &it)| self.journal.spots[it].is_shared) {
            self.name_spot(spot, false);
        }
        self.add_access(spot, (address, size), kind, site)
    }

    /// Notes that the current thread's frames below `reach` have returned.
    #[cold]
    pub(super) fn journal_returns(&mut self, reach: usize) {
        let (slot, stack) = (self.current, &self.thread().stack);
        let (start, sp) = (stack.range.start, stack.frame.sp);
        if let Some(&(_, before)) = self.journal.lenders.get(&slot)
            && before + 16 < reach
        {
            let entry = self.journal_end(before, Use::Return);
            let returns = &mut self.journal.returns;
            returns.retain(|it| it.0 != slot || it.1 > reach);
            returns.push((slot, reach, entry));
        }
        let site = self.place().site;
        self.journal.lenders.insert(slot, (site, sp));
        let dead = Vec::from_iter(self.journal.by_address.range(start..reach).map(|it| *it.0));
        for address in dead {
            self.journal.by_address.remove(&address);
        }
    }

    pub(crate) fn is_tracing(&self) -> bool {
        self.journal.is_on
    }

    pub(crate) fn journal_print(&mut self, text: &[u8], site: Site) {
        self.add_entry(
            site,
            Deed::Print(String::from_utf8_lossy(text).into_owned()),
        );
    }

    pub(crate) fn journal_panic(&mut self, message: &str) {
        if self.journal.is_on {
            let site = self.place().site;
            self.add_entry(site, Deed::Panic(message.to_owned()));
        }
    }

    /// A new object of the engine, for these bytes.
    pub(super) fn new_named(&mut self, address: usize, size: usize, initial: u64) -> Word {
        if !self.journal.is_on {
            return Word::new(initial, Site::caller());
        }
        let site = self.place().site;
        let mut spot = self.spot(address, size, site);
        if self.journal.spots[spot].object.is_some() {
            spot = self.new_spot(address, size, site);
            self.journal.by_address.insert(address, spot);
        }
        self.name_spot(spot, false);
        let block = self.block(address).map(|block| block.range.start);
        self.journal.shared_blocks.extend(block);
        let state = &mut self.journal.spots[spot];
        *state.object.insert(Word::new(initial, state.site))
    }

    /// The object that a failure is about. Its accesses are shown as accesses to that.
    pub(super) fn culprit(&mut self, address: usize, size: usize, pair: [Record; 2]) -> Word {
        let site = self.place().site;
        if !self.journal.is_on {
            return Word::new(0, site);
        }
        let spot_of = |record: &Record| match self.journal.entry(record.entry)?.deed {
            Deed::Access { spot, kind, .. } => Some((spot, kind)),
            _ => None,
        };
        let fits = |&(spot, kind): &(usize, Use)| {
            let spot = &self.journal.spots[spot];
            kind == Use::Atomic
                || (kind != Use::Return && (spot.address, spot.size) == (address, size))
        };
        let known = (pair.iter().filter_map(spot_of).filter(fits)).max_by_key(|&(spot, kind)| {
            (kind == Use::Atomic, self.journal.spots[spot].name.is_some())
        });
        // Where a block is freed, the failure is about the part of it that is used.
        let (block, known) = match pair.each_ref().map(spot_of) {
            [
                Some((block, Use::Free)),
                Some(used @ (_, Use::Read | Use::Write)),
            ]
            | [
                Some(used @ (_, Use::Read | Use::Write)),
                Some((block, Use::Free)),
            ] => (Some(block), Some(used)),
            _ => (None, known),
        };
        let spot = known.map_or_else(|| self.new_spot(address, size, site), |it| it.0);
        for spot in block.into_iter().chain([spot]) {
            self.name_spot(spot, true);
        }
        for record in pair {
            let entry = (self.journal.entries).get_mut((record.entry as usize).wrapping_sub(1));
            if let Some(Deed::Access {
                spot: own, is_key, ..
            }) = entry.map(|it| &mut it.deed)
            {
                (*own, *is_key) = (block.filter(|block| block == own).unwrap_or(spot), true);
            }
        }
        let word = self
            .is_alive(address)
            .then(|| self.find_word(address, size));
        let state = &mut self.journal.spots[spot];
        *state.object.get_or_insert_with(|| match word.flatten() {
            Some((_, Meaning::Object(object))) => object,
            _ => Word::new(0, state.site),
        })
    }
}
