//! Shorthand that keeps each program to the lines that matter.

use std::any::TypeId;
use std::marker::PhantomData;
use std::ops::Deref;
use std::sync::Arc;

use threadbare::internal::spawn_identical_named;
pub(super) use threadbare::model::Cause::{LockCycle, LostWakeup, MissingRecheck, Reordering};
pub(super) use threadbare::model::MemoryModel::{Sc, Tso};
pub(super) use threadbare::model::Symptom::{Assertion, DataRace, Deadlock, Livelock};
pub(super) use threadbare_primitives::Mutex;
pub(super) use threadbare_primitives::prelude::*;

pub(super) use super::outcome::Outcome;
pub(super) use super::program::program;
pub(super) use super::scenario::Scenario;
use crate::backend::Checker;

/// Data behind the backend's own lock, which a checker takes in one step.
pub(super) type Locked<B, T> = Mutex<B, T, <B as Backend>::Lock>;

/// Constructors of named objects, on every backend.
pub(super) trait Kit: Backend {
    /// Makes `state` something that threads can be started on.
    fn share<S: Send + Sync + 'static>(state: S) -> Shared<Self, S> {
        Shared(Arc::new(state), PhantomData)
    }

    /// An atomic word that holds 0.
    #[track_caller]
    fn word(name: &'static str) -> Self::AtomicU32 {
        Self::AtomicU32::new(0).named(name)
    }

    /// An atomic flag that is down.
    #[track_caller]
    fn flag(name: &'static str) -> Self::AtomicBool {
        Self::AtomicBool::new(false).named(name)
    }

    #[track_caller]
    fn plain<T: Send>(name: &'static str, value: T) -> Plain<Self, T> {
        Plain(Self::Cell::new(value).named(name))
    }

    #[track_caller]
    fn locked<T: Send>(name: &'static str, value: T) -> Locked<Self, T> {
        Mutex::new(value).named(name)
    }

    #[track_caller]
    fn condvar(name: &'static str) -> Self::Condvar {
        Self::Condvar::new().named(name)
    }
}

impl<B: Backend> Kit for B {}

/// The state that a program's threads have in common.
pub(super) struct Shared<B, S>(Arc<S>, PhantomData<B>);

impl<B: Backend, S: Send + Sync + 'static> Shared<B, S> {
    /// Starts a thread that runs `body` on the state.
    #[track_caller]
    pub(super) fn spawn<T: Send + 'static>(
        &self,
        name: &str,
        body: impl FnOnce(&S) -> T + Send + 'static,
    ) -> B::JoinHandle<T> {
        let state = self.0.clone();
        // Boxed, so that each engine's `spawn` is compiled a few times and not hundreds.
        let body: Box<dyn FnOnce() -> T + Send> = Box::new(move || body(&state));
        B::spawn_named(name, body)
    }

    /// Starts `count` threads, and gives each its number, from 0.
    #[track_caller]
    pub(super) fn spawn_each<T: Send + 'static>(
        &self,
        name: &str,
        count: usize,
        body: impl Fn(&S, usize) -> T + Clone + Send + 'static,
    ) -> Team<B, T> {
        let mut team = Vec::new();
        for number in 0..count {
            let name = match count {
                1 => name.to_owned(),
                _ => format!("{name}{number}"),
            };
            let body = body.clone();
            team.push(self.spawn(&name, move |state| body(state, number)));
        }
        Team(team)
    }

    /// Runs `count` threads that cannot be told apart, and waits for them. Only threadbare can be
    /// told so; on another engine they are ordinary threads.
    #[track_caller]
    pub(super) fn run_identical(&self, name: &str, count: usize, body: fn(&S)) {
        if TypeId::of::<B>() != TypeId::of::<Checker>() {
            self.spawn_each(name, count, move |state, _| body(state))
                .join();
            return;
        }
        let names = Vec::from_iter((0..count).map(|number| format!("{name}{number}")));
        let (names, state) = (
            Vec::from_iter(names.iter().map(String::as_str)),
            self.0.clone(),
        );
        for thread in spawn_identical_named(&names, move || body(&state)) {
            thread.join().expect("a panic ends the execution");
        }
    }
}

impl<B, S> Deref for Shared<B, S> {
    type Target = S;

    fn deref(&self) -> &S {
        &self.0
    }
}

/// Threads that were started together.
#[must_use]
pub(super) struct Team<B: Backend, T: Send + 'static>(Vec<B::JoinHandle<T>>);

impl<B: Backend, T: Send + 'static> Team<B, T> {
    /// Waits for them all, and returns their results in order.
    #[track_caller]
    pub(super) fn join(self) -> Vec<T> {
        let mut results = Vec::new();
        for thread in self.0 {
            results.push(thread.join());
        }
        results
    }
}

/// An ordinary variable, as in C: nothing stops two threads from using it at once.
///
/// That is sound only because the catalogue runs on checkers, which run one thread at a time and
/// switch only at a backend operation.
pub(super) struct Plain<B: Backend, T: Send>(B::Cell<T>);

impl<B: Backend, T: Send> Plain<B, T> {
    #[track_caller]
    pub(super) fn get(&self) -> T
    where
        T: Copy,
    {
        self.read(|value| *value)
    }

    #[track_caller]
    pub(super) fn set(&self, new: T) {
        self.update(|value| *value = new);
    }

    /// Reads in place. `look` must not use the backend.
    #[track_caller]
    pub(super) fn read<R>(&self, look: impl FnOnce(&T) -> R) -> R {
        // SAFETY: no other thread runs until `look` has returned.
        self.0.with(|value| look(unsafe { &*value }))
    }

    /// Writes in place. `change` must not use the backend.
    #[track_caller]
    pub(super) fn update<R>(&self, change: impl FnOnce(&mut T) -> R) -> R {
        // SAFETY: no other thread runs until `change` has returned.
        self.0.with_mut(|value| change(unsafe { &mut *value }))
    }
}

/// Asserts that `items` holds each of `0..count` once.
#[track_caller]
pub(super) fn assert_each_once(mut items: Vec<usize>, count: usize) {
    items.sort_unstable();
    assert!(
        items.iter().copied().eq(0..count),
        "each of the {count} items should appear once, but there are {items:?}"
    );
}
