// expect: buffer passes
use std::collections::VecDeque;
use std::sync::{Arc, Condvar, Mutex};

struct Shared<T> {
    items: Mutex<VecDeque<T>>,
    room: Condvar,
    stock: Condvar,
}

#[derive(Clone)]
pub struct Channel<T> {
    shared: Arc<Shared<T>>,
    capacity: usize,
}

impl<T> Channel<T> {
    pub fn bounded(capacity: usize) -> Self {
        let shared = Shared { items: Mutex::default(), room: Condvar::new(), stock: Condvar::new() };
        Self { shared: Arc::new(shared), capacity }
    }

    pub fn send(&self, item: T) -> Result<(), T> {
        let mut items = self.shared.items.lock().unwrap();
        while items.len() == self.capacity {
            items = self.shared.room.wait(items).unwrap();
        }
        items.push_back(item);
        self.shared.stock.notify_one();
        Ok(())
    }

    pub fn recv(&self) -> Option<T> {
        let mut items = self.shared.items.lock().unwrap();
        while items.is_empty() {
            items = self.shared.stock.wait(items).unwrap();
        }
        self.shared.room.notify_one();
        items.pop_front()
    }

    pub fn len(&self) -> usize {
        self.shared.items.lock().unwrap().len()
    }
}
