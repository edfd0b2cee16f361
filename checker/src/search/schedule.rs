//! An execution as a list of forward choices, which is the same in every build and on every machine.

use super::Fair;
use crate::graph::{Graph, Kind, Outcome, Pick, Tid};
use crate::runtime::{Ending, Flow, Readiness, Round, Scheduler, World};

/// One step of one thread.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Move {
    /// The thread's place in the order of spawning. Main is 0.
    pub(crate) thread: u32,
    /// How many later writes it passes over: above 0 for a stale read, or a store that lands early.
    pub(crate) age: u32,
    /// As in [`Pick::variant`].
    pub(crate) variant: u32,
    /// If above 0, the thread takes no step but repeats its loop for up to this many operations.
    pub(crate) coast: u32,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Schedule(pub(crate) Vec<Move>);

impl Schedule {
    /// The moves that the last run made.
    pub(crate) fn of(world: &World) -> Self {
        let graph = &world.graph;
        let events = world.events_run().iter().enumerate();
        let seen = events.filter(|(_, event)| event.outcome != Outcome::Blocked);
        let moves = seen.map(|(at, event)| {
            let op = &event.step.op;
            let mut age = 0;
            if event.step.loc.is_some() && !event.maximal {
                let later = graph.writes_after(event);
                age = later.iter().filter(|write| write.index() < at).count() as u32;
            }
            Move {
                thread: world[event.thread()].number,
                age,
                variant: match op.kind {
                    Kind::Choice => event.value as u32,
                    _ => event.escaped.into(),
                },
                coast: if op.kind == Kind::Coast {
                    op.operands[0] as u32
                } else {
                    0
                },
            }
        });
        Self(moves.collect())
    }
}

impl Move {
    /// Makes the move if it can be made, and says whether it did.
    pub(crate) fn make(self, world: &mut World) -> bool {
        self.make_with(world, Round::may_coast)
    }

    fn make_with(self, world: &mut World, may_coast: fn(&Round, &Graph) -> bool) -> bool {
        let Some(&thread) = world.spawned().get(self.thread as usize) else {
            return false;
        };
        world.is_live(thread)
            && if self.coast > 0 {
                self.coast(world, thread, may_coast)
            } else {
                self.step(world, thread)
            }
    }

    fn coast(self, world: &mut World, thread: Tid, may: fn(&Round, &Graph) -> bool) -> bool {
        world
            .round(thread)
            .filter(|round| may(round, &world.graph))
            .is_some_and(|round| {
                let step = world.coast_step(thread, &round, self.coast);
                world.try_add(&step, world.graph.maximal_pick(&step))
            })
    }

    fn step(self, world: &mut World, thread: Tid) -> bool {
        if world[thread].pending.kind != Kind::Update && world.readiness(thread) != Readiness::Ready
        {
            return false;
        }
        let step = world.step(thread);
        let rank = world.graph.maximal_pick(&step).rank.checked_sub(self.age);
        let Some(rank) =
            rank.filter(|&rank| self.age == 0 || rank >= world.graph.oldest_rank(&step))
        else {
            return false;
        };
        let wanted = Pick {
            rank,
            variant: self.variant,
        };
        let mut offered = false;
        world
            .graph
            .options_at(&step, rank, world.settings.spurious, |pick, fate| {
                offered |= pick == wanted && fate.goes_ahead();
            });
        offered && world.try_add(&step, wanted)
    }
}

/// Makes the moves of a schedule, and then lets the threads finish fairly.
#[derive(Debug)]
pub(crate) struct Follow<'a> {
    moves: &'a [Move],
    fair: Fair,
    /// The index of the move that could not be made. The run is discarded there.
    pub(crate) refused: Option<usize>,
}

impl<'a> Follow<'a> {
    pub(crate) fn new(schedule: &'a Schedule) -> Self {
        Self {
            moves: &schedule.0,
            fair: Fair::default(),
            refused: None,
        }
    }
}

impl Scheduler for Follow<'_> {
    fn extend(&mut self, world: &mut World) -> Flow {
        match self.moves.get(world.steps()) {
            // A stored schedule may coast before its round has settled. The runtime checks that.
            Some(next) if next.make_with(world, |round, _| round.can_coast) => Flow::Added,
            Some(_) => {
                self.refused = Some(world.steps());
                Flow::Stop(Ending::Discarded)
            }
            None => self.fair.extend(world),
        }
    }
}
