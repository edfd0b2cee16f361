//! Cells that are checked for races, since `unsafe impl Sync` lets threads share them. `UnsafeCell`
//! is std's own: what is done through its pointer is checked where it is done.

pub use std::cell::*;
use std::ops::{Deref, DerefMut};

use threadbare::thread::LocalKey;

use crate::pointer::touch;

macro_rules! checked {
    ($cell:ident) => {
        /// std's, with its accesses checked.
        #[derive(Default)]
        #[repr(transparent)]
        pub struct $cell<T: ?Sized>(std::cell::$cell<T>);

        impl<T> $cell<T> {
            /// As in std.
            pub const fn new(value: T) -> Self {
                Self(std::cell::$cell::new(value))
            }

            /// As in std.
            pub fn into_inner(self) -> T {
                self.0.into_inner()
            }

            /// As in std.
            #[track_caller]
            pub fn replace(&self, value: T) -> T {
                self.checked(true).replace(value)
            }

            /// As in std.
            #[track_caller]
            pub fn take(&self) -> T
            where
                T: Default,
            {
                self.checked(true).take()
            }
        }

        impl<T: ?Sized> $cell<T> {
            #[track_caller]
            fn checked(&self, writes: bool) -> &std::cell::$cell<T> {
                touch(
                    &raw const self.0,
                    size_of_val(self),
                    stringify!($cell),
                    writes,
                );
                &self.0
            }
        }

        impl<T: ?Sized> Deref for $cell<T> {
            type Target = std::cell::$cell<T>;

            fn deref(&self) -> &Self::Target {
                &self.0
            }
        }

        impl<T: ?Sized> DerefMut for $cell<T> {
            fn deref_mut(&mut self) -> &mut Self::Target {
                &mut self.0
            }
        }

        impl<T> From<T> for $cell<T> {
            fn from(value: T) -> Self {
                Self::new(value)
            }
        }

        impl<T> Clone for $cell<T>
        where
            std::cell::$cell<T>: Clone,
        {
            fn clone(&self) -> Self {
                Self(self.checked(false).clone())
            }
        }

        impl<T: ?Sized> std::fmt::Debug for $cell<T> {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.debug_struct(stringify!($cell)).finish_non_exhaustive()
            }
        }
    };
}
checked!(Cell);
checked!(RefCell);

impl<T> Cell<T> {
    /// As in std.
    #[track_caller]
    pub fn set(&self, value: T) {
        self.checked(true).set(value);
    }
}

impl<T: Copy> Cell<T> {
    /// As in std.
    #[track_caller]
    pub fn get(&self) -> T {
        self.checked(false).get()
    }

    /// As in std.
    #[track_caller]
    pub fn update(&self, update: impl FnOnce(T) -> T) {
        self.set(update(self.get()));
    }
}

impl<T: ?Sized> RefCell<T> {
    /// As in std. It is a write, to the count of borrows.
    #[track_caller]
    pub fn borrow(&self) -> Ref<'_, T> {
        self.checked(true).borrow()
    }

    /// As in std.
    #[track_caller]
    pub fn borrow_mut(&self) -> RefMut<'_, T> {
        self.checked(true).borrow_mut()
    }
}

/// What std gives a thread-local `Cell`.
pub trait LocalCell<T> {
    /// As in std.
    fn replace(&'static self, value: T) -> T;

    /// As in std.
    fn set(&'static self, value: T) {
        self.replace(value);
    }

    /// As in std.
    fn take(&'static self) -> T
    where
        T: Default,
    {
        self.replace(T::default())
    }

    /// As in std.
    fn get(&'static self) -> T
    where
        T: Copy,
    {
        self.with_borrow(|value| *value)
    }

    /// As in std.
    fn with_borrow<R>(&'static self, body: impl FnOnce(&T) -> R) -> R {
        self.with_borrow_mut(|value| body(value))
    }

    /// As in std.
    fn with_borrow_mut<R>(&'static self, body: impl FnOnce(&mut T) -> R) -> R;
}

impl<T> LocalCell<T> for LocalKey<Cell<T>> {
    fn replace(&'static self, value: T) -> T {
        self.with(|cell| cell.replace(value))
    }

    fn with_borrow_mut<R>(&'static self, body: impl FnOnce(&mut T) -> R) -> R {
        // SAFETY: std has this for `RefCell` only, so the one caller is `get`, which just copies.
        self.with(|cell| body(unsafe { &mut *cell.as_ptr() }))
    }
}

impl<T> LocalCell<T> for LocalKey<RefCell<T>> {
    fn replace(&'static self, value: T) -> T {
        self.with(|cell| cell.replace(value))
    }

    fn with_borrow<R>(&'static self, body: impl FnOnce(&T) -> R) -> R {
        self.with(|cell| body(&cell.borrow()))
    }

    fn with_borrow_mut<R>(&'static self, body: impl FnOnce(&mut T) -> R) -> R {
        self.with(|cell| body(&mut cell.borrow_mut()))
    }
}
