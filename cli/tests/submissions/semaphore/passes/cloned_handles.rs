// expect: semaphore passes
use std::sync::{Arc, Condvar, Mutex};
#[derive(Clone)]
pub struct Semaphore {
    count: Arc<Mutex<u32>>,
    cv: Arc<Condvar>,
}
impl Semaphore {
    pub fn new(n: u32) -> Self {
        Self {
            count: Arc::new(Mutex::new(n)),
            cv: Arc::new(Condvar::new()),
        }
    }
    pub fn down(&mut self) {
        let mut n = self.count.lock().unwrap();
        while *n == 0 {
            n = self.cv.wait(n).unwrap();
        }
        *n -= 1;
    }
    pub fn up(&mut self) {
        *self.count.lock().unwrap() += 1;
        self.cv.notify_one();
    }
}
