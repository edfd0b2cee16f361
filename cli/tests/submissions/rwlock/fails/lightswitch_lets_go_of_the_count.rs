// expect: rwlock fails exclusion
// The first reader locks the room for all of them, and the last unlocks it.
use std::sync::{Arc, Condvar, Mutex};

struct Sem(Mutex<u32>, Condvar);

impl Sem {
    fn p(&self) {
        *self.1.wait_while(self.0.lock().unwrap(), |n| *n == 0).unwrap() -= 1;
    }

    fn v(&self) {
        *self.0.lock().unwrap() += 1;
        self.1.notify_one();
    }
}

pub struct ReadersWriters {
    readers: Mutex<u32>,
    room: Sem,
}

impl ReadersWriters {
    pub fn new() -> Arc<Self> {
        Arc::new(Self { readers: Mutex::new(0), room: Sem(Mutex::new(1), Condvar::new()) })
    }

    pub fn reader_acquire(&self) {
        let mut readers = self.readers.lock().unwrap();
        *readers += 1;
        if *readers == 1 {
            drop(readers);
            self.room.p();
        }
    }

    pub fn reader_release(&self) {
        let mut readers = self.readers.lock().unwrap();
        *readers -= 1;
        if *readers == 0 {
            self.room.v();
        }
    }

    pub fn writer_acquire(&self) {
        self.room.p();
    }

    pub fn writer_release(&self) {
        self.room.v();
    }
}
