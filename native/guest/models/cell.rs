//! Cells with loom's methods.

pub use std::cell::Cell;

#[derive(Debug, Default)]
pub struct UnsafeCell<T: ?Sized> {
    /// As in loom, taking a pointer counts as an access, whatever is done with it. This is what it uses.
    mark: Cell<u8>,
    data: std::cell::UnsafeCell<T>,
}

#[derive(Debug)]
pub struct ConstPtr<T: ?Sized>(*const T);

#[derive(Debug)]
pub struct MutPtr<T: ?Sized>(*mut T);

impl<T> From<T> for UnsafeCell<T> {
    fn from(data: T) -> Self {
        Self::new(data)
    }
}

impl<T> UnsafeCell<T> {
    pub const fn new(data: T) -> Self {
        Self {
            mark: Cell::new(0),
            data: std::cell::UnsafeCell::new(data),
        }
    }

    pub const fn const_new(data: T) -> Self {
        Self::new(data)
    }

    pub const fn named(self, _: &'static str) -> Self {
        self
    }

    pub fn into_inner(self) -> T {
        self.data.into_inner()
    }
}

impl<T: ?Sized> UnsafeCell<T> {
    pub fn with<F: FnOnce(*const T) -> R, R>(&self, f: F) -> R {
        self.get().with(f)
    }

    pub fn with_mut<F: FnOnce(*mut T) -> R, R>(&self, f: F) -> R {
        self.get_mut().with(f)
    }

    pub fn get(&self) -> ConstPtr<T> {
        self.mark.get();
        ConstPtr(self.data.get())
    }

    pub fn get_mut(&self) -> MutPtr<T> {
        self.mark.set(0);
        MutPtr(self.data.get())
    }
}

impl<T: ?Sized> ConstPtr<T> {
    pub unsafe fn deref(&self) -> &T {
        // SAFETY: the caller's promise.
        unsafe { &*self.0 }
    }

    pub fn with<F: FnOnce(*const T) -> R, R>(&self, f: F) -> R {
        f(self.0)
    }
}

impl<T: ?Sized> MutPtr<T> {
    #[allow(clippy::mut_from_ref, reason = "as in loom")]
    pub unsafe fn deref(&self) -> &mut T {
        // SAFETY: the caller's promise.
        unsafe { &mut *self.0 }
    }

    pub fn with<F: FnOnce(*mut T) -> R, R>(&self, f: F) -> R {
        f(self.0)
    }
}
