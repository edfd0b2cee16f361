// expect: buffer fails linearizable
use std::collections::VecDeque;
use std::sync::{Condvar, Mutex};

pub struct BlockingQueue {
    items: Mutex<VecDeque<String>>,
    limit: u16,
    changed: Condvar,
}

impl BlockingQueue {
    pub fn with_capacity(limit: u16) -> Self {
        Self { items: Mutex::default(), limit, changed: Condvar::new() }
    }

    pub fn enqueue(&self, item: String) {
        let full = |items: &mut VecDeque<String>| items.len() > self.limit.into();
        self.changed.wait_while(self.items.lock().unwrap(), full).unwrap().push_back(item); // wrong
        self.changed.notify_all();
    }

    pub fn dequeue(&self) -> String {
        let item = self.changed.wait_while(self.items.lock().unwrap(), |it| it.is_empty()).unwrap().pop_front();
        self.changed.notify_all();
        item.unwrap()
    }
}
