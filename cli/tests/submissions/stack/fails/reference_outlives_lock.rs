// expect: stack fails visibility
use std::cell::UnsafeCell;
use std::sync::atomic::{AtomicBool, Ordering::*};
pub struct Stack<T> {
    busy: AtomicBool,
    items: UnsafeCell<Vec<T>>,
}
unsafe impl<T: Send> Sync for Stack<T> {}
impl<T> Stack<T> {
    pub fn new() -> Self {
        Stack {
            busy: AtomicBool::new(false),
            items: UnsafeCell::new(Vec::new()),
        }
    }
    fn items(&self) -> &mut Vec<T> {
        unsafe { &mut *self.items.get() }
    }
    pub fn push(&self, x: T) {
        while self.busy.swap(true, Acquire) {}
        let items = self.items();
        items.push(x);
        self.busy.store(false, Release);
    }
    pub fn pop(&self) -> Option<T> {
        while self.busy.swap(true, Acquire) {}
        let items = self.items();
        self.busy.store(false, Release);
        items.pop()
    }
}
