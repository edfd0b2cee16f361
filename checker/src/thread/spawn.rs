//! Starting a thread, and getting its result.

use std::cell::Cell;
use std::io;
use std::rc::Rc;

use super::{Result, Thread};
use crate::graph::{Effect, Order, Rule, Site};
use crate::runtime::{self, Part, World};
use crate::sync::{Arc, cleanup, debug_by_name, rule, update};

static FINISH: Rule = cleanup("finish", |_, _| Effect::Write(1));
static IS_FINISHED: Rule = rule("is_finished", |_, _| Effect::Keep);

/// The key of the shortcut that threads do not say when they have finished.
fn finish_key() -> u32 {
    runtime::key_of("is_finished", "")
}

/// Where a thread leaves its result. If it is never joined, the result is dropped by the thread or
/// with the handle, whichever is last: a race, which the checker's `Arc` knows how to explore.
enum Packet<T> {
    /// The result has neither bytes nor a destructor, as most have not.
    Nothing,
    Plain(Rc<Cell<Option<T>>>),
    WithDestructor(Arc<Cell<Option<T>>>),
}

impl<T> Packet<T> {
    #[inline]
    #[track_caller]
    fn pair() -> (Self, Self) {
        if std::mem::needs_drop::<T>() {
            let place = Arc::new(Cell::new(None)).may_leak();
            (
                Self::WithDestructor(place.clone()),
                Self::WithDestructor(place),
            )
        } else if size_of::<T>() == 0 {
            (Self::Nothing, Self::Nothing)
        } else {
            let place = Rc::new(Cell::new(None));
            (Self::Plain(place.clone()), Self::Plain(place))
        }
    }

    #[inline]
    fn place(&self) -> Option<&Cell<Option<T>>> {
        match self {
            Self::Nothing => None,
            Self::Plain(place) => Some(place),
            Self::WithDestructor(place) => Some(place),
        }
    }
}

/// As [`std::thread::JoinHandle`].
pub struct JoinHandle<T> {
    thread: Thread,
    result: Packet<T>,
}

// SAFETY: the threads of a model share one OS thread, and a handle is of no use outside it.
unsafe impl<T> Send for JoinHandle<T> {}
// SAFETY: a shared handle gives no access to the result.
unsafe impl<T> Sync for JoinHandle<T> {}

debug_by_name!(JoinHandle<T>);

impl<T> JoinHandle<T> {
    /// Waits for the thread to end. A panic in it fails the test, so this never returns an error.
    #[inline]
    #[track_caller]
    pub fn join(self) -> Result<T> {
        runtime::join(self.thread.slot);
        let result = match self.result.place() {
            Some(place) => place.take(),
            None if runtime::is_abandoning() => None,
            // SAFETY: the thread has returned a value of this type, which has no bytes to be read.
            None => Some(unsafe { std::ptr::dangling::<T>().read() }),
        };
        match result {
            Some(result) => Ok(result),
            None => Err(Box::new("the thread was abandoned")),
        }
    }

    /// The thread.
    #[must_use]
    pub fn thread(&self) -> &Thread {
        &self.thread
    }

    /// Whether the thread's closure has returned. The answer may be out of date, and orders nothing.
    #[track_caller]
    pub fn is_finished(&self) -> bool {
        let finished = runtime::part_of(self.thread.slot, Part::Finished);
        if !runtime::is_refined(finish_key) {
            runtime::refine(finish_key());
            return runtime::has_finished(self.thread.slot);
        }
        update(finished, &IS_FINISHED, 0, Order::Relaxed, Site::caller()).value == 1
    }
}

/// Starts a thread.
#[inline]
#[track_caller]
pub fn spawn<F, T>(f: F) -> JoinHandle<T>
where
    F: FnOnce() -> T + Send + 'static,
    T: Send + 'static,
{
    // SAFETY: it borrows nothing.
    unsafe { Builder::new().start(f) }
}

/// As [`std::thread::Builder`].
#[derive(Debug)]
#[must_use = "it starts no thread until `spawn` is called"]
pub struct Builder {
    name: Option<String>,
    stack_size: usize,
}

impl Builder {
    /// A builder of a thread with no name.
    #[inline]
    #[allow(clippy::new_without_default, reason = "as in std")]
    pub fn new() -> Self {
        Self {
            name: None,
            stack_size: 0,
        }
    }

    /// Names the thread, for traces too.
    pub fn name(mut self, name: String) -> Self {
        self.name = Some(name);
        self
    }

    /// The least size of its stack. It never gets less than the model's other threads.
    pub fn stack_size(mut self, size: usize) -> Self {
        self.stack_size = size;
        self
    }

    /// Starts the thread. It never fails.
    #[track_caller]
    pub fn spawn<F, T>(self, f: F) -> io::Result<JoinHandle<T>>
    where
        F: FnOnce() -> T + Send + 'static,
        T: Send + 'static,
    {
        // SAFETY: it borrows nothing.
        Ok(unsafe { self.start(f) })
    }

    /// Starts a thread that may borrow. It never fails.
    ///
    /// # Safety
    ///
    /// The thread must end before anything that `f` or its result borrows does, even if the caller
    /// is unwound.
    #[track_caller]
    pub unsafe fn spawn_unchecked<F, T>(self, f: F) -> io::Result<JoinHandle<T>>
    where
        F: FnOnce() -> T + Send,
        T: Send,
    {
        // SAFETY: the caller's promise.
        Ok(unsafe { self.start(f) })
    }

    /// # Safety
    ///
    /// As for [`spawn_unchecked`](Self::spawn_unchecked).
    #[inline]
    #[track_caller]
    pub(crate) unsafe fn start<T>(self, f: impl FnOnce() -> T) -> JoinHandle<T> {
        let ((result, place), site) = (Packet::pair(), Site::caller());
        let job: Box<dyn FnOnce() + '_> = Box::new(move || {
            let value = f();
            if let Some(place) = place.place() {
                place.set(Some(value));
            }
            drop(place);
            if runtime::is_refined(finish_key) {
                let finished = runtime::part_of(runtime::current(), Part::Finished);
                update(finished, &FINISH, 0, Order::Relaxed, site);
            }
        });
        // SAFETY: this only erases the lifetime that the caller answers for.
        let job = unsafe { std::mem::transmute::<Box<dyn FnOnce() + '_>, Box<dyn FnOnce()>>(job) };
        runtime::inspect(World::begin_dating);
        runtime::note_compiler();
        let slot = runtime::spawn(job);
        runtime::inspect(World::tick_clock);
        if self.name.is_some() || self.stack_size > 0 {
            runtime::inspect(|world| {
                (world[slot].name, world[slot].stack_size) = (self.name, self.stack_size)
            });
        }
        JoinHandle {
            thread: Thread::in_slot(slot),
            result,
        }
    }
}
