//! A backend on top of another, with a hook before and after each step.
//!
//! The hooks can count steps, add steps of their own (to model a processor, say), or change a
//! step: weaken its ordering, or drop a wake.

mod objects;

use std::marker::PhantomData;
use std::panic::Location;
use std::time::Duration;

use objects::{Hooked, HookedHandle};
use threadbare_primitives::prelude::*;

/// What an [`Adapter`] does around each step. Steps that a hook takes on `Inner` are not hooked.
pub trait Hooks: Send + Sync + 'static {
    /// The backend that really takes the steps.
    type Inner: Backend;

    /// Runs on the thread that is about to take `step`, and may change it.
    fn before(_step: &mut Step) {}

    /// Runs once the step is over; for a step that sleeps, once the thread is awake again.
    fn after(_step: &Step) {}
}

/// One operation of a backend.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Step {
    /// What kind of operation it is.
    pub action: Action,
    /// The address of the atomic, cell, lock or condition variable, or 0 if there is none.
    pub object: usize,
    /// The line that asked for it.
    pub location: &'static Location<'static>,
    /// The ordering of an atomic operation or a fence; otherwise Relaxed.
    pub order: Ordering,
    /// The ordering of a compare-and-swap that fails; otherwise Relaxed.
    pub failure_order: Ordering,
    /// In [`Hooks::after`], whether a compare-and-swap failed.
    pub failed: bool,
    /// Set this in [`Hooks::before`] to leave out a fence or a [wake](Action::is_wake).
    pub skip: bool,
}

/// The kinds of [`Step`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Action {
    /// An atomic load.
    Load,
    /// An atomic store.
    Store,
    /// A swap, or a `fetch_` operation.
    Update,
    /// A compare-and-swap, weak or strong.
    CompareExchange,
    /// A fence.
    Fence,
    /// A read of a cell.
    Read,
    /// A write to a cell.
    Write,
    /// A spin hint.
    Spin,
    /// A yield.
    Yield,
    /// A futex wait, timed or not.
    FutexWait,
    /// A futex wake, of one thread or all.
    FutexWake,
    /// A park, timed or not.
    Park,
    /// An unpark.
    Unpark,
    /// Taking the backend's own lock.
    Lock,
    /// Giving up the backend's own lock.
    Unlock,
    /// A wait, timed or not, on the backend's own condition variable.
    Wait,
    /// A notification, of one thread or all, on the backend's own condition variable.
    Notify,
    /// Starting a thread.
    Spawn,
    /// Waiting for a thread to end.
    Join,
    /// The start of a [`Backend::call`] with this name. It touches nothing.
    Call(&'static str),
}

impl Action {
    /// Whether this step wakes sleeping threads.
    pub fn is_wake(self) -> bool {
        matches!(self, Self::FutexWake | Self::Unpark | Self::Notify)
    }
}

impl Step {
    #[track_caller]
    fn new(action: Action) -> Self {
        Self {
            action,
            object: 0,
            location: Location::caller(),
            order: Relaxed,
            failure_order: Relaxed,
            failed: false,
            skip: false,
        }
    }

    #[track_caller]
    fn on<T>(object: &T, action: Action) -> Self {
        Self {
            object: std::ptr::from_ref(object).addr(),
            ..Self::new(action)
        }
    }

    fn ordered(self, order: Ordering) -> Self {
        Self { order, ..self }
    }
}

/// Takes a step between its hooks. A macro, because a closure would hide the caller's location.
macro_rules! hooked {
    ($step:ident = $new:expr => $take:expr) => {{
        let mut $step = $new;
        H::before(&mut $step);
        let result = $take;
        H::after(&$step);
        result
    }};
    (skippable $new:expr => $take:expr) => {
        hooked!(step = $new => if !step.skip { $take })
    };
    ($new:expr => $take:expr) => {
        hooked!(step = $new => $take)
    };
}
use hooked;

/// The backend `H::Inner`, with the [`Hooks`] `H` around each step.
///
/// Hooks that weaken an ordering can break what unsafe code relies on, so use those only over a
/// checker.
pub struct Adapter<H>(PhantomData<H>);

type Inner<H> = <H as Hooks>::Inner;

impl<H: Hooks> Backend for Adapter<H> {
    type AtomicBool = Hooked<H, <Inner<H> as Backend>::AtomicBool>;
    type AtomicU32 = Hooked<H, <Inner<H> as Backend>::AtomicU32>;
    type AtomicU64 = Hooked<H, <Inner<H> as Backend>::AtomicU64>;
    type AtomicUsize = Hooked<H, <Inner<H> as Backend>::AtomicUsize>;
    type AtomicI32 = Hooked<H, <Inner<H> as Backend>::AtomicI32>;
    type AtomicPtr<T> = Hooked<H, <Inner<H> as Backend>::AtomicPtr<T>>;
    type Cell<T: Send> = Hooked<H, <Inner<H> as Backend>::Cell<T>>;
    type Lock = Hooked<H, <Inner<H> as Backend>::Lock>;
    type Condvar = Hooked<H, <Inner<H> as Backend>::Condvar>;
    type Thread = <Inner<H> as Backend>::Thread;
    type JoinHandle<T: Send + 'static> = HookedHandle<H, T>;
    type Call = <Inner<H> as Backend>::Call;

    fn fence(order: Ordering) {
        hooked!(step = Step::new(Action::Fence).ordered(order) => if !step.skip {
            Inner::<H>::fence(step.order);
        });
    }

    fn spin_loop() {
        hooked!(Step::new(Action::Spin) => Inner::<H>::spin_loop());
    }

    fn yield_now() {
        hooked!(Step::new(Action::Yield) => Inner::<H>::yield_now());
    }

    fn futex_wait(word: &Self::AtomicU32, expected: u32) {
        hooked!(Step::on(word, Action::FutexWait) => Inner::<H>::futex_wait(&word.0, expected));
    }

    fn futex_wait_timeout(word: &Self::AtomicU32, expected: u32, timeout: Duration) -> bool {
        hooked!(Step::on(word, Action::FutexWait) =>
            Inner::<H>::futex_wait_timeout(&word.0, expected, timeout))
    }

    fn futex_wake_one(word: &Self::AtomicU32) {
        hooked!(skippable Step::on(word, Action::FutexWake) => Inner::<H>::futex_wake_one(&word.0));
    }

    fn futex_wake_all(word: &Self::AtomicU32) {
        hooked!(skippable Step::on(word, Action::FutexWake) => Inner::<H>::futex_wake_all(&word.0));
    }

    fn park() {
        hooked!(Step::new(Action::Park) => Inner::<H>::park());
    }

    fn park_timeout(timeout: Duration) {
        hooked!(Step::new(Action::Park) => Inner::<H>::park_timeout(timeout));
    }

    fn unpark(thread: &Self::Thread) {
        hooked!(skippable Step::new(Action::Unpark) => Inner::<H>::unpark(thread));
    }

    fn current() -> Self::Thread {
        Inner::<H>::current()
    }

    fn thread_id() -> usize {
        Inner::<H>::thread_id()
    }

    fn spawn<T: Send + 'static>(body: impl FnOnce() -> T + Send + 'static) -> Self::JoinHandle<T> {
        hooked!(Step::new(Action::Spawn) => HookedHandle(Inner::<H>::spawn(body)))
    }

    fn spawn_named<T: Send + 'static>(
        name: &str,
        body: impl FnOnce() -> T + Send + 'static,
    ) -> Self::JoinHandle<T> {
        hooked!(Step::new(Action::Spawn) => HookedHandle(Inner::<H>::spawn_named(name, body)))
    }

    fn call_at(name: &'static str, location: &'static Location<'static>) -> Self::Call {
        hooked!(Step { location, ..Step::new(Action::Call(name)) } =>
            Inner::<H>::call_at(name, location))
    }
}
