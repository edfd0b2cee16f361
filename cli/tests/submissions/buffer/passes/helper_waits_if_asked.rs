// expect: buffer passes try
use std::collections::VecDeque;
use std::sync::{Condvar, Mutex};
pub struct Buffer<T> {
    q: Mutex<VecDeque<T>>,
    cv: Condvar,
    cap: usize,
}
impl<T> Buffer<T> {
    pub fn new(cap: usize) -> Self {
        Self {
            q: Mutex::default(),
            cv: Condvar::new(),
            cap,
        }
    }
    pub fn put(&self, x: T) {
        self.cv
            .wait_while(self.q.lock().unwrap(), |q| q.len() == self.cap)
            .unwrap()
            .push_back(x);
        self.cv.notify_all();
    }
    fn front(&self, block: bool) -> Option<T> {
        let mut q = self.q.lock().unwrap();
        while block && q.is_empty() {
            q = self.cv.wait(q).unwrap();
        }
        self.cv.notify_all();
        q.pop_front()
    }
    pub fn pop(&self) -> Option<T> {
        self.front(false)
    }
    pub fn pop_blocking(&self) -> T {
        self.front(true).unwrap()
    }
}
