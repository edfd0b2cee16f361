// expect: stack passes
use std::mem::ManuallyDrop;
use std::ptr;
use std::sync::atomic::{AtomicPtr, Ordering::*};

struct Node<T> {
    item: ManuallyDrop<T>,
    below: *mut Node<T>,
}

/// Popped nodes are never freed, since another thread may still be looking at them.
pub struct TreiberStack<T> {
    top: AtomicPtr<Node<T>>,
}

impl<T> TreiberStack<T> {
    pub fn new() -> Self {
        Self { top: AtomicPtr::new(ptr::null_mut()) }
    }

    pub fn push(&self, item: T) {
        let node = Box::into_raw(Box::new(Node { item: ManuallyDrop::new(item), below: ptr::null_mut() }));
        loop {
            let top = self.top.load(Relaxed);
            unsafe { (*node).below = top };
            if self.top.compare_exchange_weak(top, node, Release, Relaxed).is_ok() {
                break;
            }
        }
    }

    pub fn pop(&self) -> Option<T> {
        loop {
            let top = self.top.load(Acquire);
            let below = unsafe { top.as_ref() }?.below;
            if self.top.compare_exchange(top, below, Relaxed, Relaxed).is_ok() {
                return Some(ManuallyDrop::into_inner(unsafe { ptr::read(&(*top).item) }));
            }
        }
    }
}

impl<T> Drop for TreiberStack<T> {
    fn drop(&mut self) {
        let mut next = *self.top.get_mut();
        while !next.is_null() {
            let node = unsafe { Box::from_raw(next) };
            next = node.below;
            ManuallyDrop::into_inner(node.item);
        }
    }
}
