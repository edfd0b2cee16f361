//! Schedulers for runs that are looked at: one that follows a plan loosely, and one that watches.

use crate::graph::{Escape, Kind, ObjectId, Op, Outcome, Tid};
use crate::report::Switch;
use crate::runtime::{Flow, Footprint, Readiness, Scheduler, World};
use crate::search::{Fair, Move, Schedule};

/// A move whose thread is named by its lineage, which stays the same when spawns change places.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Turn {
    pub(super) lineage: u64,
    /// Its `thread` is not used.
    pub(super) how: Move,
}

impl Turn {
    pub(super) fn plain(lineage: u64) -> Self {
        Self {
            lineage,
            how: Move::default(),
        }
    }

    /// The turns that the last run took.
    pub(super) fn all_of(world: &World) -> Vec<Self> {
        let events = world.events_run().iter();
        let seen = events.filter(|event| event.outcome != Outcome::Blocked);
        let turns = seen.zip(Schedule::of(world).0).map(|(event, how)| Self {
            lineage: world[event.thread()].lineage,
            how: Move { thread: 0, ..how },
        });
        turns.collect()
    }

    /// Takes the turn, or else the plainest step of its thread, and says whether it did either.
    fn take(self, world: &mut World) -> bool {
        find(world, self.lineage).is_some_and(|thread| {
            let thread = world[thread].number;
            let plain = Move {
                thread,
                ..Move::default()
            };
            let wanted = Move { thread, ..self.how };
            wanted.make(world) || (wanted != plain && plain.make(world))
        })
    }
}

fn find(world: &World, lineage: u64) -> Option<Tid> {
    let mut threads = world.spawned().iter().copied();
    threads.find(|&thread| world[thread].lineage == lineage)
}

/// A thread that runs whenever it can, from some step on.
#[derive(Clone, Copy, Debug)]
pub(super) struct Favourite {
    pub(super) lineage: u64,
    pub(super) from: usize,
    /// Whether its next wait is to end spuriously.
    pub(super) restless: bool,
}

/// Takes those of some turns that can be taken, and then lets the threads finish fairly.
pub(super) struct Steer<'a> {
    turns: std::slice::Iter<'a, Turn>,
    pub(super) favourite: Option<Favourite>,
    /// The thread that gives way to all others, once the turns are used up.
    pub(super) laggard: Option<u64>,
    /// Whether a thread is never preempted once the turns are used up, however long it loops.
    pub(super) is_lenient: bool,
    fair: Fair,
}

impl<'a> Steer<'a> {
    pub(super) fn new(turns: &'a [Turn]) -> Self {
        Self {
            turns: turns.iter(),
            favourite: None,
            laggard: None,
            is_lenient: false,
            fair: Fair::default(),
        }
    }

    fn favour(&mut self, world: &mut World) -> Option<()> {
        let favourite = self.favourite.as_mut()?;
        let thread = find(world, favourite.lineage)?;
        if world.steps() < favourite.from || !world.is_live(thread) {
            return None;
        }
        let mut turn = Turn::plain(favourite.lineage);
        let pending = &world[thread].pending;
        let would_wait =
            pending.kind == Kind::Choice || world.readiness(thread) != Readiness::Ready;
        if favourite.restless && pending.escape == Escape::Spurious && would_wait {
            favourite.restless = false;
            turn.how.variant = 1;
        } else if world.round(thread).is_some_and(|round| {
            round.is_idle() && round.laps.idle > 2 && round.is_up_to_date(&world.graph)
        }) {
            return None;
        }
        turn.take(world).then_some(())
    }
}

impl Scheduler for Steer<'_> {
    fn extend(&mut self, world: &mut World) -> Flow {
        if self.favour(world).is_some() || self.turns.any(|turn| turn.take(world)) {
            return Flow::Added;
        }
        if let Some(laggard) = self.laggard {
            for thread in world.spawned().to_vec() {
                let lineage = world[thread].lineage;
                let can_go = matches!(
                    switch_from(world, thread),
                    Switch::Preempted | Switch::Yields
                );
                if lineage != laggard && can_go && Turn::plain(lineage).take(world) {
                    return Flow::Added;
                }
            }
        }
        let last = world.last_thread();
        let goes_on = self.is_lenient && switch_from(world, last) == Switch::Preempted;
        if goes_on && Turn::plain(world[last].lineage).take(world) {
            return Flow::Added;
        }
        self.fair.extend(world)
    }
}

/// How things stood with a thread when another went next.
#[derive(Clone, Copy, Debug)]
pub(super) struct Stop {
    /// How many events there had been.
    pub(super) at: usize,
    pub(super) switch: Switch,
    pub(super) pending: Op,
    pub(super) object: ObjectId,
}

/// Notes each switch that another scheduler makes.
pub(super) struct Watch<'a> {
    inner: &'a mut dyn Scheduler,
    pub(super) stops: Vec<Stop>,
}

impl<'a> Watch<'a> {
    pub(super) fn new(inner: &'a mut dyn Scheduler) -> Self {
        Self {
            inner,
            stops: Vec::new(),
        }
    }
}

impl Scheduler for Watch<'_> {
    fn extend(&mut self, world: &mut World) -> Flow {
        let last = world.last_thread();
        let switch = switch_from(world, last);
        let flow = self.inner.extend(world);
        if matches!(flow, Flow::Added) && world.last_thread() != last {
            self.stops.push(Stop {
                at: world.steps(),
                switch,
                pending: world[last].pending,
                object: world[last].object,
            });
        }
        flow
    }
}

/// What it would be to run another thread now than `thread`.
pub(super) fn switch_from(world: &mut World, thread: Tid) -> Switch {
    // One round that may have changed data is as likely to be work as waiting.
    // Halfway through a round, a switch is a preemption, as it is to a bounded search.
    let spins = |world: &mut World| {
        world.round(thread).is_some_and(|round| {
            round.is_idle()
                && world.graph[round.last].step.laps.idle < round.laps.idle
                && (round.footprint != Footprint::Touching || round.laps.idle > 1)
        })
    };
    match world.readiness(thread) {
        Readiness::Gone => Switch::Ended,
        Readiness::Blocked | Readiness::Timed => Switch::Blocked,
        Readiness::Ready if spins(world) => Switch::Spins,
        Readiness::Ready if world.has_hinted(thread) => Switch::Yields,
        Readiness::Ready => Switch::Preempted,
    }
}
