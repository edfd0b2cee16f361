//! Load-buffering races: where RC11 may have fewer executions than the language.
//!
//! RC11 never lets a load read a store that the load itself led to. C++ and Rust do, and so does an Arm
//! processor that makes a relaxed store before an earlier relaxed load of the same thread. Moiseenko,
//! Kokologiannakis and Vafeiadis (OOPSLA 2022) show that this adds nothing to a program unless one of
//! its RC11 executions has a race of this form:
//!
//! ```text
//! load x (Relaxed)
//! store y (Relaxed) ──read by──▶ … ──▶ store x, which the load does not happen before
//! ```

use crate::graph::{Class, Event, Graph, Kind, Order, Pos};
use crate::runtime::Caveat;

/// A store is taken to overtake no more than so many steps, which keeps the cost of a run linear.
const WINDOW: usize = 256;

/// The first such race among `events`, which are the start of `graph`.
#[inline]
pub(super) fn find_race(graph: &Graph, events: &[Event]) -> Option<Caveat> {
    let has_exit = events.iter().any(|event| exit_to(graph, event).is_some());
    has_exit.then(|| follow_exits(graph, events))?
}

fn is_relaxed(event: &Event, is_strong: fn(Order) -> bool) -> bool {
    event.step.op.rule.class == Class::Atomic && !is_strong(event.order())
}

/// The store that `event` reads, if that is another thread's and could overtake a load.
#[inline]
fn exit_to(graph: &Graph, event: &Event) -> Option<Pos> {
    let store = graph.events.get(event.source.index())?;
    let is_exit = store.thread() != event.thread()
        && is_relaxed(store, Order::releases)
        && event.reads()
        && overtaken(graph, store).next().is_some();
    is_exit.then_some(event.source)
}

/// The loads that a relaxed store could be made before.
fn overtaken<'a>(graph: &'a Graph, store: &'a Event) -> impl Iterator<Item = &'a Event> {
    let before = |event: &Event| graph.events.get(event.prev.index());
    std::iter::successors(before(store), move |event| before(event))
        .take(WINDOW)
        .take_while(|event| event.thread() == store.thread() && event.kind() != Kind::Fence)
        .filter(|event| event.reads() && event.step.loc != store.step.loc)
        .filter(|event| is_relaxed(event, Order::acquires))
}

#[inline(never)]
fn follow_exits(graph: &Graph, events: &[Event]) -> Option<Caveat> {
    // For each event, as a range of `exits`, the latest exit of each thread that leads to it.
    let mut reach = Vec::with_capacity(events.len());
    let mut exits: Vec<Pos> = Vec::new();
    for event in events {
        let of = |pos: Pos| reach.get(pos.index()).cloned().unwrap_or(0..0);
        let (mut own, theirs, exit) = (of(event.prev), of(event.source), exit_to(graph, event));
        if exit.is_some() || !theirs.is_empty() && theirs != own {
            let start = exits.len();
            exits.extend_from_within(own);
            for at in theirs.map(Ok).chain(exit.map(Err)) {
                let new = at.map_or_else(|exit| exit, |at| exits[at]);
                let mut known = exits[start..].iter_mut();
                match known.find(|known| graph[**known].thread() == graph[new].thread()) {
                    Some(known) => *known = new.max(*known),
                    None => exits.push(new),
                }
            }
            own = start..exits.len();
        }
        let mut leading = exits[own.clone()].iter().filter(|_| event.writes());
        if let Some(race) = leading.find_map(|&exit| race_of(graph, &graph[exit], event)) {
            return Some(race);
        }
        reach.push(own);
    }
    None
}

/// The race, if any, of a store with a load that `exit` could overtake on its way there.
fn race_of(graph: &Graph, exit: &Event, store: &Event) -> Option<Caveat> {
    let loads = overtaken(graph, exit);
    let mut unordered = loads.take_while(|load| !graph.sees(store.thread(), store.hb, load));
    let load = unordered.find(|load| load.step.loc == store.step.loc)?;
    Some(Caveat::LoadBuffering {
        load: load.step.op.site,
        overtaker: exit.step.op.site,
        store: store.step.op.site,
    })
}
