// expect: rwlock passes
// Readers look at one cell together, which is no race.
use std::cell::UnsafeCell;
use std::sync::{Condvar, Mutex};

#[derive(Default)]
struct Counts {
    readers: usize,
    writers_waiting: usize,
    writing: bool,
}

#[derive(Default)]
pub struct ReadersWriters {
    counts: Mutex<Counts>,
    changed: Condvar,
    writes: UnsafeCell<u64>,
}

unsafe impl Sync for ReadersWriters {}

impl ReadersWriters {
    pub fn start_read(&self) {
        let counts = self.counts.lock().unwrap();
        self.changed.wait_while(counts, |c| c.writing || c.writers_waiting > 0).unwrap().readers += 1;
        assert!(unsafe { *self.writes.get() } < u64::MAX);
    }

    pub fn end_read(&self) {
        let mut counts = self.counts.lock().unwrap();
        counts.readers -= 1;
        if counts.readers == 0 {
            self.changed.notify_all();
        }
    }

    pub fn start_write(&self) {
        let mut counts = self.counts.lock().unwrap();
        counts.writers_waiting += 1;
        counts = self.changed.wait_while(counts, |c| c.writing || c.readers > 0).unwrap();
        counts.writers_waiting -= 1;
        counts.writing = true;
    }

    pub fn end_write(&self) {
        unsafe { *self.writes.get() += 1 };
        self.counts.lock().unwrap().writing = false;
        self.changed.notify_all();
    }
}
