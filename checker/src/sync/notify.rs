//! A permit that one thread waits for, as in loom.

use super::{attempt, rule, update};
use crate::graph::{Effect, Escape, Order, Rule, Site};
use crate::runtime::{self, Object};

static NOTIFY: Rule = rule("notify", |_, _| Effect::Write(1));
static WAIT: Rule = rule("wait for notify", take_permit);

/// The rule of a word that is 1 while it holds a permit.
pub(crate) fn take_permit(permit: u64, _: [u64; 2]) -> Effect {
    match permit {
        0 => Effect::Block,
        _ => Effect::Write(0),
    }
}

/// The permit of [`park`](crate::thread::park) and `unpark`, as an object of its own.
#[derive(Debug)]
pub struct Notify {
    object: Object,
}

impl Notify {
    /// Creates one with no permit.
    #[must_use]
    #[track_caller]
    pub const fn new() -> Self {
        Self {
            object: Object::stamped(),
        }
    }

    /// Gives it a name for traces.
    #[must_use]
    pub const fn named(mut self, name: &'static str) -> Self {
        self.object.name = Some(name);
        self
    }

    /// Gives the permit. What came before happens before the return of the `wait` that takes it.
    #[track_caller]
    pub fn notify(&self) {
        self.give(&NOTIFY, Site::caller());
    }

    /// Waits for the permit, and takes it. It may return spuriously.
    #[track_caller]
    pub fn wait(&self) {
        self.take(&WAIT, Site::caller());
    }

    pub(crate) fn give(&self, rule: &'static Rule, site: Site) {
        update(
            runtime::resolve(&self.object, 0),
            rule,
            0,
            Order::Release,
            site,
        );
    }

    pub(crate) fn take(&self, rule: &'static Rule, site: Site) {
        let wait = attempt(rule, 0, site).escaping(Escape::Spurious);
        runtime::perform(&wait, runtime::resolve(&self.object, 0));
    }
}

impl Default for Notify {
    #[track_caller]
    fn default() -> Self {
        Self::new()
    }
}
