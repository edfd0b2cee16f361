//! Execution graphs: each thread's events, reads-from, and a coherence order for each location.
//!
//! Invariant: the events stand in an order that respects program order and reads-from. Replaying a
//! graph is walking it from the front, and undoing a decision is cutting it from the back.

mod add;
mod clock;
mod event;
mod ids;
mod op;
mod options;
mod restrict;
mod site;
mod twins;

use std::ops::{Index, IndexMut};

pub(crate) use clock::{Clock, Clocks};
pub(crate) use event::{Event, Laps, Outcome, Pick, Step};
pub(crate) use ids::{LocId, ObjectId, Pos, Tid};
pub(crate) use op::{Class, Effect, Escape, Kind, Op, Order, Rule};
pub(crate) use options::Fate;
pub(crate) use restrict::Marks;
pub use site::{Code, Site};
pub(crate) use twins::{IDENTICAL, Twin};

/// One location's history.
#[derive(Clone, Debug)]
pub(crate) struct Location {
    pub(crate) initial: u64,
    /// The writes in coherence order: the one of rank `n` is at `n - 1`.
    pub(crate) writes: Vec<Pos>,
    /// The head of the list that [`Event::prev_access`] links.
    pub(crate) last_access: Pos,
}

impl Location {
    #[inline(always)]
    fn write_at(&self, rank: u32) -> Pos {
        let write = self.writes.get((rank as usize).wrapping_sub(1));
        *write.unwrap_or(&Pos::NONE)
    }
}

/// A state of a graph that it can be cut back to.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Checkpoint {
    pub(crate) events: u32,
    locations: u32,
    clocks: u32,
}

/// An execution, or a prefix of one.
#[derive(Clone, Debug, Default)]
pub(crate) struct Graph {
    pub(crate) events: Vec<Event>,
    pub(crate) clocks: Clocks,
    /// Each thread's last event, or its spawn. A free slot, and main at the start, have none.
    last: Vec<Pos>,
    /// Only the first `live_locations` are in use. The rest keep their storage for later.
    locations: Vec<Location>,
    live_locations: u32,
    seq_cst: u32,
    spurious: u32,
}

impl Graph {
    pub(crate) fn new() -> Self {
        let mut graph = Self::default();
        graph.clear();
        graph
    }

    pub(crate) fn clear(&mut self) {
        self.events.clear();
        self.clocks.clear();
        self.last.clear();
        self.last.push(Pos::NONE);
        self.live_locations = 0;
        self.seq_cst = 0;
        self.spurious = 0;
    }

    #[inline]
    pub(crate) fn len(&self) -> usize {
        self.events.len()
    }

    pub(crate) fn location_count(&self) -> usize {
        self.live_locations as usize
    }

    /// How many events are `SeqCst`.
    pub(crate) fn seq_cst_count(&self) -> u32 {
        self.seq_cst
    }

    /// How many spurious events have happened.
    pub(crate) fn spurious_count(&self) -> u32 {
        self.spurious
    }

    pub(crate) fn new_location(&mut self, initial: u64) -> LocId {
        let loc = LocId(self.live_locations);
        self.live_locations += 1;
        if loc.index() == self.locations.len() {
            self.locations.push(Location {
                initial,
                writes: Vec::new(),
                last_access: Pos::NONE,
            });
        } else {
            let location = &mut self[loc];
            location.initial = initial;
            location.writes.clear();
            location.last_access = Pos::NONE;
        }
        loc
    }

    /// The last event of `thread`, or its spawn if it has none.
    #[inline]
    pub(crate) fn last_of(&self, thread: Tid) -> Pos {
        self.last[thread.index()]
    }

    /// The events of `thread`, the last first.
    #[inline]
    pub(crate) fn history(&self, thread: Tid) -> impl Iterator<Item = (Pos, &Event)> + Clone {
        self.walk(self.last_of(thread), |event| event.prev)
            .take_while(move |(_, event)| event.thread() == thread)
    }

    /// The accesses to `loc`, the last added first.
    #[inline]
    pub(crate) fn accesses(&self, loc: LocId) -> impl Iterator<Item = (Pos, &Event)> + Clone {
        self.walk(self[loc].last_access, |event| event.prev_access)
    }

    #[inline]
    fn walk(
        &self,
        mut at: Pos,
        next: impl Fn(&Event) -> Pos + Clone,
    ) -> impl Iterator<Item = (Pos, &Event)> + Clone {
        std::iter::from_fn(move || {
            let event = self.events.get(at.index())?;
            Some((std::mem::replace(&mut at, next(event)), event))
        })
    }

    /// The rank of the latest write to `loc`.
    #[inline]
    pub(crate) fn top_rank(&self, loc: LocId) -> u32 {
        self[loc].writes.len() as u32
    }

    /// The write to `loc` of this rank: none for the initial value, or beyond the latest.
    #[inline]
    pub(crate) fn write_at(&self, loc: LocId, rank: u32) -> Pos {
        self[loc].write_at(rank)
    }

    /// The value that `write` gave `loc`.
    #[inline]
    pub(crate) fn value_of(&self, loc: LocId, write: Pos) -> u64 {
        match self.events.get(write.index()) {
            Some(event) => event.value,
            None => self[loc].initial,
        }
    }

    #[inline]
    pub(crate) fn value_at(&self, loc: LocId, rank: u32) -> u64 {
        self.value_of(loc, self.write_at(loc, rank))
    }

    #[inline]
    pub(crate) fn latest_value(&self, loc: LocId) -> u64 {
        self.value_at(loc, self.top_rank(loc))
    }

    /// The value that an access left its thread believing in.
    #[inline]
    pub(crate) fn value_seen(&self, event: &Event) -> u64 {
        if event.writes() {
            event.value
        } else {
            event.answer
        }
    }

    /// The rank of a write, or of the write that a read took its value from.
    #[inline]
    pub(crate) fn rank_seen(&self, event: &Event) -> u32 {
        if event.writes() {
            event.rank
        } else {
            self.events
                .get(event.source.index())
                .map_or(0, |write| write.rank)
        }
    }

    /// The writes that come after the one that an access made or read, in coherence order.
    #[inline]
    pub(crate) fn writes_after(&self, access: &Event) -> &[Pos] {
        &self[access.step.loc].writes[self.rank_seen(access) as usize..]
    }

    /// The events of other threads that happen before whatever `thread` does next.
    #[inline]
    pub(crate) fn view(&self, thread: Tid) -> Clock {
        match self.events.get(self.last_of(thread).index()) {
            Some(last) if last.thread() == thread => last.hb,
            Some(spawn) => spawn.released,
            None => Clock::EMPTY,
        }
    }

    /// Whether `event` happens before a later point of `thread` that has this view.
    #[inline]
    pub(crate) fn sees(&self, thread: Tid, view: Clock, event: &Event) -> bool {
        event.thread() == thread || self.clocks.seen(view, event.thread()) > event.index
    }

    pub(crate) fn happens_before(&self, first: Pos, second: Pos) -> bool {
        first < second && self.sees(self[second].thread(), self[second].hb, &self[first])
    }

    #[inline]
    pub(crate) fn checkpoint(&self) -> Checkpoint {
        Checkpoint {
            events: self.len() as u32,
            locations: self.live_locations,
            clocks: self.clocks.len(),
        }
    }

    /// Undoes everything added since `checkpoint`.
    pub(crate) fn rewind(&mut self, checkpoint: Checkpoint) {
        while self.len() > checkpoint.events as usize {
            self.pop();
        }
        self.live_locations = checkpoint.locations;
        self.clocks.truncate(checkpoint.clocks);
    }
}

impl Index<Pos> for Graph {
    type Output = Event;

    #[inline(always)]
    fn index(&self, pos: Pos) -> &Event {
        &self.events[pos.index()]
    }
}

impl IndexMut<Pos> for Graph {
    #[inline(always)]
    fn index_mut(&mut self, pos: Pos) -> &mut Event {
        &mut self.events[pos.index()]
    }
}

impl Index<LocId> for Graph {
    type Output = Location;

    #[inline(always)]
    fn index(&self, loc: LocId) -> &Location {
        &self.locations[loc.index()]
    }
}

impl IndexMut<LocId> for Graph {
    #[inline(always)]
    fn index_mut(&mut self, loc: LocId) -> &mut Location {
        &mut self.locations[loc.index()]
    }
}
