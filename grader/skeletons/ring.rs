//! A ring for one producer and one consumer. Write each `todo!()`, then run `threadbare verify` on
//! this file. It needs no lock: each index has one writer.

use std::cell::UnsafeCell;
use std::sync::atomic::AtomicUsize;

pub struct SpscRing<T> {
    slots: Vec<UnsafeCell<Option<T>>>,
    written: AtomicUsize,
    taken: AtomicUsize,
}

unsafe impl<T: Send> Sync for SpscRing<T> {}

impl<T> SpscRing<T> {
    pub fn new(capacity: usize) -> Self {
        Self {
            slots: (0..capacity).map(|_| UnsafeCell::new(None)).collect(),
            written: AtomicUsize::new(0),
            taken: AtomicUsize::new(0),
        }
    }

    /// Adds `item`, or hands it back if the ring is full.
    pub fn try_push(&self, item: T) -> Result<(), T> {
        todo!()
    }

    /// Removes the oldest item, if there is one.
    pub fn try_pop(&self) -> Option<T> {
        todo!()
    }
}
