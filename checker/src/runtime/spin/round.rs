//! The round of a loop that a thread's pending operation closes, and what it changed.

use crate::graph::{Escape, Event, Graph, Kind, Laps, Outcome, Pos, Tid};
use crate::runtime::World;
use crate::runtime::world::ThreadState;

/// A loop with more events than this in a round is not recognised as one.
const LONGEST_ROUND: usize = 96;

/// How often one operation may come in a round that is recognised as idle.
const VISITS: u32 = 2;

/// What one round acquires, by a fence in the next at the latest, binds the reads of the third. And a
/// cycle of the SeqCst axiom enters at a read, passes a fence and leaves at a read. So if this many
/// equal rounds are consistent, any number are.
pub(crate) const ROUNDS_TO_SETTLE: u32 = 3;

/// A rough look is a full one once in this many events.
const ROUGH_STEPS: u32 = 16;

/// A thread with so many events is looked at in full even where hints are trusted.
const LONG_THREAD: u32 = 512;

/// What a round left behind, from least to most.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Footprint {
    /// Loads, failed compare-and-swaps, and swaps of the same value.
    Pure,
    /// It wrote, and put back what it found: lock, look, unlock.
    Restoring,
    /// As `Restoring`, and it could have changed data, though none of its bytes differ.
    Touching,
    Changing,
}

/// The events of a thread from the last time that it was at its pending operation.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Round {
    pub(crate) first: Pos,
    pub(crate) last: Pos,
    pub(crate) len: u32,
    pub(crate) footprint: Footprint,
    /// The counts of the pending operation.
    pub(crate) laps: Laps,
    /// Whether it is of a kind that [may coast](Self::may_coast): it is pure, and uses no cells.
    pub(crate) can_coast: bool,
    /// Whether it reads as a retry: it has a hint, or an update that came to nothing.
    pub(crate) retries: bool,
}

impl Round {
    /// Its events, the last first, without those that the thread never saw.
    pub(crate) fn events<'a>(
        &self,
        graph: &'a Graph,
    ) -> impl Iterator<Item = (Pos, &'a Event)> + Clone + use<'a> {
        let mut at = self.last;
        (0..self.len)
            .map(move |_| {
                let event = &graph[at];
                (std::mem::replace(&mut at, event.prev), event)
            })
            .filter(|(_, event)| event.outcome != Outcome::Blocked && event.kind() != Kind::Coast)
    }

    /// Whether it may be a wait: it changed nothing, and its loop is not known to end.
    #[inline]
    pub(crate) fn is_idle(&self) -> bool {
        self.footprint != Footprint::Changing && !self.is_credited()
    }

    /// Whether the loop is known to end soon.
    #[inline]
    pub(crate) fn is_credited(&self) -> bool {
        self.laps.credit > 0
    }

    /// Whether it starts where its loop does. Once a thread has been round, each operation closes one.
    #[inline]
    pub(crate) fn is_whole(&self, graph: &Graph) -> bool {
        graph[self.last].step.laps.idle < self.laps.idle
    }

    /// How many rounds in a row, up to `most` and with this one, have read nothing new from others.
    pub(crate) fn repeats(&self, graph: &Graph, most: u32) -> u32 {
        let thread = graph[self.last].thread();
        let all = Self {
            len: graph[self.last].index + 1,
            ..*self
        };
        let (len, events) = (self.events(graph).count(), all.events(graph).map(|it| it.1));
        let is_repeat = |(later, earlier): &(&Event, &Event)| {
            let is_own = later.source.is_some() && graph[later.source].thread() == thread;
            let (op, before) = (&later.step.op, &earlier.step.op);
            op.same_place(before)
                && (op.order, op.failure) == (before.order, before.failure)
                && (later.step.loc, later.answer) == (earlier.step.loc, earlier.answer)
                && (later.source == earlier.source || is_own)
        };
        let pairs = events.clone().zip(events.skip(len));
        let repeated = pairs.take((most as usize - 1) * len).take_while(is_repeat);
        1 + (repeated.count() / len) as u32
    }

    /// Whether it may be repeated with no events. The memory model never sees those rounds, so it must
    /// have been shown enough of them to rule out whatever more would.
    pub(crate) fn may_coast(&self, graph: &Graph) -> bool {
        self.can_coast
            && (self.len == 1 || self.repeats(graph, ROUNDS_TO_SETTLE) == ROUNDS_TO_SETTLE)
    }

    /// How many operations it takes until a round that goes on as it has [may coast](Self::may_coast).
    pub(crate) fn ops_to_settle(&self) -> u32 {
        (ROUNDS_TO_SETTLE - 1) * self.len
    }

    /// Whether going round again on the latest values would read just what this round did.
    pub(crate) fn is_up_to_date(&self, graph: &Graph) -> bool {
        let mut reads = self.events(graph).filter(|(_, event)| event.reads());
        reads.all(|(_, read)| read.answer == graph.latest_value(read.step.loc))
    }
}

impl World {
    /// The round that the pending operation of `thread` closes, if it has been there before.
    #[inline(always)]
    pub(crate) fn round(&mut self, thread: Tid) -> Option<Round> {
        if self.look_for_round(thread, false) {
            self[thread].round.flatten()
        } else {
            None
        }
    }

    /// Whether there is such a round. It looks only at signs of waiting, and now and then. So a wait
    /// may be seen a few steps late, and the laps of other loops are not counted.
    #[inline(always)]
    pub(crate) fn has_round_roughly(&mut self, thread: Tid) -> bool {
        self.look_for_round(thread, true)
    }

    #[inline(always)]
    fn look_for_round(&mut self, thread: Tid, roughly: bool) -> bool {
        let state = &self[thread];
        if state.count == 0 || matches!(state.pending.kind, Kind::Spawn | Kind::Join | Kind::End) {
            return false;
        }
        if let Some(known) = &state.round {
            return known.is_some();
        }
        let is_worth_it = if roughly {
            self.shows_waiting(thread)
        } else {
            !self.trusts_hints || self.may_be_waiting(thread)
        };
        if !is_worth_it {
            self[thread].round = Some(None);
            return false;
        }
        let round = self.find_round(thread);
        self[thread].round = Some(round);
        round.is_some()
    }

    #[inline(always)]
    fn shows_waiting(&self, thread: Tid) -> bool {
        let state = &self[thread];
        let last = &self.graph[state.last].step;
        last.laps.idle > 0
            || state.traces.hinted == state.count
            || state.count.is_multiple_of(ROUGH_STEPS)
            || last.op.same_place(&state.pending)
    }

    /// For programs whose waits have hints, as loom requires. One without is seen a little late.
    #[inline(always)]
    fn may_be_waiting(&self, thread: Tid) -> bool {
        let ThreadState { count, traces, .. } = &self[thread];
        (traces.hinted > 0 && count - traces.hinted < ROUGH_STEPS)
            || *count >= LONG_THREAD
            || self.shows_waiting(thread)
    }

    #[inline(never)]
    fn find_round(&self, thread: Tid) -> Option<Round> {
        let state = &self[thread];
        let loc = self.objects.loc(state.object);
        if state.object.is_some() && !loc.is_some() {
            return None;
        }
        // One helper may be called twice in a round, as in `set(true)` and `set(false)`, so the last
        // time that the thread was here need not be a whole round ago.
        let (mut nearest, mut visits) = (None, 0);
        let history = self.graph.history(thread).take(LONGEST_ROUND);
        for (len, (pos, event)) in (1..).zip(history) {
            if event.step.loc == loc
                && event.outcome != Outcome::Blocked
                && event.step.op.same_place(&state.pending)
            {
                let written_off = state.traces.changed > event.index;
                let may_idle = !written_off && event.step.op.operands == state.pending.operands;
                let round = self.describe(thread, pos, len, may_idle);
                if round.footprint != Footprint::Changing {
                    return Some(round);
                }
                nearest = nearest.or(Some(round));
                visits += 1;
                if visits == VISITS || written_off {
                    break;
                }
            }
            if matches!(event.kind(), Kind::Spawn | Kind::Join) {
                break;
            }
        }
        nearest
    }

    #[inline(always)]
    fn describe(&self, thread: Tid, first: Pos, len: u32, may_idle: bool) -> Round {
        let (graph, traces) = (&self.graph, &self[thread].traces);
        let (start, last) = (&graph[first], self[thread].last);
        let mut round = Round {
            first,
            last,
            len,
            footprint: Footprint::Changing,
            laps: Laps {
                all: start.step.laps.all + 1,
                idle: 0,
                credit: graph[last].step.laps.credit.saturating_sub(1),
            },
            can_coast: false,
            retries: traces.hinted > start.index,
        };
        if may_idle {
            round.footprint = footprint(graph, &round);
        }
        if round.footprint != Footprint::Changing {
            if traces.touched > start.index {
                round.footprint = Footprint::Touching;
            }
            round.laps.idle = start.step.laps.idle + 1;
            round.can_coast = round.footprint == Footprint::Pure && traces.looked <= start.index;
            round.retries |= round.events(graph).any(|(_, e)| e.kind() == Kind::Update);
        }
        round
    }
}

#[inline(never)]
fn footprint(graph: &Graph, round: &Round) -> Footprint {
    let mut footprint = Footprint::Pure;
    for (_, event) in round.events(graph) {
        let op = &event.step.op;
        // A draw may come out differently next time, and a spurious event may not come again.
        if event.is_spurious() || (op.kind == Kind::Choice && op.escape == Escape::None) {
            return Footprint::Changing;
        }
        if event.changes() {
            if !restores(graph, round, event) {
                return Footprint::Changing;
            }
            footprint = Footprint::Restoring;
        } else if event.escaped || (op.kind == Kind::Choice && op.escape != Escape::Sleep) {
            footprint = Footprint::Restoring;
        }
    }
    footprint
}

/// Whether the round's writes to the location of `write` cancel out.
fn restores(graph: &Graph, round: &Round, write: &Event) -> bool {
    let loc = write.step.loc;
    let events = round.events(graph).map(|(_, event)| event);
    let mut writes = events.filter(|event| event.writes() && event.step.loc == loc);
    let last = writes.next().unwrap_or(write);
    let change = |write: &Event| {
        let updated = write.outcome == Outcome::Updated;
        updated.then(|| write.value.wrapping_sub(write.answer))
    };
    // A count that goes up and down again is restored, even if others moved it in between.
    let (first, net_change) = writes.fold((last, change(last)), |(_, sum), write| {
        (
            write,
            sum.zip(change(write)).map(|(a, b)| a.wrapping_add(b)),
        )
    });
    let before = if first.reads() {
        Some(first.answer)
    } else {
        let earlier =
            std::iter::successors(Some(first), |event| graph.events.get(event.prev.index()));
        let mut earlier = earlier.skip(1).take(LONGEST_ROUND);
        let known = earlier.find(|event| event.step.loc == loc && event.thread() == first.thread());
        known.map(|event| graph.value_seen(event))
    };
    net_change == Some(0) || before == Some(last.value)
}
