// expect: buffer passes small
use std::sync::{Condvar, Mutex};

const BUFFER_SIZE: usize = 1000;

struct Semaphore(Mutex<usize>, Condvar);

impl Semaphore {
    fn new(count: usize) -> Self {
        Self(Mutex::new(count), Condvar::new())
    }

    fn down(&self) {
        *self.1.wait_while(self.0.lock().unwrap(), |n| *n == 0).unwrap() -= 1;
    }

    fn up(&self) {
        *self.0.lock().unwrap() += 1;
        self.1.notify_one();
    }
}

pub struct ProducerConsumer {
    items: Mutex<Vec<char>>,
    turn: Semaphore,
    empty: Semaphore,
    full: Semaphore,
}

impl ProducerConsumer {
    pub fn new() -> Self {
        Self {
            items: Mutex::default(),
            turn: Semaphore::new(1),
            empty: Semaphore::new(BUFFER_SIZE),
            full: Semaphore::new(0),
        }
    }

    pub fn produce(&self, item: char) {
        self.empty.down();
        self.turn.down();
        self.items.lock().unwrap().push(item);
        self.turn.up();
        self.full.up();
    }

    pub fn consume(&self) -> char {
        self.full.down();
        self.turn.down();
        let item = self.items.lock().unwrap().remove(0);
        self.turn.up();
        self.empty.up();
        item
    }
}
