//! The identity of atomics, locks and cells.
//!
//! Constructors are `const` and values move, so neither the time of creation nor an address can
//! name an object. It gets a tag at its first use instead, unique in the process and never changed.
//! All that a run knows about it is kept in the run, which is why a `static` starts afresh in each
//! execution, even while other OS threads check other models with it.

use std::cell::Cell;
use std::collections::HashMap;
use std::ops::{Index, IndexMut};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::context::with_world;
use super::plain::Stamp;
use super::race::Shadow;
use super::{Access, Caveat, Use, stop};
use crate::graph::{LocId, ObjectId, Site};

/// The bit of a tag which says that the run has yet to learn the object's initial value.
const UNSET: u64 = 1 << 63;
/// The seals of an object that is alive, and of one that has been dropped.
const ALIVE: u64 = 0x7b1a_c0de_5ea1_ed01;
const DROPPED: u64 = !ALIVE;
const NO_GRAVE: u32 = u32::MAX;

/// The part of a checker type that says which object it is.
///
/// An allocator writes over the first two words of a block that is freed, and the block's next owner
/// starts there too. So the seal is lost before the name is, and a use after free still finds the tag.
#[derive(Debug)]
#[repr(C)]
pub(crate) struct Object {
    /// It is 0, with nothing in `created`, in an object made of zeros, as lock-free code makes its
    /// atomics. Without one of those, no other field can be believed.
    seal: u64,
    created: Option<Site>,
    /// Until its first use, its [`Stamp`].
    tag: AtomicU64,
    pub(crate) name: Option<&'static str>,
}

impl Object {
    #[track_caller]
    #[inline]
    pub(crate) const fn new() -> Self {
        Self {
            seal: ALIVE,
            tag: AtomicU64::new(0),
            created: Some(Site::caller()),
            name: None,
        }
    }

    /// As [`new`](Self::new), for an object of the user's: other threads can race with its creation.
    #[track_caller]
    #[inline]
    pub(crate) const fn stamped() -> Self {
        Self {
            tag: AtomicU64::new(Stamp::now().tag()),
            ..Self::new()
        }
    }

    /// Makes it a new object, with no history.
    pub(crate) fn renew(&mut self) {
        *self.tag.get_mut() = 0;
    }

    /// Whether any execution has used it.
    pub(crate) fn is_used(&self) -> bool {
        Stamp::in_tag(self.tag.load(Relaxed)).is_none()
    }

    /// Whether anything is known of it that its drop could race with.
    pub(super) fn has_history(&self) -> bool {
        self.tag.load(Relaxed) != 0
    }

    pub(super) fn address(&self) -> usize {
        std::ptr::from_ref(self).addr()
    }

    pub(super) fn created(&self) -> Site {
        self.created.unwrap_or(Site::caller())
    }

    /// Its name, which the bytes of an object that had no constructor cannot be trusted for.
    fn given_name(&self) -> Option<&'static str> {
        self.name.filter(|_| self.seal == ALIVE)
    }

    #[inline]
    fn is_sealed(&self) -> bool {
        self.seal == ALIVE || (self.seal == 0 && self.created.is_none())
    }
}

/// The object's name in this run. `initial` is its value before any event. If the object has been
/// dropped, the execution fails here.
#[inline(always)]
#[track_caller]
pub(crate) fn resolve(object: &Object, initial: u64) -> ObjectId {
    #[inline(never)]
    fn meet(object: &Object, initial: u64, site: Site) -> ObjectId {
        let met = with_world(|world| match world.objects.is_gone(object) {
            true => Err(world.use_of_gone(object, Use::Touch, Some(site)).into()),
            false => Ok(world.objects.admit(object, initial)),
        });
        met.unwrap_or_else(|ending| stop(ending))
    }
    let known = with_world(
        #[inline(always)]
        |world| (world.objects.find(object)).filter(|&id| !world.objects[id].is_dead()),
    );
    match known {
        Some(id) => id,
        None => meet(object, initial, Site::caller()),
    }
}

/// As [`resolve`], for a new object whose initial value the next `resolve` will give.
#[track_caller]
pub(crate) fn resolve_unset(object: &Object) -> ObjectId {
    let id = resolve(object, 0);
    object.tag.fetch_or(UNSET, Relaxed);
    id
}

/// An object that every thread has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Part {
    /// The permit of `park`.
    Permit,
    /// Rung to wake the thread from a condition variable or a futex.
    Bell,
    /// Says whether the thread has finished.
    Finished,
}

/// What one run knows about an object.
#[derive(Clone, Debug)]
pub(crate) struct ObjectState {
    pub(crate) created: Site,
    pub(crate) name: Option<&'static str>,
    /// Its location in the graph, from its first event on.
    pub(crate) loc: LocId,
    /// The same, for as long as each of its values is the one that the graph had from an earlier run.
    /// Its events can then be handed out as they stand.
    pub(super) settled_loc: LocId,
    /// The wait queue of a futex word, once it has one.
    pub(crate) queue: ObjectId,
    /// The mutex of a condition variable, once it has been waited on.
    pub(crate) mutex: ObjectId,
    /// Whether another execution used it first.
    pub(crate) survived: bool,
    /// Its initial value; once the run has stopped, its present one.
    pub(super) value: u64,
    pub(super) shadow: Shadow,
    pub(super) stamp: Stamp,
    grave: u32,
}

impl ObjectState {
    #[inline(always)]
    pub(super) fn is_dead(&self) -> bool {
        self.grave != NO_GRAVE
    }
}

/// What is kept of an object that has been dropped, since its own bytes may be anything by now.
#[derive(Clone, Copy, Debug)]
pub(super) struct Grave {
    pub(super) address: usize,
    /// None if it was never used.
    pub(super) object: ObjectId,
    /// Its site is the object's creation.
    pub(super) drop: Access,
    /// The type whose destructor dropped it, if that ran in a thread that only happened to be last.
    pub(super) stray_destructor: Option<&'static str>,
}

/// The objects of one run.
#[derive(Debug, Default)]
pub(crate) struct Objects {
    states: Vec<ObjectState>,
    /// The tag of the first. The others that this run tagged follow on from it.
    base: u64,
    survivors: HashMap<u64, ObjectId>,
    graves: Vec<Grave>,
    /// How many plain accesses have been checked, in all runs.
    pub(super) plain_accesses: u64,
    /// How many of those were writes to what was there already.
    pub(super) plain_writes: u64,
    pub(crate) caveats: Vec<Caveat>,
}

thread_local! {
    /// The next tag. Each OS thread has a range of 2^40 to itself, far above the small numbers that
    /// freed memory is likely to hold.
    static NEXT_TAG: Cell<u64> = {
        static THREADS: AtomicU64 = AtomicU64::new(0);
        Cell::new((1 << 61) + (THREADS.fetch_add(1, Relaxed) << 40))
    };
}

impl Objects {
    pub(super) fn begin_run(&mut self) {
        self.base = NEXT_TAG.get();
        self.states.clear();
        self.graves.clear();
        self.caveats.clear();
        if !self.survivors.is_empty() {
            self.survivors.clear();
        }
    }

    pub(super) fn end_run(&self) {
        NEXT_TAG.set(self.base + self.states.len() as u64);
    }

    #[cold]
    pub(crate) fn add_caveat(&mut self, caveat: Caveat) {
        if !self.caveats.contains(&caveat) {
            self.caveats.push(caveat);
        }
    }

    pub(crate) fn first_tag(&self) -> u64 {
        self.base
    }

    pub(crate) fn len(&self) -> usize {
        self.states.len()
    }

    /// The object that this run has given that tag, if it has.
    #[inline(always)]
    fn find(&self, object: &Object) -> Option<ObjectId> {
        let offset = object.tag.load(Relaxed).wrapping_sub(self.base);
        (offset < self.states.len() as u64).then_some(ObjectId(offset as u32))
    }

    /// Whether these bytes are of an object that has been dropped, or of none at all.
    #[inline]
    pub(super) fn is_gone(&self, object: &Object) -> bool {
        !object.is_sealed() || self.find(object).is_some_and(|id| self[id].is_dead())
    }

    /// Remembers the drop of an object.
    #[inline]
    pub(super) fn bury(&mut self, object: &mut Object, grave: Grave) {
        if grave.object.is_some() {
            self[grave.object].grave = self.graves.len() as u32;
        }
        self.graves.push(grave);
        // SAFETY: it is a field of a `&mut`. A plain store just before a free would be left out.
        unsafe { (&raw mut object.seal).write_volatile(DROPPED) };
    }

    /// A name for an object that [is gone](Self::is_gone), which takes nothing on trust from its
    /// bytes. If no drop is on record, it is said to have been made at `site`.
    pub(super) fn exhume(&mut self, object: &Object, site: Site) -> ObjectId {
        if let Some(id) = self.find(object) {
            return id;
        }
        let address = object.address();
        let Some(at) = self.graves.iter().rposition(|it| it.address == address) else {
            return self.create(site, None, 0);
        };
        if !self.graves[at].object.is_some() {
            let id = self.create(self.graves[at].drop.site, None, 0);
            (self.graves[at].object, self[id].grave) = (id, at as u32);
        }
        self.graves[at].object
    }

    pub(super) fn grave_of(&self, object: ObjectId) -> Option<Grave> {
        self.graves.get(self[object].grave as usize).copied()
    }

    /// The name of an object that is alive, which this run may not have met yet.
    #[inline]
    pub(super) fn admit(&mut self, object: &Object, initial: u64) -> ObjectId {
        if let Some(id) = self.find(object) {
            return id;
        }
        let tag = object.tag.load(Relaxed);
        if tag & UNSET != 0 {
            object.tag.store(tag & !UNSET, Relaxed);
            let id = self.admit(object, initial);
            self[id].value = initial;
            return id;
        }
        let next = ObjectId::new(self.states.len());
        let stamp = Stamp::in_tag(tag);
        let claimed = match stamp {
            Some(_) => {
                (object.tag).compare_exchange(tag, self.base + u64::from(next.0), Relaxed, Relaxed)
            }
            None => Err(tag),
        };
        if let Err(tag) = claimed {
            let id = *self.survivors.entry(tag).or_insert(next);
            if id != next {
                return id;
            }
        }
        self.create(object.created(), object.given_name(), initial);
        self[next].survived = claimed.is_err();
        self[next].stamp = stamp.unwrap_or(Stamp::NONE);
        next
    }

    pub(crate) fn create(
        &mut self,
        created: Site,
        name: Option<&'static str>,
        value: u64,
    ) -> ObjectId {
        self.states.push(ObjectState {
            created,
            name,
            loc: LocId::NONE,
            settled_loc: LocId::NONE,
            queue: ObjectId::NONE,
            mutex: ObjectId::NONE,
            survived: false,
            value,
            shadow: Shadow::FRESH,
            stamp: Stamp::NONE,
            grave: NO_GRAVE,
        });
        ObjectId::new(self.states.len() - 1)
    }

    /// The location of `object`: none if it has had no event yet, or is none itself.
    #[inline]
    pub(crate) fn loc(&self, object: ObjectId) -> LocId {
        let state = self.states.get(object.index());
        state.map_or(LocId::NONE, |state| state.loc)
    }
}

impl Index<ObjectId> for Objects {
    type Output = ObjectState;

    #[inline(always)]
    fn index(&self, id: ObjectId) -> &ObjectState {
        &self.states[id.index()]
    }
}

impl IndexMut<ObjectId> for Objects {
    #[inline(always)]
    fn index_mut(&mut self, id: ObjectId) -> &mut ObjectState {
        &mut self.states[id.index()]
    }
}
