// expect: buffer fails no-panic; missing recheck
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
    pub fn push(&self, x: T) {
        self.cv
            .wait_while(self.q.lock().unwrap(), |q| q.len() == self.cap)
            .unwrap()
            .push_back(x);
        self.cv.notify_all();
    }
    pub fn pop(&self) -> Option<T> {
        let x = self.q.lock().unwrap().pop_front()?;
        self.cv.notify_all();
        Some(x)
    }
    pub fn pop_blocking(&self) -> T {
        let mut q = self.q.lock().unwrap();
        if q.is_empty() {
            q = self.cv.wait(q).unwrap();
        }
        self.cv.notify_all();
        q.pop_front().unwrap()
    }
}
