// expect: buffer fails linearizable; missing recheck
use std::sync::{Condvar, Mutex};
const SIZE: usize = 10;
struct Inner {
    items: [i32; SIZE],
    head: usize,
    tail: usize,
    count: usize,
}
pub struct BoundedBuffer {
    inner: Mutex<Inner>,
    not_full: Condvar,
    not_empty: Condvar,
}
impl BoundedBuffer {
    pub fn new() -> Self {
        Self {
            inner: Mutex::new(Inner {
                items: [0; SIZE],
                head: 0,
                tail: 0,
                count: 0,
            }),
            not_full: Condvar::new(),
            not_empty: Condvar::new(),
        }
    }
    pub fn produce(&self, x: i32) {
        let mut b = self.inner.lock().unwrap();
        if b.count == SIZE {
            b = self.not_full.wait(b).unwrap(); // wrong
        }
        let t = b.tail;
        b.items[t] = x;
        b.tail = (t + 1) % SIZE;
        b.count += 1;
        self.not_empty.notify_one();
    }
    pub fn consume(&self) -> i32 {
        let mut b = self.inner.lock().unwrap();
        while b.count == 0 {
            b = self.not_empty.wait(b).unwrap();
        }
        let x = b.items[b.head];
        b.head = (b.head + 1) % SIZE;
        b.count -= 1;
        self.not_full.notify_one();
        x
    }
}
