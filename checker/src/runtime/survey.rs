//! What the search and the explainer may read of a run. Only the runtime changes any of it.

use super::object::ObjectState;
use super::{Caveat, Elided, World};
use crate::graph::{Event, LocId, ObjectId, Tid};

impl World {
    /// How many of the graph's events the threads have been handed.
    #[inline(always)]
    pub(crate) fn steps(&self) -> usize {
        self.cursor
    }

    /// Those events. Any beyond them hold the values of an earlier run.
    #[inline]
    pub(crate) fn events_run(&self) -> &[Event] {
        &self.graph.events[..self.cursor]
    }

    /// The threads' slots, in the order of spawning.
    #[inline(always)]
    pub(crate) fn spawned(&self) -> &[Tid] {
        &self.spawned
    }

    #[inline]
    pub(crate) fn have_all_ended(&self) -> bool {
        self.spawned.iter().all(|&thread| self[thread].ended)
    }

    #[inline]
    pub(crate) fn object(&self, object: ObjectId) -> &ObjectState {
        &self.objects[object]
    }

    #[inline]
    pub(crate) fn object_count(&self) -> usize {
        self.objects.len()
    }

    /// The object's location in the graph, if it has had an event.
    #[inline(always)]
    pub(crate) fn loc_of(&self, object: ObjectId) -> LocId {
        self.objects.loc(object)
    }

    /// The object at a location, or none.
    #[inline]
    pub(crate) fn object_at(&self, loc: LocId) -> ObjectId {
        *self.bound.get(loc.index()).unwrap_or(&ObjectId::NONE)
    }

    /// A number that no other run in this process has had, unless that run had no objects.
    pub(crate) fn first_tag(&self) -> u64 {
        self.objects.first_tag()
    }

    #[inline]
    pub(crate) fn caveats(&self) -> &[Caveat] {
        &self.objects.caveats
    }

    /// The calls on futexes that the graph does not hold.
    #[inline]
    pub(crate) fn elided(&self) -> &[Elided] {
        &self.elided
    }
}
