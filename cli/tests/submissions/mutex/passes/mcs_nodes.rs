// expect: mutex passes
use std::ptr::null_mut;
use std::sync::atomic::{AtomicBool, AtomicPtr, Ordering::*};

#[derive(Default)]
pub struct Node {
    next: AtomicPtr<Node>,
    waiting: AtomicBool,
}

#[derive(Default)]
pub struct McsLock {
    tail: AtomicPtr<Node>,
}

impl McsLock {
    pub unsafe fn lock(&self, node: *mut Node) {
        (*node).next.store(null_mut(), Relaxed);
        (*node).waiting.store(true, Relaxed);
        let ahead = self.tail.swap(node, AcqRel);
        if let Some(ahead) = ahead.as_ref() {
            ahead.next.store(node, Release);
            while (*node).waiting.load(Acquire) {}
        }
    }

    pub unsafe fn unlock(&self, node: *mut Node) {
        if self.tail.compare_exchange(node, null_mut(), Release, Relaxed).is_ok() {
            return;
        }
        while (*node).next.load(Acquire).is_null() {}
        (*(*node).next.load(Relaxed)).waiting.store(false, Release);
    }
}
