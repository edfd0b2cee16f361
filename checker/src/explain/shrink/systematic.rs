//! Every schedule within a bound, depth first, as in CHESS (Musuvathi and Qadeer, PLDI 2007).
//!
//! The bound on preemptions rises from 0, so the first level with a failure has the fewest. A state
//! is known by a hash of its graph, and is not explored twice at the same cost.

use std::collections::HashMap;

use super::{Cost, Found, Shrinker};
use crate::explain::role::{Role, is_step, leaves_queue_open, role};
use crate::explain::steer::switch_from;
use crate::graph::{Class, Escape, Event, Kind, Pick, Pos, Tid};
use crate::report::{Switch, Symptom};
use crate::runtime::{
    Ending, Flow, Footprint, Probe, Readiness, Round, Scheduler, Verdict, World, mix,
};
use crate::search::{Fair, Move};

/// A run that is of no more use is finished if it is shorter than this: unwinding costs more.
const SHORT_RUN: u32 = 120;

/// What a schedule has used so far, and the hash of its graph.
#[derive(Clone, Copy, Debug, Default)]
struct Used {
    stale: u32,
    preemptions: u32,
    steps: u32,
    hash: u64,
    /// Whether the last thread has a wait queue open.
    in_queue: bool,
}

#[derive(Clone, Copy, Debug)]
enum Way {
    /// A move, and whether it is a preemption.
    Move(Move, bool),
    /// Let [`Fair`] say whether the threads that are left go round for ever.
    Settle,
}

/// A point of the present schedule.
struct Node {
    used: Used,
    /// The ways on that are left, with the one being explored last.
    ways: Vec<Way>,
}

struct Search {
    /// No more than this of each. Steps count only once all else is used up.
    bound: Cost,
    seeks_livelock: bool,
    path: Vec<Node>,
    /// The fewest preemptions with which each state has been reached.
    seen: HashMap<u64, u32>,
    used: Used,
    /// Set once the run has left the search. What it does then does not count, unless it settles.
    fair: Option<Fair>,
    is_pruned: bool,
    picks: Vec<Pick>,
}

/// The least execution with the symptom, if one that costs no more than `known` is found in time.
pub(super) fn search(shrinker: &mut Shrinker<'_>, known: Cost) -> Option<Found> {
    let mut best = within(shrinker, known, known.preemptions, known);
    // One stale read or spurious event less is worth a few more preemptions.
    loop {
        let cost = best.as_ref().map_or(known, |found| found.cost);
        let fewer_spurious = (cost.spurious > 1).then(|| Cost {
            spurious: cost.spurious - 1,
            ..cost
        });
        let fewer_stale = (cost.stale > 1).then(|| Cost {
            stale: cost.stale - 1,
            ..cost
        });
        let mut bounds = fewer_spurious.into_iter().chain(fewer_stale);
        match bounds.find_map(|bound| within(shrinker, bound, cost.preemptions + 2, cost)) {
            Some(found) if found.cost < cost => best = Some(found),
            _ => return best,
        }
    }
}

/// An execution with the symptom that does without the reordering, or the spurious events, of `known`.
pub(super) fn plainer(shrinker: &mut Shrinker<'_>, known: Cost) -> Option<Found> {
    let in_order = Cost {
        is_reordered: false,
        stale: 0,
        ..known
    };
    let calm = [in_order, known].map(|cost| Cost {
        spurious: 0,
        ..cost
    });
    let restless = Cost {
        spurious: shrinker.runtime.world.settings.spurious.min(1),
        ..in_order
    };
    let mut bounds = vec![calm[0], restless, calm[1]];
    bounds.dedup();
    bounds.retain(|bound| *bound < known);
    let share = shrinker.work / bounds.len().max(1) as u64;
    bounds.into_iter().find_map(|bound| {
        shrinker.work = share;
        within(shrinker, bound, known.preemptions + 3, known)
    })
}

fn within(
    shrinker: &mut Shrinker<'_>,
    bound: Cost,
    preemptions: u32,
    known: Cost,
) -> Option<Found> {
    (0..=preemptions).find_map(|preemptions| {
        let mut bound = Cost {
            preemptions,
            ..bound
        };
        if bound != known {
            bound.steps = 4 * known.steps + 100;
        }
        level(shrinker, bound).filter(|found| found.cost <= known)
    })
}

fn level(shrinker: &mut Shrinker<'_>, bound: Cost) -> Option<Found> {
    let mut search = Search {
        bound,
        seeks_livelock: shrinker.symptom == Symptom::Livelock,
        path: Vec::new(),
        seen: HashMap::new(),
        used: Used::default(),
        fair: None,
        is_pruned: false,
        picks: Vec::new(),
    };
    let mut best: Option<Found> = None;
    while shrinker.work > 0 {
        if let Some(found) = shrinker.attempt(&mut search)
            && !search.is_pruned
            && found.cost <= bound
            && best.as_ref().is_none_or(|best| found.cost < best.cost)
        {
            search.bound.steps = found.cost.steps;
            best = Some(found);
        }
        if !search.backtrack() {
            break;
        }
    }
    best
}

impl Scheduler for Search {
    fn extend(&mut self, world: &mut World) -> Flow {
        if self.fair.is_none() && world.steps() == self.path.len() {
            if self.is_hopeless(world) {
                self.is_pruned = true;
            } else {
                match self.ways(world) {
                    Ok(ways) => self.enter(world, ways),
                    Err(probe) => return Flow::Probe(probe),
                }
            }
        }
        if self.fair.is_none() && !self.is_pruned {
            let node = &self.path[world.steps()];
            if let Some(&Way::Move(next, preempts)) = node.ways.last() {
                self.used = node.used;
                if next.make(world) {
                    if world.graph.len() == self.path.len() {
                        self.account(world, next, preempts);
                    }
                    return Flow::Added;
                }
                self.path.truncate(world.steps() + 1);
                self.is_pruned = true;
            }
        }
        if self.is_pruned && (self.seeks_livelock || self.bound.steps > 4 * SHORT_RUN + 100) {
            return Flow::Stop(Ending::Discarded);
        }
        self.fair.get_or_insert_default().extend(world)
    }
}

impl Search {
    /// Moves on to the next schedule, and says whether there is one.
    fn backtrack(&mut self) -> bool {
        (self.fair, self.is_pruned) = (None, false);
        while let Some(node) = self.path.last_mut() {
            node.ways.pop();
            if !node.ways.is_empty() {
                return true;
            }
            self.path.pop();
        }
        false
    }

    fn key(&self, world: &mut World) -> u64 {
        let last = world.last_thread();
        let is_running = switch_from(world, last) == Switch::Preempted;
        let running = if is_running { world[last].lineage } else { 1 };
        mix(mix(self.used.hash, running), self.used.stale.into())
    }

    fn is_hopeless(&self, world: &mut World) -> bool {
        let earlier = self.seen.get(&self.key(world));
        // The rounds that lead into a livelock are not counted against it.
        let slack = if self.seeks_livelock { 8 } else { 0 };
        self.used.steps > self.bound.steps + slack
            || earlier.is_some_and(|&preemptions| preemptions <= self.used.preemptions)
    }

    fn enter(&mut self, world: &mut World, mut ways: Vec<Way>) {
        let key = self.key(world);
        self.seen.insert(key, self.used.preemptions);
        ways.reverse();
        self.path.push(Node {
            used: self.used,
            ways,
        });
    }

    /// Adds the move that has just been made to what has been used.
    fn account(&mut self, world: &World, made: Move, preempts: bool) {
        let graph = &world.graph;
        let event = &graph.events[graph.len() - 1];
        let name = |pos: Pos| {
            let event = graph.events.get(pos.index());
            event.map_or(0, |e| mix(world[e.thread()].lineage, e.index.into()))
        };
        let mut hash = mix(name(Pos::new(graph.len() - 1)), name(event.source));
        hash = mix(hash, u64::from(made.variant) << 32 | u64::from(made.coast));
        if event.kind() == Kind::Store {
            for rank in [event.rank - 1, event.rank + 1] {
                hash = mix(hash, name(graph.write_at(event.step.loc, rank)));
            }
        }
        let used = &mut self.used;
        used.hash = used.hash.wrapping_add(hash);
        used.stale += u32::from(made.age > 0);
        used.preemptions += u32::from(preempts);
        used.steps += u32::from(is_step(event));
        used.in_queue = leaves_queue_open(event).unwrap_or(used.in_queue);
    }

    /// The ways on from here, the plainest first.
    fn ways(&mut self, world: &mut World) -> Result<Vec<Way>, Probe> {
        let (last, mut ways) = (world.last_thread(), Vec::new());
        let switch = switch_from(world, last);
        let preempts = switch == Switch::Preempted;
        self.offer(world, last, false, &mut ways)?;
        // Nothing is gained by a switch inside a wait or a wake, after a draw, or before an end.
        let drew = world.graph.events.last().map(Event::kind) == Some(Kind::Choice);
        let next = &world[last].pending;
        let is_whole =
            self.used.in_queue || drew || next.kind == Kind::End || role(next) == Role::Ring;
        let is_bound = is_whole || (preempts && self.used.preemptions >= self.bound.preemptions);
        if !(is_bound && world.readiness(last) == Readiness::Ready && !ways.is_empty()) {
            let own = ways.len();
            for number in 0..world.spawned().len() {
                let thread = world.spawned()[number];
                if thread != last {
                    self.offer(world, thread, preempts, &mut ways)?;
                }
            }
            if switch == Switch::Blocked {
                ways.rotate_left(own);
            }
        }
        let is_stuck = |world: &mut World, thread: Tid| {
            matches!(
                world.readiness(thread),
                Readiness::Gone | Readiness::Blocked
            ) || world.round(thread).is_some_and(|round| round.is_idle())
        };
        let all_are_stuck = (0..world.spawned().len()).all(|n| is_stuck(world, world.spawned()[n]));
        if ways.is_empty() || all_are_stuck {
            ways.insert(0, Way::Settle);
        }
        Ok(ways)
    }

    /// Whether a second fruitless round may save a preemption.
    fn is_worth_repeating(&self, round: &Round) -> bool {
        round.footprint == Footprint::Touching
            || self.seeks_livelock && round.footprint != Footprint::Pure
    }

    /// Adds the moves that `thread` can make within the bound.
    fn offer(
        &mut self,
        world: &mut World,
        thread: Tid,
        preempts: bool,
        ways: &mut Vec<Way>,
    ) -> Result<(), Probe> {
        let may_be_spurious = world.graph.spurious_count() < self.bound.spurious;
        let may_be_stale = self.used.stale < self.bound.stale;
        let can_go = match world.readiness(thread) {
            Readiness::Ready | Readiness::Timed => true,
            Readiness::Blocked => may_be_spurious && world.may_wake_spuriously(thread),
            Readiness::Gone => false,
        };
        let plain = Move {
            thread: world[thread].number,
            ..Move::default()
        };
        if !can_go {
            return Ok(());
        }
        let is_inside = self.used.in_queue && thread == world.last_thread();
        if let Some(round) = world.round(thread).filter(Round::is_idle)
            && !(is_inside || world[thread].pending.rule.class == Class::Cleanup)
            && !has_news(world, thread, &round)
            && !(round.laps.idle == 1 && self.is_worth_repeating(&round))
        {
            match world.verdict(thread, &round, false)? {
                Verdict::Stays { .. } => return Ok(()),
                Verdict::Leaves(coast)
                    if round.may_coast(&world.graph) && coast > 4 * round.len =>
                {
                    ways.push(Way::Move(Move { coast, ..plain }, preempts));
                    return Ok(());
                }
                Verdict::Leaves(_) => {}
            }
        }
        let op = world[thread].pending;
        let is_stale_free = !may_be_stale || !world.loc_of(world[thread].object).is_some();
        if is_stale_free {
            let variants = match (op.kind, op.escape) {
                (_, escape) if escape.is_spurious() && !may_be_spurious => 0..1,
                (Kind::Choice, _) => 0..op.operands[0] as u32,
                (_, Escape::WeakCas) => 0..2,
                _ if world.readiness(thread) == Readiness::Ready => 0..1,
                _ => 1..2,
            };
            ways.extend(variants.map(|variant| Way::Move(Move { variant, ..plain }, preempts)));
            return Ok(());
        }
        let step = world.step(thread);
        let latest = world.graph.maximal_pick(&step).rank;
        world.picks(&step, &mut self.picks, |_, _, _| true);
        for &Pick { rank, variant } in &self.picks {
            let age = latest - rank;
            if variant == 0 || may_be_spurious || !op.escape.is_spurious() {
                let next = Move {
                    age,
                    variant,
                    ..plain
                };
                ways.push(Way::Move(next, preempts));
            }
        }
        Ok(())
    }
}

/// Whether another round might go differently from the last.
fn has_news(world: &World, thread: Tid, round: &Round) -> bool {
    let graph = &world.graph;
    let mut since = graph.events[round.first.index()..].iter();
    match round.footprint {
        Footprint::Pure if round.can_coast => !round.is_up_to_date(graph),
        _ => since.any(|e| e.thread() != thread && e.writes() && e.step.laps.idle == 0),
    }
}
