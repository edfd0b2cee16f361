//! What the mutex and the reader-writer lock share: the data, poisoning, and exclusive access.

use std::cell::UnsafeCell;
use std::fmt;
use std::marker::PhantomData;

use super::{LockResult, PoisonError, cleanup, glance, rule, update};
use crate::cell::bytes::{Fingerprint, as_number};
use crate::graph::{Effect, ObjectId, Order, Rule, Site};
use crate::runtime::statics;
use crate::runtime::{self, Mortal, Note, Object};

/// The bit of a lock's word that is set while one thread has it to itself.
pub(crate) const HELD: u64 = 1;
pub(crate) const POISONED: u64 = 2;

/// Its operand is [`POISONED`] or 0.
pub(crate) static UNLOCK: Rule = cleanup("unlock", |state, [poison, _]| {
    Effect::Write(state & !HELD | poison)
});
pub(crate) static IS_POISONED: Rule = rule("is_poisoned", |_, _| Effect::Keep);
pub(crate) static CLEAR_POISON: Rule =
    rule("clear_poison", |state, _| Effect::Write(state & !POISONED));

/// `value`, as the result of taking a lock whose word was `state`.
#[inline]
pub(super) fn verdict<G>(state: u64, value: G) -> LockResult<G> {
    match state & POISONED {
        0 => Ok(value),
        _ => Err(PoisonError::new(value)),
    }
}

pub(super) struct Lock<T: ?Sized> {
    pub(super) object: Mortal,
    data: UnsafeCell<T>,
}

impl<T> Lock<T> {
    #[inline]
    #[track_caller]
    pub(super) const fn new(data: T) -> Self {
        Self {
            object: Mortal(Object::stamped()),
            data: UnsafeCell::new(data),
        }
    }

    #[track_caller]
    pub(super) fn into_inner(self) -> LockResult<T> {
        self.object.0.check_exclusive(0);
        verdict(glance(&self.object.0, 0), self.data.into_inner())
    }
}

impl<T: ?Sized> Lock<T> {
    #[inline]
    #[track_caller]
    pub(super) fn locate(&self, kind: &'static str) -> (ObjectId, *mut T) {
        statics::locate(kind, &self.object.0, &self.data)
    }

    #[track_caller]
    pub(super) fn get_mut(&mut self, kind: &'static str) -> LockResult<&mut T> {
        if !runtime::in_model() {
            return Ok(self.data.get_mut());
        }
        let (id, data) = self.locate(kind);
        self.object.0.check_exclusive(0);
        // SAFETY: the caller has the lock to itself.
        verdict(runtime::peek(id), unsafe { &mut *data })
    }

    #[track_caller]
    pub(super) fn is_poisoned(&self) -> bool {
        self.on_flag(&IS_POISONED) & POISONED != 0
    }

    #[track_caller]
    pub(super) fn clear_poison(&self) {
        self.on_flag(&CLEAR_POISON);
    }

    #[track_caller]
    fn on_flag(&self, rule: &'static Rule) -> u64 {
        let id = runtime::resolve(&self.object.0, 0);
        update(id, rule, 0, Order::Relaxed, Site::caller()).value
    }

    pub(super) fn describe(&self, kind: &'static str, f: &mut fmt::Formatter<'_>) -> fmt::Result
    where
        T: fmt::Debug,
    {
        let state = glance(&self.object.0, 0);
        let mut out = f.debug_struct(kind);
        if !runtime::in_model() {
            // A model on another thread may be changing the data.
            return out.finish_non_exhaustive();
        }
        match state & HELD {
            // SAFETY: nobody has a guard that can write, and no other thread runs in the meantime.
            0 => out.field("data", &unsafe { &*self.locate(kind).1 }),
            _ => out.field("data", &format_args!("<locked>")),
        };
        out.field("poisoned", &(state & POISONED != 0));
        out.finish_non_exhaustive()
    }
}

/// A lock that the current thread has to itself, until this is dropped.
pub(super) struct Exclusive<'a, T: ?Sized> {
    pub(super) id: ObjectId,
    pub(super) data: *mut T,
    /// Where the unlock is said to be.
    pub(super) site: Site,
    /// How the lock is given up.
    pub(super) release: &'static Rule,
    size: usize,
    before: Fingerprint,
    was_lent_mutably: bool,
    was_panicking: bool,
    lock: PhantomData<&'a Lock<T>>,
}

impl<T: ?Sized> Exclusive<'_, T> {
    /// # Safety
    ///
    /// The thread must have just taken the lock `id`, whose data must outlive the result.
    #[inline]
    pub(super) unsafe fn new(id: ObjectId, data: *mut T, site: Site) -> Self {
        // SAFETY: the caller's promise.
        let size = size_of_val(unsafe { &*data });
        Self {
            id,
            data,
            site,
            release: &UNLOCK,
            size,
            // SAFETY: as above.
            before: unsafe { Fingerprint::of(data.cast(), size) },
            was_lent_mutably: false,
            was_panicking: runtime::panicking(),
            lock: PhantomData,
        }
    }

    #[inline]
    pub(super) fn get(&self) -> &T {
        // SAFETY: the thread holds the lock.
        unsafe { &*self.data }
    }

    #[inline]
    pub(super) fn get_mut(&mut self) -> &mut T {
        self.was_lent_mutably = true;
        // SAFETY: the thread holds the lock.
        unsafe { &mut *self.data }
    }
}

impl<T: ?Sized> Drop for Exclusive<'_, T> {
    #[inline]
    fn drop(&mut self) {
        // A `Cell` in the data changes through a shared reference too.
        let changed = (self.was_lent_mutably || Fingerprint::covers(self.size))
            // SAFETY: the thread still holds the lock.
            && unsafe { self.before.differs(self.data.cast(), self.size) };
        if changed || self.was_lent_mutably {
            runtime::touched_data(changed);
        }
        if changed && Fingerprint::covers(self.size) {
            let (data, of_type) = (self.data.cast(), std::any::type_name::<T>());
            // SAFETY: the thread still holds the lock.
            runtime::note(|| Note::Guarded(unsafe { as_number(data, self.size, of_type) }));
        }
        let poisons = runtime::panicking() && !self.was_panicking;
        let poison = if poisons { POISONED } else { 0 };
        update(self.id, self.release, poison, Order::Release, self.site);
    }
}

/// What a lock has as std's do, apart from the ways to take it.
macro_rules! lock_basics {
    ($lock:ident) => {
        impl<T> $lock<T> {
            /// Creates it, unlocked.
            #[inline]
            #[track_caller]
            pub const fn new(data: T) -> Self {
                Self(Lock::new(data))
            }

            /// Gives it a name for traces.
            #[must_use]
            pub const fn named(mut self, name: &'static str) -> Self {
                self.0.object.0.name = Some(name);
                self
            }

            /// Takes the data out. It comes in an error if the lock is poisoned.
            #[track_caller]
            pub fn into_inner(self) -> LockResult<T> {
                self.0.into_inner()
            }
        }

        impl<T: ?Sized> $lock<T> {
            /// Lends out the data without locking. It comes in an error if the lock is poisoned.
            #[track_caller]
            pub fn get_mut(&mut self) -> LockResult<&mut T> {
                self.0.get_mut(stringify!($lock))
            }

            /// Whether a thread has panicked while it could change the data.
            #[track_caller]
            pub fn is_poisoned(&self) -> bool {
                self.0.is_poisoned()
            }

            /// Makes the lock usable again after a panic.
            #[track_caller]
            pub fn clear_poison(&self) {
                self.0.clear_poison();
            }
        }

        impl<T: ?Sized> std::panic::UnwindSafe for $lock<T> {}
        impl<T: ?Sized> std::panic::RefUnwindSafe for $lock<T> {}

        impl<T: Default> Default for $lock<T> {
            #[track_caller]
            fn default() -> Self {
                Self::new(T::default())
            }
        }

        impl<T> From<T> for $lock<T> {
            #[track_caller]
            fn from(data: T) -> Self {
                Self::new(data)
            }
        }

        impl<T: ?Sized + std::fmt::Debug> std::fmt::Debug for $lock<T> {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                self.0.describe(stringify!($lock), f)
            }
        }
    };
}

/// What a guard has as std's do, apart from `Deref`.
macro_rules! guard_basics {
    ($guard:ident) => {
        // SAFETY: a shared guard gives only shared access to the data.
        unsafe impl<T: ?Sized + Sync> Sync for $guard<'_, T> {}
        impl<T: ?Sized> std::panic::UnwindSafe for $guard<'_, T> {}
        impl<T: ?Sized> std::panic::RefUnwindSafe for $guard<'_, T> {}

        impl<T: ?Sized + std::fmt::Debug> std::fmt::Debug for $guard<'_, T> {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                (**self).fmt(f)
            }
        }

        impl<T: ?Sized + std::fmt::Display> std::fmt::Display for $guard<'_, T> {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                (**self).fmt(f)
            }
        }
    };
}

/// A guard that wraps an [`Exclusive`].
macro_rules! exclusive_guard {
    ($guard:ident) => {
        guard_basics!($guard);

        impl<T: ?Sized> std::ops::Deref for $guard<'_, T> {
            type Target = T;

            #[inline]
            fn deref(&self) -> &T {
                self.0.get()
            }
        }

        impl<T: ?Sized> std::ops::DerefMut for $guard<'_, T> {
            #[inline]
            fn deref_mut(&mut self) -> &mut T {
                self.0.get_mut()
            }
        }
    };
}

pub(super) use {exclusive_guard, guard_basics, lock_basics};
