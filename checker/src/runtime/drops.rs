//! Races with owners: freeing a cell or a lock that another thread may still be using.

use super::callers::{Callers, look_at_callers, may_be_in_std_arc};
use super::context::with_world;
use super::{Ending, Fault, Object, Use, World, in_model, stop};
use crate::graph::Site;

/// An object whose drop is a write. It is a field, since a destructor on a generic type would keep
/// that from borrowing what is dropped first.
pub(crate) struct Mortal(pub(crate) Object);

impl Drop for Mortal {
    #[inline]
    fn drop(&mut self) {
        self.0.check_drop();
    }
}

impl Object {
    /// Checks its drop, as a write.
    #[inline]
    pub(crate) fn check_drop(&self) {
        // Unwinding cuts protocols short, and a second panic could not be unwound.
        if in_model() && !std::thread::panicking() {
            check_owner(self, 0, None);
        }
    }

    /// Checks an access through `&mut`, or by value, to a lock or another modelled object.
    #[track_caller]
    pub(crate) fn check_exclusive(&self, initial: u64) {
        if in_model() && !std::thread::panicking() {
            check_owner(self, initial, Some(Site::caller()));
        }
    }
}

/// Checks an access that needs the object to itself: a write at `site`, or else its drop.
#[inline(never)]
fn check_owner(object: &Object, initial: u64, site: Option<Site>) {
    let race = with_world(|world| {
        // A stray destructor follows every owner, though no event says so.
        let is_checked = world.settings.checks_drops
            && world.is_checking()
            && !world.oracle.is_probing()
            && world.ledger.stray_destructor.is_none()
            && !world.is_alone();
        let id = is_checked.then(|| world.objects.resolve(object, initial))?;
        // A destructor has no caller to name.
        let (kind, site) = site.map_or((Use::Drop, world.objects[id].created), |at| {
            (Use::Write, at)
        });
        let race = world.check_cell(id, kind, site);
        race.or_else(|| world.check_plain(id, kind, site))
    });
    if let Some(race) = race
        && !may_be_in_std_arc()
    {
        stop(race.into());
    }
}

impl World {
    /// Whether the end of every other thread happens before what the current one does now.
    #[inline]
    fn is_alone(&self) -> bool {
        self.spawned.iter().all(|&thread| {
            thread == self.current
                || self[thread].ended && self.has_seen(thread, self[thread].count - 1)
        })
    }
}

/// How a run ends on a race. One whose second access std's `Arc` may have ordered proves nothing.
#[cold]
pub(super) fn ending_of(race: Fault) -> Ending {
    match race {
        Fault::Race { later, .. }
            if with_world(|world| world.settings.checks_drops)
                && look_at_callers() == Callers::StdArc =>
        {
            Ending::Unsupported(format!(
                "the access at {}:{} is in a destructor that `std::sync::Arc` runs, and the checker \
                 cannot see what that is ordered after. Use `threadbare::sync::Arc`, or keep a \
                 reference until the other threads have been joined.",
                later.site.file(),
                later.site.line()
            ))
        }
        race => race.into(),
    }
}
