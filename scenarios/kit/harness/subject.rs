//! A submission with its types erased. The grader writes one function that answers [`Call`]s, and
//! everything else is compiled in advance.

use std::any::Any;
use std::mem::ManuallyDrop;

use crate::Tally;

/// Implemented by the code that the grader adds to a submission.
pub trait Submission {
    /// A new primitive, with this many permits, threads or slots.
    fn make(size: usize) -> Instance;
}

/// What a client asks for.
pub enum Call<'a> {
    /// Lock, or lock for writing, as the thread with this number.
    Lock(usize),
    /// The same without waiting.
    TryLock(usize),
    /// Lock for reading, as the thread with this number.
    Read(usize),
    /// The same without waiting.
    TryRead(usize),
    /// Run this with the lock held.
    With(&'a mut dyn FnMut(), &'a Tally),
    /// Take a permit.
    Acquire,
    /// The same without waiting.
    TryAcquire,
    /// Add a permit.
    Release,
    /// Wait at a barrier, given the thread's number and its local sense, if it has one yet.
    Arrive(usize, &'a mut Option<bool>),
    /// Add an item.
    Put(usize),
    /// The same without waiting.
    TryPut(usize),
    /// Remove an item.
    Take,
    /// The same without waiting.
    TryTake,
    /// Wake one waiter.
    NotifyOne,
    /// Wake every waiter.
    NotifyAll,
}

/// What came of a call.
pub enum Reply {
    /// It was done.
    Done,
    /// It would have had to wait, or there is no method for it.
    Refused,
    /// The caller now holds this.
    Held(Hold),
    /// This item came out.
    Item(usize),
}

/// What the holder of a lock may do.
pub enum Step<'a> {
    /// Use the value in the lock, if there is one.
    Use(&'a Tally),
    /// Wait on the condition variable.
    Wait,
    /// Unlock.
    Leave,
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
    answer: Box<dyn Fn(Call<'_>) -> Reply>,
    primitive: *mut dyn Any,
}

impl Instance {
    /// The primitive is lent as `'static` so that guards can be kept. No hold outlives it.
    pub fn new<S: Sync + 'static>(primitive: S, answer: fn(&'static S, Call<'_>) -> Reply) -> Self {
        let primitive = Box::into_raw(Box::new(primitive));
        // SAFETY: it is freed only when `answer` is.
        let answer = Box::new(move |call: Call<'_>| answer(unsafe { &*primitive }, call));
        Self { answer, primitive }
    }

    pub(crate) fn call(&self, call: Call<'_>) -> Reply {
        (self.answer)(call)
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
