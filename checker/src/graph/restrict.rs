//! Copies of a graph that keep only some of its events.

use super::{Event, Graph, Kind, LocId, Order, Outcome, Pos, Tid};

/// A set of positions that can be emptied in constant time.
#[derive(Debug, Default)]
pub(crate) struct Marks {
    stamps: Vec<u32>,
    stamp: u32,
}

impl Marks {
    /// Empties the set, and makes room for positions below `len`.
    #[inline]
    pub(crate) fn reset(&mut self, len: usize) {
        if self.stamp == u32::MAX {
            self.stamps.clear();
            self.stamp = 0;
        }
        if self.stamps.len() < len {
            self.stamps.resize(len, 0);
        }
        self.stamp += 1;
    }

    /// Adds `pos`, unless it is none.
    #[inline]
    pub(crate) fn mark(&mut self, pos: Pos) {
        if let Some(stamp) = self.stamps.get_mut(pos.index()) {
            *stamp = self.stamp;
        }
    }

    pub(crate) fn unmark(&mut self, pos: Pos) {
        self.stamps[pos.index()] = 0;
    }

    #[inline]
    pub(crate) fn has(&self, pos: Pos) -> bool {
        self.stamps.get(pos.index()) == Some(&self.stamp)
    }

    /// Adds the events that `event` directly depends on.
    #[inline]
    pub(crate) fn mark_causes(&mut self, event: &Event) {
        self.mark(event.prev);
        self.mark(event.source);
        self.mark(event.twin);
    }
}

impl Graph {
    /// Empties `marks`, and marks what the next event of `thread` directly depends on.
    #[inline]
    pub(crate) fn mark_causes_of_next(&self, thread: Tid, source: Pos, marks: &mut Marks) {
        marks.reset(self.len());
        marks.mark(self.last_of(thread));
        marks.mark(source);
        marks.mark(self.twin(thread).pos());
    }

    /// Marks all that the next event of `thread` depends on if it reads from `source`, looking no
    /// further back than `from`.
    pub(crate) fn mark_prefix(&self, thread: Tid, source: Pos, from: usize, marks: &mut Marks) {
        self.mark_causes_of_next(thread, source, marks);
        for at in (from..self.len()).rev() {
            if marks.has(Pos::new(at)) {
                marks.mark_causes(&self.events[at]);
            }
        }
    }

    /// Becomes the marked events of `parent`, which must include all that they depend on.
    pub(crate) fn copy_marked(&mut self, parent: &Self, marks: &Marks, moved: &mut Vec<Pos>) {
        self.clear();
        self.clocks.copy_from(&parent.clocks);
        self.last.resize(parent.last.len(), Pos::NONE);
        for old in &parent.locations[..parent.location_count()] {
            self.new_location(old.initial);
        }
        moved.clear();
        let relink = |pos: Pos, moved: &[Pos]| *moved.get(pos.index()).unwrap_or(&Pos::NONE);
        for (at, old) in parent.events.iter().enumerate() {
            if marks.has(Pos::new(at)) {
                self.seq_cst += u32::from(old.order() == Order::SeqCst);
                self.spurious += u32::from(old.is_spurious());
                moved.push(self.adopt(old, |pos| relink(pos, moved)));
            } else {
                moved.push(Pos::NONE);
            }
        }
        let pairs = self.locations.iter_mut().zip(&parent.locations);
        for (new, old) in pairs.take(parent.location_count()) {
            let kept = old.writes.iter().map(|&write| relink(write, moved));
            new.writes.extend(kept.filter(|write| write.is_some()));
            for (rank, write) in (1..).zip(&new.writes) {
                self.events[write.index()].rank = rank;
            }
        }
    }

    /// Appends a copy of another graph's event, whose causes stand where `relink` says.
    #[inline(always)]
    fn adopt(&mut self, old: &Event, relink: impl Fn(Pos) -> Pos) -> Pos {
        let pos = Pos::new(self.len());
        let mut event = *old;
        event.prev = std::mem::replace(&mut self.last[old.thread().index()], pos);
        event.source = relink(old.source);
        event.twin = relink(old.twin);
        if old.outcome != Outcome::Local {
            event.prev_access = std::mem::replace(&mut self[old.step.loc].last_access, pos);
        } else if old.kind() == Kind::Spawn {
            self.last[old.value as usize] = pos;
        }
        self.events.push(event);
        pos
    }

    /// Becomes the events of `parent` before `cut`, followed by the marked ones after it, and takes
    /// over its clocks. `in_use` is kept even if no event of it is.
    ///
    /// Each write that is dropped must come after every kept one in coherence order, so that ranks
    /// stay as they are. A revisit only drops maximal writes, which do.
    pub(crate) fn restrict_from(
        &mut self,
        parent: &mut Self,
        cut: Pos,
        marks: &Marks,
        in_use: LocId,
        moved: &mut Vec<Pos>,
    ) {
        std::mem::swap(&mut self.clocks, &mut parent.clocks);
        self.events.clear();
        self.events.extend_from_slice(&parent.events[..cut.index()]);
        self.last.clone_from(&parent.last);
        self.live_locations = 0;
        for old in &parent.locations[..parent.location_count()] {
            let loc = self.new_location(old.initial);
            self[loc].last_access = old.last_access;
        }
        (self.seq_cst, self.spurious) = (parent.seq_cst, parent.spurious);

        for event in parent.events[cut.index()..].iter().rev() {
            self.last[event.thread().index()] = event.prev;
            if event.outcome != Outcome::Local {
                self[event.step.loc].last_access = event.prev_access;
            } else if event.kind() == Kind::Spawn {
                self.last[event.value as usize] = Pos::NONE;
            }
        }

        moved.clear();
        let relink = |pos: Pos, moved: &[Pos]| {
            let offset = pos.index().wrapping_sub(cut.index());
            *moved.get(offset).unwrap_or(&pos)
        };
        for (at, old) in parent.events.iter().enumerate().skip(cut.index()) {
            if !marks.has(Pos::new(at)) {
                // A dropped event is maximal, so it is not a spurious one.
                self.seq_cst -= u32::from(old.order() == Order::SeqCst);
                moved.push(Pos::NONE);
                continue;
            }
            moved.push(self.adopt(old, |pos| relink(pos, moved)));
        }

        let mut needed = in_use.index();
        let pairs = self.locations.iter_mut().zip(&parent.locations);
        for (at, (new, old)) in pairs.take(parent.location_count()).enumerate() {
            if new.last_access.is_some() {
                needed = needed.max(at);
                let kept = old.writes.iter().map(|&write| relink(write, moved));
                new.writes.extend(kept.take_while(|write| write.is_some()));
            }
        }
        self.live_locations = needed as u32 + 1;
    }
}
