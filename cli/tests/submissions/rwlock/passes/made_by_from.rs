// expect: rwlock passes
use std::cell::UnsafeCell;
use std::ops::{Deref, DerefMut};
use std::sync::{Condvar, Mutex};

#[derive(Clone, Copy, PartialEq)]
enum State {
    Free,
    Reading(usize),
    Writing,
}

pub struct SharedLock<T: ?Sized> {
    state: Mutex<State>,
    changed: Condvar,
    value: UnsafeCell<T>,
}

unsafe impl<T: ?Sized + Send + Sync> Sync for SharedLock<T> {}

pub struct Guard<'a, T: ?Sized, const WRITES: bool>(&'a SharedLock<T>);

impl<T> From<T> for SharedLock<T> {
    fn from(value: T) -> Self {
        Self { state: Mutex::new(State::Free), changed: Condvar::new(), value: value.into() }
    }
}

impl<T: ?Sized> SharedLock<T> {
    pub fn read(&self) -> Guard<'_, T, false> {
        let mut state = self.changed.wait_while(self.state.lock().unwrap(), |it| *it == State::Writing).unwrap();
        *state = State::Reading(if let State::Reading(n) = *state { n + 1 } else { 1 });
        Guard(self)
    }

    pub fn write(&self) -> Guard<'_, T, true> {
        *self.changed.wait_while(self.state.lock().unwrap(), |it| *it != State::Free).unwrap() = State::Writing;
        Guard(self)
    }
}

impl<T: ?Sized, const WRITES: bool> Deref for Guard<'_, T, WRITES> {
    type Target = T;

    fn deref(&self) -> &T {
        unsafe { &*self.0.value.get() }
    }
}

impl<T: ?Sized> DerefMut for Guard<'_, T, true> {
    fn deref_mut(&mut self) -> &mut T {
        unsafe { &mut *self.0.value.get() }
    }
}

impl<T: ?Sized, const WRITES: bool> Drop for Guard<'_, T, WRITES> {
    fn drop(&mut self) {
        let mut state = self.0.state.lock().unwrap();
        *state = match *state {
            State::Reading(n @ 2..) => State::Reading(n - 1),
            _ => State::Free,
        };
        self.0.changed.notify_all();
    }
}
