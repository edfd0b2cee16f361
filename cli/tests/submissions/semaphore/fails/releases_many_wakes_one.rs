// expect: semaphore fails many
use std::sync::{Condvar, Mutex};
pub struct Semaphore {
    n: Mutex<usize>,
    cv: Condvar,
}
impl Semaphore {
    pub fn new(n: usize) -> Self {
        Self {
            n: Mutex::new(n),
            cv: Condvar::new(),
        }
    }
    pub fn acquire(&self) {
        let mut g = self.n.lock().unwrap();
        while *g == 0 {
            g = self.cv.wait(g).unwrap();
        }
        *g -= 1;
    }
    pub fn release(&self, k: usize) {
        *self.n.lock().unwrap() += k;
        self.cv.notify_one();
    }
}
