//! Questions that are answered by letting every thread [run on](crate::runtime::teardown) to its end.
//!
//! A round is fruitless if the program cannot tell that it happened. So the past of the thread is run
//! on twice, with the round and without it, and what the threads then do is compared. That shows
//! progress in an outer loop, and changes to data that the graph does not hold.

use super::oracle::{CAPACITY, describe};
use super::{Footprint, Probe, Question, Round};
use crate::graph::{Event, Graph, Kind, LocId, Marks, Pos, Site, Tid};
use crate::runtime::{World, mix};

/// Signs that a thread has moved count for so many equal rounds in a row. After that it is taken to be
/// in one loop that has several calls of its test.
const FEW_REPEATS: u32 = 3;
/// A loop that still has effects after so many equal rounds in a row is cut off.
const MOST_REPEATS: u32 = 32;

/// What has come of a round, in a loop that its thread never leaves alone.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Fruit {
    /// Nothing that shows. The executions without the round cover those with it.
    None,
    /// The thread is not where it was, so the round is a step like any other.
    Progress,
    /// Every round has some effect.
    Endless,
}

/// A run in which the threads run on, and what they did.
#[derive(Clone, Copy, Debug)]
pub(in crate::runtime) struct Trial {
    /// A thread that goes on only when the others have got as far as they can, if any.
    pub(in crate::runtime) last: Tid,
    /// A hash of their operations and uses of cells, in order.
    pub(in crate::runtime) trace: u64,
    /// How many of them have got to their end.
    pub(in crate::runtime) ended: u32,
}

impl Trial {
    pub(super) fn new(last: Tid) -> Self {
        Self {
            last,
            trace: 0,
            ended: 0,
        }
    }
}

impl World {
    /// What has come of `round`, in a loop where `thread` [stays](super::Verdict::Stays).
    pub(crate) fn fruit(
        &mut self,
        thread: Tid,
        round: &Round,
        has_moved: bool,
    ) -> Result<Fruit, Probe> {
        let repeats = round.repeats(&self.graph, MOST_REPEATS);
        if has_moved && repeats <= FEW_REPEATS {
            return Ok(Fruit::Progress);
        }
        let oracle = &mut self.loops.oracle;
        let (marks, hashes) = (&mut oracle.past.marks, &mut oracle.hashes);
        self.graph.mark_prefix(thread, Pos::NONE, 0, marks);
        if round.footprint != Footprint::Pure && is_read_in(&self.graph, marks, thread, round) {
            return Ok(match has_no_news(&self.graph, marks, thread, round) {
                true => Fruit::None,
                false => Fruit::Progress,
            });
        }
        let key = mix(hash_of_marked(&self.graph, marks, hashes), round.len.into());
        let key = mix(key, self.threads[thread.index()].lineage);
        let moment = (thread, self.threads[thread.index()].count);
        let answered = oracle
            .tried
            .iter()
            .rfind(|it| it.0 == moment)
            .map(|it| &it.1);
        match oracle.shows.get(&key).or(answered) {
            Some(false) => Ok(Fruit::None),
            Some(true) if repeats < MOST_REPEATS => Ok(Fruit::Progress),
            Some(true) => Ok(Fruit::Endless),
            None => Err(Box::new(Question::Shows(thread, *round, key))),
        }
    }

    /// Whether some thread gets to its end if they all go on for long. Threads that seem only to wait
    /// may be passing data to each other where the graph does not show it.
    pub(crate) fn may_get_on(&self) -> Result<bool, Probe> {
        match self.loops.oracle.gets_on {
            Some((len, answer)) if len == self.graph.len() => Ok(answer),
            _ => Err(Box::new(Question::GetsOn)),
        }
    }

    /// Puts the past of `thread` in the graph's place, less the events of `left_out`.
    pub(super) fn swap_in_past(&mut self, thread: Tid, left_out: Option<&Round>) {
        let past = &mut self.loops.oracle.past;
        past.copy(&self.graph, thread, left_out);
        past.swap(&mut self.graph);
    }

    pub(super) fn swap_out_past(&mut self) {
        self.loops.oracle.past.swap(&mut self.graph);
    }

    pub(super) fn note_shows(&mut self, thread: Tid, key: u64, shows: bool) {
        let count = self
            .graph
            .history(thread)
            .next()
            .map_or(0, |it| it.1.index + 1);
        let oracle = &mut self.loops.oracle;
        if oracle.shows.len() >= CAPACITY {
            oracle.shows.clear();
        }
        oracle.shows.insert(key, shows);
        oracle.tried.push(((thread, count), shows));
    }

    pub(super) fn note_gets_on(&mut self, gets_on: bool) {
        self.loops.oracle.gets_on = Some((self.graph.len(), gets_on));
    }

    /// Says that the current thread has done something at `site`, after the run has stopped.
    #[inline]
    pub(in crate::runtime) fn trace(&mut self, site: Site, manner: u64) {
        if let Some(trial) = &mut self.closing.trial {
            let step = mix(self.current.0.into(), manner);
            trial.trace = mix(mix(trial.trace, site.key()), step);
        }
    }
}

/// Whether a marked event of another thread reads what the round wrote, so that it cannot be left out.
fn is_read_in(graph: &Graph, marks: &Marks, thread: Tid, round: &Round) -> bool {
    let is_in_round =
        |pos: Pos| pos.is_some() && pos >= round.first && graph[pos].thread() == thread;
    let mut later = (round.first.index()..graph.len()).map(Pos::new);
    later.any(|pos| marks.has(pos) && !is_in_round(pos) && is_in_round(graph[pos].source))
}

/// Whether a round that cannot be left out of a trial is whole, and has only met others that are idle.
/// If not, it is taken as real. That ends: the others have only so much news.
fn has_no_news(graph: &Graph, marks: &Marks, thread: Tid, round: &Round) -> bool {
    let mut met = (round.first.index()..graph.len())
        .map(Pos::new)
        .filter(|&pos| marks.has(pos));
    let is_news = |it: &Event| it.thread() != thread && it.writes() && it.step.laps.idle == 0;
    round.is_whole(graph) && !met.any(|pos| is_news(&graph[pos]))
}

/// A hash of all about the marked events that a trial can depend on: what each read, the order of
/// the writes, and the threads' slots and order.
fn hash_of_marked(graph: &Graph, marks: &Marks, hashes: &mut Vec<u64>) -> u64 {
    let (mut sum, mut spawns) = (0_u64, 0);
    hashes.clear();
    for (at, event) in graph.events.iter().enumerate() {
        let of = |pos: Pos| *hashes.get(pos.index()).unwrap_or(&0);
        let mut hash = 0;
        if marks.has(Pos::new(at)) {
            let drawn = if event.step.loc.is_some() {
                0
            } else {
                event.value
            };
            hash = mix(
                mix(of(event.prev), describe(event) ^ drawn),
                of(event.source),
            );
            if event.kind() == Kind::Spawn {
                spawns = mix(spawns, hash);
            }
        }
        sum = sum.wrapping_add(hash);
        hashes.push(hash);
    }
    let latest = (0..graph.location_count()).filter_map(|loc| {
        let writes = graph[LocId::new(loc)].writes.iter();
        writes.rev().find(|&&write| marks.has(write))
    });
    latest.fold(mix(sum, spawns), |sum, write| {
        sum.wrapping_add(hashes[write.index()])
    })
}
