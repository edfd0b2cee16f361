// expect: stack fails linearizable; dropped twice
use std::ptr;
use std::sync::Mutex;
struct Node<T> {
    v: T,
    next: *mut Node<T>,
}
pub struct Stack<T> {
    head: Mutex<*mut Node<T>>,
}
unsafe impl<T: Send> Sync for Stack<T> {}
impl<T> Stack<T> {
    pub fn new() -> Self {
        Self {
            head: Mutex::new(ptr::null_mut()),
        }
    }
    pub fn push(&self, v: T) {
        let mut h = self.head.lock().unwrap();
        *h = Box::into_raw(Box::new(Node { v, next: *h }));
    }
    pub fn pop(&self) -> Option<T> {
        let mut h = self.head.lock().unwrap();
        if h.is_null() {
            return None;
        }
        unsafe {
            let n = *h;
            *h = (*n).next;
            let v = ptr::read(&(*n).v);
            drop(Box::from_raw(n));
            Some(v)
        }
    }
}
