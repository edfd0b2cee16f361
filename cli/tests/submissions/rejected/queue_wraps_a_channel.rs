// expect: rejected refused; std::sync::mpsc::Sender
use std::sync::Mutex;
use std::sync::mpsc::{Receiver, Sender, channel};

pub struct Queue<T>(Sender<T>, Mutex<Receiver<T>>);

impl<T> Queue<T> {
    pub fn new() -> Self {
        let (sender, receiver) = channel();
        Self(sender, Mutex::new(receiver))
    }

    pub fn push(&self, item: T) {
        self.0.send(item).unwrap();
    }

    pub fn pop(&self) -> T {
        self.1.lock().unwrap().recv().unwrap()
    }
}
