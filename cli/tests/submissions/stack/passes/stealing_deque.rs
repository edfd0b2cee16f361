// expect: stack passes; not checked: `steal`
use std::collections::VecDeque;
use std::sync::Mutex;

#[derive(Default)]
pub struct Deque<T>(Mutex<VecDeque<T>>);

impl<T> Deque<T> {
    pub fn push(&self, job: T) {
        self.0.lock().unwrap().push_back(job);
    }

    pub fn pop(&self) -> Option<T> {
        self.0.lock().unwrap().pop_back()
    }

    pub fn steal(&self) -> Option<T> {
        self.0.lock().unwrap().pop_front()
    }
}
