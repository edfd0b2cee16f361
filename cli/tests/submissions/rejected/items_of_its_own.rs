// expect: rejected unexpected shape; its items must be
use std::sync::{Condvar, Mutex};
#[derive(Debug, Clone)]
pub struct Job {
    pub id: u32,
}
pub struct Buffer {
    v: Mutex<Vec<Job>>,
    cv: Condvar,
    n: usize,
}
impl Buffer {
    pub fn new(n: usize) -> Self {
        Self {
            v: Mutex::new(vec![]),
            cv: Condvar::new(),
            n,
        }
    }
    pub fn put(&self, j: Job) {
        let mut v = self
            .cv
            .wait_while(self.v.lock().unwrap(), |v| v.len() == self.n)
            .unwrap();
        v.push(j);
        self.cv.notify_all();
    }
    pub fn get(&self) -> Job {
        let mut v = self
            .cv
            .wait_while(self.v.lock().unwrap(), |v| v.is_empty())
            .unwrap();
        self.cv.notify_all();
        v.remove(0)
    }
}
