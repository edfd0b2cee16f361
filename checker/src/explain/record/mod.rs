//! One traced run, retold as the acts that a reader would see. It is the evidence for a diagnosis.
//!
//! Threads go by their place in the order of spawning, and acts and frames by their index.

mod place;
mod scribe;

use std::backtrace::Backtrace;
use std::collections::HashMap;
use std::sync::Arc;

use super::steer::{Turn, Watch};
use crate::graph::{Event, Graph, Kind, ObjectId, Op, Pos, Site, Tid};
use crate::report::{Location, Switch};
use crate::runtime::{Access, Crash, Ending, Fault, Runtime, Scheduler, Shape, Use, World};
use crate::search::Schedule;

#[derive(Clone, Debug)]
pub(super) enum What {
    /// An operation on an atomic, or a fence.
    Atomic,
    Cell(Use),
    Spawn(usize),
    Join(usize),
    End,
    Lock,
    /// It gave a lock back, and is known to have changed the lock's data or not known to.
    Unlock {
        changed: bool,
    },
    Sleep,
    Woke(Waking),
    /// It woke some of the threads that were asleep on its object.
    Wake {
        woken: Vec<usize>,
        asleep: Vec<usize>,
    },
    /// It has to wait for the threads that made these `Lock` acts, or for the one that it joins.
    Blocked {
        op: Op,
        holds: Vec<usize>,
        joins: Option<usize>,
    },
    /// It went on round its loop for so many operations.
    Coast(u32),
    /// It goes round its loop, reading these objects, for ever.
    Spins(Vec<ObjectId>),
    Panic(Option<Location>),
    Misuse,
    Crash(Crash),
    Print(String),
    Other,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Waking {
    By(usize),
    Spurious,
    Timeout,
}

#[derive(Clone, Debug)]
pub(super) struct Act {
    pub(super) thread: usize,
    pub(super) what: What,
    /// The name of its operation, or of the call of a modelled object that it is part of.
    pub(super) operation: &'static str,
    pub(super) object: Option<ObjectId>,
    pub(super) site: Option<Site>,
    /// The calls that led to a site in the standard library.
    callers: Option<Arc<Backtrace>>,
    /// What a cell or a lock of a primitive type held, or was given.
    pub(super) value: Option<u64>,
    /// How many events there had been once it was done, in all and in its thread.
    pub(super) after: usize,
    pub(super) count: u32,
    /// Whether it stands for the last of those events.
    pub(super) is_event: bool,
    /// The innermost call that it is in.
    pub(super) frame: Option<usize>,
    pub(super) switch: Option<Switch>,
}

/// One call.
#[derive(Clone, Debug)]
pub(super) struct Frame {
    pub(super) name: &'static str,
    pub(super) site: Site,
    pub(super) thread: usize,
    pub(super) parent: Option<usize>,
    /// Whether it is an operation of a modelled object, and not a call that the user marked.
    pub(super) is_builtin: bool,
    /// The object that it is about.
    pub(super) subject: Option<ObjectId>,
    /// Its first and last acts, if it has any.
    pub(super) span: Option<(usize, usize)>,
    pub(super) returned: bool,
}

#[derive(Clone, Debug)]
pub(super) struct ThreadInfo {
    pub(super) slot: Tid,
    pub(super) lineage: u64,
    pub(super) name: Option<String>,
    pub(super) spawned_at: Option<Site>,
    pub(super) ended: bool,
    /// Whether it could have gone on, beside a deadlock of others.
    pub(super) is_bystander: bool,
    pub(super) permit: ObjectId,
}

#[derive(Clone, Debug)]
pub(super) struct ObjectInfo {
    pub(super) name: Option<String>,
    pub(super) created: Site,
    pub(super) shape: Shape,
}

#[derive(Debug)]
pub(super) struct Record {
    pub(super) ending: Ending,
    /// It has one event for each of the moves and turns.
    pub(super) graph: Graph,
    pub(super) schedule: Schedule,
    pub(super) turns: Vec<Turn>,
    pub(super) acts: Vec<Act>,
    /// The act that stands for each event, if one does.
    act_of_event: Vec<Option<usize>>,
    pub(super) frames: Vec<Frame>,
    pub(super) threads: Vec<ThreadInfo>,
    pub(super) objects: Vec<ObjectInfo>,
    /// The names of what lies at some addresses.
    pub(super) pointees: HashMap<u64, String>,
    /// Whether it has every access to shared memory, and not only those to checked cells.
    pub(super) sees_memory: bool,
}

impl Record {
    /// Runs the program under `scheduler`.
    pub(super) fn of(runtime: &mut Runtime<'_>, scheduler: &mut dyn Scheduler) -> Self {
        let mut watch = Watch::new(scheduler);
        runtime.world.tracing = true;
        let ending = runtime.execute_afresh(&mut watch);
        runtime.world.tracing = false;
        scribe::write(&runtime.world, ending, &watch.stops)
    }

    /// A traced run that `fault` has cut short.
    pub(super) fn as_it_stands(world: &World, fault: Fault) -> Self {
        scribe::write(world, fault.into(), &[])
    }

    pub(super) fn fault(&self) -> Option<&Fault> {
        match &self.ending {
            Ending::Failed(fault) => Some(fault),
            _ => None,
        }
    }

    pub(super) fn number_of(&self, slot: Tid) -> usize {
        let mut threads = self.threads.iter();
        threads.position(|thread| thread.slot == slot).unwrap_or(0)
    }

    /// The number that a thread of `other` has in this run.
    pub(super) fn counterpart(&self, other: &Self, thread: usize) -> Option<usize> {
        let lineage = other.threads[thread].lineage;
        self.threads.iter().position(|t| t.lineage == lineage)
    }

    pub(super) fn event(&self, act: usize) -> Option<&Event> {
        let act = &self.acts[act];
        act.is_event.then(|| &self.graph.events[act.after - 1])
    }

    /// The event of an act on an atomic.
    pub(super) fn atomic(&self, act: usize) -> Option<&Event> {
        let is_atomic = matches!(self.acts[act].what, What::Atomic);
        self.event(act).filter(|_| is_atomic)
    }

    /// The act that an event's index stands for.
    pub(super) fn act_at(&self, event: usize) -> Option<usize> {
        let act = self.act_of_event.get(event).copied().flatten();
        act.filter(|&act| act < self.acts.len())
    }

    /// The store that an atomic act read, unless it read the initial value.
    pub(super) fn source(&self, act: usize) -> Option<usize> {
        self.act_at(self.atomic(act)?.source.index())
    }

    /// The store or the write whose value an act read. A plain one must be known to have that value,
    /// since a variable can also be written as a part of a larger one.
    pub(super) fn writer(&self, read: usize) -> Option<usize> {
        let act = &self.acts[read];
        if act.is_event {
            return self.source(read);
        }
        let write =
            (0..read).rfind(|&it| self.acts[it].object == act.object && self.changes(it))?;
        (act.value.is_some() && self.acts[write].value == act.value).then_some(write)
    }

    /// A store that an act passed over: the newest, or the newest of another value than it saw.
    pub(super) fn missed(&self, act: usize) -> Option<usize> {
        let (event, at) = (self.event(act)?, self.acts[act].after - 1);
        if self.schedule.0[at].age == 0 {
            return None;
        }
        let later = &self.graph[event.step.loc].writes[self.graph.rank_seen(event) as usize..];
        let made = later.iter().filter(|write| write.index() < at);
        let differs = |write: &&Pos| self.graph[**write].value != self.graph.value_seen(event);
        self.act_at(made.max_by_key(differs)?.index())
    }

    /// Whether an act only looks at its object: a load, a failed update or a read of a cell.
    pub(super) fn looks(&self, act: usize) -> bool {
        let is_look = |event: &Event| event.reads() && !self.changes(act);
        matches!(self.acts[act].what, What::Cell(Use::Read))
            || self.atomic(act).is_some_and(is_look)
    }

    /// Whether an act writes a cell, or gives an atomic a value that it is not known to have had.
    pub(super) fn changes(&self, act: usize) -> bool {
        let is_change =
            |event: &Event| event.writes() && !(event.reads() && event.answer == event.value);
        matches!(self.acts[act].what, What::Cell(Use::Write))
            || self.atomic(act).is_some_and(is_change)
    }

    /// The count that an act has left a semaphore with, if it is a wait or a post that went through.
    pub(super) fn permits(&self, act: usize) -> Option<u32> {
        let is_counted =
            ["sem_wait", "sem_trywait", "sem_post"].contains(&self.acts[act].operation);
        let event = self
            .event(act)
            .filter(|event| is_counted && event.writes())?;
        Some(event.value as u32)
    }

    /// How many switches there are for this reason.
    pub(super) fn switches(&self, why: Switch) -> u32 {
        self.acts
            .iter()
            .filter(|act| act.switch == Some(why))
            .count() as u32
    }

    /// How many events there had been before an act.
    pub(super) fn before(&self, act: usize) -> usize {
        self.acts[act].after - usize::from(self.acts[act].is_event)
    }

    /// The acts of `thread` among `acts`.
    pub(super) fn by(
        &self,
        thread: usize,
        acts: std::ops::Range<usize>,
    ) -> impl DoubleEndedIterator<Item = usize> + Clone {
        acts.filter(move |&act| self.acts[act].thread == thread)
    }

    pub(super) fn all(&self) -> std::ops::Range<usize> {
        0..self.acts.len()
    }

    /// The calls that an act is in, the innermost first.
    pub(super) fn frames_of(&self, act: usize) -> impl Iterator<Item = usize> + Clone {
        std::iter::successors(self.acts[act].frame, |&frame| self.frames[frame].parent)
    }

    /// The lines that lead to an act, by which it is known in another run.
    pub(super) fn call_path(&self, act: usize) -> Vec<Site> {
        let calls = self.frames_of(act).map(|frame| self.frames[frame].site);
        self.acts[act].site.into_iter().chain(calls).collect()
    }

    pub(super) fn is_in(&self, act: usize, frame: usize) -> bool {
        self.frames_of(act).any(|outer| outer == frame)
    }

    /// The `Lock` acts that have not been undone before `act`.
    pub(super) fn holds_before(&self, act: usize) -> Vec<usize> {
        let mut holds = Vec::new();
        (0..act).for_each(|act| self.track_holds(&mut holds, act));
        holds
    }

    /// Whether a `Lock` act keeps `thread` from an operation on `object`. A reader is in no reader's
    /// way, and a writer that waits for readers to leave is not in its own.
    pub(super) fn stands_in_way(
        &self,
        hold: usize,
        thread: usize,
        operation: &str,
        object: ObjectId,
    ) -> bool {
        let held = &self.acts[hold];
        held.object == Some(object)
            && !(operation == "read" && held.operation.ends_with("read"))
            && !(held.thread == thread && self.is_claim(hold))
    }

    /// Whether a `Lock` act only keeps new readers out, in a `write` that never got the lock.
    pub(super) fn is_claim(&self, hold: usize) -> bool {
        let frame = self.acts[hold].frame.map(|frame| &self.frames[frame]);
        self.acts[hold].operation == "write" && frame.is_some_and(|frame| !frame.returned)
    }

    fn track_holds(&self, holds: &mut Vec<usize>, at: usize) {
        let act = &self.acts[at];
        let undoes = |&hold: &usize| {
            self.acts[hold].object == act.object && self.acts[hold].thread == act.thread
        };
        let is_same_lock = |&hold: &usize| self.acts[hold].object == act.object;
        match act.what {
            What::Lock => holds.push(at),
            What::Unlock { .. } => {
                let own = holds.iter().position(undoes);
                if let Some(hold) = own.or_else(|| holds.iter().position(is_same_lock)) {
                    holds.remove(hold);
                }
            }
            _ => {}
        }
    }

    /// Whether a chain of steps and reads, however weakly ordered, leads from one access to a later.
    pub(super) fn leads_to(&self, first: &Access, second: &Access) -> bool {
        let mut is_after: Vec<bool> = Vec::with_capacity(self.graph.len());
        self.graph.events.iter().any(|event| {
            let follows = |pos: Pos| is_after.get(pos.index()) == Some(&true);
            let is_it = event.thread() == first.thread && event.index >= first.after
                || follows(event.prev)
                || follows(event.source);
            is_after.push(is_it);
            let starts = event.kind() == Kind::Spawn && Tid(event.value as u32) == second.thread;
            is_it && (starts || event.thread() == second.thread && event.index < second.after)
        })
    }

    /// The act of one side of a race.
    pub(super) fn act_of(&self, access: &Access, object: ObjectId) -> Option<usize> {
        let mut acts = self.by(self.number_of(access.thread), self.all());
        acts.rfind(|&act| is_access(&self.acts[act], access, object))
    }

    /// As [`act_of`](Self::act_of), for an access that its thread may have repeated at once.
    pub(super) fn first_act_of(&self, access: &Access, object: ObjectId) -> Option<usize> {
        let mut acts = self.by(self.number_of(access.thread), self.all());
        acts.find(|&act| is_access(&self.acts[act], access, object))
    }
}

fn is_access(act: &Act, access: &Access, object: ObjectId) -> bool {
    // What is freed may be the block that the object lies in.
    (act.object == Some(object) || matches!(access.kind, Use::Free | Use::Return))
        && match act.what {
            What::Cell(kind) => {
                kind == access.kind && act.count == access.after && act.site == Some(access.site)
            }
            _ => access.kind == Use::Atomic && act.is_event && act.count == access.after + 1,
        }
}
