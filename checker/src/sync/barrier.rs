//! A barrier, as a modelled object.
//!
//! The order in which threads arrive shows only in who leads, or in who is left out if there are
//! more threads than places. Until one of those is met, just one order is explored.

use std::fmt;

use super::{rule, update};
use crate::graph::{Class, Effect, ObjectId, Order, Rule, Site, Tid};
use crate::runtime::{self, Call, Object};

// The word counts all the arrivals that there have been.
static ARRIVE: Rule = rule("arrive", |arrivals, _| Effect::Write(arrivals + 1));
static ARRIVE_IN_ANY_ORDER: Rule = Rule {
    class: Class::Commuting,
    ..rule("arrive", |arrivals, _| Effect::Write(arrivals + 1))
};
// Each round has a gate of its own, so that there is only one write for a waiter to read.
static OPEN: Rule = rule("open barrier", |_, _| Effect::Write(1));
static PASS: Rule = rule("pass barrier", |open, _| match open {
    0 => Effect::Block,
    _ => Effect::Keep,
});

/// As [`std::sync::Barrier`]. The last thread to arrive is the leader.
pub struct Barrier {
    object: Object,
    places: usize,
}

/// As [`std::sync::BarrierWaitResult`].
pub struct BarrierWaitResult {
    is_leader: bool,
    /// Where the barrier was created, if only one order of arrival is being explored.
    one_order: Option<Site>,
}

/// What an execution knows about its barriers beside their words.
#[derive(Default)]
struct Records {
    visitors: std::cell::RefCell<Vec<(ObjectId, Tid)>>,
    gates: std::cell::RefCell<Vec<(ObjectId, u64, ObjectId)>>,
}

impl Records {
    /// Notes a visit of the current thread, and returns how many threads have made one.
    fn visit(&self, barrier: ObjectId) -> usize {
        let (visit, mut visitors) = ((barrier, runtime::current()), self.visitors.borrow_mut());
        if !visitors.contains(&visit) {
            visitors.push(visit);
        }
        visitors.iter().filter(|(at, _)| *at == barrier).count()
    }

    fn gate(&self, barrier: ObjectId, round: u64) -> ObjectId {
        let mut gates = self.gates.borrow_mut();
        if let Some(gate) = gates
            .iter()
            .rfind(|gate| (gate.0, gate.1) == (barrier, round))
        {
            return gate.2;
        }
        let gate = runtime::companion(barrier);
        gates.push((barrier, round, gate));
        gate
    }
}

fn key(created: Site) -> u32 {
    runtime::key_of("barrier", &created.line().to_string())
}

impl Barrier {
    /// Creates a barrier that lets threads through `n` at a time.
    #[must_use]
    #[track_caller]
    pub const fn new(n: usize) -> Self {
        Self {
            object: Object::stamped(),
            places: n,
        }
    }

    /// Gives it a name for traces.
    #[must_use]
    pub const fn named(mut self, name: &'static str) -> Self {
        self.object.name = Some(name);
        self
    }

    /// Waits until `n` threads have arrived.
    #[track_caller]
    pub fn wait(&self) -> BarrierWaitResult {
        let id = runtime::resolve(&self.object, 0);
        let created = runtime::inspect(|world| world.object(id).created);
        pass(id, self.places, created)
    }
}

/// Waits at the barrier `id`. What is learnt of it holds for all that were `created` on its line.
#[track_caller]
pub(crate) fn pass(id: ObjectId, places: usize, created: Site) -> BarrierWaitResult {
    let site = Site::caller();
    let _call = Call::enter("barrier_wait", id, site);
    let one_order = (!runtime::is_refined(|| key(created))).then_some(created);
    let (records, places) = (runtime::local::<Records>(), places.max(1));
    let orders_arrivals = runtime::inspect(|world| world.settings.orders_arrivals);
    if one_order.is_some() && (orders_arrivals || records.visit(id) > places) {
        runtime::refine(key(created));
    }
    let arrive = one_order.map_or(&ARRIVE, |_| &ARRIVE_IN_ANY_ORDER);
    let earlier = update(id, arrive, 0, Order::AcqRel, site).value;
    let gate = records.gate(id, earlier / places as u64);
    let is_leader = (earlier + 1).is_multiple_of(places as u64);
    if is_leader {
        update(gate, &OPEN, 0, Order::Release, site);
    } else {
        update(gate, &PASS, 0, Order::Acquire, site);
    }
    BarrierWaitResult {
        is_leader,
        one_order,
    }
}

impl BarrierWaitResult {
    /// Whether this is the one thread of its round that leads.
    #[must_use]
    pub fn is_leader(&self) -> bool {
        if let Some(created) = self.one_order
            && runtime::in_model()
        {
            runtime::refine(key(created));
        }
        self.is_leader
    }
}

super::debug_by_name!(Barrier);

impl fmt::Debug for BarrierWaitResult {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut out = f.debug_struct("BarrierWaitResult");
        out.field("is_leader", &self.is_leader).finish()
    }
}
