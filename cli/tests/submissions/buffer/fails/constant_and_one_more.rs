// expect: buffer fails linearizable; capacity 5
use std::collections::VecDeque;
use std::sync::{Condvar, Mutex};

const MAX_ITEMS: usize = 5;

#[derive(Default)]
pub struct BoundedQueue<T> {
    items: Mutex<VecDeque<T>>,
    room: Condvar,
    item: Condvar,
}

impl<T> BoundedQueue<T> {
    pub fn enqueue(&self, item: T) {
        let items = self.items.lock().unwrap();
        let mut items = self.room.wait_while(items, |items| items.len() > MAX_ITEMS).unwrap();
        items.push_back(item);
        self.item.notify_one();
    }

    pub fn dequeue(&self) -> T {
        let items = self.items.lock().unwrap();
        let mut items = self.item.wait_while(items, |items| items.is_empty()).unwrap();
        self.room.notify_one();
        items.pop_front().unwrap()
    }
}
