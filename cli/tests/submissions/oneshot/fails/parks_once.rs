// expect: oneshot fails no-panic
use std::sync::{Arc, Mutex};
use std::thread::{self, Thread};

pub struct Sender<T>(Arc<Mutex<Option<T>>>, Thread);
pub struct Receiver<T>(Arc<Mutex<Option<T>>>);

pub fn pair<T>() -> (Sender<T>, Receiver<T>) {
    let slot = Arc::new(Mutex::new(None));
    (Sender(slot.clone(), thread::current()), Receiver(slot))
}

impl<T> Sender<T> {
    pub fn send(self, item: T) {
        *self.0.lock().unwrap() = Some(item);
        self.1.unpark();
    }
}

impl<T> Receiver<T> {
    pub fn recv(self) -> T {
        thread::park(); // wrong
        self.0.lock().unwrap().take().unwrap()
    }
}
