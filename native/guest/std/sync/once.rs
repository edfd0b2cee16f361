//! One-time initialisation.

use crate::host::*;

const NEW: u32 = 0;
const COMPLETE: u32 = 2;
const POISONED: u32 = 3;

pub struct Once(Word);

super::debug_by_name!(Once);

#[deprecated = "use `Once::new`"]
#[allow(clippy::declare_interior_mutable_const, reason = "as in std")]
pub const ONCE_INIT: Once = Once::new();

#[derive(Debug)]
pub struct OnceState {
    poisoned: bool,
}

impl OnceState {
    pub fn is_poisoned(&self) -> bool {
        self.poisoned
    }
}

/// Ends an initialisation, in the state that it holds.
struct Running<'a>(&'a Word, u32);

impl Drop for Running<'_> {
    fn drop(&mut self) {
        __threadbare_finish_once(self.0, self.1);
    }
}

impl Once {
    #[inline]
    #[allow(clippy::new_without_default, reason = "as in std")]
    pub const fn new() -> Self {
        Self(Word::new(NEW))
    }

    #[inline]
    pub(super) const fn completed() -> Self {
        Self(Word::new(COMPLETE))
    }

    #[track_caller]
    pub fn call_once<F: FnOnce()>(&self, f: F) {
        self.call(false, |_| f());
    }

    pub fn call_once_force<F: FnOnce(&OnceState)>(&self, f: F) {
        self.call(true, f);
    }

    #[track_caller]
    fn call(&self, force: bool, f: impl FnOnce(&OnceState)) {
        let state = __threadbare_begin_once(&self.0, force);
        let poisoned = state == POISONED;
        if state != NEW && !(poisoned && force) {
            return expect_complete(state);
        }
        let mut running = Running(&self.0, POISONED);
        f(&OnceState { poisoned });
        running.1 = COMPLETE;
        drop(running);
    }

    pub fn is_completed(&self) -> bool {
        __threadbare_look_at_once(&self.0) == COMPLETE
    }

    #[track_caller]
    pub fn wait(&self) {
        expect_complete(__threadbare_await_once(&self.0, false));
    }

    pub fn wait_force(&self) {
        __threadbare_await_once(&self.0, true);
    }
}

#[track_caller]
fn expect_complete(state: u32) {
    assert!(
        state == COMPLETE,
        "Once instance has previously been poisoned"
    );
}
