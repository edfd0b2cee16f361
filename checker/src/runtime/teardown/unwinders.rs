//! Keeps std's count of panics right for each model thread, although they share one OS thread.
//!
//! When a thread gives way while it unwinds, its panics are taken off the count, and they are put back
//! when it is resumed. So `std::thread::panicking` is exact, std's own guards poison rightly, and a
//! thread can be forgotten in the middle of a panic.
//!
//! std has no call for either. It raises the count when a panic starts, and lowers it when one is
//! caught. So panics are kept in mid-flight, inside coroutines: starting one raises the count, and
//! letting one be caught lowers it. The first are started on another OS thread.

use std::cell::RefCell;
use std::panic::{self, AssertUnwindSafe};

use corosensei::stack::DefaultStack;
use corosensei::{Coroutine, Yielder};

/// Enough for the unwinder, and for the dynamic linker when it first binds that.
const STACK_SIZE: usize = 256 << 10;

thread_local! {
    static IN_FLIGHT: RefCell<Vec<Carrier>> = const { RefCell::new(Vec::new()) };
    static LANDED: RefCell<Vec<Carrier>> = const { RefCell::new(Vec::new()) };
}

/// A coroutine that starts a panic and has it caught, by turns.
struct Carrier(Coroutine<(), (), ()>);

// SAFETY: it has nothing on its stack that belongs to one OS thread.
unsafe impl Send for Carrier {}

impl Carrier {
    fn new() -> Option<Self> {
        struct PauseOnDrop<'a>(&'a Yielder<(), ()>);
        impl Drop for PauseOnDrop<'_> {
            fn drop(&mut self) {
                self.0.suspend(());
            }
        }
        #[inline(never)]
        fn fly(yielder: &Yielder<(), ()>) {
            let _ = panic::catch_unwind(AssertUnwindSafe(|| {
                let _pause = PauseOnDrop(yielder);
                panic::resume_unwind(Box::new(()))
            }));
        }
        let stack = DefaultStack::new(STACK_SIZE).ok()?;
        Some(Self(Coroutine::with_stack(stack, |yielder, ()| {
            loop {
                fly(yielder);
                yielder.suspend(());
            }
        })))
    }

    fn advanced(mut self) -> Self {
        self.0.resume(());
        self
    }

    /// One in mid-flight that this OS thread's count knows nothing of.
    fn foreign() -> Option<Self> {
        let raise = || Self::new().map(Self::advanced);
        std::thread::Builder::new().spawn(raise).ok()?.join().ok()?
    }
}

impl Drop for Carrier {
    fn drop(&mut self) {
        // SAFETY: all that is on its stack is an empty panic, which nothing else refers to.
        unsafe { self.0.force_reset() };
    }
}

type Store = std::thread::LocalKey<RefCell<Vec<Carrier>>>;

fn take(store: &'static Store) -> Option<Carrier> {
    store.try_with(|store| store.borrow_mut().pop()).ok()?
}

fn keep(store: &'static Store, carrier: Carrier) {
    let _ = store.try_with(|store| store.borrow_mut().push(carrier));
}

/// Takes this OS thread's panics off the count, and returns how many there were.
#[cold]
pub(in crate::runtime) fn set_aside() -> u32 {
    let mut count = 0;
    // Only the Itanium unwinder keeps nothing of a panic in the OS thread that started it.
    while cfg!(all(unix, panic = "unwind"))
        && std::thread::panicking()
        && let Some(carrier) = take(&IN_FLIGHT).or_else(Carrier::foreign)
    {
        keep(&LANDED, carrier.advanced());
        count += 1;
    }
    count
}

/// Puts back what [`set_aside`] took.
#[cold]
pub(in crate::runtime) fn put_back(count: u32) {
    for _ in 0..count {
        if let Some(carrier) = take(&LANDED).or_else(Carrier::new) {
            keep(&IN_FLIGHT, carrier.advanced());
        }
    }
}
