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

use super::race::{Births, Shadow, Stamp};
use crate::graph::{LocId, ObjectId, Site};

/// The bit of a tag which says that the run has yet to learn the object's initial value.
const UNSET: u64 = 1 << 63;

/// The part of a checker type that says which object it is.
///
/// An allocator writes over the first two words of a block that is freed. The name comes first, so
/// that a use after free still finds the tag.
#[derive(Debug)]
#[repr(C)]
pub(crate) struct Object {
    pub(crate) name: Option<&'static str>,
    /// Until its first use, its [`Stamp`].
    tag: AtomicU64,
    /// Nothing in an object made of zeros, as lock-free code makes its atomics.
    created: Option<Site>,
}

impl Object {
    #[track_caller]
    #[inline]
    pub(crate) const fn new() -> Self {
        Self {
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
}

/// The objects of one run.
#[derive(Debug, Default)]
pub(crate) struct Objects {
    states: Vec<ObjectState>,
    /// The tag of the first. The others that this run tagged follow on from it.
    base: u64,
    survivors: HashMap<u64, ObjectId>,
    pub(super) births: Births,
    /// Whether an atomic has been given, or has given out, what may be an address.
    pub(crate) has_addresses: bool,
}

thread_local! {
    /// The next tag. Each OS thread has a range of 2^40 to itself.
    static NEXT_TAG: Cell<u64> = {
        static THREADS: AtomicU64 = AtomicU64::new(0);
        Cell::new((THREADS.fetch_add(1, Relaxed) << 40) + 1)
    };
}

impl Objects {
    pub(super) fn begin_run(&mut self) {
        self.base = NEXT_TAG.get();
        self.states.clear();
        self.births.clear();
        self.has_addresses = false;
        if !self.survivors.is_empty() {
            self.survivors.clear();
        }
    }

    pub(super) fn end_run(&self) {
        NEXT_TAG.set(self.base + self.states.len() as u64);
    }

    pub(crate) fn first_tag(&self) -> u64 {
        self.base
    }

    pub(crate) fn len(&self) -> usize {
        self.states.len()
    }

    #[inline(always)]
    pub(super) fn resolve(&mut self, object: &Object, initial: u64) -> ObjectId {
        let tag = object.tag.load(Relaxed);
        let offset = tag.wrapping_sub(self.base);
        if offset < self.states.len() as u64 {
            ObjectId(offset as u32)
        } else {
            self.admit(object, tag, initial)
        }
    }

    pub(super) fn resolve_unset(&mut self, object: &Object) -> ObjectId {
        let id = self.resolve(object, 0);
        object.tag.fetch_or(UNSET, Relaxed);
        id
    }

    #[inline(never)]
    fn admit(&mut self, object: &Object, tag: u64, initial: u64) -> ObjectId {
        if tag & UNSET != 0 {
            object.tag.store(tag & !UNSET, Relaxed);
            let id = self.resolve(object, initial);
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
        let created = object.created.unwrap_or(Site::caller());
        self.create(created, object.name, initial);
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
