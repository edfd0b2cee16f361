//! Adding an event to the end of a graph, with its happens-before, and taking it off again.
//!
//! Happens-before follows the orderings that the program declares, whatever the memory model: a
//! data race is undefined behaviour on every processor.

use super::{
    Clock, Effect, Escape, Event, Graph, Kind, Laps, LocId, Op, Order, Outcome, Pick, Pos, Step,
    Tid,
};

impl Graph {
    /// Adds `step` as `pick` says. The pick must be one of the step's options; whether the result
    /// is consistent is for the memory model to say.
    #[inline]
    pub(crate) fn add(&mut self, step: &Step, pick: Pick) {
        if step.loc.is_some() {
            self.add_access(step, pick);
        } else {
            self.add_local(step, pick);
        }
    }

    /// Adds a spawn, an end or a join. Inlined where the kind is known, it is a few stores.
    #[inline(always)]
    pub(crate) fn add_structural(&mut self, thread: Tid, op: &Op) {
        let step = Step {
            op: *op,
            thread,
            loc: LocId::NONE,
            laps: Laps::default(),
        };
        let mut event = self.draft(
            &step,
            Pick {
                rank: 0,
                variant: 0,
            },
        );
        if op.kind == Kind::Join {
            event.source = self.last_of(Tid(op.operands[0] as u32));
            event.hb = self.clocks.join(event.hb, self[event.source].released);
        } else {
            if op.kind == Kind::Spawn {
                event.value = u64::from(self.claim_slot(Pos::new(self.len())).0);
                event.answer = event.value;
            }
            event.released = self.release(&event);
        }
        self.append(event);
    }

    /// The event for `step`, as far as its thread's past settles it.
    #[inline(always)]
    fn draft(&self, step: &Step, pick: Pick) -> Event {
        let prev = self.last_of(step.thread);
        let (index, hb, fenced) = match self.events.get(prev.index()) {
            Some(last) if last.thread() == step.thread => (last.index + 1, last.hb, last.fenced),
            Some(spawn) => (0, spawn.released, Clock::EMPTY),
            None => (0, Clock::EMPTY, Clock::EMPTY),
        };
        Event {
            step: *step,
            value: pick.variant.into(),
            answer: pick.variant.into(),
            index,
            prev,
            source: Pos::NONE,
            twin: self.twin(step.thread).pos(),
            prev_access: Pos::NONE,
            rank: 0,
            hb,
            released: Clock::EMPTY,
            fenced,
            outcome: Outcome::Local,
            escaped: pick.variant != 0 && step.op.escape != Escape::None,
            maximal: pick.variant == 0,
            revisited: false,
        }
    }

    #[inline(always)]
    fn append(&mut self, event: Event) {
        self.last[event.thread().index()] = Pos::new(self.events.len());
        self.make_room();
        self.events.push(event);
    }

    /// With the room made first, an event is built in place and not copied.
    #[inline(always)]
    fn make_room(&mut self) {
        if self.events.len() == self.events.capacity() {
            self.events.reserve(1);
        }
        assert!(self.events.len() < self.events.capacity());
    }

    #[inline(never)]
    fn count_last(&mut self) {
        let event = &self.events[self.len() - 1];
        self.seq_cst += u32::from(event.order() == Order::SeqCst);
        self.spurious += u32::from(event.is_spurious());
    }

    #[inline(never)]
    fn add_local(&mut self, step: &Step, pick: Pick) {
        if matches!(step.op.kind, Kind::Spawn | Kind::End | Kind::Join) {
            return self.add_structural(step.thread, &step.op);
        }
        let mut event = self.draft(step, pick);
        // Of the other local events, only a fence has an ordering.
        if step.op.order.acquires() {
            event.hb = self.acquire_by_fence(step.thread, event.hb);
        }
        if step.op.order.releases() {
            event.fenced = self.release(&event);
        }
        self.append(event);
        if event.is_counted() {
            self.count_last();
        }
    }

    /// The event is added as a draft and finished in place, which keeps few values live.
    #[inline(never)]
    fn add_access(&mut self, step: &Step, pick: Pick) {
        self.make_room();
        self.append(self.draft(step, pick));
        let (event, earlier) = self.events.split_last_mut().expect("it was just added");
        let (op, pos) = (&step.op, Pos::new(earlier.len()));
        let location = &mut self.locations[step.loc.index()];
        event.maximal &= pick.rank as usize == location.writes.len();
        event.prev_access = std::mem::replace(&mut location.last_access, pos);
        let mut inherited = Clock::EMPTY;
        if op.kind == Kind::Store {
            (event.outcome, event.value) = (Outcome::Stored, op.operands[0]);
        } else {
            event.source = location.write_at(pick.rank);
            // An update continues the release sequence of the write that it reads.
            (event.answer, inherited) = match earlier.get(event.source.index()) {
                Some(write) => (write.value, write.released),
                None => (location.initial, Clock::EMPTY),
            };
            event.outcome = Outcome::Read;
            if op.kind == Kind::Update && !event.escaped {
                match op.effect(event.answer) {
                    Effect::Write(value) => {
                        (event.outcome, event.value) = (Outcome::Updated, value)
                    }
                    Effect::Keep => {}
                    Effect::Block => event.outcome = Outcome::Blocked,
                }
            }
            if event.order().acquires() && event.outcome != Outcome::Blocked {
                event.hb = self.clocks.join(event.hb, inherited);
            }
        }
        if event.writes() {
            event.released = if op.order.releases() {
                (self.clocks).stamp(event.hb, inherited, step.thread, event.index + 1)
            } else {
                self.clocks.join(event.fenced, inherited)
            };
            event.rank = pick.rank + 1;
            if pick.rank as usize == location.writes.len() {
                location.writes.push(pos);
            } else {
                insert_write(&mut location.writes, earlier, pick.rank, pos);
            }
        }
        if event.is_counted() {
            self.count_last();
        }
    }

    /// What the thread's reads since its last acquire fence add to `hb`.
    #[inline(never)]
    fn acquire_by_fence(&mut self, thread: Tid, mut hb: Clock) -> Clock {
        let mut at = self.last_of(thread);
        while let Some(earlier) = self.events.get(at.index())
            && earlier.thread() == thread
            && !(earlier.kind() == Kind::Fence && earlier.order().acquires())
        {
            if earlier.reads() && earlier.source.is_some() && !earlier.order().acquires() {
                hb = self
                    .clocks
                    .join(hb, self.events[earlier.source.index()].released);
            }
            at = earlier.prev;
        }
        hb
    }

    /// A clock that has seen `event`, and all that happens before it.
    #[inline(always)]
    fn release(&mut self, event: &Event) -> Clock {
        self.clocks
            .stamp(event.hb, Clock::EMPTY, event.thread(), event.index + 1)
    }

    /// Gives the lowest free slot to the thread that `spawn` starts.
    fn claim_slot(&mut self, spawn: Pos) -> Tid {
        let free = (1..self.last.len()).find(|&slot| !self.last[slot].is_some());
        let slot = free.unwrap_or_else(|| {
            self.last.push(Pos::NONE);
            self.last.len() - 1
        });
        self.last[slot] = spawn;
        self.clocks.make_room_for(Tid::new(slot));
        Tid::new(slot)
    }

    /// Takes off the last event. Its clocks stay in the arena until the next rewind.
    #[inline]
    pub(super) fn pop(&mut self) {
        let last = self.len() - 1;
        let event = &self.events[last];
        self.last[event.thread().index()] = event.prev;
        if event.is_counted() {
            self.seq_cst -= u32::from(event.order() == Order::SeqCst);
            self.spurious -= u32::from(event.is_spurious());
        }
        if event.outcome != Outcome::Local {
            let location = &mut self.locations[event.step.loc.index()];
            location.last_access = event.prev_access;
            if event.writes() {
                let at = event.rank as usize - 1;
                if at + 1 == location.writes.len() {
                    location.writes.pop();
                } else {
                    location.writes.remove(at);
                    for later in &location.writes[at..] {
                        self.events[later.index()].rank -= 1;
                    }
                }
            }
        } else if event.kind() == Kind::Spawn {
            self.last[event.value as usize] = Pos::NONE;
        }
        self.events.truncate(last);
    }
}

#[inline(never)]
fn insert_write(writes: &mut Vec<Pos>, events: &mut [Event], after: u32, write: Pos) {
    for later in &writes[after as usize..] {
        events[later.index()].rank += 1;
    }
    writes.insert(after as usize, write);
}
