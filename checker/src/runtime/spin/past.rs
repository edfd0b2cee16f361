//! The part of an execution that a thread's round depends on, and what the next rounds may read.
//!
//! A probe runs that part alone, so that its answer is the same whatever else the graph holds. Even
//! there the round may have read values that are out of date. It goes on reading those only if the
//! memory model allows that for any number of rounds, and otherwise it reads the latest.

use super::{ROUNDS_TO_SETTLE, Round, looks_like_address};
use crate::graph::{Event, Graph, Kind, LocId, Marks, Pick, Pos, Tid};
use crate::memory::Consistency;
use crate::runtime::mix;

#[derive(Debug, Default)]
pub(super) struct Past {
    /// The copy. While a probe runs, the whole graph is kept here instead.
    graph: Graph,
    pub(super) marks: Marks,
    moved: Vec<Pos>,
    /// The round's events in the copy, the first first.
    round: Vec<Event>,
    /// The locations where the thread may go on reading a value that is out of date.
    pub(super) stale: Vec<LocId>,
}

impl Past {
    /// A hash of the values that the next round must read, where they are not what the last one saw.
    pub(super) fn news(
        &mut self,
        whole: &Graph,
        consistency: &mut Consistency,
        thread: Tid,
        round: &Round,
    ) -> u64 {
        let only = &whole[round.last];
        let is_one_read = round.len == 1 && !only.changes();
        if is_one_read || last_accesses(round.events(whole).map(|it| it.1)).all(is_latest(whole)) {
            return 0;
        }
        self.find_stale(whole, consistency, thread, round);
        let graph = &self.graph;
        let news = last_accesses(self.round.iter().rev())
            .filter(|event| !is_latest(graph)(event) && !self.stale.contains(&event.step.loc));
        news.fold(0, |hash, event| {
            let value = Some(graph.latest_value(event.step.loc));
            let value = value.filter(|&value| !looks_like_address(value));
            mix(mix(hash, event.index.into()), value.unwrap_or(u64::MAX))
        })
    }

    /// Copies what the next event of `thread` depends on. Of that, nothing may read from `left_out`.
    pub(super) fn copy(&mut self, whole: &Graph, thread: Tid, left_out: Option<&Round>) {
        whole.mark_prefix(thread, Pos::NONE, 0, &mut self.marks);
        let count = left_out.map_or(0, |round| round.len as usize);
        (whole.history(thread).take(count)).for_each(|(pos, _)| self.marks.unmark(pos));
        self.graph.copy_marked(whole, &self.marks, &mut self.moved);
    }

    /// Copies the same with nothing left out, and works out [`Self::stale`].
    pub(super) fn find_stale(
        &mut self,
        whole: &Graph,
        consistency: &mut Consistency,
        thread: Tid,
        round: &Round,
    ) {
        self.copy(whole, thread, None);
        let (graph, moved) = (&self.graph, &self.moved);
        self.round.clear();
        (self.round).extend(round.events(whole).map(|(at, _)| graph[moved[at.index()]]));
        self.round.reverse();

        let outdated = last_accesses(self.round.iter().rev()).filter(|it| !is_latest(graph)(it));
        let outdated = outdated.map(|event| event.step.loc);
        self.stale.clear();
        (self.stale).extend(outdated.filter(|&loc| !changes(&self.round, loc)));
        if !self.stale.is_empty() && !can_repeat(&mut self.graph, consistency, &self.round) {
            self.stale.clear();
        }
    }

    /// Exchanges the copy and the whole graph.
    pub(super) fn swap(&mut self, other: &mut Graph) {
        std::mem::swap(&mut self.graph, other);
    }
}

/// Of `events`, which come the last first, the last access to each location.
fn last_accesses<'a>(
    events: impl Iterator<Item = &'a Event> + Clone,
) -> impl Iterator<Item = &'a Event> {
    let later = events.clone();
    let is_last = move |&(at, event): &(usize, &Event)| {
        let loc = event.step.loc;
        loc.is_some() && later.clone().take(at).all(|later| later.step.loc != loc)
    };
    events.enumerate().filter(is_last).map(|(_, event)| event)
}

fn is_latest(graph: &Graph) -> impl Fn(&Event) -> bool {
    |event| graph.value_seen(event) == graph.latest_value(event.step.loc)
}

fn changes(round: &[Event], loc: LocId) -> bool {
    round.iter().any(|it| it.step.loc == loc && it.changes())
}

/// Whether `round` can be repeated for ever, reading the writes that it last read wherever it does
/// not change the value itself.
fn can_repeat(graph: &mut Graph, consistency: &mut Consistency, round: &[Event]) -> bool {
    let before = graph.checkpoint();
    let visible = round.iter().filter(|event| !event.is_bookkeeping());
    let mut repeats = std::iter::repeat_n(visible, ROUNDS_TO_SETTLE as usize).flatten();
    let is_allowed = repeats.all(|event| {
        let (mut step, loc) = (event.step, event.step.loc);
        let mut rank = graph.maximal_pick(&step).rank;
        if event.kind() != Kind::Fence && !changes(round, loc) {
            let last = round.iter().rfind(|it| it.step.loc == loc);
            rank = graph.rank_seen(last.unwrap_or(event));
            // An update that leaves the value as it is can go wherever a load of that value can.
            (step.op.kind, step.op.order) = (Kind::Load, event.order());
        }
        let step = &step;
        let mut pick: Option<Pick> = None;
        graph.options_at(step, rank, 0, |option, fate| {
            pick = pick.or(fate.goes_ahead().then_some(option));
        });
        rank >= graph.oldest_rank(step)
            && pick.is_some_and(|pick| consistency.try_add(graph, step, pick))
    });
    graph.rewind(before);
    is_allowed
}
