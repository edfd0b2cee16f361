//! Livelock proper: threads that each back off because another is in the way, for ever.
//!
//! Any of them would get through alone, so running them fairly would hide it. What shows it is a
//! state in which each has just failed over what another had taken for a moment, and everything is
//! as it was before. The same rounds can then be run in the same order again and again.

use crate::graph::{Event, Outcome, Pos, Tid};
use crate::runtime::{Footprint, Probe, Readiness, Round, World};

/// Whether the last rounds of `looping`, which are all the threads that can run, form such a cycle.
pub(super) fn is_mutual(world: &mut World, looping: &[(Tid, Round)]) -> Result<bool, Probe> {
    let backs_off = |(_, round): &(Tid, Round)| {
        matches!(round.footprint, Footprint::Restoring | Footprint::Touching)
    };
    if looping.len() < 2 || !looping.iter().all(backs_off) || !can_repeat(world, looping) {
        return Ok(false);
    }
    for (thread, round) in looping {
        if !world.verdict(*thread, round, true)?.stays() {
            return Ok(false);
        }
    }
    Ok(true)
}

fn can_repeat(world: &World, looping: &[(Tid, Round)]) -> bool {
    let graph = &world.graph;
    let in_cycle = |pos: Pos| {
        let within =
            |(thread, round): &(Tid, Round)| *thread == graph[pos].thread() && pos >= round.first;
        pos.is_some() && looping.iter().any(within)
    };
    // The rank of the last write that is no part of the cycle.
    let base = |event: &Event| {
        let writes = &graph[event.step.loc].writes;
        writes
            .iter()
            .rposition(|&write| !in_cycle(write))
            .map_or(0, |at| at as u32 + 1)
    };
    let repeats = |event: &Event| {
        let (loc, base) = (event.step.loc, base(event));
        graph.rank_seen(event) >= base + u32::from(event.writes())
            && graph.latest_value(loc) == graph.value_at(loc, base)
    };
    // It looked at something that another thread gives another value at some point of its round.
    let was_turned_away = |event: &Event| {
        let differs = |&write: &Pos| {
            in_cycle(write)
                && graph[write].thread() != event.thread()
                && graph[write].value != event.answer
        };
        is_look(event) && graph[event.step.loc].writes.iter().any(differs)
    };
    let is_stuck = |(_, round): &(Tid, Round)| {
        let mut accesses = round
            .events(graph)
            .map(|(_, e)| e)
            .filter(|e| e.step.loc.is_some());
        accesses.clone().all(repeats) && accesses.any(was_turned_away)
    };
    // A thread that waits for what the cycle keeps giving back, or for a timeout, would break it.
    let stays_out = |thread: Tid| {
        let loc = world.loc_of(world[thread].object);
        looping.iter().any(|(looper, _)| *looper == thread)
            || match world.readiness(thread) {
                Readiness::Gone => true,
                Readiness::Blocked => {
                    !loc.is_some() || !graph[loc].writes.iter().any(|&w| in_cycle(w))
                }
                Readiness::Ready | Readiness::Timed => false,
            }
    };
    looping.iter().all(is_stuck) && world.slots().all(stays_out)
}

/// Whether `event` read its location and left it as it was.
fn is_look(event: &Event) -> bool {
    event.outcome == Outcome::Read
        || (event.outcome == Outcome::Updated && event.value == event.answer)
}
