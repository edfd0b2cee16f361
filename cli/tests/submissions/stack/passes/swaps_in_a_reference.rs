// expect: stack passes
use std::ptr;
use std::sync::atomic::{AtomicPtr, Ordering::*};
struct Node {
    value: i64,
    next: *mut Node,
}
#[derive(Default)]
pub struct Stack {
    top: AtomicPtr<Node>,
}
impl Stack {
    pub fn push(&self, value: i64) {
        let raw = Box::into_raw(Box::new(Node {
            value,
            next: ptr::null_mut(),
        }));
        let node = unsafe { &mut *raw };
        loop {
            node.next = self.top.load(Relaxed);
            if self
                .top
                .compare_exchange_weak(node.next, node, Release, Relaxed)
                .is_ok()
            {
                return;
            }
        }
    }
    pub fn pop(&self) -> Option<i64> {
        loop {
            let top = self.top.load(Acquire);
            let node = unsafe { top.as_ref() }?;
            if self
                .top
                .compare_exchange(top, node.next, Acquire, Relaxed)
                .is_ok()
            {
                return Some(node.value);
            }
        }
    }
}
