//! Cells with loom's methods. What is checked is the accesses themselves, and not the taking of pointers.

pub use std::cell::Cell;

#[derive(Debug, Default)]
pub struct UnsafeCell<T: ?Sized>(std::cell::UnsafeCell<T>);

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
        Self(std::cell::UnsafeCell::new(data))
    }

    pub const fn const_new(data: T) -> Self {
        Self::new(data)
    }

    pub const fn named(self, _: &'static str) -> Self {
        self
    }

    pub fn into_inner(self) -> T {
        self.0.into_inner()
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
        ConstPtr(self.0.get())
    }

    pub fn get_mut(&self) -> MutPtr<T> {
        MutPtr(self.0.get())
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
