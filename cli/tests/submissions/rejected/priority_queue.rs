// expect: rejected unexpected shape; something else
use std::collections::BinaryHeap;
use std::sync::{Condvar, Mutex};

#[derive(Default)]
pub struct PriorityQueue<T: Ord>(Mutex<BinaryHeap<T>>, Condvar);

impl<T: Ord> PriorityQueue<T> {
    pub fn push(&self, item: T) {
        self.0.lock().unwrap().push(item);
        self.1.notify_one();
    }

    pub fn pop(&self) -> T {
        self.1.wait_while(self.0.lock().unwrap(), |heap| heap.is_empty()).unwrap().pop().unwrap()
    }
}
