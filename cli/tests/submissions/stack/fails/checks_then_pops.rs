// expect: stack fails no-panic
use std::sync::RwLock;

pub struct Stack<T> {
    items: RwLock<Vec<T>>,
}

impl<T> Stack<T> {
    pub fn new() -> Self {
        Stack { items: RwLock::new(Vec::new()) }
    }

    pub fn push(&self, item: T) {
        self.items.write().unwrap().push(item);
    }

    pub fn pop(&self) -> Option<T> {
        if self.items.read().unwrap().is_empty() {
            return None;
        }
        let item = self.items.write().unwrap().pop();
        Some(item.unwrap()) // wrong
    }
}
