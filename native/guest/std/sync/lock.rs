//! The mutex and the reader-writer lock.

use std::cell::UnsafeCell;
use std::fmt;
use std::marker::PhantomData;
use std::ops::{Deref, DerefMut};
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::ptr::NonNull;
use std::sync::{LockResult, PoisonError, TryLockError, TryLockResult};

use crate::host::*;
use crate::thread::panicking;

pub(super) fn verdict<G>(word: u32, value: G) -> LockResult<G> {
    match word & POISONED {
        0 => Ok(value),
        _ => Err(PoisonError::new(value)),
    }
}

fn attempt<G>(word: u32, guard: impl FnOnce() -> G) -> TryLockResult<G> {
    match word {
        BUSY => Err(TryLockError::WouldBlock),
        _ => Ok(verdict(word, guard())?),
    }
}

macro_rules! lock {
    ($lock:ident, $guard:ident, $look:ident) => {
        pub struct $lock<T: ?Sized> {
            pub(super) word: Word,
            data: UnsafeCell<T>,
        }

        impl<T> $lock<T> {
            pub const fn new(data: T) -> Self {
                Self {
                    word: Word::new(0),
                    data: UnsafeCell::new(data),
                }
            }

            /// For tests that were written for the `threadbare` library. Traces find the name by themselves.
            #[doc(hidden)]
            pub const fn named(self, _: &'static str) -> Self {
                self
            }

            pub fn into_inner(self) -> LockResult<T> {
                verdict(self.word.0.into_inner(), self.data.into_inner())
            }
        }

        impl<T: ?Sized> $lock<T> {
            pub fn get_mut(&mut self) -> LockResult<&mut T> {
                verdict(*self.word.0.get_mut(), self.data.get_mut())
            }

            pub fn is_poisoned(&self) -> bool {
                __threadbare_is_poisoned(&self.word) & POISONED != 0
            }

            pub fn clear_poison(&self) {
                __threadbare_clear_poison(&self.word);
            }

            fn guard(&self) -> $guard<'_, T> {
                $guard {
                    lock: self,
                    was_panicking: panicking(),
                    not_send: PhantomData,
                }
            }
        }

        impl<T: ?Sized> UnwindSafe for $lock<T> {}
        impl<T: ?Sized> RefUnwindSafe for $lock<T> {}

        impl<T: Default> Default for $lock<T> {
            fn default() -> Self {
                Self::new(T::default())
            }
        }

        impl<T> From<T> for $lock<T> {
            fn from(data: T) -> Self {
                Self::new(data)
            }
        }

        impl<T: ?Sized + fmt::Debug> fmt::Debug for $lock<T> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                let mut out = f.debug_struct(stringify!($lock));
                match self.$look() {
                    Ok(guard) => out.field("data", &&*guard),
                    Err(TryLockError::Poisoned(error)) => out.field("data", &&**error.get_ref()),
                    Err(TryLockError::WouldBlock) => out.field("data", &"<locked>"),
                };
                out.field("poisoned", &self.is_poisoned());
                out.finish_non_exhaustive()
            }
        }

        #[must_use = "the lock is released when this is dropped"]
        pub struct $guard<'a, T: ?Sized + 'a> {
            pub(super) lock: &'a $lock<T>,
            was_panicking: bool,
            not_send: PhantomData<*const ()>,
        }

        impl<T: ?Sized> Deref for $guard<'_, T> {
            type Target = T;

            fn deref(&self) -> &T {
                // SAFETY: the thread holds the lock.
                unsafe { &*self.lock.data.get() }
            }
        }

        impl<T: ?Sized> DerefMut for $guard<'_, T> {
            fn deref_mut(&mut self) -> &mut T {
                // SAFETY: the thread holds the lock, and has it to itself.
                unsafe { &mut *self.lock.data.get() }
            }
        }

        impl<T: ?Sized> Drop for $guard<'_, T> {
            fn drop(&mut self) {
                let poisons = !self.was_panicking && panicking();
                __threadbare_unlock(&self.lock.word, if poisons { POISONED } else { 0 });
            }
        }

        guard!($guard);
    };
}

macro_rules! guard {
    ($guard:ident) => {
        // SAFETY: a shared guard gives only shared access to the data.
        unsafe impl<T: ?Sized + Sync> Sync for $guard<'_, T> {}

        impl<T: ?Sized + fmt::Debug> fmt::Debug for $guard<'_, T> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                (**self).fmt(f)
            }
        }

        impl<T: ?Sized + fmt::Display> fmt::Display for $guard<'_, T> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                (**self).fmt(f)
            }
        }
    };
}

lock!(Mutex, MutexGuard, try_lock);
lock!(RwLock, RwLockWriteGuard, try_read);

// SAFETY: one guard at a time gives access to the data.
unsafe impl<T: ?Sized + Send> Sync for Mutex<T> {}
// SAFETY: the data is lent to one writer, or to any number of readers.
unsafe impl<T: ?Sized + Send + Sync> Sync for RwLock<T> {}

impl<T: ?Sized> Mutex<T> {
    pub fn lock(&self) -> LockResult<MutexGuard<'_, T>> {
        verdict(__threadbare_lock(&self.word), self.guard())
    }

    pub fn try_lock(&self) -> TryLockResult<MutexGuard<'_, T>> {
        attempt(__threadbare_try_lock(&self.word), || self.guard())
    }
}

impl<T: ?Sized> RwLock<T> {
    pub fn read(&self) -> LockResult<RwLockReadGuard<'_, T>> {
        verdict(__threadbare_read(&self.word), self.read_guard())
    }

    pub fn try_read(&self) -> TryLockResult<RwLockReadGuard<'_, T>> {
        attempt(__threadbare_try_read(&self.word), || self.read_guard())
    }

    pub fn write(&self) -> LockResult<RwLockWriteGuard<'_, T>> {
        verdict(__threadbare_write(&self.word), self.guard())
    }

    pub fn try_write(&self) -> TryLockResult<RwLockWriteGuard<'_, T>> {
        attempt(__threadbare_try_write(&self.word), || self.guard())
    }

    fn read_guard(&self) -> RwLockReadGuard<'_, T> {
        RwLockReadGuard {
            word: &self.word,
            data: NonNull::new(self.data.get()).expect("a lock's data has an address"),
        }
    }
}

impl<'a, T: ?Sized> RwLockWriteGuard<'a, T> {
    pub fn downgrade(guard: Self) -> RwLockReadGuard<'a, T> {
        let lock = std::mem::ManuallyDrop::new(guard).lock;
        __threadbare_downgrade(&lock.word);
        lock.read_guard()
    }
}

#[must_use = "the lock is released when this is dropped"]
pub struct RwLockReadGuard<'a, T: ?Sized + 'a> {
    word: &'a Word,
    data: NonNull<T>,
}

guard!(RwLockReadGuard);

impl<T: ?Sized> Deref for RwLockReadGuard<'_, T> {
    type Target = T;

    fn deref(&self) -> &T {
        // SAFETY: no writer gets in while the guard lives, and it borrows the lock.
        unsafe { self.data.as_ref() }
    }
}

impl<T: ?Sized> Drop for RwLockReadGuard<'_, T> {
    fn drop(&mut self) {
        __threadbare_read_unlock(self.word);
    }
}
