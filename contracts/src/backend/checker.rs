//! The backend for threadbare itself.

use std::panic::Location;
use std::time::Duration;

use threadbare as engine;
use threadbare_primitives::prelude::*;

use super::mirror::{atomic, checked_cell, mirrored_items, mirrored_objects};
use crate::contract::about_to_wait;

/// Runs on threadbare, inside `threadbare::model` or a [contract](crate::contract).
#[derive(Clone, Copy, Debug)]
pub struct Checker;

mirrored_objects!();
atomic!(AtomicU32(u32): AtomicInt);
checked_cell!();

macro_rules! nameable {
    ($($object:ident $(<$param:ident>)?),*) => {$(
        impl$(<$param>)? Named for $object$(<$param>)? {
            fn named(self, name: &'static str) -> Self {
                Self(self.0.named(name))
            }
        }
    )*};
}
nameable!(
    AtomicBool,
    AtomicU32,
    AtomicU64,
    AtomicUsize,
    AtomicI32,
    AtomicPtr<T>,
    CheckedCell<T>,
    RawCondvar
);

impl Named for RawLock {
    fn named(self, name: &'static str) -> Self {
        assert!(
            self.swap_guard(None).is_none(),
            "name a lock before locking it"
        );
        let mutex = std::sync::Arc::into_inner(self.mutex).expect("a lock never shares its mutex");
        Self::around(mutex.named(name))
    }
}

impl Backend for Checker {
    mirrored_items!();

    type Cell<T: Send> = CheckedCell<T>;
    type Call = engine::trace::Call;

    fn futex_wait(word: &AtomicU32, expected: u32) {
        about_to_wait();
        engine::futex::wait(&word.0, expected);
    }

    fn futex_wait_timeout(word: &AtomicU32, expected: u32, timeout: Duration) -> bool {
        about_to_wait();
        !engine::futex::wait_timeout(&word.0, expected, timeout)
    }

    fn futex_wake_one(word: &AtomicU32) {
        engine::futex::wake_one(&word.0);
    }

    fn futex_wake_all(word: &AtomicU32) {
        engine::futex::wake_all(&word.0);
    }

    fn park_timeout(timeout: Duration) {
        about_to_wait();
        engine::thread::park_timeout(timeout);
    }

    fn call_at(name: &'static str, location: &'static Location<'static>) -> Self::Call {
        engine::internal::call_at(name, location)
    }
}
