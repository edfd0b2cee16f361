//! Races with the creation of an object whose constructor is `const`.
//!
//! A thread can come to an object that it is not ordered after only through an address that was read
//! without synchronising. Few programs go on from there to use another thread's object, so that is
//! all that a run looks out for at first. If it happens, the search starts again and dates objects:
//! threads tick the clock after their operations, and an object's [`Stamp`] then says which of them
//! its creation followed. An operation with no tick only makes an object seem older, which can hide
//! a race but not invent one.

use super::stamp::{self, PERIOD, Stamp};
use crate::graph::{ObjectId, Outcome, Pos, Tid};
use crate::runtime::crash::stack_at;
use crate::runtime::world::Phase;
use crate::runtime::{Access, Caveat, Entry, Note, Use, World, key_of};

/// The key of the shortcut that objects are not dated.
fn key() -> u32 {
    key_of("births", "")
}

/// What one run knows.
#[derive(Debug, Default)]
pub(super) struct Births {
    /// The reads of an address that did not synchronise, unless objects are dated.
    leads: Vec<Pos>,
    /// If objects are dated, the ticks from the first spawn on.
    ticks: Vec<Tick>,
}

/// A thread ticked the clock after so many events.
#[derive(Clone, Copy, Debug)]
struct Tick {
    time: usize,
    stack: Option<usize>,
    thread: Tid,
    count: u32,
}

impl Births {
    #[inline]
    pub(super) fn clear(&mut self) {
        self.leads.clear();
        self.ticks.clear();
    }

    /// Whether uses of objects have to be looked at.
    #[inline]
    pub(super) fn is_alert(&self) -> bool {
        !(self.leads.is_empty() && self.ticks.is_empty())
    }

    /// The thread that made `stamp` in this run, and how many events it had had at least.
    fn date(&self, stamp: Stamp) -> Option<(Tid, u32)> {
        let start = self.ticks.first()?.time;
        let (made, now) = (stamp.since(start), stamp::tick().wrapping_sub(start));
        let stack = stack_at(stamp.address()).filter(|_| made < now && now < PERIOD)?;
        let mut own = (self.ticks.iter().rev()).filter(|tick| tick.stack == Some(stack));
        let thread = own.clone().next()?.thread;
        let before = own.find(|tick| tick.time.wrapping_sub(start) <= made);
        Some((thread, before.map_or(0, |tick| tick.count)))
    }
}

impl World {
    /// Comes before each spawn. Nothing that is older than the first can race with its creation.
    #[inline]
    pub(crate) fn begin_dating(&mut self) {
        if !self.settings.refined.is_empty() && self.settings.refined.contains(&key()) {
            self.add_tick();
        }
    }

    /// Comes after an operation that may release, so that what is made next is not taken for older.
    #[inline]
    pub(crate) fn tick_clock(&mut self) {
        if !self.plain.births.ticks.is_empty() {
            self.add_tick();
        }
    }

    #[cold]
    fn add_tick(&mut self) {
        if self.follows_graph() {
            self.plain.births.ticks.push(Tick {
                time: stamp::tick(),
                stack: stack_at(stamp::stack_address()),
                thread: self.current,
                count: self[self.current].count,
            });
            self.ask_for_checks();
        }
    }

    /// Remembers the current thread's last read, of an address, if it did not synchronise.
    pub(super) fn note_lead(&mut self) {
        let is_watched =
            !self.settings.habits.constructs_at_run_time && self.plain.births.ticks.is_empty();
        let read = self[self.current].last;
        if is_watched && self.follows_graph() && self.is_blind_lead(read) {
            if Stamp::now() == Stamp::NONE {
                let site = self.graph[read].step.op.site;
                self.objects.add_caveat(Caveat::NoStamps(site));
            }
            self.plain.births.leads.push(read);
            self.ask_for_checks();
        }
    }

    /// Whether the current thread comes after this read, but not after the write that it read.
    fn is_blind_lead(&self, read: Pos) -> bool {
        let read = &self.graph[read];
        let write = self.graph.events.get(read.source.index());
        write.is_some_and(|write| !self.has_seen(write.thread(), write.index))
            && self.has_seen(read.thread(), read.index)
    }

    fn follows_graph(&self) -> bool {
        self.phase == Phase::Checking && !self.loops.is_probing
    }

    /// The creation of an object that the current thread uses, if it does not happen before.
    #[inline(never)]
    pub(super) fn find_unordered_birth(&mut self, object: ObjectId) -> Option<Access> {
        let stamp = self.objects[object].stamp;
        if stamp == Stamp::NONE || !self.follows_graph() {
            return None;
        }
        if self.plain.births.ticks.is_empty() {
            if self.may_be_too_young(object) {
                self.refine_soon(key());
            }
            return None;
        }
        if self.was_used_before(object) {
            return None;
        }
        let (thread, after) = self.plain.births.date(stamp)?;
        (!self.has_seen(thread, after)).then_some(Access {
            thread,
            after,
            site: self.objects[object].created,
            kind: Use::Create,
        })
    }

    fn may_be_too_young(&self, object: ObjectId) -> bool {
        let maker = || stack_at(self.objects[object].stamp.address());
        let mut leads = self.plain.births.leads.iter().rev();
        !self.was_used_before(object)
            && leads.any(|&read| self.is_blind_lead(read))
            && maker().is_some_and(|stack| Some(stack) != stack_at(stamp::stack_address()))
    }

    /// Whether an event on the object, which has been checked, happens before the current one.
    fn was_used_before(&self, object: ObjectId) -> bool {
        let (loc, last) = (self.objects.loc(object), self[self.current].last);
        loc.is_some()
            && self.graph.accesses(loc).any(|(pos, event)| {
                pos < last
                    && event.outcome != Outcome::Blocked
                    && self.has_seen(event.thread(), event.index)
            })
    }

    /// Puts a creation into the log of a traced run, right after the event that it followed.
    pub(super) fn log_birth(&mut self, object: ObjectId, birth: &Access) {
        let entries = self.log.iter().enumerate();
        let mut own = entries.filter(|(_, entry)| entry.thread == birth.thread);
        let place = match birth.after.checked_sub(1) {
            None => own.next().map(|(at, _)| at),
            Some(earlier) => own
                .filter(|(_, entry)| matches!(entry.note, Note::Event(_)))
                .nth(earlier as usize)
                .map(|(at, _)| at + 1),
        };
        if let Some(place) = place {
            let (thread, note) = (birth.thread, Note::Cell(object, Use::Create, birth.site));
            self.log.insert(place, Entry { thread, note });
        }
    }
}
