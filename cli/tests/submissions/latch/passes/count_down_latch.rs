// expect: latch passes
use std::sync::{Condvar, Mutex};

pub struct CountDownLatch(Mutex<usize>, Condvar);

impl CountDownLatch {
    pub fn new(count: usize) -> Self {
        Self(Mutex::new(count), Condvar::new())
    }

    pub fn count_down(&self) {
        *self.0.lock().unwrap() -= 1;
        self.1.notify_all();
    }

    pub fn wait(&self) {
        drop(self.1.wait_while(self.0.lock().unwrap(), |left| *left > 0));
    }
}
