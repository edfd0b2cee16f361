//! A reference that does not keep its value alive.

use std::fmt;
use std::mem::ManuallyDrop;
use std::sync::Weak as StdWeak;

use super::Arc;
use super::counts::{self, Counts, WEAK};
use crate::graph::{Order, Site};

/// As [`std::sync::Weak`].
#[repr(transparent)]
pub struct Weak<T: ?Sized>(pub(super) StdWeak<T>);

impl<T> Weak<T> {
    /// A reference to nothing.
    #[must_use]
    pub const fn new() -> Self {
        Self(StdWeak::new())
    }
}

impl<T: ?Sized> Weak<T> {
    pub(super) fn view(std: &StdWeak<T>) -> &Self {
        // SAFETY: the wrapper is transparent.
        unsafe { &*std::ptr::from_ref(std).cast() }
    }

    fn counts(&self) -> Counts {
        Counts::of(self.as_ptr())
    }

    /// A strong reference, unless the value has been dropped. A failure orders nothing.
    #[must_use]
    #[track_caller]
    pub fn upgrade(&self) -> Option<Arc<T>> {
        let may = self
            .counts()
            .may_upgrade(self.0.strong_count() == 0, Site::caller());
        may.then(|| self.0.upgrade())?.map(Arc::wrap)
    }

    /// How many strong references there are. The answer may be out of date.
    #[must_use]
    #[track_caller]
    pub fn strong_count(&self) -> usize {
        self.read()[0]
    }

    /// How many weak references there are, or 0 if there is no strong one.
    #[must_use]
    #[track_caller]
    pub fn weak_count(&self) -> usize {
        self.read()[1]
    }

    #[track_caller]
    fn read(&self) -> [usize; 2] {
        let std = [self.0.strong_count(), self.0.weak_count()];
        self.counts().read(std, 0, Site::caller())
    }

    /// Whether both point to the same allocation, or to none.
    #[must_use]
    pub fn ptr_eq(&self, other: &Self) -> bool {
        self.0.ptr_eq(&other.0)
    }

    /// The address of the value, which may have been dropped.
    #[must_use]
    pub fn as_ptr(&self) -> *const T {
        self.0.as_ptr()
    }

    /// Turns the reference into a pointer, which [`from_raw`](Self::from_raw) turns back.
    #[must_use = "losing the pointer leaks the allocation"]
    pub fn into_raw(self) -> *const T {
        ManuallyDrop::new(self).as_ptr()
    }

    /// Turns a pointer from [`into_raw`](Self::into_raw) back into a reference.
    ///
    /// # Safety
    ///
    /// As for [`std::sync::Weak::from_raw`].
    pub unsafe fn from_raw(ptr: *const T) -> Self {
        // SAFETY: the caller's promise.
        Self(unsafe { StdWeak::from_raw(ptr) })
    }
}

impl<T: ?Sized> Clone for Weak<T> {
    #[track_caller]
    fn clone(&self) -> Self {
        let site = Site::caller();
        self.counts()
            .raise(&counts::CLONE_WEAK, WEAK, Order::Relaxed, site);
        Self(self.0.clone())
    }
}

impl<T: ?Sized> Drop for Weak<T> {
    fn drop(&mut self) {
        self.counts().drop_weak();
    }
}

impl<T> Default for Weak<T> {
    fn default() -> Self {
        Self::new()
    }
}

impl<T: ?Sized> fmt::Debug for Weak<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("(Weak)")
    }
}
