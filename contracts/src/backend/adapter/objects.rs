//! The objects of an [`Adapter`](super::Adapter): the inner backend's, with hooks on each method.

use std::marker::PhantomData;
use std::time::Duration;

use threadbare_primitives::prelude::*;
use threadbare_primitives::traits::{TrustedCondvar, TrustedLock};

use super::{Action, Hooks, Inner, Step, hooked};

/// An object of the inner backend.
pub struct Hooked<H, T>(pub(super) T, PhantomData<H>);

impl<H, T: Named> Named for Hooked<H, T> {
    fn named(self, name: &'static str) -> Self {
        Self(self.0.named(name), PhantomData)
    }
}

macro_rules! updates {
    ($($method:ident),*) => {$(
        fn $method(&self, value: T, order: Ordering) -> T {
            hooked!(step = Step::on(self, Action::Update).ordered(order) =>
                self.0.$method(value, step.order))
        }
    )*};
}

macro_rules! exchanges {
    ($($method:ident),*) => {$(
        fn $method(&self, old: T, new: T, order: Ordering, failure_order: Ordering) -> Result<T, T> {
            hooked!(step = Step { order, failure_order, ..Step::on(self, Action::CompareExchange) } => {
                let result = self.0.$method(old, new, step.order, step.failure_order);
                step.failed = result.is_err();
                result
            })
        }
    )*};
}

impl<H: Hooks, T: Copy, A: Atomic<T>> Atomic<T> for Hooked<H, A> {
    fn new(value: T) -> Self {
        Self(A::new(value), PhantomData)
    }

    fn load(&self, order: Ordering) -> T {
        hooked!(step = Step::on(self, Action::Load).ordered(order) => self.0.load(step.order))
    }

    fn store(&self, value: T, order: Ordering) {
        hooked!(step = Step::on(self, Action::Store).ordered(order) => self.0.store(value, step.order));
    }

    updates!(swap);
    exchanges!(compare_exchange, compare_exchange_weak);
}

impl<H: Hooks, T: Copy, A: AtomicBits<T>> AtomicBits<T> for Hooked<H, A> {
    updates!(fetch_and, fetch_or, fetch_xor);
}

impl<H: Hooks, T: Copy, A: AtomicInt<T>> AtomicInt<T> for Hooked<H, A> {
    updates!(fetch_add, fetch_sub, fetch_max, fetch_min);
}

impl<H: Hooks, T, C: Cell<T>> Cell<T> for Hooked<H, C> {
    fn new(value: T) -> Self {
        Self(C::new(value), PhantomData)
    }

    fn with<R>(&self, read: impl FnOnce(*const T) -> R) -> R {
        hooked!(Step::on(self, Action::Read) => self.0.with(read))
    }

    fn with_mut<R>(&self, write: impl FnOnce(*mut T) -> R) -> R {
        hooked!(Step::on(self, Action::Write) => self.0.with_mut(write))
    }

    fn into_inner(self) -> T {
        self.0.into_inner()
    }
}

impl<H: Hooks, L: Lock> Lock for Hooked<H, L> {
    #[track_caller]
    fn new() -> Self {
        Self(L::new(), PhantomData)
    }

    #[track_caller]
    fn lock(&self) {
        hooked!(Step::on(self, Action::Lock) => self.0.lock());
    }

    #[track_caller]
    fn unlock(&self) {
        hooked!(Step::on(self, Action::Unlock) => self.0.unlock());
    }
}

// SAFETY: a hook can neither skip nor change a lock or an unlock.
unsafe impl<H: Hooks, L: TrustedLock> TrustedLock for Hooked<H, L> {}

impl<H: Hooks, C: Condvar> Condvar for Hooked<H, C> {
    type Lock = Hooked<H, C::Lock>;

    #[track_caller]
    fn new() -> Self {
        Self(C::new(), PhantomData)
    }

    #[track_caller]
    fn wait(&self, lock: &Self::Lock) {
        hooked!(Step::on(self, Action::Wait) => self.0.wait(&lock.0));
    }

    #[track_caller]
    fn notify_one(&self) {
        hooked!(skippable Step::on(self, Action::Notify) => self.0.notify_one());
    }

    #[track_caller]
    fn notify_all(&self) {
        hooked!(skippable Step::on(self, Action::Notify) => self.0.notify_all());
    }
}

impl<H: Hooks, C: TimedCondvar> TimedCondvar for Hooked<H, C> {
    #[track_caller]
    fn wait_timeout(&self, lock: &Self::Lock, timeout: Duration) -> bool {
        hooked!(Step::on(self, Action::Wait) => self.0.wait_timeout(&lock.0, timeout))
    }
}

// SAFETY: a hook can neither skip nor change a wait.
unsafe impl<H: Hooks, C: TrustedCondvar> TrustedCondvar for Hooked<H, C> {}

/// A thread of the inner backend.
pub struct HookedHandle<H: Hooks, T: Send + 'static>(
    pub(super) <Inner<H> as Backend>::JoinHandle<T>,
);

impl<H: Hooks, T: Send + 'static> JoinHandle<T> for HookedHandle<H, T> {
    type Thread = <Inner<H> as Backend>::Thread;

    fn join(self) -> T {
        hooked!(Step::new(Action::Join) => self.0.join())
    }

    fn thread(&self) -> Self::Thread {
        self.0.thread()
    }
}
