// expect: stack passes wait
use std::sync::{Condvar, Mutex};

#[derive(Default)]
pub struct BlockingStack<T> {
    items: Mutex<Vec<T>>,
    pushed: Condvar,
}

impl<T> BlockingStack<T> {
    pub fn push(&self, item: T) {
        self.items.lock().unwrap().push(item);
        self.pushed.notify_one();
    }

    pub fn pop(&self) -> T {
        let items = self.items.lock().unwrap();
        self.pushed.wait_while(items, |items| items.is_empty()).unwrap().pop().unwrap()
    }

    pub fn try_pop(&self) -> Option<T> {
        self.items.lock().unwrap().pop()
    }
}
