//! Thread-locals. std's macro would give a test binary variables at a fixed distance from the OS
//! thread's own, which all the threads of a model share. This crate's one variable is relocatable.

use std::cell::{Cell, RefCell};
use std::fmt;
use std::mem::ManuallyDrop;

#[macro_export]
macro_rules! thread_local {
    () => {};
    ($(#[$attr:meta])* $vis:vis static $name:ident: $type:ty = const $init:block $(; $($rest:tt)*)?) => {
        $crate::thread_local!($(#[$attr])* $vis static $name: $type = $init $(; $($rest)*)?);
    };
    ($(#[$attr:meta])* $vis:vis static $name:ident: $type:ty = $init:expr $(; $($rest:tt)*)?) => {
        $(#[$attr])*
        #[allow(unused_braces)]
        $vis static $name: $crate::thread::LocalKey<$type> = $crate::thread::LocalKey::new(|| $init);
        $($crate::thread_local!($($rest)*);)?
    };
}

#[derive(Clone, Copy)]
struct Local {
    key: usize,
    /// Null once it has been dropped, or is being.
    value: *mut (),
    drop: unsafe fn(*mut ()),
    /// Whether it has a destructor that has yet to run.
    is_due: bool,
}

std::thread_local! {
    static LOCALS: RefCell<ManuallyDrop<Vec<Local>>> = const { RefCell::new(ManuallyDrop::new(Vec::new())) };
}

#[inline(never)]
fn find(key: usize) -> Option<*mut ()> {
    LOCALS.with_borrow(|locals| Some(locals.iter().rfind(|local| local.key == key)?.value))
}

#[inline(never)]
fn add(local: Local) {
    LOCALS.with_borrow_mut(|locals| locals.push(local));
}

#[inline(never)]
pub(super) fn has_destructors() -> bool {
    LOCALS.with_borrow(|locals| locals.iter().any(|local| local.is_due))
}

/// Drops the thread's values, the newest first.
#[inline(never)]
pub(crate) fn drop_locals() {
    let next = |locals: &mut ManuallyDrop<Vec<Local>>| {
        let local = locals.iter_mut().rfind(|local| local.is_due)?;
        local.is_due = false;
        Some((local.drop, std::mem::take(&mut local.value)))
    };
    while let Some((drop, value)) = LOCALS.with_borrow_mut(next) {
        // SAFETY: the value was boxed for this function, and cannot be found any more.
        unsafe { drop(value) };
    }
}

/// Frees what is left, in a thread that is ending.
#[inline(never)]
pub(super) fn free_locals() {
    let locals = LOCALS.with_borrow_mut(|locals| std::mem::take(&mut **locals));
    for local in locals.into_iter().filter(|local| !local.value.is_null()) {
        // SAFETY: as above.
        unsafe { (local.drop)(local.value) };
    }
}

pub struct LocalKey<T: 'static> {
    init: fn() -> T,
}

crate::sync::debug_by_name!(LocalKey<T>);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct AccessError;

impl fmt::Display for AccessError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("already destroyed")
    }
}

impl std::error::Error for AccessError {}

const GONE: &str = "cannot access a Thread Local Storage value during or after destruction";

impl<T: 'static> LocalKey<T> {
    #[doc(hidden)]
    pub const fn new(init: fn() -> T) -> Self {
        Self { init }
    }

    #[track_caller]
    pub fn with<F: FnOnce(&T) -> R, R>(&'static self, f: F) -> R {
        self.try_with(f).expect(GONE)
    }

    pub fn try_with<F: FnOnce(&T) -> R, R>(&'static self, f: F) -> Result<R, AccessError> {
        self.value(self.init).map(f)
    }

    fn value(&'static self, init: impl FnOnce() -> T) -> Result<&'static T, AccessError> {
        unsafe fn drop_box<T>(value: *mut ()) {
            // SAFETY: the caller gives up a box of this type.
            drop(unsafe { Box::from_raw(value.cast::<T>()) });
        }
        let key = std::ptr::from_ref(self).addr();
        let value = find(key).unwrap_or_else(|| {
            let value = Box::into_raw(Box::new(init())).cast();
            add(Local {
                key,
                value,
                drop: drop_box::<T>,
                is_due: std::mem::needs_drop::<T>(),
            });
            value
        });
        // SAFETY: it is this key's box, which lasts until the thread ends, or else null.
        unsafe { value.cast::<T>().as_ref() }.ok_or(AccessError)
    }

    /// Makes `new` the first value, or else has `replace` put it in place.
    fn assign<V>(&'static self, new: V, make: fn(V) -> T, replace: fn(&T, V) -> V) {
        let mut new = Some(new);
        let value = self.value(|| make(new.take().expect("it is called once")));
        drop(new.map(|new| replace(value.expect(GONE), new)));
    }
}

macro_rules! cell_methods {
    ($($cell:ident)*) => {$(
        impl<T: 'static> LocalKey<$cell<T>> {
            pub fn set(&'static self, value: T) {
                self.assign(value, $cell::new, $cell::replace);
            }

            pub fn take(&'static self) -> T
            where
                T: Default,
            {
                self.with($cell::take)
            }

            pub fn replace(&'static self, value: T) -> T {
                self.with(|cell| cell.replace(value))
            }
        }
    )*};
}

cell_methods!(Cell RefCell);

impl<T: Copy + 'static> LocalKey<Cell<T>> {
    pub fn get(&'static self) -> T {
        self.with(Cell::get)
    }
}

impl<T: 'static> LocalKey<RefCell<T>> {
    pub fn with_borrow<F: FnOnce(&T) -> R, R>(&'static self, f: F) -> R {
        self.with(|cell| f(&cell.borrow()))
    }

    pub fn with_borrow_mut<F: FnOnce(&mut T) -> R, R>(&'static self, f: F) -> R {
        self.with(|cell| f(&mut cell.borrow_mut()))
    }
}
