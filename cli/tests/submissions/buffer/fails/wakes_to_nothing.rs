// expect: buffer fails no-panic
use std::collections::VecDeque;
use std::sync::{Condvar, Mutex};

pub struct Queue<T>(Mutex<VecDeque<T>>, Condvar, usize);

impl<T> Queue<T> {
    pub fn new(capacity: usize) -> Self {
        Queue(Mutex::default(), Condvar::new(), capacity)
    }

    pub fn push(&self, item: T) {
        self.1.wait_while(self.0.lock().unwrap(), |q| q.len() == self.2).unwrap().push_back(item);
        self.1.notify_all();
    }

    pub fn pop(&self) -> Option<T> {
        let mut queue = self.0.lock().unwrap();
        if queue.is_empty() {
            queue = self.1.wait(queue).unwrap(); // wrong
        }
        self.1.notify_all();
        queue.pop_front()
    }
}
