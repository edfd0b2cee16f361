//! Threads that borrow.
//!
//! A scope waits for its threads' closures, but not for the destructors of their thread-locals. Until
//! a thread is met that has such a destructor, the two are the same, and the scope just joins them.

use std::cell::RefCell;
use std::io;
use std::marker::PhantomData;
use std::panic::RefUnwindSafe;

use super::{Builder, JoinHandle, Result, Thread};
use crate::graph::{Effect, ObjectId, Order, Rule, Site, Tid};
use crate::runtime;
use crate::sync::{cleanup, debug_by_name, rule, update};

// Each thread has a word, which says whether its closure has returned.
static LEAVE: Rule = cleanup("leave", |_, _| Effect::Write(1));
static AWAIT: Rule = rule("join", |has_left, _| match has_left {
    0 => Effect::Block,
    _ => Effect::Keep,
});

/// The key of the shortcut that a scope joins its threads.
fn key() -> u32 {
    runtime::key_of("scope", "")
}

/// As [`std::thread::Scope`].
pub struct Scope<'scope, 'env: 'scope> {
    members: RefCell<Vec<Member>>,
    lifetimes: PhantomData<(&'scope mut &'scope (), &'env mut &'env ())>,
}

// SAFETY: only the threads of its model can spawn, and they take turns on one OS thread.
unsafe impl Sync for Scope<'_, '_> {}
impl RefUnwindSafe for Scope<'_, '_> {}

/// A thread of a scope that the scope has yet to wait for.
#[derive(Clone, Copy)]
struct Member {
    thread: Tid,
    /// Who spawned it, and how many events that thread had had by then.
    spawned: (Tid, u32),
    /// Its word, unless it is to be joined.
    word: ObjectId,
}

/// A thread's place in a scope, which it gives up however its closure ends.
struct Presence {
    word: ObjectId,
    site: Site,
}

impl Drop for Presence {
    #[inline]
    fn drop(&mut self) {
        let Self { word, site } = *self;
        if word.is_some() {
            // This comes after the drop of the closure's result, and before those of the locals.
            let leave = move || _ = update(word, &LEAVE, 0, Order::Release, site);
            return runtime::at_thread_exit(Box::new(leave));
        }
        let (thread, _) = runtime::progress();
        runtime::inspect(|world| {
            let mut locals = world[thread].locals.iter();
            if locals.any(|local| local._owner.is_none()) {
                world.refine_soon(key());
            }
        });
    }
}

/// As [`std::thread::ScopedJoinHandle`].
pub struct ScopedJoinHandle<'scope, T>(
    JoinHandle<T>,
    // The mutex makes it `Send` and `Sync` just when std's is.
    PhantomData<(&'scope (), std::sync::Arc<std::sync::Mutex<T>>)>,
);

debug_by_name!(Scope<'scope, 'env>, ScopedJoinHandle<'scope, T>);

/// Calls `f`, and then waits for every thread that has been spawned in the scope.
///
/// As in std, only [`join`](ScopedJoinHandle::join) waits for the destructors of a thread's locals.
#[track_caller]
pub fn scope<'env, F, T>(f: F) -> T
where
    F: for<'scope> FnOnce(&'scope Scope<'scope, 'env>) -> T,
{
    let scope = Scope {
        members: RefCell::default(),
        lifetimes: PhantomData,
    };
    let end = End(&scope.members, Site::caller());
    let result = f(&scope);
    end.wait();
    drop(end);
    runtime::leave_if_abandoning();
    result
}

/// Waits for a scope's threads, also when its caller is being unwound.
struct End<'a>(&'a RefCell<Vec<Member>>, Site);

impl End<'_> {
    /// Members may spawn more, so the list is in the order of the replay. What does not depend on
    /// that is who spawned each, and which of those spawns this thread has seen.
    fn next(&self) -> Option<Member> {
        let mut members = self.0.borrow_mut();
        runtime::inspect(|world| {
            members.retain(|&Member { thread, .. }| {
                !(world[thread].ended && world.has_seen(thread, world[thread].count - 1))
            });
            members.iter().copied().min_by_key(|member| {
                let (parent, count) = member.spawned;
                (!world.has_seen(parent, count), world[parent].lineage, count)
            })
        })
    }

    /// If the run stops this may unwind, unless the thread is unwinding already.
    fn wait(&self) {
        while !self.0.borrow().is_empty()
            && let Some(Member { thread, word, .. }) = self.next()
        {
            if word.is_some() {
                update(word, &AWAIT, 0, Order::Acquire, self.1);
            } else {
                runtime::outlive(thread, self.1);
            }
            self.0.borrow_mut().retain(|member| member.thread != thread);
        }
    }
}

impl Drop for End<'_> {
    fn drop(&mut self) {
        self.wait();
    }
}

impl<'scope> Scope<'scope, '_> {
    /// Starts a thread that may borrow what outlives the scope.
    #[track_caller]
    pub fn spawn<F, T>(&'scope self, f: F) -> ScopedJoinHandle<'scope, T>
    where
        F: FnOnce() -> T + Send + 'scope,
        T: Send + 'scope,
    {
        self.start(Builder::new(), f)
    }

    #[track_caller]
    fn start<T: 'scope>(
        &self,
        builder: Builder,
        f: impl FnOnce() -> T + 'scope,
    ) -> ScopedJoinHandle<'scope, T> {
        let site = Site::caller();
        let word = match runtime::is_refined(key) {
            true => runtime::create_object(site, Some("scope"), 0),
            false => ObjectId::NONE,
        };
        let presence = Presence { word, site };
        let body = move || {
            let _presence = presence;
            f()
        };
        // SAFETY: the scope does not end, however it does, until the closure and its result have
        // been dropped. The thread's locals borrow nothing.
        let handle = unsafe { builder.start(body) };
        self.members.borrow_mut().push(Member {
            thread: handle.thread().slot,
            spawned: runtime::progress(),
            word,
        });
        ScopedJoinHandle(handle, PhantomData)
    }
}

impl Builder {
    /// Starts the thread in a scope. It never fails.
    #[track_caller]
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
    /// As [`JoinHandle::join`].
    #[track_caller]
    pub fn join(self) -> Result<T> {
        self.0.join()
    }

    /// The thread.
    #[must_use]
    pub fn thread(&self) -> &Thread {
        self.0.thread()
    }

    /// As [`JoinHandle::is_finished`].
    #[track_caller]
    pub fn is_finished(&self) -> bool {
        self.0.is_finished()
    }
}
