//! What the engine knows of plain memory: all that is neither an atomic nor a modelled object.
//!
//! A library sees none of it, and has to infer four things. A runtime that sees every byte knows
//! them already, so under [`Sight::Direct`] each has a trivial answer and nothing here runs.
//!
//! | question | asked through | inferred by | with direct sight |
//! |---|---|---|---|
//! | Can a freed address come back within a run? | [`World::note_address_written`], [`World::before_operation`] | [`quarantine`] | It cannot: the heap is the runtime's. |
//! | When did a `const fn` make this object? | [`Stamp`], [`World::unordered_birth`] | [`births`] | Making it was a write like any other. |
//! | Does std's `Arc` order this destructor? | [`World::unseen_order`] | [`callers`] | Its atomics are events. |
//! | Where is a static's data in this execution? | [`statics::locate`] | [`statics`] | In place: it was restored before the run. |

mod births;
mod callers;
mod quarantine;
mod stamp;
pub(crate) mod statics;

use super::{Access, Caveat, World, looks_like_address};
use crate::graph::{ObjectId, Site};
use births::Births;
use callers::Callers;
pub(super) use callers::hash_of_return_addresses;
pub(crate) use callers::in_own_arc;
use quarantine::{Quarantine, WATCH_ALL_SIZES};
pub(super) use stamp::Stamp;

/// How the engine comes to know about plain memory.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Sight {
    /// From the checker's own types, the stack and the allocator's habits.
    #[default]
    Inferred,
    /// From a runtime that owns the heap and the statics, and reports every access.
    Direct,
}

/// What one run has inferred.
#[derive(Debug, Default)]
pub(super) struct Plain {
    quarantine: Quarantine,
    births: Births,
    /// Whether an atomic has been given, or has given out, what may be an address.
    has_addresses: bool,
}

impl Plain {
    #[inline]
    pub(super) fn begin_run(&mut self) {
        self.births.clear();
        self.has_addresses = false;
    }

    #[inline]
    pub(super) fn end_run(&mut self) {
        self.quarantine.release();
    }

    /// Whether uses of objects have to be [held against their births](World::unordered_birth).
    #[inline]
    pub(super) fn minds_births(&self) -> bool {
        self.births.is_alert()
    }
}

/// Whether the running code comes after other threads in a way that no event shows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum UnseenOrder {
    None,
    /// It is in a destructor that std's `Arc` runs.
    StdArc,
    /// There is no telling.
    Unknown,
}

impl World {
    #[inline]
    fn infers(&self) -> bool {
        self.settings.sight == Sight::Inferred
    }

    /// Says that `value` is about to go into an atomic, and may be the address of `size` bytes, or of
    /// something unknown if that is 0.
    pub(super) fn note_address_written(&mut self, value: u64, size: usize) {
        if self.infers() {
            let plain = &mut self.plain;
            plain.has_addresses |= looks_like_address(value);
            plain.quarantine.watches_all_sizes = self.settings.refined.contains(&WATCH_ALL_SIZES);
            plain.quarantine.watch(value, size);
            self.is_careful |= plain.quarantine.is_active();
        }
    }

    /// Says that the current thread's last operation gave it what may be an address.
    #[inline(never)]
    pub(crate) fn note_address_read(&mut self) {
        if self.infers() {
            self.plain.has_addresses = true;
            self.note_lead();
        }
    }

    /// Comes before each operation of a run that [is careful](World::is_careful).
    #[inline]
    pub(super) fn before_operation(&mut self) {
        self.plain.quarantine.collect();
    }

    /// The refinement to try when two runs with addresses in them have parted, if one is left.
    pub(super) fn remedy_for_addresses(&self) -> Option<u32> {
        let is_left = self.infers() && !self.settings.refined.contains(&WATCH_ALL_SIZES);
        is_left.then_some(WATCH_ALL_SIZES)
    }

    /// The creation of an object that the current thread uses, if it does not happen before.
    pub(super) fn unordered_birth(&mut self, object: ObjectId, site: Site) -> Option<Access> {
        let birth = self.find_unordered_birth(object)?;
        self.is_race_certain(site).then(|| {
            self.log_birth(object, &birth);
            birth
        })
    }

    /// This is slow, so it is asked only once a race has been found.
    #[cold]
    pub(super) fn unseen_order(&self) -> UnseenOrder {
        match self.infers().then(callers::look_at_callers) {
            Some(Callers::StdArc) => UnseenOrder::StdArc,
            Some(Callers::Unknown) => UnseenOrder::Unknown,
            _ => UnseenOrder::None,
        }
    }

    /// Whether what looks like a race of the access at `site` with an owner is surely one.
    #[cold]
    pub(super) fn is_race_certain(&mut self, site: Site) -> bool {
        let order = self.unseen_order();
        if order == UnseenOrder::Unknown {
            self.objects.add_caveat(Caveat::NoFrameNames(site));
        }
        order == UnseenOrder::None
    }

    /// Whether the integer at `address` may be a node's state, or its link with a tag: it is a local
    /// variable, or the execution has had an address in some atomic. Any other is most likely in an
    /// `Arc`, and it is slow to find out that std's has ordered its drop.
    #[inline]
    pub(super) fn may_be_link(&self, address: usize) -> bool {
        /// A local variable lies in a frame just above that of its destructor.
        const FRAMES: usize = 64 << 10;
        self.plain.has_addresses || address.abs_diff(stamp::stack_address()) < FRAMES
    }
}
