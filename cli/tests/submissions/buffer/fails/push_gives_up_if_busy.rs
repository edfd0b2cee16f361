// expect: buffer fails full
use std::collections::VecDeque;
use std::sync::Mutex;

pub struct Buffer<T>(Mutex<VecDeque<T>>, usize, Mutex<()>);

impl<T> Buffer<T> {
    pub fn new(capacity: usize) -> Self {
        Self(Mutex::default(), capacity, Mutex::new(()))
    }

    /// Says whether there was room.
    pub fn push(&self, item: T) -> bool {
        let Ok(_only_producer) = self.2.try_lock() else {
            return false;
        };
        if self.0.lock().unwrap().len() == self.1 {
            return false;
        }
        self.0.lock().unwrap().push_back(item);
        true
    }

    pub fn pop(&self) -> Option<T> {
        self.0.lock().unwrap().pop_front()
    }
}
