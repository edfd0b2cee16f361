//! Thread-locals. std's own would be shared by all the threads of a model.

use std::any::Any;
use std::cell::{Cell, RefCell};
use std::fmt;
use std::rc::Rc;

use crate::runtime::{self, Local};

/// As [`std::thread_local!`]. Each thread of each execution has a value of its own.
///
/// ```
/// use std::cell::Cell;
///
/// threadbare::thread_local!(static DEPTH: Cell<u32> = const { Cell::new(0) });
///
/// threadbare::model(|| {
///     DEPTH.set(1);
///     threadbare::thread::spawn(|| assert_eq!(DEPTH.get(), 0));
/// });
/// ```
#[macro_export]
macro_rules! thread_local {
    () => {};
    ($(#[$attr:meta])* $vis:vis static $name:ident: $type:ty = const $init:block $(; $($rest:tt)*)?) => {
        $crate::thread_local!($(#[$attr])* $vis static $name: $type = $init $(; $($rest)*)?);
    };
    ($(#[$attr:meta])* $vis:vis static $name:ident: $type:ty = $init:expr $(; $($rest:tt)*)?) => {
        $(#[$attr])*
        #[allow(unused_braces)]
        $vis static $name: $crate::thread::LocalKey<$type> = $crate::internal::local_key(|| $init);
        $($crate::thread_local!($($rest)*);)?
    };
}

/// As [`std::thread::LocalKey`]. Values are dropped when their thread ends, the newest first.
pub struct LocalKey<T: 'static> {
    init: fn() -> T,
}

crate::sync::debug_by_name!(LocalKey<T>);

/// As [`std::thread::AccessError`]: the value has been dropped, or is being.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct AccessError;

impl fmt::Display for AccessError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a thread-local was used during or after its destruction")
    }
}

impl std::error::Error for AccessError {}

impl<T: 'static> LocalKey<T> {
    pub(crate) const fn new(init: fn() -> T) -> Self {
        Self { init }
    }

    /// Calls `f` with this thread's value, which is made at its first use.
    ///
    /// # Panics
    ///
    /// If the value has been dropped, or is being.
    #[track_caller]
    pub fn with<F: FnOnce(&T) -> R, R>(&'static self, f: F) -> R {
        f(&self.expect(self.init))
    }

    /// As [`with`](Self::with), but fails rather than panic.
    #[track_caller]
    pub fn try_with<F: FnOnce(&T) -> R, R>(&'static self, f: F) -> Result<R, AccessError> {
        self.value(self.init).map(|value| f(&value))
    }

    #[track_caller]
    fn expect(&'static self, init: impl FnOnce() -> T) -> Rc<T> {
        match self.value(init) {
            Ok(value) => value,
            Err(error) => {
                runtime::leave_if_abandoning();
                panic!("{error}")
            }
        }
    }

    #[track_caller]
    fn value(&'static self, init: impl FnOnce() -> T) -> Result<Rc<T>, AccessError> {
        let (thread, key) = (runtime::current(), std::ptr::from_ref(self).addr());
        let known = runtime::inspect(|world| {
            let local = world[thread].locals.iter().rfind(|local| local.key == key);
            local.map(|local| local.value.upgrade())
        });
        if let Some(value) = known {
            return value
                .and_then(|value| value.downcast().ok())
                .ok_or(AccessError);
        }
        let value = Rc::new(init());
        let owner: Rc<dyn Any> = value.clone();
        let mut local = Local {
            key,
            value: Rc::downgrade(&owner),
            _owner: None,
        };
        if std::mem::needs_drop::<T>() {
            runtime::at_thread_exit(Box::new(move || drop(owner)));
        } else {
            local._owner = Some(owner);
        }
        runtime::inspect(|world| world[thread].locals.push(local));
        Ok(value)
    }

    /// Makes `new` the first value, or else has `replace` put it in place.
    #[track_caller]
    fn assign<V>(&'static self, new: V, make: fn(V) -> T, replace: fn(&T, V) -> V) {
        let mut new = Some(new);
        let value = self.expect(|| make(new.take().expect("it is called once")));
        drop(new.map(|new| replace(&value, new)));
    }
}

impl<T: 'static> LocalKey<Cell<T>> {
    /// Writes the value, without making the initial one first.
    #[track_caller]
    pub fn set(&'static self, value: T) {
        self.assign(value, Cell::new, Cell::replace);
    }

    /// Reads the value.
    #[track_caller]
    pub fn get(&'static self) -> T
    where
        T: Copy,
    {
        self.with(Cell::get)
    }

    /// Takes the value, and leaves the default.
    #[track_caller]
    pub fn take(&'static self) -> T
    where
        T: Default,
    {
        self.with(Cell::take)
    }

    /// Writes the value, and returns the one before.
    #[track_caller]
    pub fn replace(&'static self, value: T) -> T {
        self.with(|cell| cell.replace(value))
    }
}

impl<T: 'static> LocalKey<RefCell<T>> {
    /// Calls `f` with the value borrowed.
    #[track_caller]
    pub fn with_borrow<F: FnOnce(&T) -> R, R>(&'static self, f: F) -> R {
        self.with(|cell| f(&cell.borrow()))
    }

    /// Calls `f` with the value borrowed mutably.
    #[track_caller]
    pub fn with_borrow_mut<F: FnOnce(&mut T) -> R, R>(&'static self, f: F) -> R {
        self.with(|cell| f(&mut cell.borrow_mut()))
    }

    /// Writes the value, without making the initial one first.
    #[track_caller]
    pub fn set(&'static self, value: T) {
        self.assign(value, RefCell::new, RefCell::replace);
    }

    /// Takes the value, and leaves the default.
    #[track_caller]
    pub fn take(&'static self) -> T
    where
        T: Default,
    {
        self.with(RefCell::take)
    }

    /// Writes the value, and returns the one before.
    #[track_caller]
    pub fn replace(&'static self, value: T) -> T {
        self.with(|cell| cell.replace(value))
    }
}
