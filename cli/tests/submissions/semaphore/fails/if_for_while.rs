// expect: semaphore fails counts
use std::sync::{Condvar, Mutex};

pub struct Semaphore {
    count: Mutex<i32>,
    cv: Condvar,
}

impl Semaphore {
    pub fn new(count: i32) -> Semaphore {
        Semaphore { count: Mutex::new(count), cv: Condvar::new() }
    }

    pub fn wait(&self) {
        let mut count = self.count.lock().unwrap();
        if *count <= 0 {
            count = self.cv.wait(count).unwrap(); // wrong
        }
        *count -= 1;
    }

    pub fn signal(&self) {
        *self.count.lock().unwrap() += 1;
        self.cv.notify_one();
    }
}
