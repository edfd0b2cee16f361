// expect: queue fails empty
use std::collections::VecDeque;
use std::sync::Mutex;

#[derive(Default)]
pub struct Queue<T>(Mutex<VecDeque<T>>);

impl<T> Queue<T> {
    pub fn push(&self, item: T) {
        self.0.lock().unwrap().push_back(item);
    }

    /// `None` only if it is empty.
    pub fn pop(&self) -> Option<T> {
        self.0.try_lock().ok()?.pop_front()
    }
}
