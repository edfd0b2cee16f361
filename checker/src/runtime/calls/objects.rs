//! What the types keep in a run beside the graph: objects' descriptions, and who sleeps on them.

use super::{current, inspect};
use crate::graph::{ObjectId, Site, Tid};
use crate::runtime::{Caveat, Elided, FutexCall};

/// Makes an object that lasts for this run, and has no bytes of its own.
#[inline]
pub(crate) fn create_object(site: Site, name: Option<&'static str>, initial: u64) -> ObjectId {
    inspect(|world| world.objects.create(site, name, initial))
}

pub(crate) fn rename(object: ObjectId, name: &'static str) {
    inspect(|world| world.objects[object].name = Some(name));
}

/// Says where the program made `object`, which is a part of a larger one.
pub(crate) fn set_origin(object: ObjectId, site: Site) {
    inspect(|world| world.objects[object].created = site);
}

/// Says which mutex `condvar` is waited on with, and returns the one before, if any.
pub(crate) fn pair_with_mutex(condvar: ObjectId, mutex: ObjectId) -> ObjectId {
    inspect(|world| std::mem::replace(&mut world.objects[condvar].mutex, mutex))
}

pub(crate) fn add_caveat(caveat: Caveat) {
    inspect(|world| world.objects.add_caveat(caveat));
}

/// Puts the current thread last among those that sleep on `object`.
pub(crate) fn add_sleeper(object: ObjectId) {
    let sleeper = (object, current());
    inspect(|world| world.sleepers.push(sleeper));
}

pub(crate) fn has_sleeper(object: ObjectId) -> bool {
    inspect(|world| world.sleepers.iter().any(|&(on, _)| on == object))
}

/// Takes a sleeper off `object`: the first that is `wanted`, after skipping so many.
pub(crate) fn take_sleeper(
    object: ObjectId,
    wanted: impl Fn(Tid) -> bool,
    skipped: u32,
) -> Option<Tid> {
    inspect(|world| {
        let sleepers = world.sleepers.iter().enumerate();
        let mut here = sleepers.filter(|(_, (on, who))| *on == object && wanted(*who));
        let (place, _) = here.nth(skipped as usize)?;
        Some(world.sleepers.remove(place).1)
    })
}

/// Writes down a call on a futex that is no event.
pub(crate) fn elide(call: FutexCall, word: ObjectId) {
    let thread = current();
    inspect(|world| {
        let after = world[thread].last;
        world.elided.push(Elided {
            call,
            word,
            thread,
            after,
        });
    });
}
