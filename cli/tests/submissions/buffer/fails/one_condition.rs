// expect: buffer fails progress
// A consumer can wake a consumer.
use std::sync::{Condvar, Mutex};

pub struct BoundedBuffer<T> {
    items: Mutex<Vec<T>>,
    size: usize,
    cv: Condvar,
}

impl<T> BoundedBuffer<T> {
    pub fn new(size: usize) -> Self {
        Self { items: Mutex::new(vec![]), size, cv: Condvar::new() }
    }

    pub fn put(&self, item: T) {
        let mut items = self.items.lock().unwrap();
        while items.len() >= self.size {
            items = self.cv.wait(items).unwrap();
        }
        items.push(item);
        self.cv.notify_one();
    }

    pub fn get(&self) -> T {
        let mut items = self.items.lock().unwrap();
        while items.is_empty() {
            items = self.cv.wait(items).unwrap();
        }
        self.cv.notify_one(); // wrong
        items.remove(0)
    }
}
