//! Futures and wakers, as in loom. Each future runs in the thread that blocks on it.

use std::cell::UnsafeCell;
use std::panic::RefUnwindSafe;
use std::pin::pin;
use std::sync::Arc;
use std::task::{Context, Poll, Wake, Waker};

use crate::graph::{Effect, Order, Rule, Site};
use crate::runtime::statics;
use crate::runtime::{self, Object};
use crate::sync::notify::take_permit;
use crate::sync::{Notify, debug_by_name, rule, update};

static WAKE: Rule = rule("wake", |_, _| Effect::Write(1));
static AWAIT: Rule = rule("await", take_permit);
// The word of an `AtomicWaker` says whether it holds a waker.
static REGISTER: Rule = rule("register waker", |_, _| Effect::Write(1));
static TAKE: Rule = rule("take waker", |_, _| Effect::Write(0));

/// What the wakers of one future share.
struct Task {
    woken: Notify,
    /// Where it is blocked on. A waker cannot tell where it is called from.
    site: Site,
}

impl Wake for Task {
    fn wake(self: Arc<Self>) {
        self.wake_by_ref();
    }

    fn wake_by_ref(self: &Arc<Self>) {
        if runtime::in_model() {
            self.woken.give(&WAKE, self.site);
        }
    }
}

/// Polls a future until it is ready, and sleeps in between until it is woken.
///
/// It may be polled spuriously too. One that is never woken is reported as a lost wakeup.
///
/// ```
/// threadbare::model(|| assert_eq!(threadbare::future::block_on(async { 6 * 7 }), 42));
/// ```
#[track_caller]
pub fn block_on<F: IntoFuture>(future: F) -> F::Output {
    let task = Arc::new(Task {
        woken: Notify::new().named("future"),
        site: Site::caller(),
    });
    let waker = Waker::from(task.clone());
    let mut future = pin!(future.into_future());
    loop {
        match future.as_mut().poll(&mut Context::from_waker(&waker)) {
            Poll::Ready(output) => return output,
            Poll::Pending => task.woken.take(&AWAIT, task.site),
        }
    }
}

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
