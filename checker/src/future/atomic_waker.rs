//! A place for the waker of whoever waits, as in loom.

use std::cell::UnsafeCell;
use std::panic::RefUnwindSafe;
use std::task::Waker;

use crate::graph::{Effect, Order, Rule, Site};
use crate::runtime::statics;
use crate::runtime::{self, Object};
use crate::sync::{debug_by_name, rule, update};

// The word says whether it holds a waker.
static REGISTER: Rule = rule("register waker", |_, _| Effect::Write(1));
static TAKE: Rule = rule("take waker", |_, _| Effect::Write(0));

/// A place for one waker, which any thread may replace or wake.
pub struct AtomicWaker {
    object: Object,
    waker: UnsafeCell<Option<Waker>>,
}

// SAFETY: the waker is touched only right after an update, by one thread of one model at a time.
unsafe impl Sync for AtomicWaker {}
impl RefUnwindSafe for AtomicWaker {}

debug_by_name!(AtomicWaker);

impl AtomicWaker {
    /// Creates an empty one.
    #[must_use]
    #[track_caller]
    pub const fn new() -> Self {
        Self {
            object: Object::stamped(),
            waker: UnsafeCell::new(None),
        }
    }

    /// Gives it a name for traces.
    #[must_use]
    pub const fn named(mut self, name: &'static str) -> Self {
        self.object.name = Some(name);
        self
    }

    /// Keeps `waker`, in place of any other.
    #[track_caller]
    pub fn register(&self, waker: Waker) {
        let new = waker.data();
        let old = self.exchange(&REGISTER, Some(waker));
        if old.is_some_and(|old| old.data() != new) {
            runtime::touched_data(true);
        }
    }

    /// Keeps a clone of `waker`, in place of any other.
    #[track_caller]
    pub fn register_by_ref(&self, waker: &Waker) {
        self.register(waker.clone());
    }

    /// Takes the waker out and wakes it, if there is one.
    #[track_caller]
    pub fn wake(&self) {
        if let Some(waker) = self.take_waker() {
            waker.wake();
        }
    }

    /// Takes the waker out, if there is one.
    #[track_caller]
    pub fn take_waker(&self) -> Option<Waker> {
        self.exchange(&TAKE, None)
    }

    #[track_caller]
    fn exchange(&self, rule: &'static Rule, new: Option<Waker>) -> Option<Waker> {
        let (id, place) = statics::locate("AtomicWaker", &self.object, &self.waker);
        update(id, rule, 0, Order::AcqRel, Site::caller());
        // SAFETY: no reference to the waker is ever made.
        unsafe { place.replace(new) }
    }
}

impl Default for AtomicWaker {
    #[track_caller]
    fn default() -> Self {
        Self::new()
    }
}
