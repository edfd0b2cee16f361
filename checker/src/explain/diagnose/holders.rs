//! The wait-for graph: where each thread is stuck, and who has what it wants.
//!
//! A modelled lock knows its holders. For a hand-written one, the holder is a thread that has done
//! what the stuck thread is trying to do, and has not undone it.

use crate::explain::record::{Record, What};
use crate::graph::{Effect, Kind, ObjectId, Outcome};

/// A thread's tries at a lock are looked for among so many of its last acts.
const RECENT_ACTS: usize = 8;

#[derive(Clone, Debug)]
pub(super) struct Stuck {
    pub(super) act: usize,
    pub(super) object: Option<ObjectId>,
    pub(super) on: Vec<Edge>,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Edge {
    pub(super) thread: usize,
    /// The act by which that thread took the object. There is none for a join.
    pub(super) since: Option<usize>,
    /// Whether the object is known to be a lock. A call that one thread got through and another is
    /// stuck in may as well be a `take` from a buffer.
    pub(super) is_sure: bool,
}

pub(super) fn stuck_threads(record: &Record) -> Vec<Stuck> {
    let held = record.holds_before(record.acts.len());
    let live = (0..record.threads.len()).filter(|&thread| !record.threads[thread].ended);
    let live = live.filter(|&thread| !record.threads[thread].is_bystander);
    let stuck = live.filter_map(|thread| {
        let act = record.by(thread, record.all()).rfind(|&act| {
            let what = &record.acts[act].what;
            matches!(what, What::Sleep | What::Blocked { .. } | What::Spins(_))
        })?;
        Some(wants(record, act, &held))
    });
    stuck.collect()
}

fn wants(record: &Record, act: usize, held: &[usize]) -> Stuck {
    let object = record.acts[act].object;
    let edge = |since: usize, is_sure| Edge {
        thread: record.acts[since].thread,
        since: Some(since),
        is_sure,
    };
    let stuck = |object, on| Stuck { act, object, on };
    let words = match &record.acts[act].what {
        &What::Blocked {
            joins: Some(thread),
            ..
        } => {
            let join = Edge {
                thread,
                since: None,
                is_sure: true,
            };
            return stuck(None, vec![join]);
        }
        What::Spins(objects) => objects.clone(),
        _ => object.into_iter().collect(),
    };
    for &word in &words {
        let (thread, operation) = (record.acts[act].thread, record.acts[act].operation);
        let holds = held
            .iter()
            .filter(|&&h| record.stands_in_way(h, thread, operation, word));
        let mut holds: Vec<usize> = holds.copied().collect();
        // A thread that polls under a lock may have stopped with it held.
        if matches!(record.acts[act].what, What::Spins(_)) {
            holds.retain(|&hold| record.acts[hold].thread != thread);
        }
        holds.extend(taker_of_word(record, act, word));
        holds.extend(taker_of_semaphore(record, thread, word));
        if !holds.is_empty() {
            return stuck(Some(word), holds.iter().map(|&h| edge(h, true)).collect());
        }
    }
    let calls = record.frames_of(act);
    let passed = calls.filter_map(|frame| Some((frame, last_through(record, frame)?)));
    match passed.last() {
        Some((frame, since)) => stuck(record.frames[frame].subject, vec![edge(since, false)]),
        None => stuck(object, Vec::new()),
    }
}

/// The update that took `word` from its first value, to which it has not come back, if the thread
/// that is stuck at `act` has tried the same.
fn taker_of_word(record: &Record, act: usize, word: ObjectId) -> Option<usize> {
    let graph = &record.graph;
    let is_on_word = |&act: &usize| record.acts[act].object == Some(word);
    let (taker, taking) = record.all().rev().filter(is_on_word).find_map(|act| {
        let write = record.atomic(act).filter(|event| event.writes())?;
        let free = graph[write.step.loc].initial;
        let was_free = write.reads() && write.answer == free;
        (was_free || write.value == free).then_some((act, write))
    })?;
    let op = &taking.step.op;
    // A count can be moved again and again. Taking a lock that is taken does nothing.
    let is_exclusive = taking.outcome == Outcome::Updated
        && taking.value != graph[taking.step.loc].initial
        && [Effect::Keep, Effect::Write(taking.value)].contains(&op.effect(taking.value));
    let test = record.by(record.acts[taker].thread, 0..taker).next_back();
    let test = test.filter(is_on_word).and_then(|act| record.atomic(act));
    let tries = record.by(record.acts[act].thread, taker + 1..act);
    let tries = tries.rev().take(RECENT_ACTS).filter(is_on_word);
    let is_other = record.acts[taker].thread != record.acts[act].thread;
    let mut tries = tries.filter_map(|act| record.atomic(act));
    let has_tried = tries.any(|attempt| {
        let tried = &attempt.step.op;
        let is_same = tried.rule.name == op.rule.name && tried.operands == op.operands;
        let is_same_test = test.is_some_and(|test| test.step.op.same_place(tried));
        is_same || tried.same_place(op) && tried.kind == Kind::Update || is_other && is_same_test
    });
    (is_exclusive && has_tried && !retries_old_value(record, act)).then_some(taker)
}

/// The last wait on a semaphore that is used as a lock: it starts at 1, and whoever takes it posts it
/// next. Before any has, it is taken for one only if its taker is another thread that is stuck.
fn taker_of_semaphore(record: &Record, thread: usize, word: ObjectId) -> Option<usize> {
    let acts = &record.acts;
    let uses = record
        .all()
        .filter(|&act| acts[act].object == Some(word) && record.permits(act).is_some());
    let uses = Vec::from_iter(uses);
    let (&last, earlier) = uses.split_last()?;
    let is_taking = |act: usize| record.permits(act) == Some(0);
    let is_hold = |pair: &[usize]| matches!(*pair, [wait, post] if is_taking(wait) && !is_taking(post) && acts[wait].thread == acts[post].thread);
    let taker = acts[last].thread;
    let is_shown = !earlier.is_empty() || taker != thread && !record.threads[taker].ended;
    (is_taking(last) && earlier.chunks(2).all(is_hold) && is_shown).then_some(last)
}

/// Whether a spinning thread loaded its word once, and since then only tries to exchange that value.
/// A lock would look again, or would not have looked at all.
pub(super) fn retries_old_value(record: &Record, act: usize) -> bool {
    let spin = &record.acts[act];
    let earlier = record.by(spin.thread, 0..act).rev();
    let mut events = earlier
        .map_while(|act| {
            record
                .atomic(act)
                .filter(|_| record.acts[act].object == spin.object)
        })
        .peekable();
    let expected = events
        .peek()
        .filter(|last| last.kind() == Kind::Update && last.outcome == Outcome::Read);
    let expected = expected.map(|last| last.step.op.operands[0]);
    let load = events.find(|event| event.kind() == Kind::Load);
    matches!(spin.what, What::Spins(_)) && load.is_some_and(|load| Some(load.answer) == expected)
}

/// The last act of the latest call like `frame` that another thread got through, if that thread has
/// left the object alone since.
fn last_through(record: &Record, frame: usize) -> Option<usize> {
    let stuck = &record.frames[frame];
    let likes = record.frames.iter().filter(|other| {
        other.returned && (other.name, other.subject) == (stuck.name, stuck.subject)
    });
    let (_, last) = likes
        .filter_map(|other| other.span)
        .max_by_key(|span| span.1)?;
    let thread = record.acts[last].thread;
    let mut since = record.by(thread, last + 1..record.acts.len());
    let is_kept = !since.any(|act| record.acts[act].object == stuck.subject);
    (!stuck.is_builtin && stuck.subject.is_some() && thread != stuck.thread && is_kept)
        .then_some(last)
}

/// Indices into `stuck`, each with the edge to the next, of the first cycle that has a lock in it.
pub(super) fn cycle(record: &Record, stuck: &[Stuck]) -> Option<Vec<(usize, Edge)>> {
    let index = |thread| (stuck.iter()).position(|one| record.acts[one.act].thread == thread);
    (0..stuck.len()).find_map(|start| {
        // Breadth first, so each entry is a shortest path from `start`.
        let mut paths = vec![(start, Vec::new())];
        let mut next = 0;
        while let Some((at, path)) = paths.get(next).cloned() {
            next += 1;
            for &edge in &stuck[at].on {
                let longer = [&path[..], &[(at, edge)]].concat();
                match index(edge.thread) {
                    Some(to) if to == start && is_convincing(&longer) => return Some(longer),
                    Some(to) if paths.iter().all(|(seen, _)| *seen != to) => {
                        paths.push((to, longer));
                    }
                    _ => {}
                }
            }
        }
        None
    })
}

/// Guessed holders count only where every thread of the cycle holds something.
fn is_convincing(cycle: &[(usize, Edge)]) -> bool {
    let mut edges = cycle.iter().map(|(_, edge)| edge);
    edges.clone().all(|edge| edge.since.is_some())
        || (edges.clone().all(|edge| edge.is_sure) && edges.any(|edge| edge.since.is_some()))
}
