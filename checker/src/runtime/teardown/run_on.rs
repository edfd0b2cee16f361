//! Answering operations from plain memory, once a run has stopped.
//!
//! Each object starts with its latest write, and each operation then sees the one before it. Every
//! memory model lets any execution go on like that, so the threads see nothing that cannot happen.

use super::closing::CLOSER;
use crate::graph::{Effect, Escape, Kind, LocId, ObjectId, Op, Site, Tid};
use crate::runtime::World;
use crate::runtime::answer::{Next, Reply};
use crate::runtime::world::Status;

/// A thread gives way after this many operations, or after a few with no progress: it may be waiting.
const QUANTUM: u32 = 128;
const IDLE_QUANTUM: u32 = 6;
/// What a pause counts for. It stands for many hints, each far cheaper than an operation.
const PAUSE_COST: u32 = 64;

impl World {
    /// Gives each object the value of its latest write, unless that has been done.
    pub(in crate::runtime) fn make_memory_plain(&mut self) {
        if std::mem::replace(&mut self.closing.is_plain, true) {
            return;
        }
        self.closing.writers.clear();
        for (loc, &object) in self.bound.iter().enumerate() {
            // Events beyond the cursor hold values of an earlier run.
            let mut writes = self.graph[LocId::new(loc)].writes.iter();
            if let Some(&write) = writes.rfind(|write| write.index() < self.cursor) {
                self.objects[object].value = self.graph[write].value;
                note_writer(
                    &mut self.closing.writers,
                    object,
                    self.graph[write].thread(),
                );
            }
        }
    }

    /// The current thread writes `value`.
    pub(in crate::runtime) fn write_plainly(&mut self, object: ObjectId, value: u64) {
        note_writer(&mut self.closing.writers, object, self.current);
        self.objects[object].value = value;
    }

    pub(in crate::runtime) fn answer_closing(&mut self, op: &Op, object: ObjectId) -> Next {
        self.threads[self.current.index()].stuck_at = Some((*op, object));
        let pace = &self.closing.pace;
        let is_turn_over = pace.spent - pace.turn_at >= QUANTUM + pace.extra
            || pace.spent - pace.turn_at.max(pace.changed_at) >= IDLE_QUANTUM + pace.extra;
        if is_turn_over || (self.closing.is_broken && !std::thread::panicking()) {
            return Next::GiveWay;
        }
        let next = match op.kind {
            _ if object.is_some() => self.access_plainly(op, object),
            Kind::Spawn if self.spawned.len() >= self.settings.max_threads => Next::GiveWay,
            Kind::Spawn => reply(self.spawn_closer(op.site).0.into()),
            Kind::Join if self.has_finished(Tid(op.operands[0] as u32)) => reply(0),
            Kind::Join => Next::GiveWay,
            Kind::Assume => self.make_panic(),
            // A loop that draws until it likes the number must get to see them all.
            Kind::Choice if op.escape == Escape::None => {
                reply(u64::from(self[self.current].draws) % op.operands[0])
            }
            _ => reply(0),
        };
        if let Next::Return(reply) = next {
            if op.kind != Kind::Pause {
                self.trace(op.site, (op.kind as u64) << 1 | u64::from(reply.wrote));
            }
            self.threads[self.current.index()].draws += u32::from(op.kind == Kind::Choice);
            self.closing.pace.spent += if op.kind == Kind::Pause {
                PAUSE_COST
            } else {
                1
            };
        }
        next
    }

    fn access_plainly(&mut self, op: &Op, object: ObjectId) -> Next {
        let mut reply = Reply {
            value: self.objects[object].value,
            ..Reply::default()
        };
        let effect = match op.kind {
            Kind::Store => Effect::Write(op.operands[0]),
            _ => op.effect(reply.value),
        };
        let is_shaken = std::mem::replace(&mut self.closing.shaken, Tid::NONE) == self.current;
        match (effect, op.escape) {
            (Effect::Write(value), _) => {
                reply.wrote = true;
                self.write_plainly(object, value);
                self.closing.pace.note_write(object, reply.value, value);
            }
            (Effect::Keep, _) => {}
            (Effect::Block, Escape::Timeout | Escape::LateTimeout) => reply.escaped = true,
            (Effect::Block, Escape::Spurious) if is_shaken => reply.escaped = true,
            (Effect::Block, _) if is_shaken => return self.make_panic(),
            (Effect::Block, _) => return Next::GiveWay,
        }
        Next::Return(reply)
    }

    /// Has the current thread panic, unless that would abort the process.
    fn make_panic(&mut self) -> Next {
        if cfg!(panic = "abort") || std::thread::panicking() {
            return Next::GiveWay;
        }
        self.closing.has_casualties = true;
        Next::Unwind
    }

    pub(in crate::runtime) fn has_finished(&self, thread: Tid) -> bool {
        self[thread].status == Status::Finished
    }

    /// Makes a thread that is no part of the execution.
    pub(in crate::runtime) fn spawn_closer(&mut self, site: Site) -> Tid {
        let free = self
            .slots()
            .find(|&slot| self[slot].status == Status::Absent);
        let slot = free.unwrap_or(Tid::new(self.threads.len()));
        self.create_thread(slot, CLOSER, site);
        self[slot].lineage = u64::from(slot.0);
        slot
    }
}

fn reply(value: u64) -> Next {
    Next::Return(Reply {
        value,
        ..Reply::default()
    })
}

fn note_writer(writers: &mut Vec<Tid>, object: ObjectId, thread: Tid) {
    if writers.len() <= object.index() {
        writers.resize(object.index() + 1, Tid::NONE);
    }
    writers[object.index()] = thread;
}
