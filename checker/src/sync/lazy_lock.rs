//! A value that is made at its first use.

use std::cell::UnsafeCell;
use std::fmt;
use std::ops::{Deref, DerefMut};
use std::panic::{RefUnwindSafe, UnwindSafe};

use super::Once;
use super::once_lock::{Guardian, describe};
use crate::runtime::{self, statics};

/// As [`std::sync::LazyLock`].
///
/// A `static` one makes its value again in each execution. A reference to that value stays good for
/// ever, so its memory is never freed.
pub struct LazyLock<T, F = fn() -> T> {
    once: Guardian,
    /// Whether it is known to be a static, on systems where its address does not tell.
    is_static: bool,
    state: UnsafeCell<State<T, F>>,
}

enum State<T, F> {
    Waiting(F),
    /// The function is running, or has panicked.
    Taken,
    Made(T),
}

// SAFETY: one thread runs the function and writes the value, and then any may read that.
unsafe impl<T: Send + Sync, F: Send> Sync for LazyLock<T, F> {}
impl<T: RefUnwindSafe + UnwindSafe, F: UnwindSafe> RefUnwindSafe for LazyLock<T, F> {}

impl<T, F: FnOnce() -> T> LazyLock<T, F> {
    /// Creates one whose value `f` will make.
    #[track_caller]
    pub const fn new(f: F) -> Self {
        Self {
            once: Guardian(Once::new()),
            is_static: false,
            state: UnsafeCell::new(State::Waiting(f)),
        }
    }

    /// The value, which is made now if need be.
    ///
    /// # Panics
    ///
    /// If the function panics, or has done.
    #[track_caller]
    pub fn force(this: &Self) -> &T {
        // SAFETY: it is not written again.
        unless_poisoned(unsafe { &*this.make() }.value())
    }

    /// As [`force`](Self::force), for changing the value.
    #[track_caller]
    pub fn force_mut(this: &mut Self) -> &mut T {
        this.once.0.check_exclusive();
        // SAFETY: the caller has it to itself.
        unless_poisoned(unsafe { &mut *this.make() }.value_mut())
    }

    #[track_caller]
    fn make(&self) -> *mut State<T, F> {
        let place = self.place();
        // SAFETY: until there is a value there is no reference to it, and the `Once` lets one thread
        // at a time in.
        let fill = || unsafe {
            if let State::Waiting(_) = *place
                && let State::Waiting(f) = place.replace(State::Taken)
            {
                place.write(State::Made(f()));
            }
        };
        self.once.0.call_once_force(|_| fill());
        // A static is emptied when the execution ends, and another's destructor may still want it.
        fill();
        place
    }
}

impl<T> LazyLock<T> {
    /// Creates one that every execution treats as a static, wherever it lies.
    #[track_caller]
    pub(crate) const fn new_static(f: fn() -> T) -> Self {
        let mut lazy = Self::new(f);
        lazy.is_static = true;
        lazy
    }
}

impl<T, F> LazyLock<T, F> {
    /// Gives it a name for traces.
    #[must_use]
    pub const fn named(mut self, name: &'static str) -> Self {
        self.once.0.object.name = Some(name);
        self
    }

    /// The value, if it has been made. The answer may be out of date.
    #[track_caller]
    pub fn get(this: &Self) -> Option<&T> {
        if !this.once.0.is_completed() {
            return None;
        }
        // SAFETY: it is complete, so the state is not written again.
        unsafe { &*this.place() }.value()
    }

    /// Lends out the value, if it has been made.
    #[track_caller]
    pub fn get_mut(this: &mut Self) -> Option<&mut T> {
        this.once.0.check_exclusive();
        this.state.get_mut().value_mut()
    }

    #[track_caller]
    fn place(&self) -> *mut State<T, F> {
        if self.is_static {
            let lending = statics::Lending::Execution;
            return statics::copy_of(self.once.0.id(), &self.state, lending);
        }
        statics::locate("LazyLock", &self.once.0.object, &self.state).1
    }
}

impl<T, F> State<T, F> {
    fn value(&self) -> Option<&T> {
        match self {
            Self::Made(value) => Some(value),
            _ => None,
        }
    }

    fn value_mut(&mut self) -> Option<&mut T> {
        match self {
            Self::Made(value) => Some(value),
            _ => None,
        }
    }
}

#[track_caller]
fn unless_poisoned<R>(value: Option<R>) -> R {
    let Some(value) = value else {
        runtime::leave_if_abandoning();
        panic!("LazyLock instance has previously been poisoned");
    };
    value
}

impl<T, F: FnOnce() -> T> Deref for LazyLock<T, F> {
    type Target = T;

    #[track_caller]
    fn deref(&self) -> &T {
        Self::force(self)
    }
}

impl<T, F: FnOnce() -> T> DerefMut for LazyLock<T, F> {
    #[track_caller]
    fn deref_mut(&mut self) -> &mut T {
        Self::force_mut(self)
    }
}

impl<T: Default> Default for LazyLock<T> {
    #[track_caller]
    fn default() -> Self {
        Self::new(T::default)
    }
}

impl<T: fmt::Debug, F> fmt::Debug for LazyLock<T, F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let is_complete = runtime::in_model() && self.once.0.looks_complete();
        // SAFETY: it is complete, so the state is not written again.
        let value = is_complete.then(|| unsafe { &*self.place() }.value());
        describe("LazyLock", value.flatten(), f)
    }
}
