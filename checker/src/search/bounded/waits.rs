//! Loops in a bounded search. A thread that has been round a waiting loop for nothing counts as
//! blocked, until something that the round read is written.

use crate::graph::{Graph, Step, Tid};
use crate::runtime::{Flow, Footprint, Readiness, Round, World};
use crate::search::Tally;
use crate::search::exhaustive::{Treatment, Unrolling};
use crate::search::trust::Trust;

const LONG_ROUND: u32 = 16;

#[derive(Debug, Default)]
pub(super) struct Waits {
    trust: Trust,
    /// The threads of this run that wait, each with its count of events.
    waiting: Vec<(Tid, u32)>,
}

impl Waits {
    pub(super) fn begin_run(&mut self) {
        self.waiting.clear();
    }

    /// The round that `thread` has just gone for nothing, if its loop never ends by itself.
    #[inline]
    pub(super) fn round_of(
        &mut self,
        world: &mut World,
        thread: Tid,
        tally: &mut Tally,
    ) -> Result<Option<Round>, Flow> {
        let Some(round) = due_round(world, thread) else {
            return Ok(None);
        };
        let waits = matches!(self.treat(world, thread, &round, tally)?, Treatment::Stop);
        Ok(waits.then_some(round))
    }

    #[inline]
    pub(super) fn can_go(
        &mut self,
        world: &mut World,
        thread: Tid,
        tally: &mut Tally,
    ) -> Result<bool, Flow> {
        let is_stuck = match world.readiness(thread) {
            Readiness::Gone => true,
            Readiness::Blocked => !world.may_wake_spuriously(thread),
            Readiness::Ready | Readiness::Timed => false,
        };
        if is_stuck {
            return Ok(false);
        }
        let round = self.round_of(world, thread, tally)?;
        Ok(round.is_none_or(|round| has_news(&world.graph, &round)))
    }

    /// The step of a thread that can go.
    #[inline]
    pub(super) fn step_of(
        &mut self,
        world: &mut World,
        thread: Tid,
        tally: &mut Tally,
    ) -> Result<Step, Flow> {
        if let Some(round) = due_round(world, thread)
            && let Treatment::Go(step) = self.treat(world, thread, &round, tally)?
        {
            return Ok(step);
        }
        Ok(world.step(thread))
    }

    #[inline(never)]
    fn treat(
        &mut self,
        world: &mut World,
        thread: Tid,
        round: &Round,
        tally: &mut Tally,
    ) -> Result<Treatment, Flow> {
        let here = (thread, world[thread].count);
        if self.waiting.contains(&here) {
            return Ok(Treatment::Stop);
        }
        let treatment = (self.trust).treat(Unrolling::default(), world, thread, round, tally)?;
        let waits = matches!(treatment, Treatment::Stop);
        self.waiting.extend(waits.then_some(here));
        Ok(treatment)
    }
}

/// Once a thread has been round a loop, each operation closes a round. Only those that start where
/// the loop does are asked about.
#[inline(always)]
pub(super) fn due_round(world: &mut World, thread: Tid) -> Option<Round> {
    if !world.is_live(thread) {
        return None;
    }
    let round = world.round(thread)?;
    let is_whole = round.footprint == Footprint::Changing
        || world.graph[round.last].step.laps.idle < round.laps.idle;
    // A long round is seldom a wait, and the next one costs less than a probe.
    let is_early =
        round.footprint == Footprint::Restoring && round.len > LONG_ROUND && round.laps.idle < 2;
    (is_whole && !is_early && Unrolling::default().is_due(world, &round)).then_some(round)
}

/// Whether another round could turn out differently. It depends on the graph alone.
fn has_news(graph: &Graph, round: &Round) -> bool {
    let mut reads = round.events(graph).filter(|(_, event)| event.reads());
    match round.footprint {
        Footprint::Pure => !round.is_up_to_date(graph),
        // It may look at data that the graph does not hold, which any write may have published.
        Footprint::Restoring | Footprint::Touching => reads.any(|(_, read)| {
            let later = graph.writes_after(read);
            let mut later = later.iter().map(|&write| &graph[write]);
            later.any(|write| write.thread() != read.thread() && write.step.laps.idle == 0)
        }),
        Footprint::Changing => false,
    }
}

/// Whether a round that has just ended changed nothing, and has missed a write. Then it leads
/// nowhere that leaving it out would not.
pub(super) fn is_outdated(graph: &Graph, round: &Round) -> bool {
    let mut reads = round.events(graph).filter(|(_, event)| event.reads());
    round.footprint == Footprint::Pure
        && reads.any(|(_, read)| {
            let later = graph.writes_after(read);
            later
                .iter()
                .any(|&write| graph[write].thread() != read.thread())
        })
}
