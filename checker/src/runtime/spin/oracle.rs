//! Whether a loop ever ends by itself: found out by a probe, and remembered.
//!
//! Wrongly believing that a loop ends only makes the search unroll it, so that answer is shared by
//! all executions in which the thread has read the same values. Wrongly believing that it never does
//! would lose executions, so that answer is tied to all that the thread can have learnt.
//! In a program that has both kinds of loop, both answers are: otherwise the search tree would depend
//! on what a worker happens to remember.

use std::collections::{HashMap, HashSet};

use super::past::Past;
use super::watch::Watch;
use super::{Footprint, Probe, Question, Round, looks_like_address};
use crate::graph::{Class, Event, Kind, Outcome, Pos, Tid};
use crate::runtime::{WordHash, World, mix};

/// The tables are emptied at this size, so that memory stays flat.
pub(super) const CAPACITY: usize = 1 << 17;

/// The refinement for programs with loops that never end by themselves. Keys from here down, by a
/// few, belong to the search; the types' own are hashes.
pub(crate) const HAS_WAITS: u32 = u32::MAX;
/// The refinement for programs in which one round of a loop is a wait at some times only.
pub(crate) const DOUBTS_WAITS: u32 = HAS_WAITS - 3;

/// What a thread does when it is left alone in its loop.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Verdict {
    /// It leaves, after this many operations.
    Leaves(u32),
    /// It stays. `has_moved` says that it was seen to be elsewhere before its last round.
    Stays { has_moved: bool },
}

impl Verdict {
    pub(crate) fn stays(self) -> bool {
        matches!(self, Self::Stays { .. })
    }
}

/// A thread, its count of events, and whether the question about it is thorough.
type Moment = (Tid, u32, bool);

/// A thread's try at leaving its loop.
#[derive(Debug)]
pub(crate) struct Attempt {
    moment: Moment,
    round: Round,
    budget: u32,
    settled_budget: u32,
    place: u64,
    leaves_key: u64,
    stays_key: u64,
}

#[derive(Debug, Default)]
pub(super) struct Oracle {
    leaves: HashMap<u64, u32, WordHash>,
    stays: HashMap<u64, Verdict, WordHash>,
    /// The loops that have outlasted a full probe.
    proven: HashSet<u64, WordHash>,
    /// What this execution's probes have found. The tables may not tell: their keys hold values, and
    /// a program may have some that differ in every run, such as serial numbers.
    answers: Vec<(Moment, Verdict)>,
    /// Whether a round shows, by its thread's past, and in this execution by its thread and count.
    pub(super) shows: HashMap<u64, bool, WordHash>,
    pub(super) tried: Vec<((Tid, u32), bool)>,
    /// Whether threads get on from this execution's graph of this length.
    pub(super) gets_on: Option<(usize, bool)>,
    /// Whether this run ends with an [`Attempt`].
    pub(super) is_attempting: bool,
    pub(super) hashes: Vec<u64>,
    pub(super) past: Past,
}

impl Oracle {
    #[inline]
    pub(super) fn begin_execution(&mut self) {
        self.answers.clear();
        self.tried.clear();
        self.gets_on = None;
    }
}

/// How many operations a loop that may be watching a clock is given.
pub(crate) const CLOCK_ROUNDS: u32 = 1 << 20;

/// How many times its patience a loop that changes things is given, where loom is imitated.
const BUSY_PATIENCE: u32 = 32;

impl World {
    /// Whether `thread` would leave the loop of `round` if no other thread ran. A verdict that a
    /// livelock will rest on must be `thorough`.
    pub(crate) fn verdict(
        &mut self,
        thread: Tid,
        round: &Round,
        thorough: bool,
    ) -> Result<Verdict, Probe> {
        let changing = round.footprint == Footprint::Changing;
        let site = self[thread].pending.site;
        let place = mix(self[thread].lineage, site.key());
        let is_exact = thorough || self.settings.refined.contains(&HAS_WAITS);
        let exact = is_exact.then(|| self.exact_key(thread, round, place));
        let leaves_key = if let Some(exact) = exact {
            mix(exact, 2 + u64::from(thorough))
        } else if changing {
            // The way through the round counts: a spurious event ends its repetition, but not the loop.
            let events = round.events(&self.graph).map(|(_, event)| event);
            events.fold(mix(place, round.laps.all.into()), |hash, event| {
                mix(hash, describe(event))
            })
        } else {
            self.graph.history(thread).fold(place, |hash, (_, event)| {
                let value = self.value_learnt(event);
                mix(
                    hash,
                    describe(event) ^ if looks_like_address(value) { 0 } else { value },
                )
            })
        };
        if let Some(&ops) = self.loops.oracle.leaves.get(&leaves_key) {
            return Ok(Verdict::Leaves(ops));
        }
        let exact = exact.unwrap_or_else(|| self.exact_key(thread, round, place));
        let stays_key = mix(exact, thorough.into());
        if let Some(&verdict) = self.loops.oracle.stays.get(&stays_key) {
            return Ok(verdict);
        }
        let moment = (thread, self[thread].count, thorough);
        if let Some(&(_, verdict)) = self.loops.oracle.answers.iter().rfind(|it| it.0 == moment) {
            return Ok(verdict);
        }
        let proven = !thorough && self.loops.oracle.proven.contains(&place);
        let may_watch_clock = thorough && round.can_coast && self.settings.habits.has_long_loops;
        let budget = if proven {
            (self.settings.patience).min(self.settings.short_probe * round.len)
        } else if changing && self.settings.habits.has_long_loops {
            // loom has no room for a loop as long as its patience.
            self.settings.patience.saturating_mul(BUSY_PATIENCE)
        } else if changing {
            // No loop that an execution has room for may be taken for an endless one.
            self.settings.max_steps.min(1 << 24) as u32
        } else if may_watch_clock {
            self.settings.patience.max(CLOCK_ROUNDS)
        } else {
            self.settings.patience
        };
        Err(Box::new(Question::Leaves(Attempt {
            moment,
            round: *round,
            budget,
            settled_budget: if proven {
                0
            } else if may_watch_clock {
                budget
            } else {
                self.settings.patience / 20
            },
            place,
            leaves_key,
            stays_key,
        })))
    }

    /// A hash of all that a probe's answer can depend on.
    fn exact_key(&mut self, thread: Tid, round: &Round, place: u64) -> u64 {
        let past = &mut self.loops.oracle.past;
        let news = past.news(&self.graph, &mut self.consistency, thread, round);
        mix(mix(self.knowledge(thread, place), news), round.len.into())
    }

    fn value_learnt(&self, event: &Event) -> u64 {
        match event.kind() {
            Kind::Choice => event.value,
            _ if event.reads() => event.answer,
            _ => 0,
        }
    }

    /// A hash of everything that the state of `thread` can depend on. Up to the last point where it
    /// could see data that the graph does not hold, that is the whole past. From there on it is just
    /// the values read.
    fn knowledge(&mut self, thread: Tid, place: u64) -> u64 {
        let (mut hash, mut past) = (place, Pos::NONE);
        let looked = self[thread].traces.looked;
        for (pos, event) in self.graph.history(thread) {
            let value = self.value_learnt(event);
            let opaque = event.source.is_some() && event.step.op.rule.class != Class::Atomic;
            if event.index < looked || opaque || looks_like_address(value) {
                past = pos;
                break;
            }
            hash = mix(hash, describe(event) ^ value);
            past = event.prev;
        }
        let hashes = &mut self.loops.oracle.hashes;
        hashes.clear();
        for event in &self.graph.events[..past.index().wrapping_add(1) as u32 as usize] {
            let of = |pos: Pos| *hashes.get(pos.index()).unwrap_or(&0);
            let drawn = if event.kind() == Kind::Choice {
                event.value
            } else {
                0
            };
            hashes.push(mix(
                mix(of(event.prev), describe(event) ^ drawn),
                of(event.source),
            ));
        }
        mix(hash, *hashes.last().unwrap_or(&0))
    }

    /// Puts in the graph's place what the thread's round depends on, followed by a coast.
    pub(super) fn begin_probe(&mut self, probe: &Attempt) {
        let (thread, round) = (probe.moment.0, &probe.round);
        let step = self.coast_step(thread, round, probe.budget);
        let is_judged = !probe.moment.2 && round.footprint != Footprint::Changing;
        self.loops.watch = is_judged.then(|| Watch::new(&self.graph, thread, round));
        let past = &mut self.loops.oracle.past;
        past.find_stale(&self.graph, &mut self.consistency, thread, round);
        past.swap(&mut self.graph);
        self.graph.add(&step, self.graph.maximal_pick(&step));
        self.loops.oracle.is_attempting = true;
        self.loops.coast.settled_budget = probe.settled_budget;
        self.loops.coast.must_touch = probe.round.footprint == Footprint::Touching;
        (self.loops.coast.outlasted, self.loops.coast.cost) = (false, 0);
    }

    pub(super) fn end_probe(&mut self, probe: &Attempt) {
        let reached_coast = self.cursor == self.graph.len();
        let oracle = &mut self.loops.oracle;
        oracle.past.swap(&mut self.graph);
        oracle.is_attempting = false;
        let has_moved = self.loops.watch.take().is_some_and(|it| it.has_moved());
        if oracle.leaves.len() + oracle.stays.len() >= CAPACITY {
            oracle.leaves.clear();
            oracle.stays.clear();
        }
        if reached_coast && self.loops.coast.outlasted {
            let verdict = Verdict::Stays { has_moved };
            oracle.stays.insert(probe.stays_key, verdict);
            oracle.proven.insert(probe.place);
            oracle.answers.push((probe.moment, verdict));
        } else {
            oracle
                .leaves
                .insert(probe.leaves_key, self.loops.coast.cost);
            oracle
                .answers
                .push((probe.moment, Verdict::Leaves(self.loops.coast.cost)));
        }
    }
}

/// Tells events apart by their place and manner, leaving the low bits to values.
pub(super) fn describe(event: &Event) -> u64 {
    let site = event.step.op.site;
    let manner = u64::from(event.outcome == Outcome::Blocked) << 1 | u64::from(event.escaped);
    let place = site.key() << 8 | event.kind() as u64;
    mix(place, u64::from(event.index) << 2 | manner)
}
