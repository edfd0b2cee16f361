// expect: barrier fails reuse
use std::sync::{Condvar, Mutex};

pub struct Barrier {
    n: usize,
    count: Mutex<usize>,
    cv: Condvar,
}

impl Barrier {
    pub fn new(n: usize) -> Self {
        Barrier { n, count: Mutex::new(0), cv: Condvar::new() }
    }

    pub fn wait(&self) {
        let mut count = self.count.lock().unwrap();
        *count += 1;
        if *count == self.n {
            *count = 0;
            self.cv.notify_all();
        }
        while *count != 0 {
            count = self.cv.wait(count).unwrap(); // wrong
        }
    }
}
