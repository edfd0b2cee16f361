//! What the searches that walk a tree, one leaf after another, have in common.

use super::{Budget, Halt, Tally};
use crate::runtime::{Ending, Runtime, Scheduler, World};

pub(crate) trait Walk: Scheduler + Sized {
    fn tally(&mut self) -> &mut Tally;

    /// Forgets the last run.
    fn begin_leaf(&mut self);

    /// Whether the last run was an execution in its own right, and not one that others cover.
    fn leaf_counts(&self, world: &World) -> bool;

    /// Turns the world's graph into the start of the next leaf, and says whether there is one.
    fn advance(&mut self, world: &mut World) -> bool;

    #[inline]
    fn run_leaf(&mut self, runtime: &mut Runtime<'_>) -> Ending {
        self.begin_leaf();
        let before = runtime.runs;
        let ending = runtime.execute(self);
        self.tally().runs += runtime.runs - before;
        ending
    }

    /// Counts the last run. Returns why the search must stop, if it must.
    #[inline]
    fn judge(&mut self, world: &World, ending: Ending) -> Option<Halt> {
        let counts = self.leaf_counts(world);
        self.tally().record(world, ending, counts)
    }

    /// Runs leaves from the present one on, until the walk is over or `pause` says so. Then it can
    /// be called again.
    fn explore_until(
        &mut self,
        runtime: &mut Runtime<'_>,
        mut pause: impl FnMut(&mut Self) -> bool,
    ) -> Option<Halt> {
        loop {
            let ending = self.run_leaf(runtime);
            if let Some(halt) = self.judge(&runtime.world, ending) {
                return Some(halt);
            }
            if !self.advance(&mut runtime.world) {
                return Some(Halt::Done);
            }
            if pause(self) {
                return None;
            }
        }
    }

    /// Runs leaves until the walk is over or the budget is spent. `watcher` is called between them.
    fn explore(
        &mut self,
        runtime: &mut Runtime<'_>,
        budget: &Budget,
        mut watcher: impl FnMut(&Tally),
    ) -> Halt {
        let mut limit = None;
        let halt = self.explore_until(runtime, |walk| {
            watcher(walk.tally());
            limit = budget.check(walk.tally());
            limit.is_some()
        });
        halt.or(limit).expect("it pauses only at a limit")
    }
}
