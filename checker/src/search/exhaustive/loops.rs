//! How exhaustive search keeps loops finite.
//!
//! A thread that has been round a waiting loop for nothing is stopped there. If a store lets it
//! out, some revisit will make that round read the store instead, and the fruitless round is gone.
//! The execution in which it stays stopped is only run to its end to look for a livelock.

use std::collections::BTreeSet;

use crate::graph::{Graph, Outcome, Pos, Site, Step, Tid};
use crate::runtime::{DOUBTS_WAITS, Footprint, Fruit, HAS_WAITS, Probe, Round, Verdict, World};
use crate::search::Shortcut;

/// A loop that changes things is let run this many rounds before it is asked whether it ever ends.
pub(crate) const BUSY_ROUNDS: u32 = 3;
/// Loops that give up after more rounds than this are explored at their first and last try only,
/// if they read as retries, and if they do not.
const LONG_RETRY: u32 = 4;
const LONG_LOOP: u32 = 32;

/// The refinement that keeps one fruitless round of a wait that writes, because other threads have
/// been seen to notice it.
pub(super) const KEEPS_WRITES: u32 = HAS_WAITS - 1;

/// Whether a refinement concerns this search alone, and not how the program is modelled.
pub(crate) fn is_own_key(key: u32) -> bool {
    matches!(key, HAS_WAITS | KEEPS_WRITES | DOUBTS_WAITS)
}

/// How much of its loops a pass explores.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Unrolling {
    /// Fruitless rounds that a wait may go before it is stopped.
    pub(crate) rounds: u32,
    /// Whether every try of a long retry loop is explored.
    pub(crate) every_try: bool,
}

/// What to do with a thread that has come round a loop.
pub(crate) enum Treatment {
    Go(Step),
    Stop,
}

impl Unrolling {
    #[inline(never)]
    pub(crate) fn treat(
        self,
        world: &mut World,
        thread: Tid,
        round: &Round,
        shortcuts: &mut BTreeSet<(Site, Shortcut)>,
    ) -> Result<Treatment, Probe> {
        let mut step = world.step(thread);
        let busy = round.footprint == Footprint::Changing;
        let shortcut = match world.verdict(thread, round, false)? {
            Verdict::Stays { .. } if busy => Shortcut::Busy,
            // No proof rests on the passes that unroll waits.
            Verdict::Stays { .. } if self.rounds > 0 => Shortcut::Wait,
            Verdict::Stays { has_moved } => match world.fruit(thread, round, has_moved)? {
                Fruit::None => Shortcut::Wait,
                Fruit::Progress => return Ok(Treatment::Go(step)),
                Fruit::Endless => Shortcut::Busy,
            },
            Verdict::Leaves(_) if busy => return Ok(Treatment::Go(step)),
            Verdict::Leaves(ops) => {
                let long = if round.retries { LONG_RETRY } else { LONG_LOOP };
                if !round.can_coast || self.every_try || ops <= long * round.len {
                    step.laps.credit = ops;
                } else if round.may_coast(&world.graph) {
                    shortcuts.insert((step.op.site, Shortcut::Retry));
                    step = world.coast_step(thread, round, ops);
                } else {
                    step.laps.credit = round.ops_to_settle();
                }
                return Ok(Treatment::Go(step));
            }
        };
        shortcuts.insert((step.op.site, shortcut));
        Ok(Treatment::Stop)
    }

    /// Whether the loop has gone round often enough to be asked about.
    #[inline]
    pub(crate) fn is_due(self, world: &World, round: &Round) -> bool {
        let kept = match round.footprint {
            // Asking at ever longer intervals keeps the cost of a long loop linear.
            Footprint::Changing => {
                let laps = (round.laps.all + 1).saturating_sub(self.rounds);
                return laps > BUSY_ROUNDS && laps.is_power_of_two();
            }
            Footprint::Touching => self.rounds.max(1),
            Footprint::Restoring if world.settings.refined.contains(&KEEPS_WRITES) => {
                self.rounds.max(1)
            }
            Footprint::Restoring => self.rounds,
            Footprint::Pure => self.rounds,
        };
        round.is_idle() && round.laps.idle > kept
    }
}

/// Whether no revisit can ever let a thread out of this round, so that whatever follows is covered
/// by the executions in which it read something else. An event that is not maximal is never
/// dropped, and shields all before it.
pub(super) fn is_hopeless(graph: &Graph, round: &Round) -> bool {
    let last_read = round.events(graph).find(|(_, event)| event.reads());
    round.footprint == Footprint::Pure && last_read.is_some_and(|(_, read)| !read.maximal)
}

/// Whether a thread that went on has seen what one of the `stopped` rounds wrote for a moment. Such
/// a round has had an effect, so it cannot simply be left out.
pub(super) fn was_observed(graph: &Graph, stopped: &[(Tid, Round)]) -> bool {
    let round_of = |pos: Pos| {
        let event = graph.events.get(pos.index())?;
        stopped
            .iter()
            .find(|(thread, round)| *thread == event.thread() && pos >= round.first)
    };
    let restoring = |(_, round): &(Tid, Round)| round.footprint == Footprint::Restoring;
    stopped.iter().any(restoring)
        && graph.events.iter().enumerate().any(|(at, read)| {
            let Some((_, round)) = round_of(read.source).filter(|stopped| restoring(stopped))
            else {
                return false;
            };
            let loc = read.step.loc;
            let writes = round
                .events(graph)
                .filter(|(_, e)| e.writes() && e.step.loc == loc);
            read.outcome != Outcome::Blocked
                && round_of(Pos::new(at)).is_none()
                && writes
                    .last()
                    .is_some_and(|(_, first)| read.answer != graph.value_at(loc, first.rank - 1))
        })
}
