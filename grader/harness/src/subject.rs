//! A submission with its types erased. The grader writes one function that answers [`Call`]s, and
//! everything else is compiled in advance.

use std::any::Any;
use std::mem::ManuallyDrop;

use crate::value::Tally;

/// Implemented by the code that the grader adds to a submission.
pub trait Submission {
    /// A new primitive, with this many permits, threads or slots.
    fn make(size: usize) -> Instance;
}

/// Which form of its operations a submission is used by.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Way {
    /// Those that wait for as long as it takes.
    Plain,
    /// Those that do not wait, such as `try_lock`.
    Trying,
    /// Those that wait for a time, such as `wait_timeout`.
    Timed,
    /// A guard is given up by a method, and not by dropping it.
    ByHand,
}

/// What a client asks for.
pub enum Call<'a> {
    /// Lock, or lock for writing, as the thread with this number.
    Lock(usize),
    /// Lock for reading, as the thread with this number.
    Read(usize),
    /// Run this with the lock held, or held for writing.
    With(&'a mut dyn FnMut(), &'a Tally),
    /// Run this with the lock held for reading.
    WithRead(&'a mut dyn FnMut(), &'a Tally),
    /// Take a permit.
    Acquire,
    /// Take this many permits in one call.
    AcquireMany(usize),
    /// Add a permit.
    Release,
    /// Add this many permits in one call.
    ReleaseMany(usize),
    /// Wait at a barrier, given the thread's number and its local sense, if it has one yet.
    Arrive(usize, &'a mut Option<bool>),
    /// Add an item.
    Put(usize),
    /// Remove an item.
    Take,
    /// Wait for a latch to open, or for an item of a stack.
    Await,
    /// Lower a latch's count.
    CountDown,
    /// Have a pool run this.
    Execute(Box<dyn FnOnce() + Send>),
    /// Say that no more items will come, or shut a pool down.
    Close,
    /// Drop every receiver.
    Abandon,
    /// Wake one waiter.
    NotifyOne,
    /// Wake every waiter.
    NotifyAll,
}

/// What came of a call.
pub enum Reply {
    /// It was done.
    Done,
    /// It would have had to wait.
    Refused,
    /// There is no method for it.
    Missing,
    /// The caller now holds this.
    Held(Hold),
    /// This item came out.
    Item(usize),
    /// A barrier says whether the caller is the leader of its round.
    Leader(bool),
    /// A barrier says how many arrived before the caller, with or without the caller.
    Rank(usize),
}

/// What the holder of a lock may do.
pub enum Step<'a> {
    /// Use the value in the lock, if there is one.
    Use(&'a Tally),
    /// Wait on the condition variable: once, or for as long as a test says so.
    Wait(Way, Option<&'a dyn Fn() -> bool>),
    /// Unlock.
    Leave(Way),
}

/// A held lock or permit: a closure that owns the guard, if there is one.
pub struct Hold(Box<dyn FnMut(Step<'_>)>);

impl Hold {
    /// `steps` is never dropped with `guard` in it, so a hold that an abandoned execution leaves
    /// behind does not unlock from the wrong thread.
    pub fn new<G: 'static>(
        guard: G,
        mut steps: impl FnMut(&mut Option<G>, Step<'_>) + 'static,
    ) -> Self {
        let mut guard = ManuallyDrop::new(Some(guard));
        Self(Box::new(move |step| steps(&mut guard, step)))
    }

    pub(crate) fn step(&mut self, step: Step<'_>) {
        (self.0)(step);
    }
}

/// One primitive of a submission.
pub struct Instance {
    answer: Box<dyn Fn(Way, Call<'_>) -> Reply>,
    primitive: *mut dyn Any,
}

impl Instance {
    /// The primitive is lent as `'static` so that guards can be kept. No hold outlives it.
    pub fn new<S: Sync + 'static>(
        primitive: S,
        answer: fn(&'static S, Way, Call<'_>) -> Reply,
    ) -> Self {
        let primitive = Box::into_raw(Box::new(primitive));
        // SAFETY: it is freed only when `answer` is.
        let answer = Box::new(move |way, call: Call<'_>| answer(unsafe { &*primitive }, way, call));
        Self { answer, primitive }
    }

    pub(crate) fn call(&self, call: Call<'_>) -> Reply {
        self.call_in(Way::Plain, call)
    }

    pub(crate) fn call_in(&self, way: Way, call: Call<'_>) -> Reply {
        (self.answer)(way, call)
    }
}

impl Drop for Instance {
    fn drop(&mut self) {
        // In an abandoned execution it may be half-way through a call, where its destructor could
        // panic a second time, or free a node twice.
        if threadbare::internal::is_real() {
            // SAFETY: it came from `Box::into_raw`.
            drop(unsafe { Box::from_raw(self.primitive) });
        }
    }
}
