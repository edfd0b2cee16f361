//! Draws one schedule.

mod plain;

use super::Plan;
use super::pct::{self, Priorities};
use super::pool::Pool;
use crate::graph::{Escape, Kind, Laps, Pick, Site, Step, Tid};
use crate::memory::MemoryModel;
use crate::runtime::{
    Ending, Fault, Flow, Limit, Probe, ROUNDS_TO_SETTLE, Readiness, Round, Scheduler, Verdict,
    World,
};
use crate::search::news::News;
use crate::search::rng::Rng;
use crate::search::{Fair, ring};

/// A loop that gives up after more operations than this may be run to its end in one move.
const LONG_RETRY: u32 = 16;
/// Under PCT a thread that has had so many steps in a row lets the others in: it may be waiting.
const LONGEST_TURN: usize = 2048;
/// It does so too when it has done nothing but yield or sleep this many times.
const FEW_YIELDS: u64 = 64;

/// After so many idle steps in a row, threads are run fairly until one gets somewhere.
const MOST_IDLE_STEPS: u32 = 48;

/// One uniform schedule in so many is fine-grained.
const FINE_ODDS: u32 = 8;

#[derive(Debug)]
pub(super) struct Sampler {
    seed: u64,
    horizon: usize,
    /// The step from which the run may have to be stopped.
    watch_from: usize,
    rng: Rng,
    priorities: Option<Priorities>,
    /// One access in so many is stale, and one wait in so many ends early. 0 is never.
    stale_odds: u32,
    escape_odds: u32,
    /// One draw in so many of a thread that waits in a loop sends it round for nothing.
    linger_odds: u32,
    /// Makes the same decision about one wait each time that it is looked at.
    salt: u64,
    news: News,
    switched_at: usize,
    /// Steps in a row that were part of idle rounds.
    idle_steps: u32,
    /// What the loops met in this block do when left alone. A wrong guess costs only coverage.
    loops: Vec<(Site, u32, Verdict)>,
    pool: Pool,
    /// Whether this schedule may switch threads before a step that other threads can seldom tell.
    is_fine_grained: bool,
    /// Whether the schedule is uniform, and is neither being run fairly nor waiting for a probe.
    is_plain_sailing: bool,
    /// The draw that is under way: its place, and how many were left.
    interrupted: Option<(usize, usize)>,
    is_fair_probing: bool,
    fair: Fair,
}

/// What a thread would do if it were chosen.
enum Turn {
    /// A step that closes no round of a loop.
    Plain,
    Step,
    Escape,
    /// It is in a loop that it leaves after so many operations.
    Retry(u32),
}

impl Scheduler for Sampler {
    fn is_eager(&self) -> bool {
        true
    }

    fn extend(&mut self, world: &mut World) -> Flow {
        if world.steps() >= self.watch_from
            && let Some(ending) = self.reason_to_stop(world)
        {
            return Flow::Stop(ending);
        }
        if self.is_plain_sailing && self.take_plain_step(world) {
            return Flow::Added;
        }
        let flow = self.take_any_step(world);
        self.is_plain_sailing = self.priorities.is_none()
            && self.idle_steps < MOST_IDLE_STEPS
            && !matches!(flow, Flow::Probe(_));
        flow
    }
}

impl Sampler {
    #[inline(never)]
    fn take_any_step(&mut self, world: &mut World) -> Flow {
        if let Some(priorities) = &mut self.priorities {
            priorities.admit(world.spawned(), &mut self.rng);
        }
        // Whether a probe is needed depends on what is remembered, so it must change no choice.
        let chosen = if self.idle_steps < MOST_IDLE_STEPS && !self.is_fair_probing {
            self.choose_thread(world)
        } else {
            Ok(None)
        };
        let is_fair = matches!(chosen, Ok(None));
        let flow = match chosen {
            Ok(Some((thread, turn))) => self.take(world, thread, turn),
            Ok(None) => self.fair.extend(world),
            Err(probe) => Flow::Probe(probe),
        };
        self.is_fair_probing = is_fair && matches!(flow, Flow::Probe(_));
        match world.graph.events.last() {
            _ if matches!(flow, Flow::Probe(_)) => {}
            Some(last) if last.step.laps.idle > 0 && last.step.laps.credit == 0 => {
                self.idle_steps += 1
            }
            _ => {
                self.idle_steps = 0;
                self.news.hear(&world.graph);
            }
        }
        flow
    }

    pub(super) fn new(plan: Plan, length: u32) -> Self {
        Self {
            seed: plan.seed,
            watch_from: 0,
            horizon: plan.horizon.unwrap_or(usize::MAX),
            rng: Rng::new(plan.seed, 0),
            priorities: plan.depth.map(|depth| Priorities::new(depth, length)),
            stale_odds: 0,
            escape_odds: 0,
            linger_odds: 0,
            salt: 0,
            news: News::default(),
            switched_at: 0,
            idle_steps: 0,
            loops: Vec::new(),
            pool: Pool::default(),
            is_fine_grained: false,
            is_plain_sailing: false,
            interrupted: None,
            is_fair_probing: false,
            fair: Fair::default(),
        }
    }

    #[cold]
    fn reason_to_stop(&self, world: &World) -> Option<Ending> {
        match (ring::exists(world), ring::is_watched(world)) {
            (true, true) => Some(Fault::Deadlock.into()),
            (true, false) => Some(Ending::Refine(ring::KEY)),
            (false, _) => (world.steps() >= self.horizon).then_some(Ending::Limit(Limit::Steps)),
        }
    }

    /// Says that a run has been cut.
    pub(super) fn expect_no_end(&mut self) {
        if let Some(priorities) = &mut self.priorities {
            priorities.is_endless = true;
        }
    }

    pub(super) fn begin(&mut self, number: u64, world: &World) {
        self.watch_from = if ring::is_watched(world) {
            0
        } else {
            self.horizon
        };
        self.rng = Rng::new(self.seed, number);
        self.stale_odds = self.rng.pick(&[0, 2, 2, 4, 16, 128]);
        self.escape_odds = self.rng.pick(&[0, 2, 4, 32]);
        let lingers = self.priorities.is_none() && self.rng.one_in(4);
        self.linger_odds = if lingers { 2 } else { 0 };
        self.salt = self.rng.next();
        (self.news, self.idle_steps, self.switched_at) = (News::default(), 0, 0);
        self.fair.reset();
        self.pool.clear();
        self.is_fine_grained = self.rng.one_in(FINE_ODDS);
        self.is_plain_sailing = self.priorities.is_none();
        (self.interrupted, self.is_fair_probing) = (None, false);
        if let Some(priorities) = &mut self.priorities {
            priorities.begin(&mut self.rng);
        }
    }

    #[inline]
    fn choose_thread(&mut self, world: &mut World) -> Result<Option<(Tid, Turn)>, Probe> {
        let last = world.last_thread();
        let count = world.spawned().len();
        if self.priorities.is_some() {
            for place in 0..count {
                let thread = self
                    .priorities
                    .as_ref()
                    .map_or(last, |ranks| ranks.order[place]);
                if let Some(turn) = self.turn_of(world, thread, world.readiness(thread))? {
                    return Ok(Some((thread, turn)));
                }
            }
            return Ok(None);
        }
        // Those that cannot go now are moved to the end of the list, or off it if they are blocked.
        self.pool.catch_up(world);
        let mut left = (self.interrupted).map_or(self.pool.threads.len(), |(_, left)| left);
        while left > 0 {
            let at = match self.interrupted.take() {
                Some((at, _)) => at,
                None => self.rng.below(left as u32) as usize,
            };
            let thread = self.pool.threads[at];
            let readiness = world.readiness(thread);
            let turn = self.turn_of(world, thread, readiness);
            if let Some(turn) = turn.inspect_err(|_| self.interrupted = Some((at, left)))? {
                return Ok(Some((thread, turn)));
            }
            left -= 1;
            self.pool.threads.swap(at, left);
            if readiness != Readiness::Ready {
                self.pool.set_aside(world, left);
            }
        }
        Ok(None)
    }

    #[inline(always)]
    fn turn_of(
        &mut self,
        world: &mut World,
        thread: Tid,
        readiness: Readiness,
    ) -> Result<Option<Turn>, Probe> {
        if readiness != Readiness::Ready {
            let wait = u64::from(thread.0) << 32 | u64::from(world[thread].count);
            let escapes = (readiness == Readiness::Timed || world.may_wake_spuriously(thread))
                && Rng::new(self.salt, wait).one_in(self.escape_odds)
                && world.round(thread).is_none_or(|round| round.laps.idle <= 1);
            return Ok(escapes.then_some(Turn::Escape));
        }
        if world.has_round_roughly(thread) {
            self.turn_in_loop(world, thread)
        } else {
            Ok(Some(Turn::Plain))
        }
    }

    #[inline(never)]
    fn turn_in_loop(&mut self, world: &mut World, thread: Tid) -> Result<Option<Turn>, Probe> {
        let Some(round) = world.round(thread).filter(Round::is_idle) else {
            return Ok(Some(Turn::Step));
        };
        let is_settling = round.can_coast && round.len > 1;
        if let Verdict::Leaves(ops) = self.verdict(world, thread, &round)?
            && (round.laps.idle == 1 || (is_settling && round.laps.idle <= ROUNDS_TO_SETTLE))
        {
            return Ok(Some(Turn::Retry(ops)));
        }
        let has_news = self.news.concerns(&world.graph, thread, &round);
        // A few rounds for nothing, in case the loop counts them.
        let lingers = round.laps.idle < 16 && self.rng.one_in(self.linger_odds);
        Ok((has_news || lingers).then_some(Turn::Step))
    }

    #[inline(never)]
    fn verdict(&mut self, world: &mut World, thread: Tid, round: &Round) -> Result<Verdict, Probe> {
        let site = world[thread].pending.site;
        let known = self
            .loops
            .iter()
            .find(|(at, len, _)| *len == round.len && *at == site);
        if let Some(&(_, _, verdict)) = known {
            return Ok(verdict);
        }
        let verdict = world.verdict(thread, round, false)?;
        self.loops.push((site, round.len, verdict));
        Ok(verdict)
    }

    #[inline]
    fn take(&mut self, world: &mut World, thread: Tid, turn: Turn) -> Flow {
        let mut step = match turn {
            Turn::Plain => world.step_with(thread, Laps::default()),
            _ => world.step(thread),
        };
        if let Turn::Retry(ops) = turn {
            match world
                .round(thread)
                .filter(|round| round.can_coast && ops > LONG_RETRY)
            {
                Some(round) if round.may_coast(&world.graph) && self.rng.one_in(2) => {
                    step = world.coast_step(thread, &round, ops)
                }
                Some(_) => {}
                None => step.laps.credit = ops,
            }
        }
        let mut pick = world.graph.maximal_pick(&step);
        match step.op.escape {
            _ if matches!(turn, Turn::Escape) => pick.variant = 1,
            Escape::None if step.op.kind == Kind::Choice => {
                pick.variant = self.rng.below(step.op.operands[0] as u32);
            }
            Escape::None => {}
            _ => pick = self.option_at(world, &step, pick.rank).unwrap_or(pick),
        }
        if pct::counts(&step) {
            if let Some(priorities) = &mut self.priorities {
                priorities.count(thread, &mut self.rng);
                if thread != world.last_thread() {
                    self.switched_at = world.graph.len();
                }
                let hogs = world.graph.len() - self.switched_at >= LONGEST_TURN;
                let dawdles = step.op.kind == Kind::Pause && step.op.operands[0] < FEW_YIELDS;
                let waits = step.laps.all > 0 && step.laps.idle == 0 && world.has_hinted(thread);
                if hogs || (waits && !dawdles) {
                    priorities.demote(thread);
                }
            }
            if pick.rank > 0 && self.add_stale(world, &step, pick.rank) {
                return Flow::Added;
            }
        }
        world.graph.add(&step, pick);
        Flow::Added
    }

    /// Now and then adds the step with an older write than the latest, and says whether it did.
    #[inline(always)]
    fn add_stale(&mut self, world: &mut World, step: &Step, top: u32) -> bool {
        // Interleaving alone reaches every sequentially consistent execution. And a store becomes
        // visible in the end, so a loop does not read a stale value for long.
        world.settings.memory != MemoryModel::Sc
            && step.laps.idle <= 2
            && self.rng.one_in(self.stale_odds)
            && self.add_older(world, step, top)
    }

    #[inline(never)]
    fn add_older(&mut self, world: &mut World, step: &Step, top: u32) -> bool {
        let oldest = world.graph.oldest_rank(step);
        if oldest == top {
            return false;
        }
        let rank = oldest + self.rng.below(top - oldest);
        self.option_at(world, step, rank)
            .is_some_and(|pick| world.try_add(step, pick))
    }

    #[inline]
    fn option_at(&mut self, world: &World, step: &Step, rank: u32) -> Option<Pick> {
        let mut chosen = None;
        world
            .graph
            .options_at(step, rank, world.settings.spurious, |pick, fate| {
                if fate.goes_ahead() && (pick.variant == 0 || self.rng.one_in(self.escape_odds)) {
                    chosen = Some(pick);
                }
            });
        chosen
    }
}
