// expect: mutex passes
use atomic_wait::{wait, wake_one};
use std::{
    cell::UnsafeCell,
    ops::{Deref, DerefMut},
    sync::{
        atomic::{AtomicU32, Ordering::*},
        LockResult,
    },
};

const FREE: u32 = 0;
const HELD: u32 = 1;
const CROWDED: u32 = 2;

pub struct Mutex<T: ?Sized> {
    state: AtomicU32,
    data: UnsafeCell<T>,
}
unsafe impl<T: ?Sized + Send> Sync for Mutex<T> {}

pub struct MutexGuard<'m, T: ?Sized>(&'m Mutex<T>);

impl<T> Mutex<T> {
    pub const fn new(data: T) -> Self {
        Mutex { state: AtomicU32::new(FREE), data: UnsafeCell::new(data) }
    }

    pub fn lock(&self) -> LockResult<MutexGuard<'_, T>> {
        if self.state.compare_exchange(FREE, HELD, Acquire, Relaxed).is_err() {
            slow_path(&self.state);
        }
        Ok(MutexGuard(self))
    }
}

#[cold]
fn slow_path(state: &AtomicU32) {
    let mut spins = 0;
    while state.load(Relaxed) == HELD && spins < 100 {
        spins += 1;
        std::hint::spin_loop();
    }
    while state.swap(CROWDED, Acquire) != FREE {
        wait(state, CROWDED);
    }
}

impl<T: ?Sized> Drop for MutexGuard<'_, T> {
    fn drop(&mut self) {
        if self.0.state.swap(FREE, Release) == CROWDED {
            wake_one(&self.0.state);
        }
    }
}

impl<T: ?Sized> Deref for MutexGuard<'_, T> {
    type Target = T;
    fn deref(&self) -> &T {
        unsafe { &*self.0.data.get() }
    }
}

impl<T: ?Sized> DerefMut for MutexGuard<'_, T> {
    fn deref_mut(&mut self) -> &mut T {
        unsafe { &mut *self.0.data.get() }
    }
}

fn main() {
    // For comparison.
    let theirs = std::sync::Mutex::new(0);
    let start = std::time::Instant::now();
    *theirs.lock().unwrap() += 1;
    let done: std::sync::Arc<dyn Fn()> = std::sync::Arc::new(move || println!("{:?}", start.elapsed()));
    done();
}
