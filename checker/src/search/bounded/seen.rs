//! The states that have been explored to their ends.
//!
//! Many orders of steps build one graph. So events are named by their pasts, and a graph by its
//! events and their coherence order. Forgetting a state only costs time.

use std::collections::HashMap;

use crate::graph::{Event, Kind, Outcome, Pos};
use crate::runtime::{WordHash, World, mix};

/// The table is emptied at this size, so that memory stays flat.
const CAPACITY: usize = 200_000;
const FILTER_WORDS: usize = 1 << 14;

/// Which events of a state something conflicted with later on. It may hold a few too many.
#[derive(Clone, Copy, Debug)]
pub(super) struct Conflicts {
    events: [u64; 4],
    /// Whether one of the stretch that starts at the state is among them.
    pub(super) ahead: bool,
}

impl Conflicts {
    pub(super) fn of(names: impl Iterator<Item = u64>, ahead: bool) -> Self {
        let mut events = [0; 4];
        names.for_each(|name| events[(name >> 62) as usize] |= 1 << (name % 64));
        Self { events, ahead }
    }

    pub(super) fn has(&self, name: u64) -> bool {
        self.events[(name >> 62) as usize] >> (name % 64) & 1 == 1
    }
}

#[derive(Debug, Default)]
pub(super) struct Seen {
    /// For each state, the preemptions that it had taken to get there.
    states: HashMap<u64, (u32, Conflicts), WordHash>,
    /// A bit for each key. Most keys are not there, and this is small enough to stay in the cache.
    filter: Vec<u64>,
}

impl Seen {
    /// The conflicts of the state, if it was explored with as many preemptions to spare, and with the
    /// same sleepers or none.
    #[inline]
    pub(super) fn find(
        &self,
        key: u64,
        sleepers: impl FnOnce() -> Option<u64>,
        preemptions: u32,
    ) -> Option<Conflicts> {
        let (word, bit) = place_in_filter(key);
        self.filter.get(word).filter(|&word| word & bit != 0)?;
        let find = |key| self.states.get(&key).filter(|it| it.0 <= preemptions);
        Some(find(key).or_else(|| find(key ^ sleepers()?))?.1)
    }

    pub(super) fn insert(
        &mut self,
        key: u64,
        sleepers: Option<u64>,
        preemptions: u32,
        conflicts: Conflicts,
    ) {
        if self.states.len() >= CAPACITY {
            self.states.clear();
            self.filter.clear();
        }
        self.filter.resize(FILTER_WORDS, 0);
        let (word, bit) = place_in_filter(key);
        self.filter[word] |= bit;
        (self.states).insert(key ^ sleepers.unwrap_or(0), (preemptions, conflicts));
    }
}

fn place_in_filter(key: u64) -> (usize, u64) {
    ((key >> 32) as usize % FILTER_WORDS, 1 << (key % 64))
}

/// The name of the last event, and what it adds to the hash of the graph. `name_of` gives those of
/// the others, and 0 for none.
#[inline(always)]
pub(super) fn name_last(world: &World, name_of: impl Fn(Pos) -> u64) -> (u64, u64) {
    let graph = &world.graph;
    let event = &graph.events[graph.len() - 1];
    let variant = match event.kind() {
        Kind::Choice => event.value,
        Kind::Coast => u64::MAX,
        _ => event.escaped.into(),
    };
    let past = name_of(event.prev).wrapping_add(world[event.thread()].lineage);
    let name = mix(past, name_of(event.source) ^ variant);
    if !event.writes() {
        return (name, name);
    }
    // Coherence order is hashed as its pairs of neighbours. An update's name tells of the write before.
    let pair = |first: u64, second: Option<u64>| second.map_or(0, |second| mix(first, second));
    let neighbour = |rank| graph.write_at(event.step.loc, rank);
    let is_store = |write: &Event| write.outcome == Outcome::Stored;
    let after = Some(neighbour(event.rank + 1)).filter(|&it| it.is_some() && is_store(&graph[it]));
    let (own, after) = (is_store(event).then_some(name), after.map(&name_of));
    if own.is_none() && after.is_none() {
        return (name, name);
    }
    let before = name_of(neighbour(event.rank - 1));
    let joined = name
        .wrapping_add(pair(before, own))
        .wrapping_add(pair(name, after));
    (name, joined.wrapping_sub(pair(before, after)))
}
