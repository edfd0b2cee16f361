//! A value that threads do not share as it is: an end of a channel, or a handle.

use std::cell::{RefCell, UnsafeCell};
use std::ops::{Deref, DerefMut};

use threadbare::sync::{Mutex, MutexGuard};
use threadbare::thread::{self, ThreadId};

/// Gives each thread a clone of the value or, if it cannot be cloned, a turn with it.
pub struct End<T> {
    original: UnsafeCell<Option<T>>,
    clones: RefCell<Vec<(ThreadId, Box<UnsafeCell<T>>)>>,
    turns: Mutex<()>,
}

// SAFETY: a thread has the value to itself, and all of a model's threads are on one of the process.
unsafe impl<T: Send> Sync for End<T> {}

/// One thread's turn with the value of an [`End`].
pub struct Turn<'a, T> {
    value: &'a mut T,
    _turn: MutexGuard<'a, ()>,
}

impl<T> End<T> {
    /// `name` is what traces call the lock by which threads take turns.
    pub fn new(value: T, name: &'static str) -> Self {
        Self {
            original: UnsafeCell::new(Some(value)),
            clones: RefCell::default(),
            turns: Mutex::new(()).named(name),
        }
    }

    /// The calling thread's clone, which is made at its first call.
    #[expect(clippy::mut_from_ref, reason = "each thread gets a value of its own")]
    pub fn mine(&self) -> &mut T
    where
        T: Clone,
    {
        let me = thread::current().id();
        let find = || {
            let clones = self.clones.borrow();
            let mine = clones.iter().find(|(thread, _)| *thread == me);
            mine.map(|(_, clone)| clone.get())
        };
        if find().is_none() {
            // SAFETY: an end that is cloned lends nobody its original.
            let original = unsafe { &*self.original.get() };
            let clone = original
                .clone()
                .expect("a client uses no end that it has closed");
            self.clones.borrow_mut().push((me, Box::new(clone.into())));
        }
        // SAFETY: it is this thread's, and stays in its box until `close`.
        unsafe { &mut *find().expect("it has just been added") }
    }

    /// The value itself, once no other thread is using it.
    pub fn turn(&self) -> Turn<'_, T> {
        let turn = self.turns.lock().expect("a panic ends the execution");
        // SAFETY: it is reached only under that lock.
        let value = unsafe { &mut *self.original.get() }.as_mut();
        Turn {
            value: value.expect("a client uses no end that it has closed"),
            _turn: turn,
        }
    }

    /// Drops the value and its clones. No other thread may be using them.
    pub fn close(&self) {
        drop(self.clones.take());
        // SAFETY: the clients that close an end use it from that one thread.
        drop(unsafe { &mut *self.original.get() }.take());
    }
}

impl<T> Deref for Turn<'_, T> {
    type Target = T;

    fn deref(&self) -> &T {
        self.value
    }
}

impl<T> DerefMut for Turn<'_, T> {
    fn deref_mut(&mut self) -> &mut T {
        self.value
    }
}

/// A value that the client leaves to one thread at a time, and that a method may consume.
pub struct Owned<T>(UnsafeCell<Option<T>>);

// SAFETY: all of a model's threads are on one thread of the process.
unsafe impl<T> Sync for Owned<T> {}

impl<T> Owned<T> {
    /// Keeps `value` until it is taken.
    pub fn new(value: T) -> Self {
        Self(UnsafeCell::new(Some(value)))
    }

    /// The value, for a method that takes `&self`.
    pub fn shared(&self) -> &T {
        // SAFETY: no client takes it while another call is under way.
        unsafe { &*self.0.get() }.as_ref().expect(CONSUMED)
    }

    /// The value, for a method that takes `&mut self`.
    #[expect(clippy::mut_from_ref, reason = "one thread alone makes such calls")]
    pub fn exclusive(&self) -> &mut T {
        // SAFETY: the clients are limited to one thread for it.
        unsafe { &mut *self.0.get() }.as_mut().expect(CONSUMED)
    }

    /// The value, for a method that takes `self`.
    pub fn take(&self) -> T {
        // SAFETY: as above.
        unsafe { &mut *self.0.get() }.take().expect(CONSUMED)
    }
}

const CONSUMED: &str = "a client makes no call after the last";
