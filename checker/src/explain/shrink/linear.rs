//! The same graph in another order.
//!
//! A read is stale only because a newer store was added before it. If program order, reads-from and
//! coherence leave room to put each read before the store that overwrites its value, the execution
//! is a plain interleaving, and this finds that order. It switches threads only when it must, and
//! then to one that will not have to be preempted, if there is one.

use crate::explain::steer::Turn;
use crate::graph::{Effect, Event, Graph, Kind, LocId, Pos, Tid};
use crate::runtime::World;

/// Looking ahead takes quadratic time, so it is only done in runs of up to so many events.
const SHORT_RUN: usize = 600;

#[derive(Clone)]
struct Order<'a> {
    world: &'a World,
    graph: &'a Graph,
    /// Each thread's events, and how many of them have been placed.
    events: &'a [Vec<usize>],
    done: Vec<usize>,
    is_placed: Vec<bool>,
    /// For each location and rank: how many reads of that write are still to be placed.
    readers: Vec<Vec<u32>>,
    /// For each location: the highest rank placed.
    top: Vec<u32>,
}

/// The turns of the last run, reordered.
pub(super) fn straighten(world: &World, turns: &[Turn]) -> Vec<Turn> {
    let (graph, threads) = (&world.graph, world.spawned().len());
    let locations = (0..graph.location_count()).map(LocId::new);
    let ranks = locations.map(|loc| vec![0; graph.top_rank(loc) as usize + 1]);
    let (mut readers, mut events): (Vec<_>, _) = (ranks.collect(), vec![Vec::new(); threads]);
    for (at, event) in world.events_run().iter().enumerate() {
        events[world[event.thread()].number as usize].push(at);
        if event.reads() && !event.writes() {
            readers[event.step.loc.index()][graph.rank_seen(event) as usize] += 1;
        }
    }
    let mut order = Order {
        world,
        graph,
        events: &events,
        done: vec![0; threads],
        is_placed: vec![false; graph.len()],
        readers,
        top: vec![0; graph.location_count()],
    };
    let (mut straight, mut current) = (Vec::with_capacity(turns.len()), 0);
    while let Some(thread) = order.choose(current) {
        let (at, age) = order.place(thread);
        let mut turn = turns[at];
        turn.how.age = age;
        straight.push(turn);
        current = thread;
    }
    straight
}

impl Order<'_> {
    fn choose(&self, current: usize) -> Option<usize> {
        if self.is_clean(current) {
            return Some(current);
        }
        let mut threads = [current].into_iter().chain(0..self.events.len());
        let mut clean = threads.clone().filter(|&thread| self.is_clean(thread));
        let is_short = self.graph.len() <= SHORT_RUN;
        (clean
            .clone()
            .find(|&thread| is_short && self.stops_by_itself(thread)))
        .or_else(|| clean.next())
        .or_else(|| threads.find(|&thread| self.ready(thread).is_some()))
    }

    fn next(&self, thread: usize) -> Option<&Event> {
        Some(&self.graph.events[*self.events[thread].get(self.done[thread])?])
    }

    /// The next event of `thread`, if all that it depends on has been placed.
    fn ready(&self, thread: usize) -> Option<&Event> {
        let is_met = |pos: Pos| *self.is_placed.get(pos.index()).unwrap_or(&true);
        self.next(thread)
            .filter(|event| is_met(event.prev) && is_met(event.source))
    }

    /// Whether the next event of `thread` can be placed now, and makes no other access stale.
    fn is_clean(&self, thread: usize) -> bool {
        self.ready(thread).is_some_and(|event| {
            let loc = event.step.loc.index();
            !event.writes()
                || event.rank <= self.top[loc]
                || (event.rank == self.top[loc] + 1
                    && self.readers[loc][self.top[loc] as usize] == 0)
        })
    }

    /// Whether `thread`, run for as long as it is clean, ends or has to wait.
    fn stops_by_itself(&self, thread: usize) -> bool {
        let mut order = self.clone();
        while order.is_clean(thread) {
            order.place(thread);
        }
        let state = &self.world[self.world.spawned()[thread]];
        let (op, loc) = match order.next(thread) {
            Some(event) => (&event.step.op, event.step.loc),
            None => (&state.pending, self.world.loc_of(state.object)),
        };
        match op.kind {
            Kind::End => true,
            Kind::Join => {
                let joined = &self.world[Tid(op.operands[0] as u32)];
                !joined.ended || order.next(joined.number as usize).is_some()
            }
            Kind::Update if loc.is_some() => {
                op.effect(self.graph.value_at(loc, order.top[loc.index()])) == Effect::Block
            }
            _ => false,
        }
    }

    /// Places the next event of `thread`. Returns its index, and how many writes it passes over.
    fn place(&mut self, thread: usize) -> (usize, u32) {
        let at = self.events[thread][self.done[thread]];
        let event = &self.graph.events[at];
        self.done[thread] += 1;
        self.is_placed[at] = true;
        if !event.step.loc.is_some() {
            return (at, 0);
        }
        let (loc, rank) = (event.step.loc, self.graph.rank_seen(event));
        let top = &mut self.top[loc.index()];
        if event.writes() {
            *top = rank.max(*top);
        } else {
            self.readers[loc.index()][rank as usize] -= 1;
        }
        let later = &self.graph[loc].writes[rank as usize..*top as usize];
        (
            at,
            later.iter().filter(|w| self.is_placed[w.index()]).count() as u32,
        )
    }
}
