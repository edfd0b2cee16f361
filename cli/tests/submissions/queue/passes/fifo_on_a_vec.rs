// expect: queue passes
use std::sync::Mutex;

#[derive(Default)]
pub struct Fifo<T>(Mutex<Vec<T>>);

impl<T> Fifo<T> {
    pub fn push(&self, item: T) {
        self.0.lock().unwrap().push(item);
    }

    pub fn pop(&self) -> Option<T> {
        let mut items = self.0.lock().unwrap();
        (!items.is_empty()).then(|| items.remove(0))
    }
}
