//! Finding the simplest execution that fails in the same way.
//!
//! Three stages, each with a budget that is counted in steps, so the result is the same on every
//! machine and in every build:
//!
//! 1. Exhaustive search finds the strongest memory model, and the fewest spurious events, with
//!    which the symptom still shows.
//! 2. [`local`] tidies the schedule at hand. That works at any size, and gives a bound.
//! 3. [`systematic`] tries all schedules within that bound, the fewest preemptions first. Where it
//!    gets to the end, the result is the least there is, whichever failure was found first.

mod linear;
mod local;
mod systematic;

use super::role::is_step;
use super::steer::{Steer, Turn, Watch};
use super::{Case, explore, settled_length, symptom_of};
use crate::graph::Kind;
use crate::memory::MemoryModel;
use crate::report::{Switch, Symptom};
use crate::runtime::{Ending, Fault, Runtime, Scheduler, Settings};
use crate::search::{Budget, Follow, Halt, Schedule};

/// The work, in steps, for each search under other settings, and for the other two stages.
const REGIME_WORK: u64 = 150_000;
const LOCAL_WORK: u64 = 300_000;
const SYSTEMATIC_WORK: u64 = 700_000;
/// What starting a run, and unwinding one thread, cost in steps.
const RUN_WORK: u64 = 10;
const UNWIND_WORK: u64 = 60;
/// While shrinking, a loop that runs alone for this many operations is taken for a wait.
const PATIENCE: u32 = 400;

/// What makes an execution hard to follow, the worst first. A bug that needs no reordering is
/// never shown with one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Cost {
    is_reordered: bool,
    spurious: u32,
    stale: u32,
    preemptions: u32,
    steps: u32,
}

/// An execution with the symptom.
#[derive(Clone, Debug)]
struct Found {
    cost: Cost,
    turns: Vec<Turn>,
    schedule: Schedule,
}

pub(super) struct Shrunk {
    /// Schedules that seem to have the symptom, the best first.
    pub(super) schedules: Vec<Schedule>,
    /// The weakest model under which the test was verified on the way.
    pub(super) passes_under: Option<MemoryModel>,
}

struct Shrinker<'a> {
    runtime: Runtime<'a>,
    symptom: Symptom,
    /// What is left of the present stage's budget.
    work: u64,
    /// Whether every search under plainer settings than the best schedule's has found nothing.
    is_plainest: bool,
}

/// `settings` for runs that are only tried out, and that are like `schedule`.
pub(super) fn hasty(settings: &Settings, schedule: &Schedule) -> Settings {
    let longest_coast = schedule.0.iter().map(|one| one.coast).max().unwrap_or(0);
    let patience = longest_coast.saturating_mul(2).saturating_add(PATIENCE);
    Settings {
        patience: settings.patience.min(patience),
        max_steps: settings.max_steps.min(4 * schedule.0.len() + 4000),
        ..settings.clone()
    }
}

pub(super) fn shrink(case: &Case<'_>, schedule: &Schedule, symptom: Symptom) -> Shrunk {
    let mut shrinker = Shrinker {
        runtime: Runtime::new(case.program, hasty(&case.settings, schedule)),
        symptom,
        work: LOCAL_WORK,
        is_plainest: true,
    };
    let mut shrunk = Shrunk {
        schedules: Vec::new(),
        passes_under: None,
    };
    let Some(mut best) = shrinker.tidy(schedule) else {
        return shrunk;
    };
    shrunk.schedules.push(best.schedule.clone());
    if let Some(plainer) = shrinker.plainest(case, best.cost, &mut shrunk.passes_under) {
        best = plainer;
        shrunk.schedules.push(best.schedule.clone());
    }
    if !shrinker.is_plainest {
        shrinker.work = SYSTEMATIC_WORK / 2;
        if let Some(plainer) = systematic::plainer(&mut shrinker, best.cost) {
            best = plainer;
            shrunk.schedules.push(best.schedule.clone());
        }
    }
    shrinker.work = SYSTEMATIC_WORK;
    if let Some(least) = systematic::search(&mut shrinker, best.cost) {
        shrunk.schedules.push(least.schedule);
    }
    shrunk.schedules.dedup();
    shrunk.schedules.reverse();
    shrunk
}

/// The same execution with no stale read, if it has one and is a data race without it.
///
/// A plain access comes right after its thread's last event. So it can follow a free only by way of a
/// stale read, which would puzzle a reader where no reordering is involved.
pub(super) fn race_in_order(case: &Case<'_>, schedule: &Schedule) -> Option<(Schedule, Fault)> {
    let has_stale = |schedule: &Schedule| schedule.0.iter().any(|one| one.age > 0);
    has_stale(schedule).then_some(())?;
    let mut runtime = Runtime::new(case.program, hasty(&case.settings, schedule));
    runtime.execute_afresh(&mut Follow::new(schedule));
    let turns = linear::straighten(&runtime.world, &Turn::all_of(&runtime.world));
    let Ending::Failed(fault) = runtime.execute_afresh(&mut Steer::new(&turns)) else {
        return None;
    };
    let straight = Schedule::of(&runtime.world);
    (matches!(*fault, Fault::Race { .. }) && !has_stale(&straight)).then_some((straight, *fault))
}

impl Shrinker<'_> {
    fn tidy(&mut self, schedule: &Schedule) -> Option<Found> {
        self.work = LOCAL_WORK;
        let found = self.attempt(&mut Follow::new(schedule))?;
        Some(local::improve(self, found))
    }

    /// Looks for the symptom under stronger models and with fewer spurious events than `cost` has.
    /// If it shows, those settings stay.
    fn plainest(
        &mut self,
        case: &Case<'_>,
        cost: Cost,
        passes_under: &mut Option<MemoryModel>,
    ) -> Option<Found> {
        let own = case.settings.memory;
        let weakest = if cost.is_reordered {
            own
        } else {
            MemoryModel::Sc
        };
        let budget = Budget {
            steps: REGIME_WORK,
            ..Budget::UNLIMITED
        };
        for &memory in MemoryModel::ALL.iter().filter(|&&model| model <= weakest) {
            let all = case.settings.spurious;
            let mut counts: Vec<u32> = if memory == weakest {
                (0..cost.spurious.min(3)).collect()
            } else {
                vec![0, all.min(1), all]
            };
            counts.dedup();
            for spurious in counts {
                let settings = Settings {
                    memory,
                    spurious,
                    ..case.settings.clone()
                };
                match explore(case.program, settings, &budget, spurious == all).0 {
                    Halt::Done if spurious == all => *passes_under = Some(memory),
                    Halt::Done => {}
                    Halt::Failed(schedule, fault) if symptom_of(&fault) == self.symptom => {
                        let before = self.runtime.world.settings.clone();
                        self.runtime.world.settings = Settings {
                            memory,
                            ..hasty(&case.settings, &schedule)
                        };
                        match self.tidy(&schedule) {
                            None => self.runtime.world.settings = before,
                            found => return found,
                        }
                    }
                    _ => self.is_plainest = false,
                }
            }
        }
        None
    }

    /// Makes one run, and returns it if it has the symptom.
    fn attempt(&mut self, scheduler: &mut dyn Scheduler) -> Option<Found> {
        let (mut watch, runs) = (Watch::new(scheduler), self.runtime.runs);
        let ending = self.runtime.execute_afresh(&mut watch);
        let world = &self.runtime.world;
        let (runs, steps) = (self.runtime.runs - runs, world.steps() as u64);
        let unwound = world.spawned().iter().filter(|&&t| !world[t].ended).count() as u64;
        let probing = RUN_WORK + steps + UNWIND_WORK * world.spawned().len() as u64;
        let probing = (runs - 1) * (probing + u64::from(world.settings.patience) / 4);
        let coasting = world
            .graph
            .events
            .iter()
            .filter(|e| e.kind() == Kind::Coast);
        let coasting: u64 = coasting.map(|event| event.step.op.operands[0] / 4).sum();
        let scheduling = steps * world.spawned().len() as u64 / 8;
        let work = RUN_WORK + steps + scheduling + UNWIND_WORK * unwound + probing + coasting;
        self.work = self.work.saturating_sub(work);
        let Ending::Failed(fault) = ending else {
            return None;
        };
        let length = match &*fault {
            other if symptom_of(other) != self.symptom => return None,
            Fault::Livelock(looping) => settled_length(world, looping),
            _ => world.steps(),
        };
        let schedule = Schedule::of(world);
        let stale = schedule.0.iter().filter(|one| one.age > 0).count() as u32;
        let preemptions = watch
            .stops
            .iter()
            .filter(|s| s.switch == Switch::Preempted && s.at < length);
        let steps = world.graph.events[..length].iter().filter(|e| is_step(e));
        Some(Found {
            cost: Cost {
                is_reordered: stale > 0,
                spurious: world.graph.spurious_count(),
                stale,
                preemptions: preemptions.count() as u32,
                steps: steps.count() as u32,
            },
            turns: Turn::all_of(world),
            schedule,
        })
    }
}
