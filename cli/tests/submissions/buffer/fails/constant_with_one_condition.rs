// expect: buffer fails small; `CAPACITY` set to 1
use std::collections::VecDeque;
use std::sync::{Condvar, Mutex};

pub struct Mailroom<T> {
    letters: Mutex<VecDeque<T>>,
    changed: Condvar,
}

impl<T> Mailroom<T> {
    const CAPACITY: usize = 8;

    pub fn new() -> Self {
        Self { letters: Mutex::new(VecDeque::with_capacity(Self::CAPACITY)), changed: Condvar::new() }
    }

    pub fn put(&self, letter: T) {
        let mut letters = self.letters.lock().unwrap();
        while letters.len() == Self::CAPACITY {
            letters = self.changed.wait(letters).unwrap();
        }
        letters.push_back(letter);
        self.changed.notify_one();
    }

    pub fn take(&self) -> T {
        let mut letters = self.letters.lock().unwrap();
        while letters.is_empty() {
            letters = self.changed.wait(letters).unwrap();
        }
        self.changed.notify_one();
        letters.pop_front().unwrap()
    }
}
