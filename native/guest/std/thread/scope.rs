//! Threads that borrow. The runtime keeps the list of a scope's threads.

use std::io;
use std::marker::PhantomData;
use std::panic::{self, AssertUnwindSafe, RefUnwindSafe};

use super::{Builder, JoinHandle, Result, Thread};
use crate::host::*;

pub struct Scope<'scope, 'env: 'scope> {
    number: usize,
    lifetimes: PhantomData<(&'scope mut &'scope (), &'env mut &'env ())>,
}

impl RefUnwindSafe for Scope<'_, '_> {}

pub struct ScopedJoinHandle<'scope, T>(
    JoinHandle<T>,
    // The mutex makes it `Send` and `Sync` just when std's is.
    PhantomData<(&'scope (), std::sync::Arc<std::sync::Mutex<T>>)>,
);

crate::sync::debug_by_name!(Scope<'scope, 'env>, ScopedJoinHandle<'scope, T>);

#[track_caller]
pub fn scope<'env, F, T>(f: F) -> T
where
    F: for<'scope> FnOnce(&'scope Scope<'scope, 'env>) -> T,
{
    let scope = Scope {
        number: __threadbare_scope(),
        lifetimes: PhantomData,
    };
    let result = panic::catch_unwind(AssertUnwindSafe(|| f(&scope)));
    let panics = __threadbare_await_scope(scope.number);
    let value = result.unwrap_or_else(|payload| panic::resume_unwind(payload));
    assert!(panics == 0, "a scoped thread panicked");
    value
}

impl<'scope> Scope<'scope, '_> {
    pub fn spawn<F, T>(&'scope self, f: F) -> ScopedJoinHandle<'scope, T>
    where
        F: FnOnce() -> T + Send + 'scope,
        T: Send + 'scope,
    {
        self.start(Builder::new(), f)
    }

    fn start<T>(&self, builder: Builder, f: impl FnOnce() -> T) -> ScopedJoinHandle<'scope, T> {
        // SAFETY: the scope waits until the closure and its result have been dropped.
        let handle = unsafe { builder.start(f) };
        __threadbare_enter_scope(self.number, *handle.thread.0);
        ScopedJoinHandle(handle, PhantomData)
    }
}

impl Builder {
    pub fn spawn_scoped<'scope, 'env, F, T>(
        self,
        scope: &'scope Scope<'scope, 'env>,
        f: F,
    ) -> io::Result<ScopedJoinHandle<'scope, T>>
    where
        F: FnOnce() -> T + Send + 'scope,
        T: Send + 'scope,
    {
        Ok(scope.start(self, f))
    }
}

impl<T> ScopedJoinHandle<'_, T> {
    pub fn join(self) -> Result<T> {
        self.0.join()
    }

    pub fn thread(&self) -> &Thread {
        self.0.thread()
    }

    pub fn is_finished(&self) -> bool {
        self.0.is_finished()
    }
}
