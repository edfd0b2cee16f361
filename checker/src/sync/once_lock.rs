//! A value that is written once.

use std::cell::UnsafeCell;
use std::fmt;
use std::panic::{RefUnwindSafe, UnwindSafe};

use super::Once;
use crate::runtime::{self, statics};

/// As [`std::sync::OnceLock`].
///
/// A `static` one starts empty in each execution. A reference to its value stays good for ever, so
/// that value's memory is never freed.
pub struct OnceLock<T> {
    once: Guardian,
    value: UnsafeCell<Option<T>>,
}

/// The `Once` of a value, whose drop is a write.
pub(super) struct Guardian(pub(super) Once);

impl Drop for Guardian {
    fn drop(&mut self) {
        self.0.object.check_drop();
    }
}

// SAFETY: one thread writes the value, and then any may read it.
unsafe impl<T: Send + Sync> Sync for OnceLock<T> {}
impl<T: RefUnwindSafe + UnwindSafe> RefUnwindSafe for OnceLock<T> {}

impl<T> OnceLock<T> {
    /// Creates an empty one.
    #[must_use]
    #[track_caller]
    pub const fn new() -> Self {
        Self {
            once: Guardian(Once::new()),
            value: UnsafeCell::new(None),
        }
    }

    /// Gives it a name for traces.
    #[must_use]
    pub const fn named(mut self, name: &'static str) -> Self {
        self.once.0.object.name = Some(name);
        self
    }

    #[track_caller]
    fn place(&self) -> *mut Option<T> {
        // This gives the object its initial value, which `locate` does not know.
        self.once.0.id();
        statics::locate("OnceLock", &self.once.0.object, &self.value).1
    }

    /// # Safety
    ///
    /// The `Once` must be complete.
    #[track_caller]
    unsafe fn value(&self) -> Option<&T> {
        // SAFETY: a value that has been written is not written again.
        unsafe { &*self.place() }.as_ref()
    }

    /// The value, if it has been written. The answer may be out of date.
    #[track_caller]
    pub fn get(&self) -> Option<&T> {
        if !self.once.0.is_completed() {
            return None;
        }
        // SAFETY: it is complete.
        unsafe { self.value() }
    }

    /// The value, which `f` makes if there is none. Only one thread's `f` runs at a time.
    #[track_caller]
    pub fn get_or_init<F: FnOnce() -> T>(&self, f: F) -> &T {
        let (place, mut f) = (self.place(), Some(f));
        let mut fill = || {
            let value = f.take().map(|f| f());
            // SAFETY: there is no value yet, so there is no reference to one.
            unsafe { place.write(value) };
        };
        self.once.0.call_once_force(|_| fill());
        // A static is emptied when the execution ends, and another's destructor may still want it.
        // SAFETY: it is complete.
        if unsafe { &*place }.is_none() {
            fill();
        }
        // SAFETY: it is complete.
        unsafe { &*place }.as_ref().expect("it has been filled")
    }

    /// Waits until there is a value.
    #[track_caller]
    pub fn wait(&self) -> &T {
        self.once.0.wait_force();
        // SAFETY: it is complete.
        unsafe { self.value() }.expect("a static was used after it had been dropped")
    }

    /// Writes the value, or gives it back if there is one already.
    #[track_caller]
    pub fn set(&self, value: T) -> Result<(), T> {
        let mut value = Some(value);
        self.get_or_init(|| value.take().expect("it is called once"));
        value.map_or(Ok(()), Err)
    }

    /// Lends out the value, if there is one.
    #[track_caller]
    pub fn get_mut(&mut self) -> Option<&mut T> {
        self.once.0.check_exclusive();
        self.value.get_mut().as_mut()
    }

    /// Takes the value out, if there is one.
    #[track_caller]
    pub fn into_inner(self) -> Option<T> {
        self.once.0.check_exclusive();
        self.value.into_inner()
    }

    /// Takes the value out, and leaves it empty.
    #[track_caller]
    pub fn take(&mut self) -> Option<T> {
        self.once.0.check_exclusive();
        self.once.0.reset();
        self.value.get_mut().take()
    }
}

/// Shows a value that may not have been made yet.
pub(super) fn describe(
    name: &str,
    value: Option<&impl fmt::Debug>,
    f: &mut fmt::Formatter<'_>,
) -> fmt::Result {
    match value {
        Some(value) => f.debug_tuple(name).field(value).finish(),
        None => write!(f, "{name}(<uninit>)"),
    }
}

impl<T> Default for OnceLock<T> {
    #[track_caller]
    fn default() -> Self {
        Self::new()
    }
}

impl<T> From<T> for OnceLock<T> {
    #[track_caller]
    fn from(value: T) -> Self {
        Self {
            once: Guardian(Once::starting(true)),
            value: UnsafeCell::new(Some(value)),
        }
    }
}

impl<T: Clone> Clone for OnceLock<T> {
    #[track_caller]
    fn clone(&self) -> Self {
        match self.get() {
            Some(value) => Self::from(value.clone()),
            None => Self::new(),
        }
    }
}

impl<T: PartialEq> PartialEq for OnceLock<T> {
    #[track_caller]
    fn eq(&self, other: &Self) -> bool {
        self.get() == other.get()
    }
}

impl<T: Eq> Eq for OnceLock<T> {}

impl<T: fmt::Debug> fmt::Debug for OnceLock<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let is_complete = runtime::in_model() && self.once.0.looks_complete();
        // SAFETY: it is complete.
        let value = is_complete.then(|| unsafe { self.value() });
        describe("OnceLock", value.flatten(), f)
    }
}
