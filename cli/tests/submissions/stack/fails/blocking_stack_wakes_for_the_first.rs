// expect: stack fails wait
use std::sync::{Condvar, Mutex};

#[derive(Default)]
pub struct BlockingStack<T> {
    items: Mutex<Vec<T>>,
    pushed: Condvar,
}

impl<T> BlockingStack<T> {
    pub fn push(&self, item: T) {
        let mut items = self.items.lock().unwrap();
        if items.is_empty() {
            self.pushed.notify_one();
        }
        items.push(item);
    }

    pub fn pop(&self) -> T {
        let items = self.items.lock().unwrap();
        self.pushed.wait_while(items, |items| items.is_empty()).unwrap().pop().unwrap()
    }

    pub fn try_pop(&self) -> Option<T> {
        self.items.lock().unwrap().pop()
    }
}
