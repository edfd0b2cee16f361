//! Which earlier reads a new write may revisit.

use crate::graph::{Graph, LocId, Marks, Outcome, Pos, Step};

#[derive(Debug, Default)]
pub(super) struct Revisits {
    /// What the write depends on.
    pub(super) prefix: Marks,
    /// For each location, the latest rank among the writes of the prefix met so far.
    latest: Vec<u32>,
    touched: Vec<LocId>,
    /// Whether a blocked event is revisited as a read is, since its thread never tries again.
    pub(super) of_blocked: bool,
}

impl Revisits {
    /// Calls `each` with every read that the write of `step` may revisit, the last first. `source`
    /// is what the step reads, if it does, and `displaced` the update whose place it wants.
    ///
    /// One sweep from the end finds both what the write depends on and whether the rest is maximal.
    /// It stops at the first event that can neither be kept nor dropped, and returns where that is if
    /// the same event would stop a write that depends on less.
    #[inline]
    pub(super) fn find(
        &mut self,
        graph: &Graph,
        step: &Step,
        source: Pos,
        displaced: Pos,
        mut each: impl FnMut(Pos),
    ) -> Option<Pos> {
        let earliest = self.earliest_candidate(graph, step, source)?;
        for loc in self.touched.drain(..) {
            self.latest[loc.index()] = 0;
        }
        if self.latest.len() < graph.location_count() {
            self.latest.resize(graph.location_count(), 0);
        }
        graph.mark_causes_of_next(step.thread, source, &mut self.prefix);

        for pos in (earliest.index()..graph.len()).rev().map(Pos::new) {
            let event = &graph[pos];
            let loc = event.step.loc;
            if self.prefix.has(pos) {
                if pos == displaced {
                    return None;
                }
                self.prefix.mark_causes(event);
                if event.writes() {
                    let latest = &mut self.latest[loc.index()];
                    if *latest == 0 {
                        self.touched.push(loc);
                    }
                    *latest = event.rank.max(*latest);
                }
                continue;
            }
            if !event.maximal || (event.revisited && !self.prefix.has(event.source)) {
                return Some(pos);
            }
            // A blocked event never moves on to a later write: its thread's next try does.
            if event.outcome == Outcome::Local
                || (event.outcome == Outcome::Blocked && !self.of_blocked)
            {
                continue;
            }
            if self.latest[loc.index()] > graph.rank_seen(event) {
                return None;
            }
            if loc == step.loc && event.outcome != Outcome::Stored && pos <= displaced {
                each(pos);
            }
        }
        None
    }

    /// The first read of the location that is not plainly out of the question.
    #[inline]
    fn earliest_candidate(&self, graph: &Graph, step: &Step, source: Pos) -> Option<Pos> {
        let view = graph.view(step.thread);
        let mut earliest = None;
        for (pos, access) in graph.accesses(step.loc) {
            if pos == source || graph.sees(step.thread, view, access) {
                // It is kept, and every read before it has an older value, so none of those is maximal.
                if access.writes() && access.maximal {
                    break;
                }
            } else if access.maximal
                && (access.reads() || (self.of_blocked && access.outcome == Outcome::Blocked))
            {
                earliest = Some(pos);
            }
        }
        earliest
    }
}
