// expect: stack fails visibility
use std::ptr::null_mut;
use std::sync::atomic::{AtomicPtr, Ordering::SeqCst};

struct Node {
    value: i32,
    next: *mut Node,
}

pub struct LockFreeStack {
    head: AtomicPtr<Node>,
}

impl LockFreeStack {
    pub fn new() -> Self {
        LockFreeStack { head: AtomicPtr::new(null_mut()) }
    }

    pub fn push(&self, value: i32) {
        let node = Box::into_raw(Box::new(Node { value, next: self.head.load(SeqCst) }));
        unsafe {
            while let Err(head) = self.head.compare_exchange((*node).next, node, SeqCst, SeqCst) {
                (*node).next = head;
            }
        }
    }

    pub fn pop(&self) -> Option<i32> {
        loop {
            let head = self.head.load(SeqCst);
            if head.is_null() {
                return None;
            }
            let next = unsafe { (*head).next };
            if self.head.compare_exchange(head, next, SeqCst, SeqCst).is_ok() {
                return Some(unsafe { Box::from_raw(head) }.value); // wrong
            }
        }
    }
}
