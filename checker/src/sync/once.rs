//! One-time initialisation, as a modelled object. Once it is complete it is only read.

use super::{cleanup, glance, rule, update};
use crate::graph::{Effect, ObjectId, Order, Rule, Site};
use crate::runtime::{self, Object};

const NEW: u64 = 0;
const RUNNING: u64 = 1;
const COMPLETE: u64 = 2;
const POISONED: u64 = 3;

// The operand of these two says whether to carry on after a panic.
pub(crate) static CALL: Rule = rule("call_once", |state, [force, _]| match state {
    NEW => Effect::Write(RUNNING),
    POISONED if force == 1 => Effect::Write(RUNNING),
    RUNNING => Effect::Block,
    _ => Effect::Keep,
});
pub(crate) static WAIT: Rule = rule("wait for once", |state, [force, _]| match state {
    COMPLETE => Effect::Keep,
    POISONED if force == 0 => Effect::Keep,
    _ => Effect::Block,
});
pub(crate) static FINISH: Rule = cleanup("finish once", |_, [state, _]| Effect::Write(state));
pub(crate) static IS_COMPLETED: Rule = rule("is_completed", |_, _| Effect::Keep);

/// As [`std::sync::Once`]. A `static` one starts afresh in each execution.
pub struct Once {
    pub(super) object: Object,
    initial: u64,
}

/// The old form of [`Once::new`].
#[deprecated = "use `Once::new`"]
#[allow(clippy::declare_interior_mutable_const, reason = "as in std")]
pub const ONCE_INIT: Once = Once::new();

/// As [`std::sync::OnceState`].
#[derive(Debug)]
pub struct OnceState {
    poisoned: bool,
}

impl OnceState {
    /// Whether an earlier initialisation panicked.
    pub fn is_poisoned(&self) -> bool {
        self.poisoned
    }
}

/// Ends an initialisation, which has poisoned the `Once` unless it says otherwise.
struct Running {
    id: ObjectId,
    site: Site,
    outcome: u64,
}

impl Drop for Running {
    fn drop(&mut self) {
        update(self.id, &FINISH, self.outcome, Order::Release, self.site);
    }
}

impl Once {
    /// Creates one that has not been called.
    #[must_use]
    #[track_caller]
    #[allow(clippy::new_without_default, reason = "as in std")]
    pub const fn new() -> Self {
        Self::starting(false)
    }

    #[track_caller]
    pub(super) const fn starting(is_complete: bool) -> Self {
        Self {
            object: Object::stamped(),
            initial: if is_complete { COMPLETE } else { NEW },
        }
    }

    /// Gives it a name for traces.
    #[must_use]
    pub const fn named(mut self, name: &'static str) -> Self {
        self.object.name = Some(name);
        self
    }

    /// Runs `f` if this is the first call. Any other waits until that one has returned.
    ///
    /// # Panics
    ///
    /// If an earlier `f` panicked.
    #[track_caller]
    pub fn call_once<F: FnOnce()>(&self, f: F) {
        self.call(false, |_| f());
    }

    /// As [`call_once`](Self::call_once), but runs `f` after a panic too.
    #[track_caller]
    pub fn call_once_force<F: FnOnce(&OnceState)>(&self, f: F) {
        self.call(true, f);
    }

    #[track_caller]
    fn call(&self, force: bool, f: impl FnOnce(&OnceState)) {
        let (id, site) = (self.id(), Site::caller());
        let reply = update(id, &CALL, force.into(), Order::Acquire, site);
        if !reply.wrote {
            return expect_complete(reply.value);
        }
        let outcome = POISONED;
        let mut running = Running { id, site, outcome };
        f(&OnceState {
            poisoned: reply.value == POISONED,
        });
        running.outcome = COMPLETE;
        drop(running);
    }

    /// Whether a call has returned. The answer may be out of date.
    #[track_caller]
    pub fn is_completed(&self) -> bool {
        update(self.id(), &IS_COMPLETED, 0, Order::Acquire, Site::caller()).value == COMPLETE
    }

    /// Waits until a call has returned.
    ///
    /// # Panics
    ///
    /// If one panics.
    #[track_caller]
    pub fn wait(&self) {
        expect_complete(update(self.id(), &WAIT, 0, Order::Acquire, Site::caller()).value);
    }

    /// As [`wait`](Self::wait), but waits on after a panic.
    #[track_caller]
    pub fn wait_force(&self) {
        update(self.id(), &WAIT, 1, Order::Acquire, Site::caller());
    }

    #[track_caller]
    pub(super) fn id(&self) -> ObjectId {
        runtime::resolve(&self.object, self.initial)
    }

    /// Whether it is complete in this run so far, with no event.
    pub(super) fn looks_complete(&self) -> bool {
        glance(&self.object, self.initial) == COMPLETE
    }

    /// Checks an access through `&mut`, or by value, to what it guards.
    #[track_caller]
    pub(super) fn check_exclusive(&self) {
        self.object.check_exclusive(self.initial);
    }

    /// Makes it one that has not been called.
    pub(super) fn reset(&mut self) {
        self.object.renew();
        self.initial = NEW;
    }
}

#[track_caller]
fn expect_complete(state: u64) {
    if state != COMPLETE {
        runtime::leave_if_abandoning();
        panic!("Once instance has previously been poisoned");
    }
}

super::debug_by_name!(Once);
