//! Pointers into a cell, each of which is an access for as long as it lives.

use super::access::Access;
use crate::runtime;

/// A read of an [`UnsafeCell`](super::UnsafeCell) that lasts until this is dropped.
#[derive(Debug)]
pub struct ConstPtr<T: ?Sized> {
    access: Access,
    data: *const T,
}

impl<T: ?Sized> ConstPtr<T> {
    pub(super) fn new(access: Access, data: *const T) -> Self {
        Self {
            access: access.of_pointer(),
            data,
        }
    }

    /// Follows the pointer.
    ///
    /// # Safety
    ///
    /// As for a `*const T`. In particular the cell must not have been moved or dropped.
    pub unsafe fn deref(&self) -> &T {
        // SAFETY: the caller's promise.
        self.with(|data| unsafe { &*data })
    }

    /// Calls `f` with the raw pointer.
    pub fn with<F: FnOnce(*const T) -> R, R>(&self, f: F) -> R {
        self.access.renew();
        let result = f(self.data);
        self.access.renew();
        result
    }
}

/// A write to an [`UnsafeCell`](super::UnsafeCell) that lasts until this is dropped.
#[derive(Debug)]
pub struct MutPtr<T: ?Sized> {
    access: Access,
    data: *mut T,
}

impl<T: ?Sized> MutPtr<T> {
    pub(super) fn new(access: Access, data: *mut T) -> Self {
        Self {
            access: access.of_pointer(),
            data,
        }
    }

    /// Follows the pointer.
    ///
    /// # Safety
    ///
    /// As for a `*mut T`. In particular the cell must not have been moved or dropped, and there
    /// must be no other reference to its value.
    #[allow(clippy::mut_from_ref, reason = "it stands for a raw pointer")]
    pub unsafe fn deref(&self) -> &mut T {
        // SAFETY: the caller's promise.
        self.with(|data| unsafe { &mut *data })
    }

    /// Calls `f` with the raw pointer.
    pub fn with<F: FnOnce(*mut T) -> R, R>(&self, f: F) -> R {
        // The cell may be gone by the time that this pointer is, so its bytes cannot be compared.
        runtime::touched_data(true);
        self.access.renew();
        let result = f(self.data);
        self.access.renew();
        result
    }
}
