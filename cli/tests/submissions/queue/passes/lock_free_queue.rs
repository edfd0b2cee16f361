// expect: queue passes empty
// Michael and Scott's lock-free queue. Nodes are never freed.
use std::ptr::null_mut;
use std::sync::atomic::{AtomicPtr, Ordering::*};

struct Node {
    value: u64,
    next: AtomicPtr<Node>,
}

pub struct LockFreeQueue {
    head: AtomicPtr<Node>,
    tail: AtomicPtr<Node>,
}

fn node(value: u64) -> *mut Node {
    Box::into_raw(Box::new(Node { value, next: AtomicPtr::new(null_mut()) }))
}

impl LockFreeQueue {
    pub fn new() -> Self {
        let dummy = node(0);
        Self { head: AtomicPtr::new(dummy), tail: AtomicPtr::new(dummy) }
    }

    pub fn enqueue(&self, value: u64) {
        let new = node(value);
        loop {
            let tail = self.tail.load(Acquire);
            match unsafe { (*tail).next.compare_exchange(null_mut(), new, Release, Acquire) } {
                Ok(_) => {
                    let _ = self.tail.compare_exchange(tail, new, Release, Relaxed);
                    return;
                }
                Err(next) => drop(self.tail.compare_exchange(tail, next, Release, Relaxed)),
            }
        }
    }

    pub fn dequeue(&self) -> Option<u64> {
        loop {
            let head = self.head.load(Acquire);
            let next = unsafe { (*head).next.load(Acquire) };
            if next.is_null() {
                return None;
            }
            if self.head.compare_exchange(head, next, Release, Relaxed).is_ok() {
                return Some(unsafe { (*next).value });
            }
        }
    }
}
