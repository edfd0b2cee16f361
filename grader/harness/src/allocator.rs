//! The system's allocator, except that memory which a submission has reached through a raw pointer
//! is not reused within an execution. A late access is then harmless, and can be reported.

use std::alloc::{GlobalAlloc, Layout, System};

use crate::{memory, watch};

/// The global allocator of a submission's process.
pub struct Quarantining;

// SAFETY: every block comes from `System`, and goes back to it at most once.
unsafe impl GlobalAlloc for Quarantining {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promise.
        granted(unsafe { System.alloc(layout) })
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promise.
        granted(unsafe { System.alloc_zeroed(layout) })
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        if !memory::keep(block, layout) {
            // SAFETY: the caller's promise.
            unsafe { System.dealloc(block, layout) }
        }
    }
}

fn granted(block: *mut u8) -> *mut u8 {
    if block.is_null() {
        watch::out_of_memory();
    }
    block
}
