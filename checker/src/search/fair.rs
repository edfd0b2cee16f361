//! Brings any execution to its end, or shows that it has none.
//!
//! Every step takes the latest value, and no looping thread keeps another from running. Each
//! strategy hands over to this when it has nothing left to decide, so this is the one place where
//! deadlocks and livelocks are declared. Threads have really been run by then: neither rests on a
//! guess about what a loop is waiting for.

use super::{livelock, ring};
use crate::graph::{Escape, Kind, Pick, Tid};
use crate::runtime::{
    CLOCK_ROUNDS, Ending, Fault, Flow, Footprint, Probe, Readiness, Round, Scheduler, Verdict,
    World,
};

/// A loop that changes things has to take turns with others after this many rounds.
const BUSY_LAPS: u32 = 4;
/// The turns that each thread gets if some round may be changing data where that does not show.
const TOUCHING_TURNS: u32 = 1200;

#[derive(Debug, Default)]
pub(crate) struct Fair {
    /// The length of the graph after the last step made here.
    left_at: usize,
    /// The looping thread whose turn it is, and how many steps it has left.
    turn: u32,
    quantum: u32,
    /// Turns since a thread last did anything but loop.
    idle_turns: u32,
    /// How many threads were in loops at the last look.
    contenders: u32,
    may_be_changing: bool,
    has_run_on: bool,
    /// The loops that have been found since then never to end by themselves, and whether
    /// thoroughly.
    endless: Vec<(Tid, Footprint, bool)>,
    looping: Vec<(Tid, Round)>,
    /// Whether a loop that had outlasted the search's patience has ended by itself after all.
    pub(super) has_outwaited: bool,
}

impl Scheduler for Fair {
    fn extend(&mut self, world: &mut World) -> Flow {
        let flow = self.decide(world).unwrap_or_else(Flow::Probe);
        if matches!(flow, Flow::Added) {
            self.left_at = world.graph.len();
        }
        flow
    }
}

impl Fair {
    /// Forgets the last execution.
    pub(crate) fn reset(&mut self) {
        (self.left_at, self.turn, self.quantum, self.contenders) = (0, 0, 0, 0);
        self.has_outwaited = false;
        self.forget_idling();
    }

    fn decide(&mut self, world: &mut World) -> Result<Flow, Probe> {
        if ring::is_watched(world) && ring::exists(world) {
            return Ok(Flow::Stop(Fault::Deadlock.into()));
        }
        let last = world.last_thread();
        if world.readiness(last) == Readiness::Ready && loop_of(world, last).is_none() {
            return Ok(self.progress(world, last));
        }
        self.looping.clear();
        let mut timed = None;
        // The order of spawning, unlike that of slots, is the same when a schedule is replayed.
        for number in 0..world.spawned().len() {
            let thread = world.spawned()[number];
            let readiness = world.readiness(thread);
            if readiness == Readiness::Gone {
                continue;
            }
            match (loop_of(world, thread), readiness) {
                _ if world[thread].pending.kind == Kind::Assume => {
                    return Ok(Flow::Stop(Ending::Discarded));
                }
                (Some(round), _) => self.looping.push((thread, round)),
                (None, Readiness::Ready) => return Ok(self.progress(world, thread)),
                (None, Readiness::Timed) => timed = timed.or(Some(thread)),
                (None, _) => {}
            }
        }
        let contenders = self.looping.len() as u32;
        // One that has left its loop for a wait has got on, though it takes no step.
        if std::mem::replace(&mut self.contenders, contenders) > contenders {
            self.forget_idling();
        }
        self.looping
            .retain(|&(thread, _)| world.readiness(thread) != Readiness::Blocked);

        if self.left_at != world.graph.len() {
            if livelock::is_mutual(world, &self.looping)? {
                return Ok(Flow::Stop(Fault::Livelock(self.looping.clone()).into()));
            }
            self.forget_idling();
            self.left_at = world.graph.len();
        }
        let has_news = |(_, round): &&(Tid, Round)| {
            round.footprint == Footprint::Pure && !round.is_up_to_date(&world.graph)
        };
        // The one that has waited longest goes first, or two could pass a lock between them for ever.
        let woken = self.looping.iter().filter(has_news);
        if let Some(&(thread, _)) = woken.min_by_key(|(_, round)| round.last) {
            return Ok(step(world, thread, 0));
        }
        if let Some(thread) = timed {
            return Ok(self.progress(world, thread));
        }
        let Some((thread, round, turns_left)) = self.next_turn(world, contenders) else {
            return self.conclude(world);
        };
        // By the end it may be stuck in an inner loop, so its outer one is asked about now.
        let thorough = turns_left <= contenders && !self.may_pass_data(world)?;
        if self.idle_turns > contenders
            && let Some(flow) = self.let_out(world, thread, &round, thorough)?
        {
            return Ok(flow);
        }
        if thread.0 == self.turn && self.quantum > 0 {
            self.quantum -= 1;
        } else {
            (self.turn, self.quantum) = (thread.0, round.len);
            self.idle_turns += 1;
        }
        Ok(step(world, thread, 0))
    }

    /// Takes a step out of the loop, if the thread would leave it by itself in the end.
    fn let_out(
        &mut self,
        world: &mut World,
        thread: Tid,
        round: &Round,
        thorough: bool,
    ) -> Result<Option<Flow>, Probe> {
        let known = (thread, round.footprint, thorough);
        if round.footprint == Footprint::Changing || self.endless.contains(&known) {
            return Ok(None);
        }
        let Verdict::Leaves(ops) = world.verdict(thread, round, thorough)? else {
            self.endless.push(known);
            return Ok(None);
        };
        self.forget_idling();
        self.has_outwaited |= ops >= world.settings.patience;
        if round.can_coast && ops > round.len {
            if !round.may_coast(&world.graph) {
                return Ok(Some(step(world, thread, ops.min(round.ops_to_settle()))));
            }
            let slack = u32::from(world.settings.habits.has_long_loops) * CLOCK_ROUNDS;
            let coast = world.coast_step(thread, round, ops + slack);
            world.graph.add(&coast, world.graph.maximal_pick(&coast));
            return Ok(Some(Flow::Added));
        }
        Ok(Some(step(world, thread, ops)))
    }

    /// Whether threads whose rounds write have just been found to need many more turns. It is asked
    /// once, when they have had their few.
    fn may_pass_data(&mut self, world: &World) -> Result<bool, Probe> {
        let writes = |(_, round): &(Tid, Round)| round.footprint != Footprint::Pure;
        let is_open = !self.may_be_changing && !self.has_run_on && self.contenders > 1;
        // Beside a loop that keeps changing things, the run goes on whatever the answer is.
        let is_busy = |(_, round): &(Tid, Round)| round.footprint == Footprint::Changing;
        let goes_on = self.looping.iter().any(is_busy) && !world[Tid::MAIN].ended;
        if !is_open || goes_on || !self.looping.iter().any(writes) {
            return Ok(false);
        }
        (self.may_be_changing, self.has_run_on) = (world.may_get_on()?, true);
        Ok(self.may_be_changing)
    }

    fn forget_idling(&mut self) {
        self.has_run_on = false;
        (self.idle_turns, self.may_be_changing) = (0, false);
        self.endless.clear();
    }

    fn progress(&mut self, world: &mut World, thread: Tid) -> Flow {
        self.forget_idling();
        step(world, thread, 0)
    }

    /// The next of the threads whose rounds write, until they have all had enough turns, and how
    /// many turns are left.
    ///
    /// A turn is one step longer than a round, so a thread stops at each point of its round in
    /// time, and the others get their turn while it does not hold its lock.
    fn next_turn(&mut self, world: &World, contenders: u32) -> Option<(Tid, Round, u32)> {
        let writers = self
            .looping
            .iter()
            .filter(|(_, round)| round.footprint != Footprint::Pure);
        let longest = writers.clone().map(|(_, round)| round.len).max()?;
        self.may_be_changing |=
            (writers.clone()).any(|(_, it)| it.footprint == Footprint::Touching);
        let has_room = world.graph.len() < world.settings.max_steps / 2;
        let turns = match self.may_be_changing && has_room && contenders > 1 {
            true => TOUCHING_TURNS,
            false => longest + 2,
        };
        let next = self.turn + u32::from(self.quantum == 0);
        let &(thread, round) = writers.min_by_key(|(thread, _)| thread.0.wrapping_sub(next))?;
        Some((
            thread,
            round,
            (contenders * turns).checked_sub(self.idle_turns)?,
        ))
    }

    /// No thread gets anywhere by going round once more.
    fn conclude(&mut self, world: &mut World) -> Result<Flow, Probe> {
        let detached = world.settings.allow_detached && world[Tid::MAIN].ended;
        if detached || world.have_all_ended() {
            return Ok(Flow::Stop(Ending::Complete));
        }
        if self.looping.is_empty() {
            return Ok(Flow::Stop(Fault::Deadlock.into()));
        }
        // Most such loops are short, and a few more rounds cost less than a probe.
        let is_young = |(_, round): &&(Tid, Round)| (1..=2).contains(&round.laps.idle);
        if let Some(&(thread, _)) = self
            .looping
            .iter()
            .find(is_young)
            .filter(|_| world.trusts_hints)
        {
            return Ok(step(world, thread, 0));
        }
        let is_busy = |round: &Round| round.footprint == Footprint::Changing;
        for at in 0..self.looping.len() {
            let (thread, round) = self.looping[at];
            if let Some(flow) = self.let_out(world, thread, &round, true)? {
                return Ok(flow);
            }
        }
        // A loop that keeps changing things may yet end. Only the step limit can stop it.
        if let Some(&(thread, _)) = self.looping.iter().find(|(_, round)| is_busy(round)) {
            return Ok(self.progress(world, thread));
        }
        if self.may_pass_data(world)? {
            return Ok(step(world, self.looping[0].0, 0));
        }
        Ok(Flow::Stop(Fault::Livelock(self.looping.clone()).into()))
    }
}

/// The loop that `thread` may be stuck in.
fn loop_of(world: &mut World, thread: Tid) -> Option<Round> {
    let round = world.round(thread)?;
    let busy = round.footprint == Footprint::Changing && round.laps.all >= BUSY_LAPS;
    (round.is_idle() || busy).then_some(round)
}

fn step(world: &mut World, thread: Tid, credit: u32) -> Flow {
    let timed_out = world.readiness(thread) == Readiness::Timed;
    let mut step = world.step(thread);
    step.laps.credit = step.laps.credit.max(credit);
    let variant = match step.op.kind {
        // A loop that draws until it likes the number must get to see them all.
        Kind::Choice if step.op.escape == Escape::None => {
            step.laps.all % step.op.operands[0] as u32
        }
        _ => timed_out.into(),
    };
    let rank = world.graph.maximal_pick(&step).rank;
    world.graph.add(&step, Pick { rank, variant });
    Flow::Added
}
