//! The checked cell.

use std::any::type_name;
use std::fmt;

use super::access::Access;
use super::{ConstPtr, MutPtr};
use crate::graph::Site;
use crate::runtime::{self, Mortal, Object, Use, statics};

/// A [`std::cell::UnsafeCell`] that reports two accesses, one of them a write, that have no order.
///
/// Dropping it is a write, so freeing it while another thread may use it is a race.
pub struct UnsafeCell<T: ?Sized> {
    object: Mortal,
    data: std::cell::UnsafeCell<T>,
}

impl<T> UnsafeCell<T> {
    /// Creates the cell. That counts as a write, so publishing it too weakly is a race.
    #[track_caller]
    pub fn new(data: T) -> Self {
        let cell = Self::const_new(data);
        if runtime::in_model() {
            runtime::use_cell(runtime::resolve(&cell.object.0, 0), Use::Create);
        }
        cell
    }

    /// As [`new`](Self::new), for a constant or a `const fn`.
    #[track_caller]
    pub const fn const_new(data: T) -> Self {
        Self {
            object: Mortal(Object::stamped()),
            data: std::cell::UnsafeCell::new(data),
        }
    }

    /// Gives it a name for traces.
    #[must_use]
    pub fn named(mut self, name: &'static str) -> Self {
        self.object.0.name = Some(name);
        if runtime::in_model() {
            let id = runtime::resolve(&self.object.0, 0);
            runtime::rename(id, name);
        }
        self
    }

    /// Takes the value out. That counts as a write.
    #[track_caller]
    pub fn into_inner(self) -> T {
        if runtime::in_model() {
            drop(self.access(Use::Write));
        }
        self.data.into_inner()
    }
}

impl<T: ?Sized> UnsafeCell<T> {
    #[inline]
    #[track_caller]
    fn access(&self, kind: Use) -> (Access, *mut T) {
        let (id, data) = statics::locate("cell", &self.object.0, &self.data);
        (Access::begin(id, kind, Site::caller()), data)
    }

    /// Reads the cell, for as long as `f` runs.
    #[track_caller]
    pub fn with<F: FnOnce(*const T) -> R, R>(&self, f: F) -> R {
        let (access, data) = self.access(Use::Read);
        // SAFETY: these are the bytes of the value, which `self` keeps alive.
        unsafe { access.show(data.cast(), size_of_val(&self.data), type_name::<T>()) };
        f(data)
    }

    /// Writes the cell, for as long as `f` runs.
    #[track_caller]
    pub fn with_mut<F: FnOnce(*mut T) -> R, R>(&self, f: F) -> R {
        let (access, data) = self.access(Use::Write);
        // SAFETY: these are the bytes of the value, which `self` keeps alive.
        unsafe {
            access.write(
                data.cast(),
                size_of_val(&self.data),
                type_name::<T>(),
                || f(data),
            )
        }
    }

    /// Reads the cell, for as long as the result lives.
    #[track_caller]
    pub fn get(&self) -> ConstPtr<T> {
        let (access, data) = self.access(Use::Read);
        ConstPtr::new(access, data)
    }

    /// Writes the cell, for as long as the result lives.
    #[track_caller]
    pub fn get_mut(&self) -> MutPtr<T> {
        let (access, data) = self.access(Use::Write);
        MutPtr::new(access, data)
    }
}

impl<T: Default> Default for UnsafeCell<T> {
    #[track_caller]
    fn default() -> Self {
        Self::new(T::default())
    }
}

impl<T> From<T> for UnsafeCell<T> {
    #[track_caller]
    fn from(data: T) -> Self {
        Self::new(data)
    }
}

impl<T: ?Sized> fmt::Debug for UnsafeCell<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("UnsafeCell").finish_non_exhaustive()
    }
}
