//! Allocations that are reported if they leak, as in loom.

pub use std::alloc::Layout;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use crate::graph::Site;
use crate::runtime::{self, Loan};

const BLOCK: &str = "allocation";

/// As [`std::alloc::alloc`]. It is a leak unless [`dealloc`] frees it in the same execution.
///
/// # Safety
///
/// As for std's.
#[track_caller]
pub unsafe fn alloc(layout: Layout) -> *mut u8 {
    // SAFETY: the caller's promise.
    lend(unsafe { std::alloc::alloc(layout) })
}

/// As [`alloc`], filled with zeros.
///
/// # Safety
///
/// As for [`std::alloc::alloc_zeroed`].
#[track_caller]
pub unsafe fn alloc_zeroed(layout: Layout) -> *mut u8 {
    // SAFETY: the caller's promise.
    lend(unsafe { std::alloc::alloc_zeroed(layout) })
}

#[track_caller]
fn lend(block: *mut u8) -> *mut u8 {
    let loan = Loan::new(BLOCK, "", Site::caller());
    if !block.is_null() {
        runtime::inspect(|world| world.open_loan(block.addr(), loan));
    }
    block
}

/// As [`std::alloc::dealloc`]. Freeing a block twice, or one from elsewhere, is reported as misuse.
///
/// # Safety
///
/// As for std's.
#[track_caller]
pub unsafe fn dealloc(ptr: *mut u8, layout: Layout) {
    if !settle(ptr.addr(), BLOCK) {
        let message = "`dealloc` was given a block that is free already, or is not from `alloc`";
        return runtime::misuse(message.to_owned());
    }
    // SAFETY: the caller's promise.
    unsafe { std::alloc::dealloc(ptr, layout) };
}

/// Marks a loan as given back, and says whether it was due.
#[track_caller]
fn settle(address: usize, kind: &str) -> bool {
    runtime::inspect(|world| {
        let loan = world.loan(address);
        let was_due = loan.is_some_and(|loan| loan.kind == kind && loan.is_due);
        if was_due {
            world.set_due(address, false);
        }
        was_due
    })
}

/// A value that is reported as a leak unless it is dropped in the execution that made it.
#[derive(Debug)]
pub struct Track<T> {
    value: T,
    _receipt: Receipt,
}

/// Stands in for the address of a value that may move. No allocation is so high.
#[derive(Debug)]
struct Receipt(usize);

impl Drop for Receipt {
    fn drop(&mut self) {
        if runtime::in_model() {
            settle(self.0, "Track");
        }
    }
}

impl<T> Track<T> {
    /// Starts to track `value`.
    #[track_caller]
    pub fn new(value: T) -> Self {
        static ISSUED: AtomicUsize = AtomicUsize::new(0);
        // The highest two are left to a `Weak` that points to nothing.
        let receipt = usize::MAX - 2 - ISSUED.fetch_add(1, Relaxed) % (1 << 24);
        let loan = Loan::new("Track", std::any::type_name::<T>(), Site::caller());
        runtime::inspect(|world| world.open_loan(receipt, loan));
        Self {
            value,
            _receipt: Receipt(receipt),
        }
    }

    /// Lends out the value.
    pub fn get_ref(&self) -> &T {
        &self.value
    }

    /// Lends out the value mutably.
    pub fn get_mut(&mut self) -> &mut T {
        &mut self.value
    }

    /// Stops tracking the value, and returns it.
    pub fn into_inner(self) -> T {
        self.value
    }
}
