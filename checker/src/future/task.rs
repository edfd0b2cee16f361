//! A spawned future, and the handles that await and cancel it.

use std::cell::Cell;
use std::fmt;
use std::pin::Pin;
use std::sync::Arc as StdArc;
use std::task::{Context, Poll, Waker};

use super::executor::Executor;
use crate::graph::{Effect, Order, Rule, Site};
use crate::runtime::{self, Object};
use crate::sync::{Arc, debug_by_name, rule, update};
use crate::thread;

const FINISHED: u64 = 1;

static FINISH: Rule = rule("finish task", |_, _| Effect::Write(FINISHED));
static IS_FINISHED: Rule = rule("is_finished", |_, _| Effect::Keep);
/// It writes if it is to leave a waker, which puts that in order with the task's end.
static POLL: Rule = rule("poll handle", |word, _| match word {
    FINISHED => Effect::Keep,
    _ => Effect::Write(word),
});

struct Task {
    executor: StdArc<Executor>,
    /// Its word says whether the task has finished.
    end: Object,
    /// Whoever awaits its handle.
    joiner: Cell<Option<Waker>>,
}

// SAFETY: the joiner is touched only right after an update, by one thread of one model at a time.
unsafe impl Sync for Task {}

impl Task {
    /// Returns whether the task had finished.
    fn update(&self, rule: &'static Rule, order: Order, site: Site) -> bool {
        update(runtime::resolve(&self.end, 0), rule, 0, order, site).value == FINISHED
    }
}

/// Starts a task. It goes on if its handle is dropped, and a panic in it fails the test.
///
/// A task that is never woken is reported as a lost wakeup, at this call, unless the check
/// [allows detached threads](crate::model::Builder::allow_detached).
///
/// ```
/// use threadbare::future::{block_on, spawn, yield_now};
///
/// let was_cancelled = threadbare::model::Builder::new().outcomes(|| {
///     let task = spawn(yield_now());
///     task.abort();
///     block_on(task).is_err()
/// });
/// assert_eq!(Vec::from_iter(was_cancelled), [false, true]);
/// ```
#[track_caller]
pub fn spawn<F>(future: F) -> JoinHandle<F::Output>
where
    F: Future + Send + 'static,
    F::Output: Send + 'static,
{
    spawn_local(future)
}

/// As [`spawn`], for a future that is not `Send`. It too interleaves with the others at every step,
/// and not only where it awaits.
#[track_caller]
pub fn spawn_local<F: Future + 'static>(future: F) -> JoinHandle<F::Output> {
    let mut end = Object::stamped();
    end.name = Some("handle");
    let task = StdArc::new(Task {
        executor: Executor::new("task"),
        end,
        joiner: Cell::new(None),
    });
    // Who drops a result that nobody takes is a race, which the checker's `Arc` explores.
    let result = Arc::new(Cell::new(None)).may_leak();
    let handle = JoinHandle {
        task: AbortHandle(task.clone()),
        result: result.clone(),
    };
    let body = move || {
        let executor = &task.executor;
        let future = (!executor.is_aborted()).then_some(future);
        let output = future.and_then(|future| executor.run(future));
        result.set(Some(output.ok_or(JoinError::Cancelled)));
        drop(result);
        task.update(&FINISH, Order::AcqRel, executor.site);
        if let Some(joiner) = task.joiner.take() {
            joiner.wake();
        }
    };
    // SAFETY: it borrows nothing.
    unsafe { thread::Builder::new().start(body) };
    handle
}

/// Cancels a task, and cannot await it.
#[derive(Clone)]
pub struct AbortHandle(StdArc<Task>);

impl AbortHandle {
    /// Has the task's future dropped before its first poll, or when it is next pending. The search
    /// tries each such point, and also that the task finishes first.
    #[track_caller]
    pub fn abort(&self) {
        self.0.executor.abort();
    }

    /// Whether the task has finished or been cancelled. The answer may be out of date, and orders
    /// nothing.
    #[must_use]
    #[track_caller]
    pub fn is_finished(&self) -> bool {
        self.0.update(&IS_FINISHED, Order::Relaxed, Site::caller())
    }
}

/// A future of a task's result.
pub struct JoinHandle<T> {
    task: AbortHandle,
    result: Arc<Cell<Option<Result<T, JoinError>>>>,
}

// SAFETY: the task lets go of the result before the handle takes it.
unsafe impl<T: Send> Send for JoinHandle<T> {}
// SAFETY: a shared handle gives no access to the result.
unsafe impl<T: Send> Sync for JoinHandle<T> {}
impl<T> Unpin for JoinHandle<T> {}

debug_by_name!(JoinHandle<T>, AbortHandle);

impl<T> JoinHandle<T> {
    /// As [`AbortHandle::abort`].
    #[track_caller]
    pub fn abort(&self) {
        self.task.abort();
    }

    /// As [`AbortHandle::is_finished`].
    #[must_use]
    #[track_caller]
    pub fn is_finished(&self) -> bool {
        self.task.is_finished()
    }

    /// A handle with which others can cancel the task.
    #[must_use]
    pub fn abort_handle(&self) -> AbortHandle {
        self.task.clone()
    }
}

impl<T> Future for JoinHandle<T> {
    type Output = Result<T, JoinError>;

    fn poll(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Self::Output> {
        // Cloning a waker may take steps, and none may come between the update and its effect.
        let (task, waker) = (&self.task.0, context.waker().clone());
        if !task.update(&POLL, Order::AcqRel, task.executor.site) {
            task.joiner.set(Some(waker));
            return Poll::Pending;
        }
        let result = self.result.take();
        Poll::Ready(result.expect("a task's handle was polled after it had given its result"))
    }
}

/// Why a task has no result. One that panics fails the test instead.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum JoinError {
    /// It was aborted.
    Cancelled,
}

impl JoinError {
    /// Always true. It is here for code that was written for tokio.
    #[must_use]
    pub fn is_cancelled(&self) -> bool {
        *self == Self::Cancelled
    }
}

impl fmt::Display for JoinError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("task was cancelled")
    }
}

impl std::error::Error for JoinError {}
