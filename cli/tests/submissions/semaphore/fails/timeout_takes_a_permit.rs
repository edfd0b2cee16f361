// expect: semaphore fails timeout
use std::sync::{Condvar, Mutex};
use std::time::{Duration, Instant};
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
    pub fn acquire_timeout(&self, timeout: Duration) -> bool {
        let deadline = Instant::now() + timeout;
        let mut g = self.n.lock().unwrap();
        if *g == 0 {
            let now = Instant::now();
            if now >= deadline {
                return false;
            }
            g = self.cv.wait_timeout(g, deadline - now).unwrap().0;
        }
        *g -= 1;
        true
    }
    pub fn release(&self) {
        *self.n.lock().unwrap() += 1;
        self.cv.notify_one();
    }
}
