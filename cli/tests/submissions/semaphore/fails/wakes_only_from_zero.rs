// expect: semaphore fails progress
// It takes two sleepers at once.
use std::sync::{Condvar, Mutex};

pub struct Sema {
    count: Mutex<usize>,
    positive: Condvar,
}

impl Sema {
    pub fn new(max: usize, initial: usize) -> Self {
        assert!(initial <= max);
        Self { count: Mutex::new(initial), positive: Condvar::new() }
    }

    pub fn down(&self) {
        *self.positive.wait_while(self.count.lock().unwrap(), |count| *count == 0).unwrap() -= 1;
    }

    pub fn up(&self) {
        let mut count = self.count.lock().unwrap();
        *count += 1;
        if *count == 1 {
            self.positive.notify_one(); // wrong
        }
    }
}
