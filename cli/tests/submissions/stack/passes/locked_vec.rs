// expect: stack passes
use std::sync::Mutex;

#[derive(Default)]
pub struct Pile<T>(Mutex<Vec<T>>);

impl<T> Pile<T> {
    pub fn push(&self, item: T) {
        self.0.lock().unwrap().push(item)
    }

    pub fn pop(&self) -> Option<T> {
        self.0.lock().unwrap().pop()
    }
}
