//! The end of an object's life: a drop that races with a use, and a use that comes after it.

use super::context::with_world;
use super::object::Grave;
use super::plain::UnseenOrder;
use super::{Access, Ending, Fault, Note, Object, Use, World, in_model, stop};
use super::{DROPS, key_of};
use crate::graph::{ObjectId, Site};

/// An object whose drop is a write. It is a field, since a destructor on a generic type would keep
/// that from borrowing what is dropped first.
#[derive(Debug)]
pub(crate) struct Mortal(pub(crate) Object);

impl Drop for Mortal {
    #[inline]
    fn drop(&mut self) {
        self.0.check_drop();
    }
}

impl Object {
    /// Checks its drop as a write, and makes any later use a failure.
    #[inline]
    pub(crate) fn check_drop(&mut self) {
        if in_model() {
            end_life(self, true);
        }
    }

    /// As [`check_drop`](Self::check_drop), for an integer, which is seldom a node's link.
    #[inline]
    pub(crate) fn check_integer_drop(&mut self) {
        if in_model() {
            let may_race = with_world(|world| world.may_be_link(self.address()));
            end_life(self, may_race);
        }
    }

    /// Checks an access through `&mut`, or by value, to a lock or another modelled object.
    #[track_caller]
    pub(crate) fn check_exclusive(&self, initial: u64) {
        if in_model() && with_world(|world| world.checks_owners()) {
            let (id, site) = (super::resolve(self, initial), Site::caller());
            if let Some(race) = with_world(|world| world.check_owner(id, Use::Write, site)) {
                stop(race.into());
            }
        }
    }

    /// Checks a use of a handle, which needs no more than that the handle is still there.
    #[track_caller]
    pub(crate) fn check_touch(&self) {
        if in_model() && with_world(|world| world.settings.checks_drops) {
            super::use_cell_aside(super::resolve(self, 0), Use::Touch, Site::caller());
        }
    }
}

#[inline(never)]
fn end_life(object: &mut Object, may_race: bool) {
    let fault = with_world(|world| world.end_life(object, may_race));
    // To go on, or to unwind, would free memory that is free already or that is still in use.
    if let Some(fault) = fault {
        stop(fault.into());
    }
}

impl World {
    #[inline]
    fn end_life(&mut self, object: &mut Object, may_race: bool) -> Option<Fault> {
        if !self.settings.checks_drops {
            return None;
        }
        if self.objects.is_gone(object) {
            return Some(self.use_of_gone(object, Use::Drop, None));
        }
        let may_race = may_race && object.has_history() && self.checks_owners();
        // Most handles are dropped unused, and need no more than their grave.
        let id = match may_race || self.tracing || object.is_used() {
            true => self.objects.admit(object, 0),
            false => ObjectId::NONE,
        };
        // A destructor has no caller to name.
        let drop = self.access(Use::Drop, object.created());
        let stray_destructor = self.ledger.stray_destructor;
        let race = may_race.then(|| self.check_owner(id, Use::Drop, drop.site));
        if !may_race {
            self.note(|| Note::Cell(id, Use::Drop, drop.site));
        }
        let grave = Grave {
            address: object.address(),
            object: id,
            drop,
            stray_destructor,
        };
        self.objects.bury(object, grave);
        race.flatten()
    }

    /// Whether an access that needs an object to itself may race with another thread's.
    #[inline]
    fn checks_owners(&self) -> bool {
        self.settings.checks_drops
            && self.is_checking()
            && !self.loops.is_probing
            // Unwinding cuts protocols short.
            && !std::thread::panicking()
            && !self.is_alone()
    }

    /// Returns the race, if any, of an access that needs the object to itself.
    fn check_owner(&mut self, id: ObjectId, kind: Use, site: Site) -> Option<Fault> {
        // A stray destructor follows every owner, though no event says so.
        if self.ledger.stray_destructor.is_some() {
            self.note(|| Note::Cell(id, kind, site));
            if !self.uses_precede_owners(id) {
                self.reveal_thread();
            }
            return None;
        }
        let race = self.check_cell(id, kind, site);
        let race = race.or_else(|| self.check_plain(id, kind, site));
        race.filter(|_| self.is_race_certain(site))
    }

    /// Whether the end of every other thread happens before what the current one does now.
    #[inline]
    fn is_alone(&self) -> bool {
        self.spawned.iter().all(|&thread| {
            thread == self.current
                || self[thread].ended && self.has_seen(thread, self[thread].count - 1)
        })
    }

    /// The fault of using bytes that hold no living object. With no `site`, the use is a drop.
    #[cold]
    pub(super) fn use_of_gone(&mut self, object: &Object, kind: Use, site: Option<Site>) -> Fault {
        let fallback = site.unwrap_or(self[self.current].spawned_at);
        let id = self.objects.exhume(object, fallback);
        let site = site.unwrap_or(self.objects[id].created);
        self.note(|| Note::Cell(id, kind, site));
        self.use_after_free(id, self.access(kind, site))
    }

    /// The fault of an access to an object that has been dropped. If nothing orders it after the
    /// drop it is a race too, and stronger orderings may be the cure.
    #[cold]
    pub(super) fn use_after_free(&mut self, object: ObjectId, used: Access) -> Fault {
        let grave = self.objects.grave_of(object);
        // A schedule has to say which owner was the last, or it would not fail again.
        if let Some(type_name) = grave.and_then(|grave| grave.stray_destructor) {
            self.refine_soon(key_of(DROPS, type_name));
        }
        match grave.map(|grave| grave.drop) {
            Some(drop) if !self.has_seen(drop.thread, drop.after) => Fault::Race {
                object,
                earlier: drop,
                later: used,
            },
            freed => Fault::UseAfterFree {
                object,
                freed,
                used,
            },
        }
    }
}

/// Ends the run on a race. One whose second access std's `Arc` may have ordered proves nothing.
#[cold]
pub(super) fn stop_at(fault: Fault) -> ! {
    let is_in_std_arc = |world: &mut World| {
        world.settings.checks_drops && world.unseen_order() == UnseenOrder::StdArc
    };
    match fault {
        _ if fault.is_use_after_free() => stop(fault.into()),
        Fault::Race { later, .. } if with_world(is_in_std_arc) => {
            stop(Ending::Unsupported(format!(
                "the access at {}:{} is in a destructor that `std::sync::Arc` runs, and the checker \
                 cannot see what that is ordered after. Use `threadbare::sync::Arc`, or keep a \
                 reference until the other threads have been joined.",
                later.site.file(),
                later.site.line()
            )))
        }
        fault => stop(fault.into()),
    }
}
