//! Whether the threads of an [elided](super::elision) execution could really stay asleep.
//!
//! Take a real execution that ends with a thread asleep on a word, and leave out its queues and its
//! fruitless rounds. What is left is one of the graphs explored. If a wake has seen the word change
//! from the sleeper's value for the last time, the sleeper was in the queue by then, or its wait would
//! have seen that too. So it was also there at the last wake of all. That wake must have been for one
//! thread, and must have gone to another, which went on from a wait with no wake of the word depending
//! on it. If no thread can have done that, the execution is not a real one.
//!
//! A thread goes on from a wait after one that returned, or at the head of a loop, where a round with a
//! wait may have been left out. Heads are learnt as refinements, so the last pass knows them all.

use super::Treatment;
use crate::graph::{Escape, Event, Kind, Marks, Op, Pos, Tid};
use crate::runtime::{Elided, Footprint, FutexCall, HAS_SLEEPS, Round, World, mix};

fn key_of_head(op: &Op) -> u32 {
    mix(op.site.mark()[0].into(), op.site.mark()[1].into()) as u32 >> 1
}

fn is_wait(event: &Event) -> bool {
    event.step.op.escape == Escape::Sleep
}

/// What the search must know before a round is treated so. [`HAS_SLEEPS`] is to give up.
pub(super) fn refinement(
    world: &World,
    thread: Tid,
    round: &Round,
    treatment: &Treatment,
) -> Option<u32> {
    match treatment {
        // The tries that are skipped could sleep.
        Treatment::Go(step) if step.op.kind == Kind::Coast => {
            let may_sleep =
                |(_, event): (_, &Event)| is_wait(event) || is_head(world, &event.step.op);
            round
                .events(&world.graph)
                .any(may_sleep)
                .then_some(HAS_SLEEPS)
        }
        Treatment::Go(_) => None,
        // To leave out a round that writes can make one event depend on another that it did not.
        Treatment::Stop if round.footprint != Footprint::Pure => Some(HAS_SLEEPS),
        Treatment::Stop => {
            let head = &world[thread].pending;
            (!is_head(world, head)).then(|| key_of_head(head))
        }
    }
}

fn is_head(world: &World, op: &Op) -> bool {
    world.settings.refined.contains(&key_of_head(op))
}

/// Whether there are sleepers, and all of them may stay so. No thread can go on but those `stopped`.
pub(super) fn may_stay(world: &World, stopped: &[(Tid, Round)]) -> bool {
    // A thread with news is not stuck, and the executions in which it reads that are explored too.
    let is_final = (stopped.iter()).all(|(_, round)| round.is_up_to_date(&world.graph));
    let mut sleepers = sleepers(world).peekable();
    is_final && sleepers.peek().is_some() && sleepers.all(|sleeper| may_miss_wakes(world, sleeper))
}

fn sleepers(world: &World) -> impl Iterator<Item = &Elided> {
    let calls = world.elided().iter();
    calls.filter(|it| matches!(it.call, FutexCall::Sleep(_)))
}

fn wakes<'a>(world: &'a World, sleeper: &'a Elided) -> impl Iterator<Item = &'a Elided> {
    let calls = world.elided().iter();
    calls.filter(|it| it.word == sleeper.word && !matches!(it.call, FutexCall::Sleep(_)))
}

/// The wakes that must have found `sleeper` in the queue.
fn later_wakes<'a>(world: &'a World, sleeper: &'a Elided) -> impl Iterator<Item = &'a Elided> {
    let (graph, loc) = (&world.graph, world.loc_of(sleeper.word));
    let is_expected =
        move |rank| sleeper.call == FutexCall::Sleep(graph.value_at(loc, rank) as u32);
    let last_chance = (loc.is_some()).then(|| (0..=graph.top_rank(loc)).rfind(|&r| is_expected(r)));
    wakes(world, sleeper).filter(move |wake| {
        let (Some(last_chance), Some(last)) = (last_chance, graph.events.get(wake.after.index()))
        else {
            return false;
        };
        graph.accesses(loc).any(|(pos, access)| {
            pos <= wake.after
                && graph.sees(wake.thread, last.hb, access)
                && Some(graph.rank_seen(access)) > last_chance
        })
    })
}

fn may_miss_wakes(world: &World, sleeper: &Elided) -> bool {
    let mut later = later_wakes(world, sleeper).peekable();
    if later.peek().is_none() {
        return true;
    }
    if later.any(|wake| wake.call == FutexCall::WakeAll) {
        return false;
    }
    // A thread that was asleep for good by the last wake did not go on from it.
    let has_missed_it = |thread: Tid| {
        sleepers(world).any(|other| {
            (other.thread, other.word) == (thread, sleeper.word)
                && later_wakes(world, other).next().is_some()
        })
    };
    let causes = causes_of_wakes(world, sleeper);
    let mut threads = world.spawned().iter().copied();
    threads.any(|thread| may_have_gone_on(world, thread, &causes) && !has_missed_it(thread))
}

/// The events that some wake of the sleeper's word depends on.
fn causes_of_wakes(world: &World, sleeper: &Elided) -> Marks {
    let (graph, mut marks) = (&world.graph, Marks::default());
    marks.reset(graph.len());
    wakes(world, sleeper).for_each(|wake| marks.mark(wake.after));
    for (at, event) in graph.events.iter().enumerate().rev() {
        if marks.has(Pos::new(at)) {
            marks.mark(event.prev);
            marks.mark(event.source);
        }
    }
    marks
}

/// Whether `thread` may have come out of a wait after the last of its events among `causes`.
fn may_have_gone_on(world: &World, thread: Tid, causes: &Marks) -> bool {
    let history = world.graph.history(thread);
    let mut later = history.take_while(|(pos, _)| !causes.has(*pos));
    // A wake right after a wait has the wait among its causes, and comes after the wake that ended it.
    (world.is_live(thread) && is_head(world, &world[thread].pending))
        || later.any(|(_, event)| is_wait(event) || is_head(world, &event.step.op))
}
