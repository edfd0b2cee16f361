// expect: buffer passes
// Producers and consumers have a lock each, and work on different slots of one array at once.
use std::cell::UnsafeCell;
use std::sync::{Condvar, Mutex};

struct Semaphore(Mutex<usize>, Condvar);

impl Semaphore {
    fn new(n: usize) -> Self {
        Self(Mutex::new(n), Condvar::new())
    }
    fn wait(&self) {
        *self.1.wait_while(self.0.lock().unwrap(), |n| *n == 0).unwrap() -= 1;
    }
    fn post(&self) {
        *self.0.lock().unwrap() += 1;
        self.1.notify_one();
    }
}

pub struct Ring<const N: usize> {
    slots: UnsafeCell<[i64; N]>,
    empty: Semaphore,
    full: Semaphore,
    head: Mutex<usize>,
    tail: Mutex<usize>,
}

unsafe impl<const N: usize> Sync for Ring<N> {}

impl<const N: usize> Ring<N> {
    pub fn new() -> Self {
        let (head, tail) = Default::default();
        Self { slots: UnsafeCell::new([0; N]), empty: Semaphore::new(N), full: Semaphore::new(0), head, tail }
    }

    pub fn produce(&self, item: i64) {
        self.empty.wait();
        let mut tail = self.tail.lock().unwrap();
        let slots = unsafe { &mut *self.slots.get() };
        slots[*tail % N] = item;
        *tail += 1;
        drop(tail);
        self.full.post();
    }

    pub fn consume(&self) -> i64 {
        self.full.wait();
        let mut head = self.head.lock().unwrap();
        let item = unsafe { (*self.slots.get())[*head % N] };
        *head += 1;
        drop(head);
        self.empty.post();
        item
    }
}
