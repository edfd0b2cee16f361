//! Races with destructors: freeing a cell that another thread may still be using.

use super::callers::{Callers, look_at_callers};
use super::context::with_world;
use super::{Ending, Fault, Object, Use, in_model, stop};

/// An object whose drop is a write. It is a field, since a destructor on a generic type would keep
/// that from borrowing what is dropped first.
pub(crate) struct Mortal(pub(crate) Object);

impl Drop for Mortal {
    #[inline]
    fn drop(&mut self) {
        // Unwinding cuts protocols short, and a second panic could not be unwound.
        if in_model() && !std::thread::panicking() {
            check_drop(&self.0);
        }
    }
}

#[inline(never)]
fn check_drop(object: &Object) {
    let race = with_world(|world| {
        // A stray destructor follows every owner, though no event says so.
        let is_checked = world.settings.checks_drops
            && world.is_checking()
            && !world.oracle.is_probing()
            && world.ledger.stray_destructor.is_none();
        let id = is_checked.then(|| world.objects.resolve(object, 0))?;
        // A destructor has no caller to name.
        let site = world.objects[id].created;
        let race = world.check_cell(id, Use::Drop, site);
        race.or_else(|| world.check_plain(id, Use::Drop, site))
    });
    if let Some(race) = race
        && matches!(look_at_callers(), Callers::Plain | Callers::OwnArc)
    {
        stop(race.into());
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
