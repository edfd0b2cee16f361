//! The hooks that the grader wraps round a submission's uses of raw pointers.

use std::any::type_name;
use std::cell::{Cell, UnsafeCell};
use std::ops::{Deref, DerefMut};
use std::ptr::NonNull;

use crate::memory::Access;

thread_local! {
    /// The source text of the place that is about to be dereferenced.
    static NAME: Cell<&'static str> = const { Cell::new("") };
}

/// A place behind a raw pointer. The compiler picks `Deref` to read it and `DerefMut` to write it,
/// which is how the two are told apart.
#[repr(transparent)]
pub struct Place<T: ?Sized>(UnsafeCell<T>);

/// `P` becomes `(**place(&raw const P, "P"))`. The lifetime is free, as it is for `*pointer`.
#[track_caller]
pub fn place<'a, T: ?Sized>(pointer: *const T, name: &'static str) -> &'a mut Place<T> {
    announce(pointer.cast(), name);
    // SAFETY: `Place` has the layout of `T`, and the submission was about to dereference this.
    unsafe { &mut *(pointer as *mut Place<T>) }
}

#[track_caller]
fn announce(address: *const u8, name: &'static str) {
    assert!(!address.is_null(), "`{name}` is behind a null pointer");
    NAME.set(name);
}

impl<T: ?Sized> Deref for Place<T> {
    type Target = T;

    #[track_caller]
    fn deref(&self) -> &T {
        touch(self.0.get(), size_of_val(self), NAME.get(), false);
        // SAFETY: the submission vouches for the pointer.
        unsafe { &*self.0.get() }
    }
}

impl<T: ?Sized> DerefMut for Place<T> {
    #[track_caller]
    fn deref_mut(&mut self) -> &mut T {
        touch(self.0.get(), size_of_val(self), NAME.get(), true);
        self.0.get_mut()
    }
}

#[track_caller]
pub(crate) fn touch<T: ?Sized>(pointer: *const T, size: usize, name: &'static str, writes: bool) {
    access(pointer, size, name, writes).check();
}

fn access<T: ?Sized>(pointer: *const T, size: usize, name: &'static str, writes: bool) -> Access {
    Access {
        address: pointer.cast(),
        size,
        type_name: bare(type_name::<T>()),
        name,
        writes,
        frees: false,
    }
}

/// A type's name without the wrappers that a cast may see through, so that both name one value.
fn bare(name: &'static str) -> &'static str {
    let inside = |wrapper| name.strip_prefix(wrapper)?.strip_suffix('>');
    inside("core::mem::maybe_uninit::MaybeUninit<")
        .or_else(|| inside("core::mem::manually_drop::ManuallyDrop<"))
        .map_or(name, bare)
}

/// What `ptr::read` and its like take.
pub trait Pointer {
    /// What it points to.
    type Target: ?Sized;

    /// Where that is.
    fn target(&self) -> *const Self::Target;
}

macro_rules! pointer {
    ($($pointer:ty: $this:ident => $target:expr;)*) => {$(
        impl<T: ?Sized> Pointer for $pointer {
            type Target = T;

            fn target(&$this) -> *const T {
                $target
            }
        }
    )*};
}

pointer! {
    *const T: self => *self;
    *mut T: self => *self;
    NonNull<T>: self => self.as_ptr();
    &T: self => *self;
    &mut T: self => &**self;
}

#[track_caller]
fn through<P: Pointer>(pointer: P, name: &'static str, writes: bool) -> P {
    // `as_ref` and `as_mut` may be given null.
    if !pointer.target().is_null() {
        // SAFETY: the submission is about to use the pointer.
        let size = size_of_val(unsafe { &*pointer.target() });
        touch(pointer.target(), size, name, writes);
    }
    pointer
}

/// A pointer on its way to a function that reads through it.
#[track_caller]
pub fn reads<P: Pointer>(pointer: P, name: &'static str) -> P {
    through(pointer, name, false)
}

/// A pointer on its way to a function that writes through it.
#[track_caller]
pub fn writes<P: Pointer>(pointer: P, name: &'static str) -> P {
    through(pointer, name, true)
}

/// The result of `Box::into_raw`. Its contents were just written, and must be published.
#[track_caller]
pub fn born<P: Pointer>(pointer: P) -> P {
    let name = type_name::<P::Target>().split('<').next();
    through(
        pointer,
        name.and_then(|path| path.rsplit("::").next())
            .unwrap_or("box"),
        true,
    )
}

/// The argument of `Box::from_raw`. Every other thread must be done with it.
#[track_caller]
pub fn owned<P: Pointer>(pointer: P, name: &'static str) -> P {
    assert!(
        !pointer.target().is_null(),
        "`Box::from_raw` was given a null pointer"
    );
    // SAFETY: the submission is about to use the pointer.
    let size = size_of_val(unsafe { &*pointer.target() });
    let access = access(pointer.target(), size, name, true);
    Access {
        frees: true,
        ..access
    }
    .check();
    pointer
}
