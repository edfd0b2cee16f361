//! What a probe can see of a thread's state at the two ends of a round.
//!
//! One accessor may serve a quick check, a wait and the next wait, so to be back at its line is not to
//! be back in the same state. The calls that led there can show that, and so can the hints.

use std::hint::black_box;

use super::Round;
use crate::graph::{Graph, Kind, Op, Outcome, Site, Tid};
use crate::runtime::plain::hash_of_return_addresses;
use crate::runtime::world::Phase;
use crate::runtime::{World, mix};

#[derive(Debug)]
pub(super) struct Watch {
    thread: Tid,
    /// The thread's counts of events at which it may ask for the round's first operation, and the
    /// count at which it asks for the one after the round.
    start: (u32, u32),
    end: u32,
    /// How many operations of the next round are still to come.
    left: u32,
    has_lost_a_race: bool,
    /// The chain of calls at each end of the round, where that is known.
    chains: [Option<u64>; 2],
    /// The places of the hints in the round and in the next, a bit for each.
    hints: [u64; 2],
    is_in_next: bool,
}

impl Watch {
    pub(super) fn new(graph: &Graph, thread: Tid, round: &Round) -> Self {
        let (first, mut events) = (&graph[round.first], round.events(graph).map(|it| it.1));
        let earlier = graph.history(thread).skip(round.len as usize);
        let tries = earlier.take_while(|(_, event)| event.outcome == Outcome::Blocked);
        let (left, last) = (events.clone().count(), events.next().unwrap_or(first));
        Self {
            thread,
            start: (first.index - tries.count() as u32, first.index),
            end: last.index + 1,
            left: left as u32,
            has_lost_a_race: first.kind() == Kind::Load && last.kind() == Kind::Update,
            chains: [None; 2],
            hints: [0; 2],
            is_in_next: false,
        }
    }

    pub(super) fn note_hint(&mut self, thread: Tid, site: Site) {
        if thread == self.thread && self.left > 0 {
            self.hints[usize::from(self.is_in_next)] |= 1 << (mix(0, site.key()) % 64);
        }
    }

    /// Whether the thread has been seen to be elsewhere after the round than before it: under other
    /// calls, or where it gives a hint that it did not give. A round that finds its way clear and then
    /// fails to take it is expected to have no hint.
    pub(super) fn has_moved(&self) -> bool {
        let has_other_calls = matches!(self.chains, [Some(before), Some(after)] if before != after);
        has_other_calls || (self.hints[1] & !self.hints[0] != 0 && !self.has_lost_a_race)
    }
}

impl World {
    /// Comes before each operation of a probe.
    #[inline(never)]
    pub(in crate::runtime) fn watch_operation(&mut self, op: &Op) {
        let (count, is_coasting) = (self[self.current].count, self.phase == Phase::Coasting);
        let loops = &mut self.loops;
        let Some(watch) = loops.watch.as_mut().filter(|it| it.thread == self.current) else {
            return;
        };
        if watch.is_in_next {
            watch.left = watch.left.saturating_sub(1);
            return;
        }
        watch.is_in_next = count >= watch.end;
        if !watch.is_in_next {
            if !(watch.start.0..=watch.start.1).contains(&count) {
                return;
            }
            watch.hints[0] = 0;
        }
        // A site in code is its chain of calls already.
        let is_known = !is_coasting && op.site.code().is_none();
        watch.chains[usize::from(watch.is_in_next)] =
            is_known.then(|| chain(loops.is_literal)).flatten();
    }
}

/// A hash of the calls that are under way. An optimiser copies a loop's test to before the loop, so in
/// its code two return addresses may be one call, and only the depth of the stack can be compared.
fn chain(is_literal: bool) -> Option<u64> {
    match is_literal {
        true => hash_of_return_addresses(),
        false => Some(depth() as u64),
    }
}

#[inline(never)]
fn depth() -> usize {
    let local = 0_u8;
    std::ptr::from_ref(black_box(&local)).addr()
}

/// Whether the crate that this is inlined into is compiled without optimisation, so that each call in
/// its source is one call in its code.
#[inline(always)]
pub(crate) fn is_compiled_literally() -> bool {
    let indirectly: &dyn Fn() -> usize = &|| depth();
    indirectly() != depth()
}
