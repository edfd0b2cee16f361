//! The backend of real threads and real atomics.

use std::cell::UnsafeCell;
use std::panic::{Location, resume_unwind};
use std::sync::atomic::{self, AtomicBool, AtomicI32, AtomicPtr, AtomicU32, AtomicU64};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread;
use std::time::{Duration, Instant};

use parking_lot_core::{DEFAULT_PARK_TOKEN, DEFAULT_UNPARK_TOKEN, ParkResult};

use super::{Backend, Cell, JoinHandle, Named};
use crate::condvar::FutexCondvar;
use crate::internal::forward_atomic;
use crate::lock::FutexLock;

/// Real threads, on std's atomics. Futexes are `parking_lot_core`'s, which work on every platform.
#[derive(Clone, Copy, Debug)]
pub struct Std;

impl Backend for Std {
    type AtomicBool = AtomicBool;
    type AtomicU32 = AtomicU32;
    type AtomicU64 = AtomicU64;
    type AtomicUsize = AtomicUsize;
    type AtomicI32 = AtomicI32;
    type AtomicPtr<T> = AtomicPtr<T>;
    type Cell<T: Send> = StdCell<T>;
    type Lock = FutexLock<Self>;
    type Condvar = FutexCondvar<Self>;
    type Thread = thread::Thread;
    type JoinHandle<T: Send + 'static> = thread::JoinHandle<T>;
    type Call = ();

    #[inline]
    fn fence(order: Ordering) {
        atomic::fence(order);
    }

    #[inline]
    fn spin_loop() {
        std::hint::spin_loop();
    }

    fn yield_now() {
        thread::yield_now();
    }

    fn futex_wait(word: &AtomicU32, expected: u32) {
        sleep(word, expected, None);
    }

    fn futex_wait_timeout(word: &AtomicU32, expected: u32, timeout: Duration) -> bool {
        // A deadline too far off to represent is no deadline.
        sleep(word, expected, Instant::now().checked_add(timeout)) == ParkResult::TimedOut
    }

    fn futex_wake_one(word: &AtomicU32) {
        // SAFETY: the key is the address of our own word, and the callback neither panics nor parks.
        unsafe { parking_lot_core::unpark_one(word.as_ptr().addr(), |_| DEFAULT_UNPARK_TOKEN) };
    }

    fn futex_wake_all(word: &AtomicU32) {
        // SAFETY: the key is the address of our own word.
        unsafe { parking_lot_core::unpark_all(word.as_ptr().addr(), DEFAULT_UNPARK_TOKEN) };
    }

    fn park() {
        thread::park();
    }

    fn park_timeout(timeout: Duration) {
        thread::park_timeout(timeout);
    }

    fn unpark(thread: &thread::Thread) {
        thread.unpark();
    }

    fn current() -> thread::Thread {
        thread::current()
    }

    fn thread_id() -> usize {
        static NEXT: AtomicUsize = AtomicUsize::new(1);
        thread_local!(static ID: usize = NEXT.fetch_add(1, Ordering::Relaxed));
        ID.with(|id| *id)
    }

    fn spawn<T: Send + 'static>(body: impl FnOnce() -> T + Send + 'static) -> Self::JoinHandle<T> {
        thread::spawn(body)
    }

    fn spawn_named<T: Send + 'static>(
        name: &str,
        body: impl FnOnce() -> T + Send + 'static,
    ) -> Self::JoinHandle<T> {
        let builder = thread::Builder::new().name(name.to_owned());
        builder.spawn(body).expect("failed to spawn a thread")
    }

    #[inline]
    fn call_at(_: &'static str, _: &'static Location<'static>) {}
}

fn sleep(word: &AtomicU32, expected: u32, deadline: Option<Instant>) -> ParkResult {
    // Runs under the queue's lock, which a wake takes too: that makes test and sleep one step.
    let unchanged = || word.load(Ordering::Relaxed) == expected;
    let key = word.as_ptr().addr();
    // SAFETY: the key is the address of our own word, and no callback panics or parks.
    unsafe {
        parking_lot_core::park(
            key,
            unchanged,
            || {},
            |_, _| {},
            DEFAULT_PARK_TOKEN,
            deadline,
        )
    }
}

impl<T> JoinHandle<T> for thread::JoinHandle<T> {
    type Thread = thread::Thread;

    fn join(self) -> T {
        self.join().unwrap_or_else(|panic| resume_unwind(panic))
    }

    fn thread(&self) -> thread::Thread {
        self.thread().clone()
    }
}

macro_rules! integers {
    ($($atomic:ident($value:ty)),*) => {$(
        impl Named for $atomic {}
        forward_atomic!(Atomic<$value> for $atomic: $atomic::new);
        forward_atomic!(AtomicInt<$value> for $atomic);
    )*};
}
integers!(
    AtomicU32(u32),
    AtomicU64(u64),
    AtomicUsize(usize),
    AtomicI32(i32)
);

impl Named for AtomicBool {}
forward_atomic!(Atomic<bool> for AtomicBool: AtomicBool::new);
forward_atomic!(AtomicBits<bool> for AtomicBool);

impl<T> Named for AtomicPtr<T> {}
forward_atomic!(Atomic<*mut T> for [T] AtomicPtr<T>: AtomicPtr::new);

/// The [`Cell`] of [`Std`]: nothing is checked.
#[derive(Debug)]
pub struct StdCell<T>(UnsafeCell<T>);

// SAFETY: a shared cell hands out only raw pointers, and whoever follows one answers for the access.
unsafe impl<T: Send> Sync for StdCell<T> {}

impl<T> Named for StdCell<T> {}

impl<T: Send> Cell<T> for StdCell<T> {
    fn new(value: T) -> Self {
        Self(UnsafeCell::new(value))
    }

    fn with<R>(&self, read: impl FnOnce(*const T) -> R) -> R {
        read(self.0.get())
    }

    fn with_mut<R>(&self, write: impl FnOnce(*mut T) -> R) -> R {
        write(self.0.get())
    }

    fn into_inner(self) -> T {
        self.0.into_inner()
    }
}
