// expect: queue fails visibility
// Michael and Scott's queue with a lock at each end, and a dummy node between them.
use std::ptr::null_mut;
use std::sync::Mutex;
use std::sync::atomic::{AtomicPtr, Ordering};

struct Node<T> {
    value: Option<T>,
    next: AtomicPtr<Node<T>>,
}

pub struct TwoLocks<T> {
    head: Mutex<*mut Node<T>>,
    tail: Mutex<*mut Node<T>>,
}

unsafe impl<T: Send> Send for TwoLocks<T> {}
unsafe impl<T: Send> Sync for TwoLocks<T> {}

fn node<T>(value: Option<T>) -> *mut Node<T> {
    Box::into_raw(Box::new(Node { value, next: AtomicPtr::new(null_mut()) }))
}

impl<T> TwoLocks<T> {
    pub fn new() -> Self {
        let dummy = node(None);
        Self { head: Mutex::new(dummy), tail: Mutex::new(dummy) }
    }

    pub fn push(&self, value: T) {
        let new = node(Some(value));
        let mut tail = self.tail.lock().unwrap();
        unsafe { (**tail).next.store(new, Ordering::Relaxed) };
        *tail = new;
    }

    pub fn pop(&self) -> Option<T> {
        let mut head = self.head.lock().unwrap();
        let next = unsafe { (**head).next.load(Ordering::Acquire) };
        if next.is_null() {
            return None;
        }
        let value = unsafe { (*next).value.take() };
        drop(unsafe { Box::from_raw(std::mem::replace(&mut *head, next)) });
        value
    }
}
