//! A failed execution is held against the memory model once more before anything is made of it.
//!
//! It is built again from nothing, a step at a time, with the rounds that coasts stand for written out.
//! So it rests on none of the revisits, cuts and repeats by which the search came to it.

use super::spin::ROUNDS_TO_SETTLE;
use super::{Ending, World};
use crate::graph::{
    Class, Effect, Event, Graph, Kind, Laps, LocId, Op, Outcome, Pick, Pos, Rule, Step, Tid,
};
use crate::memory::Consistency;

static EXCHANGE: Rule = Rule {
    name: "exchange",
    class: Class::Atomic,
    apply: |_, [new, _]| Effect::Write(new),
};

impl World {
    /// The ending that a run which has failed is to have.
    #[cold]
    pub(super) fn audit(&mut self, failure: Ending) -> Ending {
        let events = &self.graph.events[..self.cursor];
        // A stored schedule may coast where no search would now.
        let has_coast = events.iter().any(|event| event.kind() == Kind::Coast);
        if !(has_coast || cfg!(debug_assertions))
            || is_allowed(&self.graph, self.cursor, &mut self.consistency)
        {
            return failure;
        }
        assert!(
            has_coast,
            "threadbare has a bug: it has run an execution that {} forbids",
            self.consistency.model
        );
        Ending::Discarded
    }
}

/// Whether the model allows the first `len` events of `graph`.
fn is_allowed(graph: &Graph, len: usize, consistency: &mut Consistency) -> bool {
    let mut rebuilt = Rebuilt {
        graph: Graph::new(),
        slots: vec![Tid::MAIN],
    };
    for loc in (0..graph.location_count()).map(LocId::new) {
        rebuilt.graph.new_location(graph[loc].initial);
    }
    // How many writes an access passes over, of those before `at`.
    let age = |event: &Event, at: usize| match event.step.loc.is_some() {
        true => (graph.writes_after(event).iter())
            .filter(|it| it.index() < at)
            .count() as u32,
        false => 0,
    };
    let is_seen = |event: &&Event| !event.is_bookkeeping();
    graph.events[..len].iter().enumerate().all(|(at, event)| {
        if event.kind() != Kind::Coast {
            let age = if event.maximal { 0 } else { age(event, at) };
            return !is_seen(&event) || rebuilt.add(event, event.writes(), age, consistency);
        }
        let [budget, shape] = event.step.op.operands;
        let before = |pos: &Pos| Some(graph[*pos].prev);
        let round = std::iter::successors(Some(event.prev), before).take((shape >> 1) as usize);
        let round = Vec::from_iter(round.map(|pos| &graph[pos]).filter(is_seen));
        let rounds = std::iter::repeat_n(round.iter().rev(), ROUNDS_TO_SETTLE as usize);
        rounds.flatten().take(budget as usize).all(|member| {
            let last = round.iter().find(|it| it.step.loc == member.step.loc);
            rebuilt.add(member, false, age(last.unwrap_or(member), at), consistency)
        })
    })
}

struct Rebuilt {
    graph: Graph,
    /// The slot that each thread has here.
    slots: Vec<Tid>,
}

impl Rebuilt {
    /// Adds the like of `event`, passing over `age` writes, and says whether that was allowed.
    fn add(&mut self, event: &Event, writes: bool, age: u32, model: &mut Consistency) -> bool {
        let (kind, operand) = match (event.outcome, event.kind()) {
            (Outcome::Local, Kind::Join) => {
                let joined = self.slots[event.step.op.operands[0] as usize];
                (Kind::Join, joined.0.into())
            }
            (Outcome::Local, kind) => (kind, 0),
            (_, kind) if writes => (kind, event.value),
            _ => (Kind::Load, 0),
        };
        let op = Op::new(kind, &EXCHANGE, event.step.op.site).with(operand, 0);
        let step = Step {
            op: op.ordered(event.order(), event.order()),
            thread: self.slots[event.thread().index()],
            loc: event.step.loc,
            laps: Laps::default(),
        };
        let graph = &mut self.graph;
        let rank = graph.maximal_pick(&step).rank - age;
        let mut is_offered = age == 0 || rank >= graph.oldest_rank(&step);
        graph.options_at(&step, rank, 0, |_, fate| is_offered &= fate.goes_ahead());
        if !(is_offered && model.try_add(graph, &step, Pick { rank, variant: 0 })) {
            return false;
        }
        if kind == Kind::Spawn {
            let slot = event.value as usize;
            self.slots.resize(self.slots.len().max(slot + 1), Tid::NONE);
            self.slots[slot] = Tid(graph.events[graph.len() - 1].value as u32);
        }
        true
    }
}
