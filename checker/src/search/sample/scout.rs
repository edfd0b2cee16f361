//! Bugs first: random and PCT schedules, run now and then beside an exhaustive search.
//!
//! Exhaustive search varies the end of a run before its beginning, so it may need years to reach a
//! bug that one random schedule in ten shows. The scout only ever adds a failure: it takes nothing
//! from the search, and what it runs is not counted.
//!
//! Its batches fall due at fixed places in the order of the search's leaves, and a failure counts as
//! found at that place. So the result does not depend on the workers, or on when the scout is asked.
//!
//! It can also take over from a search that has met a run with no end.

use super::{BLOCK, Plan, Team};
use crate::graph::Graph;
use crate::runtime::{Limit, Runtime, Sleeps, mix};
use crate::search::{Budget, Halt, Tally, refining};

/// A search with fewer leaves is over before a sample could help.
const FIRST: u64 = 1_000;
/// The leaves for each schedule, which costs as much as a few of them.
const SHARE: u64 = 64;
/// The batches take these depths in turn, and double in size after each turn.
const DEPTHS: [Option<u32>; 6] = [None, Some(3), None, Some(2), None, Some(5)];
const SMALLEST: u64 = 8;
const LARGEST: u64 = 16 * BLOCK;

/// Where runs are cut, every second turn has this horizon, every fourth four times it, and so on.
const NEAREST_HORIZON: usize = 256;
/// The steps of a batch when it has taken over, and of all batches if there is no other limit.
const BATCH_STEPS: u64 = 1 << 16;
const ALL_STEPS: u64 = 1 << 24;

#[derive(Debug)]
pub(crate) struct Scout {
    seed: u64,
    jobs: usize,
    cuts_runs: bool,
    batches: u64,
    schedules: u64,
    /// Its own, so that what only a sample needs does not change the search.
    pub(crate) refined: Vec<u32>,
    pub(crate) runs_elsewhere: u64,
    /// What has stopped it, and at which leaf.
    halt: Option<(Halt, u64)>,
}

impl Scout {
    pub(crate) fn new(seed: u64, jobs: usize, cuts_runs: bool) -> Self {
        Self {
            seed,
            jobs,
            cuts_runs,
            batches: 0,
            schedules: 0,
            refined: Vec::new(),
            runs_elsewhere: 0,
            halt: None,
        }
    }

    /// Runs the batches that are due, now that every leaf up to those in `settled` has been run.
    pub(crate) fn keep_up(&mut self, runtime: &mut Runtime<'_>, settled: &Tally, budget: &Budget) {
        // Several workers may run past the limit, which one never does.
        let leaves = (settled.executions + settled.redundant).min(budget.executions);
        while self.halt.is_none() {
            let turns = (self.batches / DEPTHS.len() as u64).min(LARGEST.ilog2().into());
            let size = LARGEST.min(SMALLEST << turns);
            let due = FIRST.max(SHARE * (self.schedules + size));
            if leaves < due {
                return;
            }
            let (halt, _) = self.run_batch(runtime, size, budget);
            self.halt = (!matches!(halt, Halt::Done)).then_some((halt, due));
            // PCT runs one more, to measure.
            self.schedules += size + 1;
        }
    }

    /// The failure that it has found, and the count of executions that goes with it. Whatever else
    /// stops the scout, such as a limit, is left for the search to find.
    pub(crate) fn failure(&self) -> Option<&(Halt, u64)> {
        (self.halt.as_ref()).filter(|(halt, _)| matches!(halt, Halt::Failed(..)))
    }

    /// Samples in place of the search, until a run fails or the budget is spent.
    pub(crate) fn take_over(
        &mut self,
        runtime: &mut Runtime<'_>,
        tally: &mut Tally,
        budget: &Budget,
        watcher: &mut dyn FnMut(u64),
    ) -> Halt {
        let mut budget = *budget;
        if budget.deadline.is_none() && budget.executions == u64::MAX {
            budget.steps = tally.steps + ALL_STEPS;
        }
        loop {
            let left = budget.after(tally);
            if left.executions == 0 || left.steps == 0 {
                return Halt::Done;
            }
            // PCT learns from the first run how long they are.
            let size = (BATCH_STEPS / self.horizon() as u64).max(2);
            let (halt, batch) = self.run_batch(runtime, size.min(left.executions), &budget);
            tally.absorb(&batch);
            match halt {
                Halt::Done => watcher(tally.executions),
                Halt::Limit(Limit::Time, _) => return Halt::Done,
                halt => return halt,
            }
        }
    }

    fn horizon(&self) -> usize {
        let turn = self.batches / DEPTHS.len() as u64 + 1;
        NEAREST_HORIZON << (2 * turn.trailing_zeros().min(11))
    }

    fn run_batch(
        &mut self,
        runtime: &mut Runtime<'_>,
        size: u64,
        budget: &Budget,
    ) -> (Halt, Tally) {
        let plan = Plan {
            seed: mix(self.seed, self.batches),
            depth: DEPTHS[self.batches as usize % DEPTHS.len()],
            horizon: self.cuts_runs.then(|| self.horizon()),
        };
        self.batches += 1;
        let team = Team {
            jobs: self.jobs,
            share: None,
        };
        let budget = Budget {
            deadline: budget.deadline,
            ..Budget::UNLIMITED
        };
        let world = &mut runtime.world;
        let graph = std::mem::replace(&mut world.graph, Graph::new());
        let sleeps = std::mem::replace(&mut world.settings.sleeps, Sleeps::Exact);
        std::mem::swap(&mut world.settings.refined, &mut self.refined);
        let result = refining(runtime, |runtime| {
            let (halt, tally) = team.search(runtime, plan, size, &budget, &mut |_| ());
            self.runs_elsewhere += tally.runs_elsewhere;
            (halt, tally)
        });
        let world = &mut runtime.world;
        std::mem::swap(&mut world.settings.refined, &mut self.refined);
        (world.graph, world.settings.sleeps) = (graph, sleeps);
        result
    }
}
