// expect: buffer fails linearizable; missing recheck
use std::collections::VecDeque;
use std::sync::{Condvar, Mutex};

const DEFAULT_CAPACITY: usize = 16;

pub struct WorkQueue<T> {
    jobs: Mutex<VecDeque<T>>,
    limit: Option<usize>,
    changed: Condvar,
}

impl<T> WorkQueue<T> {
    pub fn new(limit: Option<usize>) -> Self {
        Self { jobs: Mutex::new(VecDeque::with_capacity(DEFAULT_CAPACITY)), limit, changed: Condvar::new() }
    }

    pub fn push(&self, job: T) {
        let mut jobs = self.jobs.lock().unwrap();
        if Some(jobs.len()) == self.limit {
            jobs = self.changed.wait(jobs).unwrap();
        }
        jobs.push_back(job);
        self.changed.notify_all();
    }

    pub fn pop(&self) -> T {
        let mut jobs = self.changed.wait_while(self.jobs.lock().unwrap(), |jobs| jobs.is_empty()).unwrap();
        self.changed.notify_all();
        jobs.pop_front().unwrap()
    }
}
